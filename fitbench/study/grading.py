"""The grades of a fitted model. Each kind has its own limits, on errors that are measured in one way."""

import math
from collections.abc import Iterable

import numpy as np
import pandas as pd

GOOD = "good"
FAIR = "fair"
ROUGH = "rough"
POOR = "poor"
UNGRADED = "ungraded"
RANKS = (GOOD, FAIR, ROUGH, POOR)
GRADES = (*RANKS, UNGRADED)
PRESSURE_MARGIN = 1.05  # so that data at 0.1 MPa support one atmosphere


def median_aad(points: pd.DataFrame, column: str = "deviation_by_dataset") -> float:
    """The median over the data sets of their AADs in that column, in percent; NaN without any."""
    if column not in points:
        return np.nan
    aads = points[column].abs().groupby(points["dataset"]).mean().dropna()
    return float(aads.median()) if len(aads) else np.nan


def grade_of(error: float, good: float, fair: float) -> str:
    """`good` and `fair` are the largest errors of those grades."""
    if error <= good:
        return GOOD
    return FAIR if error <= fair else ROUGH


def worst(grades: Iterable[str]) -> str:
    """A model with an ungraded part is ungraded, unless another part is poor."""
    return max(grades, key=(GOOD, FAIR, ROUGH, UNGRADED, POOR).index)


def rounded_outward(value: float, digits: int, upward: bool) -> float:
    step = 10.0 ** (math.floor(math.log10(value)) + 1 - digits)
    return float(f"{step * (math.ceil if upward else math.floor)(value / step):.{digits}g}")
