"""What a model says at measured points. Fits, comparisons and plots all use it."""
