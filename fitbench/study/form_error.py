"""The error of a model's form, as modes: smooth changes of the model, which keep its properties consistent.

A band adds that error to each property on its own, as a relative standard uncertainty s. A calculation that combines
properties needs it as changes of one model instead. They are made in two steps, on a grid of states.

1. For each group of states, such as the liquid's sound speeds, least squares find the changes of some linear parameters
   that move that group by s, in a few patterns along the temperature, and all other groups as little as possible.
2. Non-negative least squares scale those changes, so that their variances add up to s² at every state.

In both steps, a state's miss is measured against its whole band.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from fitbench._support.arrays import Array

PATTERNS = 3  # bells along the temperature, beside a constant
REACHABLE = 0.1  # of s. No change can move an ideal gas's density, and such states must not scale the others up.


class Responses(NamedTuple):
    """One row for each state of the grid. All are relative."""

    group: Array
    T: Array
    gradient: Array  # by the parameters, each in a unit that is a large change of it, and costs as much as a band
    form_error: Array  # s
    of_covariance: Array  # the standard uncertainty without s


def _patterns(group: Array, T: Array) -> Array:
    columns = []
    for rows in pd.Series(T).groupby(group).indices.values():
        place = np.log(T[rows] / T[rows].min()) / max(np.ptp(np.log(T[rows])), 1e-9)
        bells = [np.exp(-(((place - centre) * PATTERNS) ** 2) / 2) for centre in np.linspace(0, 1, PATTERNS)]
        for pattern in (1.0, *bells):
            columns.append(np.zeros(len(T)))
            columns[-1][rows] = pattern
    return np.array(columns).T


def form_modes(grid: Responses) -> Array:
    """A row for each parameter, and a column for each mode."""
    from scipy.optimize import nnls

    known = np.isfinite(grid.gradient).all(axis=1) & (grid.form_error > 0) & np.isfinite(grid.of_covariance)
    if not known.any():
        return np.zeros((grid.gradient.shape[1], 0))
    grid = Responses(*(column[known] for column in grid))
    whole = np.hypot(grid.form_error, grid.of_covariance)
    shares = grid.form_error / whole
    J = grid.gradient / whole[:, None]
    left, sizes, right = np.linalg.svd(J, full_matrices=False)
    inverse = right.T * (sizes / (sizes**2 + 1)) @ left.T
    changes = inverse @ (shares[:, None] * _patterns(grid.group, grid.T))
    variances = (J @ changes) ** 2
    wanted = np.where(variances.max(axis=1) > (REACHABLE * shares) ** 2, shares**2, 0)
    factors = nnls(variances, wanted, maxiter=100 * variances.shape[1])[0]
    return (changes * np.sqrt(factors))[:, factors > 0]
