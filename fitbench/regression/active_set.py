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
def _solve(U: Array, gradient: Array, K: Array, c: Array, excess: Array, target: Array) -> None:
    """Givens rotations take each positive row into a copy of the factor."""
    n = len(target)
    R = U.copy()
    row = np.empty(len(target))
    for j in range(n):
        target[j] = -gradient[j]
    for i in range(len(c)):
        if excess[i] > 0:
            for j in range(n):
                row[j] = K[i, j]
                target[j] -= K[i, j] * c[i]
            for j in range(n):
                if row[j]:
                    length = math.sqrt(R[j, j] ** 2 + row[j] ** 2)
                    upper = R[j, j:]
                    rest = row[j:]
                    cos = upper[0] / length
                    sin = rest[0] / length
                    for k in range(n - j):
                        upper[k], rest[k] = cos * upper[k] + sin * rest[k], cos * rest[k] - sin * upper[k]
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
def descend(U: Array, gradient: Array, K: Array, c: Array, s: Array) -> float:
    """From `s`, in place. Returns the value there."""
    n = len(s)
    m = len(c)
    step = np.empty(n)
    here = np.empty(n)
    along = np.empty(n)
    excess = np.empty(m)
    change = np.empty(m)
    _product(K, s, excess)
    for i in range(m):
        excess[i] += c[i]
    for _ in range(PASSES):
        _solve(U, gradient, K, c, excess, step)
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
