"""The schedule of a fit, and the changes of form within it."""
