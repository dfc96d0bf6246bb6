"""From a recipe to a job: points, fixed points and the starting equation."""
