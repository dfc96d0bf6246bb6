"""Fit Helmholtz equations of state to measurements of a pure fluid."""

__version__ = "0.1.0"
