"""Tables of measurements: `layout` finds their cells and headings, and `meaning` turns those into points."""
