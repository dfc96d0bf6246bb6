"""Figures, from the sheet up to the plots that have names."""
