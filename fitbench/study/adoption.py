"""When new data have improved a model: the rules of an update, for every kind."""

BETTER = "better"
UNCHANGED = "no measurable change"
WORSE = "worse"
LABORATORIES = "laboratories"
ISOTHERMS = "isotherms"
FOLDS = 5
# The arguments of Score.sign.
BY_LABORATORY = 1.0, 0.01, 0.1
BY_ISOTHERM = 2.0, 0.03
# No other laboratory has confirmed such a gain, so an equation is changed for it only if its deviations halve.
BY_ISOTHERM_UNTRUSTED = 2.0, 0.69
