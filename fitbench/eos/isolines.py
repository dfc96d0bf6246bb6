"""Single-phase states at which h, s, u or v has a given value, along an isobar or an isotherm. Flat arrays only."""

from collections.abc import Callable

import numpy as np

from fitbench._support.arrays import Array
from fitbench.eos.equation import Equation
from fitbench.eos.properties import State

MAX_STEPS = 100
ROUGH = 1e-4  # the search along an isobar hands over to Newton's method in (T, rho) at this relative step
MAX_NEWTON_STEPS = 12
LAST_STEP = 1e-8
LONGEST_STEP = 0.1
COLDEST = 0.5  # in T/T_min
HIGHEST_PRESSURE = 2.0  # in p/p_max, for the search along an isotherm
THINNEST = 1e-100  # in rho/rhoc
SCAN = 24

# The derivatives of each property by ln(T) at constant density, and by ln(rho) at constant temperature.
SLOPES: dict[str, Callable[[State], tuple[Array, Array]]] = {
    "h": lambda s: (s.T * (s.cv + s.R * s.thermal_pressure), s.R * s.T * (s.A01 + s.A02 + s.A11)),
    "u": lambda s: (s.T * s.cv, s.R * s.T * s.A11),
    "s": lambda s: (s.cv, -s.R * s.thermal_pressure),
    "v": lambda s: (0 * s.v, -s.v),
}


@np.errstate(all="ignore")
def on_isobar(
    equation: Equation, p: Array, name: str, target: Array, T: Array, rho: Array, phase: str | None
) -> tuple[Array, Array]:
    """(T, rho), starting from a stable state on each isobar; the named phase is kept if it is a saturated one.

    The property rises with T, so a search in T alone is safe. At the critical point it rises infinitely fast, and
    the last digits come from Newton's method in both variables, which is regular there.
    """
    T = T.copy()
    rho = rho.copy()
    solved_T = T.copy()
    solved_rho = rho.copy()
    low = np.full(len(p), COLDEST * equation.T_min)
    high = np.full(len(p), np.inf)
    stride = np.full(len(p), np.inf)
    open_ = np.arange(len(p))
    for _ in range(MAX_STEPS):
        state = equation.state(T[open_], rho[open_])
        by_T, by_rho = SLOPES[name](state)
        expansion = state.thermal_pressure / state.stiffness
        slope = by_T - by_rho * expansion
        excess = state[name] - target[open_]
        # Where the fluid would be solid, an equation may turn over; that counts as too cold, unless it is above T_max.
        sound = (slope > 0) & (state.cv > 0)
        cold = np.where(
            sound | (np.abs(state.stiffness) < 1e-6), excess < 0, max(equation.T_max, equation.Tc) > state.T
        )
        a = low[open_] = np.where(cold, state.T, low[open_])
        b = high[open_] = np.where(cold, high[open_], state.T)
        step = np.where(sound, -excess / slope, np.nan)
        done = (np.abs(step) * np.maximum(np.abs(expansion), 1) < ROUGH) | (b - a < 1e-8 * a)
        trial = state.T * (1 + np.clip(step, -0.2, 0.5))
        # Newton's method can circle round the steep part of an isobar, so it must keep halving its step.
        useful = (trial > a) & (trial < b) & ((np.abs(step) < 0.5 * stride[open_]) | (np.abs(step) > 0.1) & (b > 2 * a))
        trial = np.where(useful, trial, np.clip(0.5 * (a + b), 0.8 * state.T, 1.5 * state.T))
        stride[open_] = np.abs(trial / state.T - 1)
        open_ = open_[~done]
        if not len(open_):
            break
        T[open_] = trial[~done]
        rho[open_] = equation.density(T[open_], p[open_], phase)
        found = open_[np.isfinite(rho[open_])]
        solved_T[found] = T[found]
        solved_rho[found] = rho[found]
    return _newton(equation, p, name, target, solved_T, solved_rho)


def _newton(equation: Equation, p: Array, name: str, target: Array, T: Array, rho: Array) -> tuple[Array, Array]:
    open_ = np.arange(len(p))
    for _ in range(MAX_NEWTON_STEPS):
        state = equation.state(T[open_], rho[open_])
        by_T, by_rho = SLOPES[name](state)
        lack_Z = p[open_] / (state.rho * state.R * state.T) - state.Z
        lack = target[open_] - state[name]
        determinant = state.thermal_pressure * by_rho - state.stiffness * by_T
        step_T = (lack_Z * by_rho - state.stiffness * lack) / determinant
        step_rho = (state.thermal_pressure * lack - lack_Z * by_T) / determinant
        size = np.maximum(np.abs(step_T), np.abs(step_rho))
        # A long step means that the search ended at a limit instead of a root.
        T[open_] *= np.where(size < LONGEST_STEP, 1 + step_T, np.nan)
        rho[open_] *= 1 + step_rho
        open_ = open_[(size > LAST_STEP) & (size < LONGEST_STEP)]
        if not len(open_):
            break
    T[open_] = np.nan
    return T, np.where(np.isnan(T), np.nan, rho)


@np.errstate(all="ignore")
def on_isotherm(equation: Equation, T: Array, name: str, target: Array, liquid: Array, vapor: Array) -> Array:
    """The lowest density that fits, outside the saturated ones (NaN above Tc). h and u can fit at two."""
    rhoc = float(equation.critical.rho)
    densest = equation.density(T, HIGHEST_PRESSURE * equation.p_max)
    gas_end = np.where(np.isnan(vapor), np.minimum(rhoc, densest), vapor)
    found = _first_root(equation, T, name, target, np.full(len(T), THINNEST * rhoc), gas_end)
    i = np.flatnonzero(np.isnan(found))
    found[i] = _first_root(equation, T[i], name, target[i], np.where(np.isnan(liquid), gas_end, liquid)[i], densest[i])
    return found


def _first_root(equation: Equation, T: Array, name: str, target: Array, first: Array, last: Array) -> Array:
    def evaluate(i: Array, rho: Array) -> tuple[Array, Array]:
        state = equation.state(T[i], rho)
        return state[name] - target[i], SLOPES[name](state)[1]

    low = first.copy()
    high = np.full(len(T), np.nan)
    open_ = np.flatnonzero(last > first)
    excess, slope = evaluate(open_, low[open_])
    for share in np.linspace(0, 1, SCAN + 1)[1:]:
        node = first[open_] + share * (last[open_] - first[open_])
        new_excess, new_slope = evaluate(open_, node)
        crossed = excess * new_excess <= 0
        # Two roots can hide between two nodes, on either side of an extremum.
        if len(j := np.flatnonzero(~crossed & (slope * new_slope < 0) & (slope * excess < 0))):
            turn = _bisect(lambda rho, i=open_[j]: evaluate(i, rho)[1], low[open_[j]], node[j])  # type: ignore[misc]
            crossed[j] = excess[j] * evaluate(open_[j], turn)[0] <= 0
            node[j] = np.where(crossed[j], turn, node[j])
        high[open_[crossed]] = node[crossed]
        open_ = open_[~crossed]
        excess = new_excess[~crossed]
        slope = new_slope[~crossed]
        low[open_] = node[~crossed]
        if not len(open_):
            break
    if len(i := np.flatnonzero(np.isfinite(high))):
        high[i] = _bisect(lambda rho: equation.state(T[i], rho)[name] - target[i], low[i], high[i])
    return high


def _bisect(function: Callable[[Array], Array], low: Array, high: Array) -> Array:
    """In ln(rho), to the last digit."""
    sign = np.sign(function(low))
    while np.any(high > low * (1 + 1e-15)):
        middle = np.sqrt(low * high)
        same = function(middle) * sign > 0
        low = np.where(same, middle, low)
        high = np.where(same, high, middle)
    return high
