"""The minimum of 2 g s + |U s|^2 + |max(0, c + K s)|^2, for an upper triangular U. Compiled.

Each pass solves the least squares of the rows that are positive now, and goes as far toward that solution as lowers
the sum: the finite Newton method of Mangasarian (2002), Optim. Methods Softw. 17, 913.
"""

import math

import numpy as np

from fitbench._support.arrays import Array
from fitbench._support.compiler import compiled, dot, inlined

PASSES = 12


@inlined
def _product(matrix: Array, vector: Array, out: Array) -> None:
    for i in range(len(out)):
        out[i] = dot(matrix[i], vector)


@inlined
def _absorb(R: Array, rows: Array) -> None:
    """Make R the triangular factor of itself with `rows` beneath it, by one Householder reflection a column."""
    n = np.uint64(len(R))
    along = np.empty(len(R))
    for j in range(n):
        below = 0.0
        for i in range(len(rows)):
            below += rows[i, j] ** 2
        if below == 0:
            continue
        diagonal = -math.copysign(math.sqrt(R[j, j] ** 2 + below), R[j, j])
        head = R[j, j] - diagonal  # the reflection's vector is this, and then the column of `rows`
        scale = 1 / (diagonal * head)
        R[j, j] = diagonal
        first = np.uint64(j + 1)  # signed indices would keep SIMD out
        for k in range(first, n):
            along[k] = head * R[j, k]
        for i in range(len(rows)):
            entry = rows[i, j]
            for k in range(first, n):
                along[k] += entry * rows[i, k]
        for k in range(first, n):
            along[k] *= scale
            R[j, k] += head * along[k]
        for i in range(len(rows)):
            entry = rows[i, j]
            for k in range(first, n):
                rows[i, k] += entry * along[k]


@inlined
def _solve(U: Array, gradient: Array, K: Array, excess: Array, s: Array, target: Array) -> None:
    """The least squares of the rows that are positive at `s`."""
    n = len(target)
    count = 0
    for i in range(len(excess)):
        count += excess[i] > 0
    rows = np.empty((count, n))
    for j in range(n):
        target[j] = -gradient[j]
    count = 0
    for i in range(len(excess)):
        if excess[i] > 0:
            c = excess[i] - dot(K[i], s)
            for j in range(n):
                rows[count, j] = K[i, j]
                target[j] -= K[i, j] * c
            count += 1
    R = U.copy()
    _absorb(R, rows)
    for j in range(n):
        known = target[j] / R[j, j]
        upper = R[j, j:]
        rest = target[j:]
        for k in range(n - j):
            rest[k] -= known * upper[k]
        target[j] = known
    for j in range(n - 1, -1, -1):
        target[j] = (target[j] - dot(R[j, j + 1 :], target[j + 1 :])) / R[j, j]


@inlined
def _line_minimum(slope: float, curvature: float, excess: Array, change: Array) -> float:
    """Between 0 and 1. The slope is piecewise linear, so Newton's method ends once it is on the right piece."""
    share = 1.0
    low = 0.0
    high = 1.0
    for _ in range(60):
        first = slope + share * curvature
        second = curvature
        for i in range(len(excess)):
            if excess[i] + share * change[i] > 0:
                first = first + (excess[i] + share * change[i]) * change[i]
                second = second + change[i] ** 2
        low, high = (share, high) if first <= 0 else (low, share)
        if low == 1 or not abs(first) > 1e-12 * second * share:
            break
        share = share - first / second if low < share - first / second < high else (low + high) / 2
    return share


@compiled
def descend(U: Array, gradient: Array, K: Array, excess: Array, s: Array) -> float:
    """Move `s` and its `excess`, which is c + K s, to the minimum. Returns the value there."""
    n = len(s)
    m = len(excess)
    step = np.empty(n)
    here = np.empty(n)
    along = np.empty(n)
    change = np.empty(m)
    for _ in range(PASSES):
        _solve(U, gradient, K, excess, s, step)
        for j in range(n):
            step[j] -= s[j]
        _product(K, step, change)
        share = 1.0
        same = True
        for i in range(m):
            same &= (excess[i] > 0) == (excess[i] + change[i] > 0)
        if not same:
            _product(U, s, here)
            _product(U, step, along)
            share = _line_minimum(dot(gradient, step) + dot(here, along), dot(along, along), excess, change)
        for j in range(n):
            s[j] += share * step[j]
        for i in range(m):
            excess[i] += share * change[i]
        if same:
            break
    _product(U, s, here)
    value = 2 * dot(gradient, s) + dot(here, here)
    for i in range(m):
        value += max(excess[i], 0.0) ** 2
    return value
