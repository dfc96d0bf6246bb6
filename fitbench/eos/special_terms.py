"""Span and Wagner's non-analytic terms and Gao's terms, compiled.

They are no product of a function of tau and one of delta in the kernel's shape, so they are built from truncated Taylor
series in the relative changes of tau and delta, as in jets.py. The same code runs on complex parameters, whose
imaginary step gives exact parameter derivatives.
"""

from typing import Any

import numpy as np

from fitbench._support.arrays import Array
from fitbench._support.compiler import compiled
from fitbench.eos.layout import NON_ANALYTIC, ORDERS, ROW, SPECIAL_FIELDS

COUNT = len(ORDERS)
OF_TAU, OF_DELTA = ROW[1, 0], ROW[0, 1]
FACTORIALS = np.array([[1, 1, 2, 6, 24][j] * [1, 1, 2, 6, 24][k] for j, k in ORDERS], float)
# The rows of two factors and of their product, by the product's row; and how many of these the first rows need.
PRODUCTS = np.array(
    [
        (a, ROW[rest], c)
        for c, (J, K) in enumerate(ORDERS)
        for a, (j, k) in enumerate(ORDERS)
        if (rest := (J - j, K - k)) in ROW
    ]
)
ENDS = np.searchsorted(PRODUCTS[:, 2], np.arange(COUNT + 1))
DEGREES = np.r_[0, np.maximum.accumulate([j + k for j, k in ORDERS])]
NEGLIGIBLE = -60.0  # the logarithm of a bell below which its term is left out
COMPLEX_STEP = 1e-60
SERIES, WORK = 0, 1  # rows of the scratch array; the others are named where they are used


@compiled
def _multiply(s: Array, a: int, b: int, out: int, rows: int) -> None:
    """`out` may be `a` or `b`, since a coefficient depends only on earlier ones."""
    for c in range(rows - 1, -1, -1):
        total = s[a, 0] * 0
        for i in range(ENDS[c], ENDS[c + 1]):
            total += s[a, PRODUCTS[i, 0]] * s[b, PRODUCTS[i, 1]]
        s[out, c] = total


@compiled
def _apply(s: Array, a: int, exponent: Any, is_power: bool, rows: int) -> None:
    """Row `a` to a power, or else its exponential, in place: Horner's rule on the function's Taylor series."""
    value = s[a, 0]
    degree = DEGREES[rows]
    s[SERIES, 0] = value**exponent if is_power else np.exp(value)
    for i in range(degree):
        s[SERIES, i + 1] = s[SERIES, i] * ((exponent - i) / value if is_power else 1.0) / (i + 1)
    for c in range(rows):
        s[WORK, c], s[a, c] = s[a, c] * (c > 0), s[SERIES, degree] * (c == 0)
    for i in range(degree - 1, -1, -1):
        _multiply(s, a, WORK, a, rows)
        s[a, 0] += s[SERIES, i]


@compiled
def _shifted(s: Array, out: int, z: float, z0: Any, row: int, rows: int) -> None:
    """z - z0."""
    for c in range(rows):
        s[out, c] = z - z0 if c == 0 else z * (c == row)


@compiled
def _series(s: Array, kind: float, p: Array, tau: float, delta: float, rows: int) -> bool:
    """Leave the term's coefficients in row 2, unless it is negligible."""
    term = 2
    x = 3
    y = 4
    bell = 5
    other = 6
    if kind == NON_ANALYTIC:
        n, a, b, beta, A, B, C, D = p[0], p[1], p[2], p[3], p[4], p[5], p[6], p[7]
        if (-C * (delta - 1) ** 2 - D * (tau - 1) ** 2).real < NEGLIGIBLE:
            return False
        delta = 1 + 2e-15 if delta == 1 else delta  # the series of these powers has no value at exactly 1
        _shifted(s, x, tau, 1.0, OF_TAU, rows)
        _shifted(s, y, delta, 1.0, OF_DELTA, rows)
        _multiply(s, y, y, y, rows)
        _multiply(s, x, x, bell, rows)
        for c in range(rows):
            s[bell, c], s[term, c] = -C * s[y, c] - D * s[bell, c], s[y, c]
        _apply(s, term, 0.5 / beta, True, rows)
        _apply(s, y, a, True, rows)
        for c in range(rows):
            s[term, c] = A * s[term, c] - s[x, c]
        _multiply(s, term, term, term, rows)
        for c in range(rows):
            s[term, c] += B * s[y, c]
        _apply(s, term, b, True, rows)
        _shifted(s, other, delta, 0.0, OF_DELTA, rows)
    else:
        n, t, d, eta, epsilon, beta, gamma, b = p[0], p[1], p[2], p[3], p[4], p[5], p[6], p[7]
        _shifted(s, x, tau, gamma, OF_TAU, rows)
        _shifted(s, y, delta, epsilon, OF_DELTA, rows)
        _multiply(s, x, x, x, rows)
        _multiply(s, y, y, y, rows)
        for c in range(rows):
            s[x, c] = beta * s[x, c] + b * (c == 0)
        _apply(s, x, b * 0 - 1, True, rows)
        for c in range(rows):
            s[bell, c] = eta * s[y, c] + s[x, c]
        _shifted(s, term, tau, 0.0, OF_TAU, rows)
        _shifted(s, other, delta, 0.0, OF_DELTA, rows)
        _apply(s, term, t, True, rows)
        _apply(s, other, d, True, rows)
    _apply(s, bell, n * 0, False, rows)
    _multiply(s, term, bell, term, rows)
    _multiply(s, term, other, term, rows)
    for c in range(rows):
        s[term, c] *= n * FACTORIALS[c]
    return True


@compiled
def add_special(terms: Array, states: Array, table: Array, needs: Array) -> None:
    """As `kernel.tabulate`. A row of `terms` holds the parameters, and then the kind."""
    s = np.empty((7, COUNT))
    for i in range(table.shape[1]):
        rows = needs[i] if len(needs) else len(table)
        for term in terms:
            if rows and _series(s, term[-1], term, states[0, i], max(states[1, i], 1e-50), rows):
                for c in range(rows):
                    table[c, i] += s[2, c]


@compiled
def special_derivative(term: Array, field: int, states: Array, weights: Array, count: int) -> Array:
    """sum(W[j,k] dA[j,k]/dtheta) at the first states, for one parameter of one term."""
    s = np.empty((7, COUNT), np.complex128)
    p = np.empty(SPECIAL_FIELDS, np.complex128)
    found = np.zeros(count)
    for k in range(SPECIAL_FIELDS):
        p[k] = term[k] + 1j * COMPLEX_STEP * (k == field)
    for i in range(count):
        if _series(s, term[-1], p, states[0, i], max(states[1, i], 1e-50), len(weights)):
            for c in range(len(weights)):
                found[i] += weights[c, i] * s[2, c].imag / COMPLEX_STEP
    return found
