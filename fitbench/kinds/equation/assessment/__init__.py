"""What is known of a finished fit: its uncertainty, its held-out errors, and what to distrust."""
