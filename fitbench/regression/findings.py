"""What a finished fit says about its data: outliers, and sets that disagree with the rest.

A set's offset is the median of its deviations, and its scatter is 1.4826 times their median absolute deviation from
that: the standard deviation, if they are normal (Rousseeuw and Croux, 1993, J. Am. Stat. Assoc. 88, 1273).

A set with a large offset is *biased* if other data on its property, at similar states, side with the model. Where there
are none, or where they share the offset, the model may be at fault, and the set is only *missed*.
"""

from typing import Any

import numpy as np
import pandas as pd

from fitbench._support.arrays import Array
from fitbench._support.wording import two_digits
from fitbench.regression.error_model import Weights
from fitbench.regression.sample import Sample

OUTLIER = 5.0  # standard deviations from the rest of its set, and also beyond its own expanded uncertainty
MEDIAN_TO_SIGMA = 1.4826
DISAGREEMENT = 2.5  # stated standard uncertainties
FEWEST_FOR_SCATTER = 5
SIMILAR_T = 1.15  # other data count up to this factor beyond a set's temperatures
SHARED = 0.5  # other data that have more than this share of a set's offset do not side with the model
COLUMNS = ["dataset", "stated", "scatter", "offset", "finding", "biased", "scattered", "missed"]


def _offset_text(offset: float, stated: float, reference: str) -> str:
    side = "above" if offset > 0 else "below"
    times = abs(offset) / stated
    return f"{two_digits(abs(offset)):g} % {side} {reference}, {times:.0f} times its standard uncertainty"


def bias_text(offset: float, stated: float) -> str:
    """Both are in percent."""
    return f"biased: {_offset_text(offset, stated, 'the other data')}"


def miss_text(offset: float, stated: float) -> str:
    """Likewise."""
    return f"missed: {_offset_text(offset, stated, 'the model')}, and no other data show that the model is right there"


def set_row(
    name: str, count: int, stated: float, offset: float, scatter: float, others: float = np.nan, tested: bool = True
) -> list[Any]:
    """The COLUMNS of one data set, in percent, from relative values. `others` is the offset of the other data there."""
    stated = 100 * stated
    offset = 100 * offset
    scatter = 100 * scatter
    others = 100 * others
    is_off = tested and bool(abs(offset) > np.fmax(DISAGREEMENT * stated, 3 * scatter / np.sqrt(count)))
    biased = is_off and bool(others / offset < SHARED)
    missed = is_off and not biased
    scattered = tested and count >= FEWEST_FOR_SCATTER and scatter > DISAGREEMENT * stated
    texts = []
    if is_off:
        texts.append(bias_text(offset, stated) if biased else miss_text(offset, stated))
    if scattered:
        times = scatter / stated
        texts.append(f"scatters or drifts by {two_digits(scatter):g} %, {times:.0f} times its standard uncertainty")
    return [name, stated, scatter, offset, "; ".join(texts), biased, scattered, missed]


class _OtherData:
    def __init__(self, points: pd.DataFrame, sample: Sample, errors: Array) -> None:
        self._errors = errors
        self._T = sample.column("T")
        self._sets = sample.set_of_point
        self._usable = np.isfinite(errors) & ~sample.fixed_sigma
        names = [sample.observables[name].checked_by or name for name in sample.by_property]
        self._kinds = np.repeat(pd.factorize(np.array(names))[0], [len(i) for i in sample.by_property.values()])
        regions = points.loc[sample.index].get("region")
        self._in_gas = np.zeros(len(errors), bool) if regions is None else (regions == "vapor").to_numpy(bool)

    def offset(self, rows: Array) -> float:
        """That of the other sets' points near these, which are of one set; NaN without any."""
        T = self._T[rows]
        near = self._usable & (self._kinds == self._kinds[rows[0]]) & (self._sets != self._sets[rows[0]])
        near &= (T.min() / SIMILAR_T <= self._T) & (T.max() * SIMILAR_T >= self._T)
        near &= np.isin(self._in_gas, self._in_gas[rows])
        return float(np.median(self._errors[near])) if near.any() else np.nan


def assess(points: pd.DataFrame, sample: Sample, weights: Weights) -> list[list[Any]]:
    """Fill in `use`, `reason`, `sigma` and `weight` of the points, and return a row for each fitted data set."""
    index = sample.index
    unsolved = index[np.isnan(weights.errors)]
    points.loc[unsolved, "use"] = "unsolved"
    points.loc[unsolved, "reason"] = points.loc[unsolved, "problem"].replace(
        "", "the equation has no solution at this state"
    )
    points["sigma"] = pd.Series(np.where(np.isfinite(weights.sigma), 100 * weights.scatter, np.nan), index)
    points["weight"] = pd.Series(np.nan_to_num(weights.stated / weights.sigma) ** 2, index)
    rows = []
    outliers = np.zeros(len(index), bool)
    others = _OtherData(points, sample, weights.errors)
    for name, i in sample.by_dataset.items():
        if not len(i := i[np.isfinite(weights.errors[i])]):
            continue
        errors = weights.errors[i]
        stated = float(np.median(weights.stated[i]))
        tested = not sample.fixed_sigma[i[0]]
        offset = float(np.median(errors))
        scatter = MEDIAN_TO_SIGMA * float(np.median(np.abs(errors - offset)))
        centre, sigma = (weights.systematic[i], weights.scatter[i]) if len(weights.shapes) else (offset, stated)
        outliers[i] = tested & (np.abs(errors - centre) > np.maximum(OUTLIER * sigma, 2 * weights.stated[i]))
        rows.append(set_row(name, len(i), stated, offset, scatter, others.offset(i), tested))
    points.loc[index[outliers], "reason"] = "outlier"
    return rows
