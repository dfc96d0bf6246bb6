"""Fitting any model to data sets with systematic errors. It knows no fluid; docs/architecture.md shows its use."""
