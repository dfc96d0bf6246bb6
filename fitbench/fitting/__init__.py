"""From measurements to an equation: objective, solver, weights, search and uncertainty."""
