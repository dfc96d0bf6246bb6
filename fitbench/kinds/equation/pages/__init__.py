"""The reports of a fitted equation, of an update and of a search."""
