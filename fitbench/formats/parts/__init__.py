"""Parts of an equation that several formats share."""
