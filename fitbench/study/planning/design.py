"""Bayesian linear design (Chaloner and Verdinelli, 1995, Statist. Sci. 10, 273). It knows no fluid.

The unknowns are standard normal. A measurement is a row a of responses to them, divided by its own independent error.
The rows A leave the unknowns with the covariance

    C = (I + AᵀA)⁻¹,

and a target with the responses g with the variance gᵀ C g. The design is to make the sum of those variances least.
"""

import numpy as np

from fitbench._support.arrays import Array

MOST_PASSES = 6
LEAST_GAIN = 1e-4  # relative: an exchange that gains less is not made, so that the passes end


def _triangular(rows: Array) -> Array:
    """R, where RᵀR is the same as for the rows."""
    return np.asarray(np.linalg.qr(rows, mode="r"))


def _modes_after(measured: Array) -> Array:
    """L, where L Lᵀ = C. Forming AᵀA would lose the digits of the prior beside very precise rows."""
    return np.linalg.inv(_triangular(np.vstack((measured, np.eye(measured.shape[1])))))


def variances_after(measured: Array, targets: Array) -> Array:
    """That of each row of `targets`."""
    return np.sum((targets @ _modes_after(measured)) ** 2, axis=1)


def _sums_with_one_more(measured: Array, candidates: Array, targets: Array) -> Array:
    """For each candidate, the sum of the targets' variances if it is measured too."""
    modes = _modes_after(measured)
    candidates = candidates @ modes
    targets = targets @ modes
    gains = np.sum((candidates @ targets.T) ** 2, axis=1) / (1 + np.sum(candidates**2, axis=1))
    return np.sum(targets**2) - gains


def _one_after_another(candidates: Array, targets: Array, n: int) -> list[int]:
    chosen: list[int] = []
    for _ in range(n):
        sums = _sums_with_one_more(candidates[chosen], candidates, targets)
        sums[chosen] = np.inf
        chosen.append(int(sums.argmin()))
    return chosen


def _exchange(chosen: list[int], candidates: Array, targets: Array) -> bool:
    """Replace each chosen row in turn by the best one, given the others. Returns whether any was replaced."""
    replaced = False
    for place, present in enumerate(chosen):
        others = chosen[:place] + chosen[place + 1 :]
        sums = _sums_with_one_more(candidates[others], candidates, targets)
        sums[others] = np.inf
        best = int(sums.argmin())
        if sums[best] < (1 - LEAST_GAIN) * sums[present]:
            chosen[place] = best
            replaced = True
    return replaced


def best_rows(candidates: Array, targets: Array, n: int) -> Array:
    """The numbers of n different candidates, the most useful first."""
    targets = _triangular(targets)  # the same sum of variances, from fewer rows
    chosen = _one_after_another(candidates, targets, n)
    for _ in range(MOST_PASSES):
        if not _exchange(chosen, candidates, targets):
            break
    order = _one_after_another(candidates[chosen], targets, n)
    return np.array(chosen)[order]
