"""The error of the equation's own form: what is left where laboratories agree with one another, but not with it.

One laboratory's deviations may be its own. The part that several share at the same states cannot be.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fitbench.eos.layout import Array
from fitbench.inference.posterior import Round
from fitbench.problem.deviations import in_critical_region
from fitbench.problem.measured import MEASURED

CELL_LOG_T, CELL_DELTA = 0.025, 0.2  # states this close share the equation's error
MEDIAN_TO_SIGMA = 1.4826
CLEAR = 3.0  # standard deviations
# The equation is at fault when this share of the comparisons is against it, and so many of them.
FAULTY_SHARE, FEWEST_AGAINST = 0.25, 4


@dataclass(frozen=True)
class FormError:
    """Of one property. A state that n laboratories have measured makes n - 1 comparisons."""

    size: float  # relative and standard
    comparisons: int
    against: int  # the comparisons in which they agree, and the equation is off by more than a usual measurement
    typical: float  # the relative deviation in those
    T: tuple[float, float]  # and their range

    @property
    def at_fault(self) -> bool:
        return self.against >= max(FEWEST_AGAINST, FAULTY_SHARE * self.comparisons)


def _medians(groups: Array, values: Array) -> Array:
    """`groups` counts from 0, with no gaps."""
    ordered, counts = values[np.lexsort((values, groups))], np.bincount(groups)
    first = np.cumsum(counts) - counts
    return (ordered[first + (counts - 1) // 2] + ordered[first + counts // 2]) / 2


def _compare(cells: Array, laboratory: Array, errors: Array, stated: Array, T: Array, usual: float) -> FormError | None:
    voices, _ = pd.factorize(cells * (laboratory.max() + 1) + laboratory)
    cell = pd.factorize(cells[np.unique(voices, return_index=True)[1]])[0]
    errors, stated, T = (_medians(voices, values) for values in (errors, stated, T))
    count, common = np.bincount(cell), _medians(cell, errors)
    if not (comparisons := count - 1).any():
        return None
    # Two laboratories can agree by chance, so their stated uncertainty counts too.
    spread = np.hypot(MEDIAN_TO_SIGMA * _medians(cell, np.abs(errors - common[cell])), _medians(cell, stated) / count)
    against = comparisons * (np.abs(common) > np.maximum(CLEAR * spread, usual))
    unexplained = np.sqrt(np.maximum(common**2 - spread**2, 0))
    size = float(np.quantile(np.repeat(unexplained, comparisons), 0.68)) * (1 - 1 / (1 + comparisons.sum()))
    if not against.any():
        return FormError(size, int(comparisons.sum()), 0, 0.0, (np.nan, np.nan))
    typical, T = float(np.median(np.repeat(np.abs(common), against))), T[against[cell] > 0]
    return FormError(size, int(comparisons.sum()), int(against.sum()), typical, (float(T.min()), float(T.max())))


def form_errors(built: Round) -> dict[str, FormError]:
    """For each property that several laboratories have measured at the same states, outside the critical region."""
    sample, weights, equation = built.posterior.sample, built.weights, built.point.solution.surface.equation
    rho = built.point.solution.rho[built.posterior.data.states]
    laboratory = np.repeat(np.arange(len(sample.laboratories) - 1), np.diff(sample.laboratories))
    usable = np.isfinite(weights.errors) & np.isfinite(rho) & ~sample.fixed_sigma
    usable &= ~in_critical_region(equation, sample.T, rho)
    found = {}
    for name, i in sample.by_property.items():
        if len(i := i[usable[i]]):
            level = rho[i] / equation.rhoc / CELL_DELTA * (MEASURED[name].where == "state")
            cells = (np.log(sample.T[i]) // CELL_LOG_T * 1000 + np.floor(level)).astype(int)
            errors, stated = weights.errors[i], weights.stated[i]
            if error := _compare(cells, laboratory[i], errors, stated, sample.T[i], MEASURED[name].uncertainty):
                found[name] = error
    return found
