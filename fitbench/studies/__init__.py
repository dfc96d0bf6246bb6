"""Whole pieces of work: one fit, an unattended fit, a search, and the workers that run them."""
