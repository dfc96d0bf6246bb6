"""The solver, its schedule, changes of form, rounding and checkpoints."""
