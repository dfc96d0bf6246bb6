"""From the settings to what they name: the measurements with their treatment, the fluid and its constants."""
