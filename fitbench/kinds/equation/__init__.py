"""Fitting a Helmholtz equation of state to the measurements of one pure fluid."""
