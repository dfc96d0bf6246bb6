"""From the bytes of a file to columns under their headings."""
