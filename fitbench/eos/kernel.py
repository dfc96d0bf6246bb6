"""The compiled sums over separable terms, vectorized over states.

A term is n X(tau) Y(delta), and both factors have the shape z^a exp(-c z^k - w (z - z0)^2). The table holds

    A[j,k] = tau^j delta^k d^(j+k) alphar / dtau^j ddelta^k.

The power z^a is differentiated apart from the exponential (Leibniz's rule), so orders above a vanish exactly instead
of by cancellation. At a tiny delta, A[0,k]/delta^k is therefore the virial limit to machine precision.

States go through in blocks, inside one scratch array with constant offsets: that lets LLVM prove that nothing
overlaps and use SIMD instructions.
"""

from typing import Any

import numba
import numpy as np

from fitbench._support.arrays import Array
from fitbench._support.compiler import INTERPRETED, OPTIONS, compiled, inlined
from fitbench.eos.layout import FITTED_FIELDS, NON_ANALYTIC, ORDERS, WEIGHTED
from fitbench.eos.simd import exp
from fitbench.eos.special_terms import add_special

BLOCK = 32
TAU, DELTA, LOG_TAU, LOG_DELTA, TAU_POWER, DELTA_POWER, SUMS = (i * BLOCK for i in range(7))
N_WEIGHTED = len(WEIGHTED)
N_FITTED = len(FITTED_FIELDS)
PARTIALS = SUMS + N_WEIGHTED * BLOCK


@inlined
def factor(
    z: float, log_z: float, a: float, k: float, decay: float, w: float, z0: float
) -> tuple[float, float, float, float, float]:
    """ln F, and z^i F^(i)/F for i = 1..4, of F = z^a exp(-decay - w (z - z0)^2) with decay = c z^k."""
    u = z - z0
    f1 = -k * decay - 2 * w * z * u
    f2 = -(k * (k - 1)) * decay - 2 * w * z * z
    f3 = -(k * (k - 1) * (k - 2)) * decay
    e2 = f1 * f1 + f2
    e3 = f1 * (e2 + 2 * f2) + f3
    e4 = f1 * (e3 + 3 * f3) + 3 * f2 * e2 + (k - 3) * f3
    a2 = a * (a - 1)
    a3 = a2 * (a - 2)
    return (
        a * log_z - decay - w * u * u,
        a + f1,
        a2 + 2 * a * f1 + e2,
        a3 + 3 * a2 * f1 + 3 * a * e2 + e3,
        a3 * (a - 3) + 4 * a3 * f1 + 6 * a2 * e2 + 4 * a * e3 + e4,
    )


@numba.njit(**OPTIONS)
def _load(s: Array, states: Array, start: int, count: int) -> None:
    for row in range(4):
        for i in range(BLOCK):
            s[row * BLOCK + i] = states[row, start + i] if i < count else 1.0
    for i in range(2 * BLOCK):
        s[TAU_POWER + i] = 1.0


@numba.njit(**OPTIONS)
def _raise(s: Array, l: float, m: float, held_l: float, held_m: float) -> tuple[float, float]:
    """Keep delta^l and tau^m in the scratch array. Neighbouring terms mostly share them."""
    if l != 0 and l != held_l:
        if l in (1.0, 2.0):
            for i in range(BLOCK):
                s[DELTA_POWER + i] = s[DELTA + i] * (s[DELTA + i] if l == 2 else 1.0)
        else:
            for i in range(BLOCK):
                s[DELTA_POWER + i] = exp(l * s[LOG_DELTA + i])
        held_l = l
    if m != 0 and m != held_m:
        for i in range(BLOCK):
            s[TAU_POWER + i] = exp(m * s[LOG_TAU + i])
        held_m = m
    return held_l, held_m


@inlined
def _fields(terms: Array, j: int) -> Any:
    n, t, g, eta, epsilon, beta, gamma = (
        terms[j, 0], terms[j, 1], terms[j, 2], terms[j, 3], terms[j, 4], terms[j, 5], terms[j, 6],
    )  # fmt: skip
    d, l, m, h = terms[j, 7], terms[j, 8], terms[j, 9], terms[j, 10]
    return n, t, g if l != 0 else 0.0, eta, epsilon, beta, gamma, d, l, m, h if m != 0 else 0.0


@inlined
def _term(s: Array, i: int, fields: Any) -> Any:
    _, t, g, eta, epsilon, beta, gamma, d, l, m, h = fields
    log_x, x1, x2, x3, _ = factor(s[TAU + i], s[LOG_TAU + i], t, m, h * s[TAU_POWER + i], beta, gamma)
    log_y, y1, y2, y3, y4 = factor(s[DELTA + i], s[LOG_DELTA + i], d, l, g * s[DELTA_POWER + i], eta, epsilon)
    return exp(log_x + log_y), x1, x2, x3, y1, y2, y3, y4


@inlined
def _add(s: Array, i: int, row: int, a: float, b: float, c: float) -> None:
    s[SUMS + row * BLOCK + i] += a
    s[SUMS + (row + 1) * BLOCK + i] += b
    s[SUMS + (row + 2) * BLOCK + i] += c


@compiled
def tabulate(terms: Array, states: Array, table: Array, needs: Array) -> None:
    """Fill the first 3, 6, 8 or 13 rows of layout.ORDERS. The rows of `states` are tau, delta and their logarithms.

    Unless it is empty, `needs` says how many rows each state needs at least. The rest may be left as they are.
    """
    total = table.shape[1]
    usual = len(terms)
    while usual and terms[usual - 1, -1] <= NON_ANALYTIC:
        usual -= 1
    s = np.empty(SUMS + 13 * BLOCK)
    for start in range(0, total, BLOCK):
        count = min(BLOCK, total - start)
        rows = 0 if len(needs) else len(table)
        for i in range(count if len(needs) else 0):
            rows = max(rows, needs[start + i])
        if not rows:
            continue
        _load(s, states, start, count)
        for i in range(rows * BLOCK):
            s[SUMS + i] = 0.0
        held_l = held_m = 0.0
        for j in range(usual):
            fields = _fields(terms, j)
            n, t, g, eta, _, beta, _, d, l, m, _ = fields
            held_l, held_m = _raise(s, l, m, held_l, held_m)
            if rows == 3:
                for i in range(BLOCK):
                    f, x1, x2, x3, y1, y2, y3, y4 = _term(s, i, fields)
                    f *= n
                    _add(s, i, 0, f, f * y1, f * y2)
            elif rows == 6 and not (eta or beta or m):  # half of all terms, at two thirds of the cost
                for i in range(BLOCK):
                    decay = g * s[DELTA_POWER + i]
                    f = n * exp(t * s[LOG_TAU + i] + d * s[LOG_DELTA + i] - decay)
                    y1 = d - l * decay
                    _add(s, i, 0, f, f * y1, f * (d * (d - 1) - l * decay * (y1 + d + l - 1)))
                    _add(s, i, 3, f * t, f * t * y1, f * (t * (t - 1)))
            elif rows == 6:
                for i in range(BLOCK):
                    f, x1, x2, x3, y1, y2, y3, y4 = _term(s, i, fields)
                    f *= n
                    _add(s, i, 0, f, f * y1, f * y2)
                    _add(s, i, 3, f * x1, f * x1 * y1, f * x2)
            elif rows == 8:
                for i in range(BLOCK):
                    f, x1, x2, x3, y1, y2, y3, y4 = _term(s, i, fields)
                    f *= n
                    _add(s, i, 0, f, f * y1, f * y2)
                    _add(s, i, 3, f * x1, f * x1 * y1, f * x2)
                    _add(s, i, 6, f * y3, f * x1 * y2, 0.0)
            else:
                for i in range(BLOCK):
                    f, x1, x2, x3, y1, y2, y3, y4 = _term(s, i, fields)
                    f *= n
                    _add(s, i, 0, f, f * y1, f * y2)
                    _add(s, i, 3, f * x1, f * x1 * y1, f * x2)
                    _add(s, i, 6, f * y3, f * x1 * y2, f * y4)
                    _add(s, i, 9, f * x1 * y3, f * x2 * y1, f * x2 * y2)
                    s[SUMS + 12 * BLOCK + i] += f * x3
        for row in range(rows):
            for i in range(count):
                table[row, start + i] = s[SUMS + row * BLOCK + i]
    if usual < len(terms):
        add_special(terms[usual:], states, table, needs)


@np.errstate(all="ignore")
def _tabulate_with_numpy(terms: Array, states: Array, table: Array, needs: Array) -> None:
    """For a few states this is quicker than compiling, or even than loading what was compiled."""
    usual = terms[:, -1] > NON_ANALYTIC
    (tau, delta, log_tau, log_delta) = states
    n, t, g, eta, epsilon, beta, gamma, d, l, m, h = terms[usual].T[..., None]
    log_x, *x = factor(tau, log_tau, t, m, h * (m != 0) * tau**m, beta, gamma)
    log_y, *y = factor(delta, log_delta, d, l, g * (l != 0) * delta**l, eta, epsilon)
    f = n * np.exp(np.minimum(log_x + log_y, 700))
    x = [1, *x]
    y = [1, *y]
    table[:] = [(f * x[j] * y[k]).sum(axis=0) for j, k in ORDERS[: len(table)]]
    if not usual.all():
        add_special(terms[~usual], states, table, needs)


if INTERPRETED:
    tabulate = _tabulate_with_numpy


@compiled
def contract(
    terms: Array, columns: Array, states: Array, weights: Array, rows: Array, out: Array, factors: Array
) -> None:
    """Add sum(W[j,k] dA[j,k]/dtheta) of state i to out[columns[term, field], rows[i]], times factors[column].

    A negative column is not wanted.

    A parameter multiplies its term by q = d ln(term)/dtheta, a function of tau or of delta alone. Leibniz's rule
    turns the weighted sum into q, z q', z^2 q''... times the partial sums s0, s1, s2 (tau) or s0, r1, r2, r3 (delta).
    """
    total = states.shape[1]
    s = np.empty(PARTIALS + N_FITTED * BLOCK)
    for start in range(0, total, BLOCK):
        count = min(BLOCK, total - start)
        _load(s, states, start, count)
        for row in range(N_WEIGHTED):
            for i in range(BLOCK):
                s[SUMS + row * BLOCK + i] = weights[row, start + i] if i < count else 0.0
        first_row = np.uint64(rows[start])
        in_a_run = True
        for i in range(count):
            in_a_run &= rows[start + i] == rows[start] + i
        held_l = held_m = 0.0
        for j in range(terms.shape[0]):
            fields = _fields(terms, j)
            n, _, _, eta, epsilon, beta, gamma, _, l, m, _ = fields
            held_l, held_m = _raise(s, l, m, held_l, held_m)
            for i in range(BLOCK):
                f, x1, x2, _, y1, y2, y3, _ = _term(s, i, fields)
                w00, w01, w02 = s[SUMS + i], s[SUMS + BLOCK + i], s[SUMS + 2 * BLOCK + i]
                w10, w11, w20 = s[SUMS + 3 * BLOCK + i], s[SUMS + 4 * BLOCK + i], s[SUMS + 5 * BLOCK + i]
                w03, w12 = s[SUMS + 6 * BLOCK + i], s[SUMS + 7 * BLOCK + i]
                u1 = w10 + w11 * y1 + w12 * y2
                s0 = w00 + w01 * y1 + w02 * y2 + w03 * y3 + u1 * x1 + w20 * x2
                s1 = u1 + 2 * w20 * x1
                v2 = w02 + w12 * x1
                r1 = w01 + w11 * x1 + 2 * v2 * y1 + 3 * w03 * y2
                r2 = v2 + 3 * w03 * y1
                tau, delta = s[TAU + i], s[DELTA + i]
                a = delta - epsilon
                b = tau - gamma
                nf = n * f
                s[PARTIALS + i] = f * s0
                s[PARTIALS + BLOCK + i] = nf * (s[LOG_TAU + i] * s0 + s1 - w20)
                decay = s0 + l * (r1 + (l - 1) * (r2 + (l - 2) * w03))
                s[PARTIALS + 2 * BLOCK + i] = -nf * s[DELTA_POWER + i] * decay
                s[PARTIALS + 3 * BLOCK + i] = -nf * (a * a * s0 + 2 * delta * (a * r1 + delta * r2))
                s[PARTIALS + 4 * BLOCK + i] = 2 * eta * nf * (a * s0 + delta * r1)
                s[PARTIALS + 5 * BLOCK + i] = -nf * (b * b * s0 + 2 * tau * (b * s1 + tau * w20))
                s[PARTIALS + 6 * BLOCK + i] = 2 * beta * nf * (b * s0 + tau * s1)
            for field in range(N_FITTED):
                column = columns[j, field]
                partials = np.uint64(PARTIALS + field * BLOCK)
                scale = factors[column]
                if column >= 0 and in_a_run:
                    for k in range(np.uint64(count)):
                        out[np.uint64(column), first_row + k] += scale * s[partials + k]
                elif column >= 0:
                    for k in range(np.uint64(count)):
                        out[np.uint64(column), np.uint64(rows[np.uint64(start) + k])] += scale * s[partials + k]
