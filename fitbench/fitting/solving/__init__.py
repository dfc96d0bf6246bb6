"""Minimizing: the schedule of rounds, changes of form, rounding and saved work."""
