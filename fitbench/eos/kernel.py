"""The compiled sums over separable terms, vectorized over states.

A term is n X(tau) Y(delta), and both factors have the shape z^a exp(-c z^k - w (z - z0)^2). The table holds

    A[j,k] = tau^j delta^k d^(j+k) alphar / dtau^j ddelta^k.

The power z^a is differentiated apart from the exponential (Leibniz's rule), so orders above a vanish exactly instead
of by cancellation. At a tiny delta, A[0,k]/delta^k is therefore the virial limit to machine precision.

States go through in blocks, inside one scratch array with constant offsets: that lets LLVM prove that nothing
overlaps and use SIMD instructions. A term takes several short loops over a block, because one long loop would run out
of registers, and would wait for its own results.
"""

from typing import Any

import numba
import numpy as np

from fitbench._support.arrays import Array
from fitbench._support.compiler import INTERPRETED, OPTIONS, compiled, inlined
from fitbench.eos.layout import (
    COMPLETE,
    FITTED_FIELDS,
    ISOTHERMAL,
    NON_ANALYTIC,
    ORDERS,
    SECOND_ORDER,
    THIRD_ORDER,
    WEIGHTED,
)
from fitbench.eos.simd import exp, small_exp, split_exponent
from fitbench.eos.special_terms import add_special

BLOCK = 32
TAU, DELTA, LOG_TAU, LOG_DELTA, TAU_POWER, DELTA_POWER, VALUE, BINARY, SUMS = (i * BLOCK for i in range(9))
N_WEIGHTED = len(WEIGHTED)
N_FITTED = len(FITTED_FIELDS)
N_PLAIN = FITTED_FIELDS.index("eta")  # the fields before it are those of a plain term
PARTIALS = SUMS + N_WEIGHTED * BLOCK


@inlined
def _leibniz(a: float, k: float, f1: float, f2: float, f3: float) -> tuple[float, float, float, float]:
    """z^i F^(i)/F for i = 1..4, of F = z^a exp(f). Here fi = z^i f^(i), and f4 = (k - 3) f3."""
    e2 = f1 * f1 + f2
    e3 = f1 * (e2 + 2 * f2) + f3
    e4 = f1 * (e3 + 3 * f3) + 3 * f2 * e2 + (k - 3) * f3
    a2 = a * (a - 1)
    a3 = a2 * (a - 2)
    return (
        a + f1,
        a2 + 2 * a * f1 + e2,
        a3 + 3 * a2 * f1 + 3 * a * e2 + e3,
        a3 * (a - 3) + 4 * a3 * f1 + 6 * a2 * e2 + 4 * a * e3 + e4,
    )


@inlined
def factor(
    z: float, log_z: float, a: float, k: float, decay: float, w: float, z0: float
) -> tuple[float, float, float, float, float]:
    """ln F, and z^i F^(i)/F for i = 1..4, of F = z^a exp(-decay - w (z - z0)^2) with decay = c z^k."""
    u = z - z0
    f1 = -k * decay - 2 * w * z * u
    f2 = -(k * (k - 1)) * decay - 2 * w * z * z
    f3 = -(k * (k - 1) * (k - 2)) * decay
    first, second, third, fourth = _leibniz(a, k, f1, f2, f3)
    return a * log_z - decay - w * u * u, first, second, third, fourth


@numba.njit(**OPTIONS)
def _copy_block(s: Array, offset: int, source: Array, rows: int, start: int, count: int) -> None:
    """`count` columns of the first rows of `source`. Signed indices would keep SIMD out."""
    for row in range(rows):
        first = np.uint64(offset + row * BLOCK)
        for i in range(np.uint64(count)):
            s[first + i] = source[row, np.uint64(start) + i]


@inlined
def _load(s: Array, states: Array, start: int, count: int) -> None:
    for i in range(VALUE):
        s[i] = 1.0
    _copy_block(s, np.int64(TAU), states, np.int64(4), start, count)


@inlined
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
def _is_plain(fields: Any) -> bool:
    """Whether the term is tau^t delta^d exp(-g delta^l). Most are, and their derivatives take half the work."""
    _, _, _, eta, _, beta, _, _, _, m, _ = fields
    return eta == 0 and beta == 0 and m == 0


@inlined
def _evaluate(s: Array, fields: Any) -> None:
    """Put X Y of each state into the scratch array."""
    _, t, g, eta, epsilon, beta, gamma, d, l, m, h = fields
    if _is_plain(fields):
        for i in range(BLOCK):
            s[VALUE + i] = t * s[LOG_TAU + i] + (d * s[LOG_DELTA + i] - g * s[DELTA_POWER + i])
    else:
        for i in range(BLOCK):
            log_x = factor(s[TAU + i], s[LOG_TAU + i], t, m, h * s[TAU_POWER + i], beta, gamma)[0]
            log_y = factor(s[DELTA + i], s[LOG_DELTA + i], d, l, g * s[DELTA_POWER + i], eta, epsilon)[0]
            s[VALUE + i] = log_x + log_y
    for i in range(BLOCK):
        s[VALUE + i], s[BINARY + i] = split_exponent(s[VALUE + i])
    for i in range(BLOCK):
        s[VALUE + i] = small_exp(s[VALUE + i]) * s[BINARY + i]


@inlined
def _ratios(s: Array, i: int, fields: Any, plain: bool) -> Any:
    """tau^j X^(j)/X for j = 1..3, and delta^k Y^(k)/Y for k = 1..4."""
    _, t, g, eta, epsilon, beta, gamma, d, l, m, h = fields
    decay = g * s[DELTA_POWER + i]
    if plain:
        f1 = -l * decay
        y1, y2, y3, y4 = _leibniz(d, l, f1, (l - 1) * f1, (l - 1) * (l - 2) * f1)
        return t, t * (t - 1), t * (t - 1) * (t - 2), y1, y2, y3, y4
    _, x1, x2, x3, _ = factor(s[TAU + i], s[LOG_TAU + i], t, m, h * s[TAU_POWER + i], beta, gamma)
    _, y1, y2, y3, y4 = factor(s[DELTA + i], s[LOG_DELTA + i], d, l, decay, eta, epsilon)
    return x1, x2, x3, y1, y2, y3, y4


@inlined
def _add(s: Array, i: int, row: int, a: float, b: float, c: float) -> None:
    s[SUMS + row * BLOCK + i] += a
    s[SUMS + (row + 1) * BLOCK + i] += b
    s[SUMS + (row + 2) * BLOCK + i] += c


@inlined
def _add_state(s: Array, i: int, fields: Any, rows: int, plain: bool) -> None:
    x1, x2, x3, y1, y2, y3, y4 = _ratios(s, i, fields, plain)
    f = fields[0] * s[VALUE + i]
    _add(s, i, 0, f, f * y1, f * y2)
    if rows >= SECOND_ORDER:
        _add(s, i, 3, f * x1, f * x1 * y1, f * x2)
    if rows >= THIRD_ORDER:
        s[SUMS + 6 * BLOCK + i] += f * y3
        s[SUMS + 7 * BLOCK + i] += f * x1 * y2
    if rows >= COMPLETE:
        _add(s, i, 8, f * y4, f * x1 * y3, f * x2 * y1)
        s[SUMS + 11 * BLOCK + i] += f * x2 * y2
        s[SUMS + 12 * BLOCK + i] += f * x3


@inlined
def _add_term(s: Array, fields: Any, rows: int, plain: bool) -> None:
    """Each size of table has its own loop, so that no loop has a branch."""
    if rows == ISOTHERMAL:
        for i in range(BLOCK):
            _add_state(s, i, fields, np.int64(ISOTHERMAL), plain)
    elif rows == SECOND_ORDER:
        for i in range(BLOCK):
            _add_state(s, i, fields, np.int64(SECOND_ORDER), plain)
    elif rows == THIRD_ORDER:
        for i in range(BLOCK):
            _add_state(s, i, fields, np.int64(THIRD_ORDER), plain)
    else:
        for i in range(BLOCK):
            _add_state(s, i, fields, np.int64(COMPLETE), plain)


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
            _, _, _, _, _, _, _, _, l, m, _ = fields
            held_l, held_m = _raise(s, l, m, held_l, held_m)
            _evaluate(s, fields)
            # With a constant for its last argument, each call is compiled without the other's work.
            if _is_plain(fields):
                _add_term(s, fields, rows, np.bool_(True))
            else:
                _add_term(s, fields, rows, np.bool_(False))
        for row in range(rows):
            first = np.uint64(SUMS + row * BLOCK)
            for k in range(np.uint64(count)):
                table[row, np.uint64(start) + k] = s[first + k]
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


@inlined
def _differentiate(s: Array, fields: Any, plain: bool) -> None:
    """Put the weighted sum's derivative by each field of a term into the scratch array.

    A parameter multiplies its term by q = d ln(term)/dtheta, a function of tau or of delta alone. Leibniz's rule
    turns the weighted sum into q, z q', z^2 q''... times the partial sums s0, s1, s2 (tau) or s0, r1, r2, r3 (delta).
    """
    n, _, _, eta, epsilon, beta, gamma, _, l, _, _ = fields
    for i in range(BLOCK):
        x1, x2, _, y1, y2, y3, _ = _ratios(s, i, fields, plain)
        w00, w01, w02 = s[SUMS + i], s[SUMS + BLOCK + i], s[SUMS + 2 * BLOCK + i]
        w10, w11, w20 = s[SUMS + 3 * BLOCK + i], s[SUMS + 4 * BLOCK + i], s[SUMS + 5 * BLOCK + i]
        w03, w12 = s[SUMS + 6 * BLOCK + i], s[SUMS + 7 * BLOCK + i]
        u1 = w10 + w11 * y1 + w12 * y2
        s0 = w00 + w01 * y1 + w02 * y2 + w03 * y3 + u1 * x1 + w20 * x2
        s1 = u1 + 2 * w20 * x1
        v2 = w02 + w12 * x1
        r1 = w01 + w11 * x1 + 2 * v2 * y1 + 3 * w03 * y2
        r2 = v2 + 3 * w03 * y1
        f = s[VALUE + i]
        nf = n * f
        s[PARTIALS + i] = f * s0
        s[PARTIALS + BLOCK + i] = nf * (s[LOG_TAU + i] * s0 + s1 - w20)
        decay = s0 + l * (r1 + (l - 1) * (r2 + (l - 2) * w03))
        s[PARTIALS + 2 * BLOCK + i] = -nf * s[DELTA_POWER + i] * decay
        if not plain:
            tau = s[TAU + i]
            delta = s[DELTA + i]
            a = delta - epsilon
            b = tau - gamma
            s[PARTIALS + 3 * BLOCK + i] = -nf * (a * a * s0 + 2 * delta * (a * r1 + delta * r2))
            s[PARTIALS + 4 * BLOCK + i] = 2 * eta * nf * (a * s0 + delta * r1)
            s[PARTIALS + 5 * BLOCK + i] = -nf * (b * b * s0 + 2 * tau * (b * s1 + tau * w20))
            s[PARTIALS + 6 * BLOCK + i] = 2 * beta * nf * (b * s0 + tau * s1)


@compiled
def contract(
    terms: Array, columns: Array, states: Array, weights: Array, rows: Array, out: Array, factors: Array
) -> None:
    """Add sum(W[j,k] dA[j,k]/dtheta) of state i to out[columns[term, field], rows[i]], times factors[column].

    A negative column is not wanted.
    """
    total = states.shape[1]
    s = np.zeros(PARTIALS + N_FITTED * BLOCK)
    for start in range(0, total, BLOCK):
        count = min(BLOCK, total - start)
        _load(s, states, start, count)
        _copy_block(s, np.int64(SUMS), weights, np.int64(N_WEIGHTED), start, count)
        first_row = np.uint64(rows[start])
        in_a_run = True
        for i in range(count):
            in_a_run &= rows[start + i] == rows[start] + i
        held_l = held_m = 0.0
        for j in range(terms.shape[0]):
            fields = _fields(terms, j)
            _, _, _, _, _, _, _, _, l, m, _ = fields
            held_l, held_m = _raise(s, l, m, held_l, held_m)
            _evaluate(s, fields)
            plain = _is_plain(fields)
            for field in range(N_PLAIN, N_FITTED):
                plain &= columns[j, field] < 0
            if plain:
                _differentiate(s, fields, np.bool_(True))
            else:
                _differentiate(s, fields, np.bool_(False))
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
