"""The grades of a fitted model, which mean the same for every kind."""

import math

GOOD = "good"
FAIR = "fair"
ROUGH = "rough"
POOR = "poor"
UNGRADED = "ungraded"
PRESSURE_MARGIN = 1.05  # so that data at 0.1 MPa support one atmosphere


def rounded_outward(value: float, digits: int, upward: bool) -> float:
    step = 10.0 ** (math.floor(math.log10(value)) + 1 - digits)
    return float(f"{step * (math.ceil if upward else math.floor)(value / step):.{digits}g}")
