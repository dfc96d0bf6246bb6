"""When new data have improved a model: the rules of an update, for every kind."""

BETTER = "better"
UNCHANGED = "no measurable change"
WORSE = "worse"
LABORATORIES = "laboratories"
ISOTHERMS = "isotherms"
FOLDS = 5
BY_LABORATORY, BY_ISOTHERM = (1.0, 0.01, 0.05), (2.0, 0.03)  # as for Score.sign
