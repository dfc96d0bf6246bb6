"""Check values: writing them, verifying them, and finding the constant that spoils them."""
