"""Viscosity, thermal conductivity and surface tension, fitted on top of an equation of state."""
