"""The error of a model's own form: what is left where laboratories agree with one another, but not with it.

One laboratory's deviations may be its own. The part that several share at the same states cannot be. In each cell of
nearly equal states, m is the median of the laboratories' median deviations and s their robust spread, as in
findings.py. The form's error is the 68 % quantile of sqrt(m² - s²) over the cells.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fitbench._support.arrays import Array
from fitbench.regression.error_model import Weights
from fitbench.regression.findings import MEDIAN_TO_SIGMA
from fitbench.regression.sample import Sample

CLEAR = 3.0  # standard deviations
# The model is at fault when this share of the comparisons is against it, and so many of them.
FAULTY_SHARE, FEWEST_AGAINST = 0.25, 4


@dataclass(frozen=True)
class FormError:
    """Of one property. A state that n laboratories have measured makes n - 1 comparisons."""

    size: float  # relative and standard
    comparisons: int
    against: int  # the comparisons in which they agree, and the model is off by more than a usual measurement
    typical: float  # the relative deviation in those
    T: tuple[float, float]  # and their range

    @property
    def at_fault(self) -> bool:
        return self.against >= max(FEWEST_AGAINST, FAULTY_SHARE * self.comparisons)


def _medians(groups: Array, values: Array) -> Array:
    """`groups` counts from 0, with no gaps."""
    ordered = values[np.lexsort((values, groups))]
    counts = np.bincount(groups)
    first = np.cumsum(counts) - counts
    return (ordered[first + (counts - 1) // 2] + ordered[first + counts // 2]) / 2


def _compare(cells: Array, laboratory: Array, errors: Array, stated: Array, T: Array, usual: float) -> FormError | None:
    groups, _ = pd.factorize(cells * (laboratory.max() + 1) + laboratory)
    cell = pd.factorize(cells[np.unique(groups, return_index=True)[1]])[0]
    errors, stated, T = (_medians(groups, values) for values in (errors, stated, T))
    count = np.bincount(cell)
    common = _medians(cell, errors)
    if not (comparisons := count - 1).any():
        return None
    # Two laboratories can agree by chance, so their stated uncertainty counts too.
    spread = np.hypot(MEDIAN_TO_SIGMA * _medians(cell, np.abs(errors - common[cell])), _medians(cell, stated) / count)
    against = comparisons * (np.abs(common) > np.maximum(CLEAR * spread, usual))
    unexplained = np.sqrt(np.maximum(common**2 - spread**2, 0))
    size = float(np.quantile(np.repeat(unexplained, comparisons), 0.68)) * (1 - 1 / (1 + comparisons.sum()))
    if not against.any():
        return FormError(size, int(comparisons.sum()), 0, 0.0, (np.nan, np.nan))
    typical = float(np.median(np.repeat(np.abs(common), against)))
    T = T[against[cell] > 0]
    return FormError(size, int(comparisons.sum()), int(against.sum()), typical, (float(T.min()), float(T.max())))


def form_errors(sample: Sample, weights: Weights, cells: Array) -> dict[str, FormError]:
    """For each property that several laboratories have measured in the same cells. A cell of NaN does not count."""
    usable = np.isfinite(weights.errors + cells) & ~sample.fixed_sigma
    T = sample.column("T")
    found = {}
    for name, i in sample.by_property.items():
        if len(i := i[usable[i]]):
            values = cells[i].astype(int), sample.laboratory_of_point[i], weights.errors[i], weights.stated[i], T[i]
            if error := _compare(*values, sample.observables[name].uncertainty):
                found[name] = error
    return found
