"""Statistics of deviations, and their tables."""
