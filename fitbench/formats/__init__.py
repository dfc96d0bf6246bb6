"""Equations to and from files, and the built-in published equations."""
