"""What a finished fit says about its data: outliers, and sets that disagree with the rest.

A set's offset is the median of its deviations, and its scatter is 1.4826 times their median absolute deviation from
that: the standard deviation, if they are normal (Rousseeuw and Croux, 1993, J. Am. Stat. Assoc. 88, 1273).
"""

from typing import Any

import numpy as np
import pandas as pd

from fitbench.regression.error_model import Weights
from fitbench.regression.sample import Sample
from fitbench.wording import two_digits

OUTLIER = 5.0  # standard deviations from the rest of its set, and also beyond its own expanded uncertainty
MEDIAN_TO_SIGMA = 1.4826
DISAGREEMENT = 2.5  # stated standard uncertainties
FEWEST_FOR_SCATTER = 5
COLUMNS = ["dataset", "stated", "scatter", "offset", "finding", "biased", "scattered"]


def bias_text(offset: float, stated: float) -> str:
    """Both are in percent."""
    side, times = "above" if offset > 0 else "below", abs(offset) / stated
    return f"biased: {two_digits(abs(offset)):g} % {side} the other data, {times:.0f} times its standard uncertainty"


def set_row(name: str, count: int, stated: float, offset: float, scatter: float, tested: bool = True) -> list[Any]:
    """The COLUMNS of one data set, in percent, from relative values."""
    stated, offset, scatter = 100 * stated, 100 * offset, 100 * scatter
    biased = tested and bool(abs(offset) > np.fmax(DISAGREEMENT * stated, 3 * scatter / np.sqrt(count)))
    scattered = tested and count >= FEWEST_FOR_SCATTER and scatter > DISAGREEMENT * stated
    texts = [bias_text(offset, stated)] if biased else []
    if scattered:
        times = scatter / stated
        texts.append(f"scatters or drifts by {two_digits(scatter):g} %, {times:.0f} times its standard uncertainty")
    return [name, stated, scatter, offset, "; ".join(texts), biased, scattered]


def assess(points: pd.DataFrame, sample: Sample, weights: Weights) -> list[list[Any]]:
    """Fill in `use`, `reason`, `sigma` and `weight` of the points, and return a row for each fitted data set."""
    index, rows, outliers = sample.index, [], np.zeros(len(sample.index), bool)
    unsolved = index[np.isnan(weights.errors)]
    points.loc[unsolved, "use"] = "unsolved"
    points.loc[unsolved, "reason"] = points.loc[unsolved, "problem"].replace(
        "", "the equation has no solution at this state"
    )
    points["sigma"] = pd.Series(np.where(np.isfinite(weights.sigma), 100 * weights.scatter, np.nan), index)
    points["weight"] = pd.Series(np.nan_to_num(weights.stated / weights.sigma) ** 2, index)
    for name, i in sample.by_dataset.items():
        if len(i := i[np.isfinite(weights.errors[i])]):
            errors, stated, tested = (
                weights.errors[i],
                float(np.median(weights.stated[i])),
                not sample.fixed_sigma[i[0]],
            )
            offset = float(np.median(errors))
            scatter = MEDIAN_TO_SIGMA * float(np.median(np.abs(errors - offset)))
            centre, sigma = (weights.systematic[i], weights.scatter[i]) if len(weights.shapes) else (offset, stated)
            outliers[i] = tested & (np.abs(errors - centre) > np.maximum(OUTLIER * sigma, 2 * weights.stated[i]))
            rows.append(set_row(name, len(i), stated, offset, scatter, tested))
    points.loc[index[outliers], "reason"] = "outlier"
    return rows
