"""From a specification to a job: the points, the fixed points and the start."""
