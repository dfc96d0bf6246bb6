"""Residuals whose errors are correlated through a few shapes, made independent. Compiled.

With covariance I + sum(u u^T), each shape u in turn gives a factor I - v v^T, where v is u as the earlier factors left
it, scaled to the length sqrt(1 - 1/sqrt(1 + |u|^2)). Every u is confined to a run of rows.
This is the rank-one update of a square root, as in Potter's filter (Bierman, 1977, Factorization Methods, chapter 2).
"""

import math

import numpy as np

from fitbench._support.arrays import Array
from fitbench._support.compiler import compiled, dot, in_any_order, inlined
from fitbench.regression.sample import Sample

NEGLIGIBLE = 0.02  # |u|^2


@inlined
def _reflect(v: Array, rows: Array) -> None:
    along = dot(v, rows)
    for i in range(len(v)):
        rows[i] -= along * v[i]


@compiled
def _factorize(shapes: Array, sets: Array, laboratories: Array) -> Array:
    """Turn each u into its v, in place. Returns a row for each: its row of `shapes`, and the start and end of its run.

    The last shape runs over each laboratory, and the others over each set.
    """
    runs = np.empty((len(shapes) * len(sets), 3), np.int64)
    count = 0
    for k in range(len(shapes)):
        ends = laboratories if k == len(shapes) - 1 else sets
        for group in range(len(ends) - 1):
            start, end = ends[group], ends[group + 1]
            v = shapes[k, start:end]
            squared = dot(v, v)
            if squared > NEGLIGIBLE:
                scale = math.sqrt((1 - 1 / math.sqrt(1 + squared)) / squared)
                for i in range(len(v)):
                    v[i] *= scale
                for later in range(k + 1, len(shapes)):
                    _reflect(v, shapes[later, start:end])
                runs[count, 0] = k
                runs[count, 1] = start
                runs[count, 2] = end
                count += 1
    return runs[:count]


@in_any_order
def _whiten(shapes: Array, runs: Array, columns: Array) -> None:
    """Each row of `columns` is a column of residuals, which may go on beyond these.

    The runs are short, so four columns go together and share the cost of starting each loop. Slices would cost more
    than these sums, and signed indices would keep SIMD out.
    """
    together = len(columns) - len(columns) % 4
    for j in range(0, together, 4):
        for run in range(len(runs)):
            k = runs[run, 0]
            start = np.uint64(runs[run, 1])
            end = np.uint64(runs[run, 2])
            first = second = third = fourth = 0.0
            for i in range(start, end):
                first += shapes[k, i] * columns[j, i]
                second += shapes[k, i] * columns[j + 1, i]
                third += shapes[k, i] * columns[j + 2, i]
                fourth += shapes[k, i] * columns[j + 3, i]
            for i in range(start, end):
                v = shapes[k, i]
                columns[j, i] -= first * v
                columns[j + 1, i] -= second * v
                columns[j + 2, i] -= third * v
                columns[j + 3, i] -= fourth * v
    for j in range(together, len(columns)):
        for run in range(len(runs)):
            k = runs[run, 0]
            start = np.uint64(runs[run, 1])
            end = np.uint64(runs[run, 2])
            along = 0.0
            for i in range(start, end):
                along += shapes[k, i] * columns[j, i]
            for i in range(start, end):
                columns[j, i] -= along * shapes[k, i]


class Whitening:
    """For deviations that are independent by `sigma`, and share errors of these shapes."""

    def __init__(self, sample: Sample, sigma: Array, shapes: Array) -> None:
        self._shapes = np.ascontiguousarray(shapes / sigma)
        self._runs = _factorize(self._shapes, sample.sets, sample.laboratories)

    def __call__(self, rows: Array) -> Array:
        """In place, for a vector or a Fortran-ordered matrix whose first rows are deviations over `sigma`."""
        _whiten(self._shapes, self._runs, rows.T if rows.ndim == 2 else rows[None])
        return rows
