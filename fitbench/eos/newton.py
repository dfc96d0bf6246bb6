"""Newton's method for densities, on many states at once.

Each step function takes the isothermal table of the states listed in `unfinished`, updates their densities in place,
moves those that need another step to the front of that list, and returns how many they are.
"""

import math

import numpy as np

from fitbench.eos.compiler import compiled
from fitbench.eos.kernel import tabulate
from fitbench.eos.layout import ISOTHERMAL, Array
from fitbench.eos.residual import Residual

MAXWELL, BRANCH, BRACKETED = range(3)
# Newton's method squares the error, so a relative step this small leaves about 1e-14.
LAST_STEP = 2e-8
ROUNDING = 3e-14  # of Maxwell's conditions; close to Tc the steps stay large although nothing is left to gain


@compiled
def maxwell_step(table: Array, unfinished: Array, liquid: Array, vapor: Array) -> int:
    """In (delta', ln delta''). The table holds the liquid states, then the vapor states."""
    n, left = len(unfinished), 0
    for i in range(n):
        state, j = unfinished[i], n + i
        a, b = liquid[state], vapor[state]
        gap = a - b
        slope_a, slope_b = 1 + 2 * table[1, i] + table[2, i], 1 + 2 * table[1, j] + table[2, j]
        dp = b * (1 + table[1, j]) - a * (1 + table[1, i])
        dg = table[0, j] + table[1, j] - table[0, i] - table[1, i] + math.log(b / a)
        if slope_a <= 0 or slope_b <= 0:  # an estimate inside the unstable region is moved outward first
            step_a, step_b, size = 0.08 * (slope_a <= 0) * gap / a, -0.25 * (slope_b <= 0) * gap / a, 1.0
        else:
            step_a, step_b = (dp - b * dg) / (gap * slope_a), (dp - a * dg) / (gap * slope_b)
            size = max(abs(step_a) * 5 * a / gap, abs(step_b) * max(3 * b / gap, 0.3))
        liquid[state], vapor[state] = a * (1 + step_a / max(size, 1)), b * math.exp(step_b / max(size, 1))
        if size > 2.5 * LAST_STEP and (abs(dp) + abs(dg) > ROUNDING or size > 0.01):
            unfinished[left] = state
            left += 1
    return left


@compiled
def branch_step(table: Array, unfinished: Array, target: Array, delta: Array) -> int:
    left = 0
    for i in range(len(unfinished)):
        state, slope = unfinished[i], 1 + 2 * table[1, i] + table[2, i]
        step = (target[state] / delta[state] - 1 - table[1, i]) / slope
        limit = 0.08 if delta[state] > 0.5 else 0.5  # short steps cannot jump to an inner van der Waals loop
        if not (slope > 0 and math.isfinite(step)):
            delta[state] = math.nan
            continue
        delta[state] *= 1 + min(max(step, -limit), limit)
        if abs(step) > LAST_STEP:
            unfinished[left] = state
            left += 1
    return left


@compiled
def bracketed_step(table: Array, unfinished: Array, target: Array, delta: Array, low: Array, high: Array) -> int:
    """With bisection wherever Newton's step would leave the bracket."""
    left = 0
    for i in range(len(unfinished)):
        state = unfinished[i]
        now = delta[state]
        excess = now * (1 + table[1, i]) - target[state]
        if excess < 0:
            low[state] = now
        else:  # a state without a value, past a covolume, counts as above
            high[state] = now
        step = -excess / (1 + 2 * table[1, i] + table[2, i])
        step = 0.3 * now + 0.1 if step > 0.3 * now + 0.1 else step
        if low[state] <= now + step <= high[state]:
            delta[state], done = now + step, abs(step) <= LAST_STEP * now
        else:
            delta[state] = min(0.5 * (low[state] + high[state]), 1.3 * low[state] + 0.1)
            done = high[state] - low[state] <= 1e-14 * now
        if not done:
            unfinished[left] = state
            left += 1
    return left


@compiled
def _step(method: int, table: Array, unfinished: Array, unknowns: Array) -> int:
    if method == MAXWELL:
        return maxwell_step(table, unfinished, unknowns[0], unknowns[1])
    if method == BRANCH:
        return branch_step(table, unfinished, unknowns[1], unknowns[0])
    return bracketed_step(table, unfinished, unknowns[1], unknowns[0], unknowns[2], unknowns[3])


@compiled
def _iterate(terms: Array, method: int, limit: int, tau: Array, unknowns: Array) -> Array:
    """`iterate` without its formula terms, and without Python between the steps."""
    n, phases = len(tau), 2 if method == MAXWELL else 1
    unfinished, log_tau = np.arange(n), np.log(tau)
    for _ in range(limit):
        if not n:
            break
        states, table = np.empty((4, phases * n)), np.empty((ISOTHERMAL, phases * n))
        for phase in range(phases):
            for i in range(n):
                state, column = unfinished[i], phase * n + i
                delta = 1e-200 if unknowns[phase, state] < 1e-200 else unknowns[phase, state]
                states[0, column], states[1, column] = tau[state], delta
                states[2, column], states[3, column] = log_tau[state], math.log(delta)
        tabulate(terms, states, table)
        n = _step(method, table, unfinished[:n], unknowns)
    return unfinished[:n]


def iterate(residual: Residual, method: int, limit: int, tau: Array, *columns: Array) -> Array:
    """The solved densities, a row for each phase; NaN where `limit` steps do not find them.

    The columns are delta' and delta'' for MAXWELL. Otherwise they are delta and the target, and then any bracket.
    """
    unknowns, phases = np.array(columns, float), 2 if method == MAXWELL else 1
    if residual.formulas:
        unfinished = np.arange(len(tau))
        for _ in range(limit):
            if len(unfinished):
                table = residual.table(
                    np.tile(tau[unfinished], phases), unknowns[:phases, unfinished].ravel(), ISOTHERMAL
                )
                unfinished = unfinished[: _step(method, table, unfinished, unknowns)]
    else:
        unfinished = _iterate(residual.terms, method, limit, np.ascontiguousarray(tau, float), unknowns)
    unknowns[:phases, unfinished] = np.nan
    return unknowns[:phases]
