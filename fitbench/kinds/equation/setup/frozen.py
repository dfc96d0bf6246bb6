"""Points below the triple point: a supercooled liquid's, or mistyped."""

import numpy as np
import pandas as pd

from fitbench.inputs.selection import mark
from fitbench.observables.fluid import MEASURED

AT_TRIPLE_POINT = 0.98  # relative: melting points are known no better than this
FEWEST_SUPERCOOLED = 3  # temperatures
WIDEST_GAP = 0.85  # the ratio of neighbouring temperatures, below which a point belongs to no series
MOST_NAMED = 3


def _of_real_fluid(points: pd.DataFrame) -> pd.Series:
    real = [name for name, definition in MEASURED.items() if definition.where != "dilute"]
    return points["property"].isin(real) & (points["use"] == "fitted")


def coldest_sound(points: pd.DataFrame, triple: float) -> float:
    """The triple point, or the end of a series of measurements that goes on below it."""
    T = np.unique(points["T"][_of_real_fluid(points)])
    below = np.r_[triple, T[triple > T][::-1]]
    if len(below) > len(T) / 2:  # then it is the triple point that is in doubt
        return float(below[-1])
    series = below[: 1 + np.argmin(np.r_[below[1:] / below[:-1] > WIDEST_GAP, False])]
    return float(series[-1] if len(series) > FEWEST_SUPERCOOLED else series[series > AT_TRIPLE_POINT * triple][-1])


def set_frozen_aside(points: pd.DataFrame, triple: float, fluid: str) -> list[str]:
    """Mark the points that lie far below the triple point and all the rest. Returns a warning on any that are below."""
    coldest = coldest_sound(points, triple)
    if not (below := _of_real_fluid(points) & (points["T"] < coldest)).any():
        return []
    named = [
        f"{f'{row.file}, line {row.line}' if row.file else row.dataset} ({row.T:g} K)"
        for row in points[below].head(MOST_NAMED).itertuples()
    ]
    more = f" and {below.sum() - MOST_NAMED} more" if below.sum() > MOST_NAMED else ""
    mark(points, far := below & (points["T"] < WIDEST_GAP * coldest), "far below the triple point")
    outcome = "Those far below it are not fitted" if far.any() else "They are fitted, but lie outside the range"
    return [f"{fluid} freezes at {triple:g} K, so check the temperature of {'; '.join(named)}{more}. {outcome}."]
