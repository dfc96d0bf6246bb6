"""Lines across an equation's surface, each as its stretches of states. A line breaks where the phase changes."""

import warnings

import numpy as np

from fitbench._support.arrays import Array
from fitbench.eos.equation import Equation, Saturation
from fitbench.eos.equilibrium import ADDITIVE, Equilibrium
from fitbench.eos.flash import flash
from fitbench.eos.layout import VIRIAL_DELTA
from fitbench.eos.properties import State
from fitbench.errors import FitbenchWarning

POINTS = 160
LARGEST_STEP = 0.03  # an isobar's steps in rho/rhoc are halved until they are this small
REFINEMENTS = 12  # how many times they are halved at most
Range = tuple[float, float]
Columns = dict[str, Array]  # states of which only some properties are defined


def saturation_line(equation: Equation, coldest: float) -> Saturation:
    """Up to the critical point, at steps that are even in density near it."""
    Tc = equation.critical.T
    theta = np.sqrt(max(1 - coldest / Tc, 0)) * np.r_[np.linspace(1, 0.05, POINTS), np.linspace(0.045, 0, 16)]
    return equation.saturation(Tc * (1 - theta**2))


def isobar(equation: Equation, p: float, T_range: Range) -> list[State]:
    T = np.geomspace(*T_range, POINTS)
    if p == 0:
        return [equation.state(T, VIRIAL_DELTA * equation.rho_reducing)]
    boiling = equation.saturation_temperature(p) if p < equation.critical.p * (1 - 1e-9) else np.nan
    if not T[0] < boiling < T[-1]:
        return [_refined(equation, p, T, equation.density(T, p))]
    liquid, vapor = equation.saturation(boiling)
    cold, hot = T[boiling > T], T[boiling < T]
    return [
        _refined(equation, p, np.r_[cold, boiling], np.r_[equation.density(cold, p), liquid.rho]),
        _refined(equation, p, np.r_[boiling, hot], np.r_[vapor.rho, equation.density(hot, p)]),
    ]


def isotherm(equation: Equation, T: float, rho_range: Range, *, loops: bool = False) -> list[State]:
    """With `loops`, the line follows the equation through the two-phase region."""
    if loops or equation.critical.T * (1 - 1e-9) <= T:
        return [equation.state(T, _densities(*rho_range))]
    liquid, vapor = equation.saturation(T)
    if not np.isfinite(liquid.rho):
        return []
    thin = _densities(min(rho_range[0], vapor.rho / 2), vapor.rho)
    # A cold liquid's pressure grows by decades within a millionth of its density.
    steps = np.r_[0, np.union1d(np.geomspace(1e-10, 1, POINTS), np.linspace(0.01, 1, POINTS))]
    dense = liquid.rho + steps * max(rho_range[1] - liquid.rho, 0.01 * liquid.rho)
    return [equation.state(T, thin), equation.state(T, dense)]


def isochore(equation: Equation, rho: float, T_range: Range) -> list[State]:
    """The part outside the two-phase region."""
    liquid, vapor = saturation_line(equation, T_range[0])
    side = -liquid.rho if rho > equation.critical.rho else vapor.rho
    known = np.isfinite(side)
    start = T_range[0]
    if known.any():
        start = np.interp(-rho if rho > equation.critical.rho else rho, side[known], liquid.T[known])
    start = max(start, T_range[0])
    if not start < T_range[1]:
        return []
    return [equation.state(start + (T_range[1] - start) * np.linspace(0, 1, POINTS) ** 3, rho)]


def quality_line(equation: Equation, x: float, coldest: float) -> list[Columns]:
    line = saturation_line(equation, coldest)
    added = {name: (1 - x) * line.liquid[name] + x * line.vapor[name] for name in ("v", *ADDITIVE)}
    return [{"T": line.T, "p": line.p, "rho": 1 / added["v"], **added}]


def caloric_line(equation: Equation, name: str, value: float, p_range: Range, wanted: tuple[str, str]) -> list[Columns]:
    """Where "h" or "s" has one value, also in the two-phase region."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FitbenchWarning)  # a line just ends where it has no states
        found = flash(equation, p=np.geomspace(*p_range, POINTS), **{name: value})
    warm = equation.T_min <= found.T
    return [{quantity: np.where(warm, values_along(found, quantity), np.nan) for quantity in wanted}]


def diameter(line: Saturation) -> Columns:
    """The mean of the saturated densities."""
    return {"T": line.T, "p": line.p, "rho": (line.liquid.rho + line.vapor.rho) / 2}


@np.errstate(all="ignore")
def values_along(states: State | Equilibrium | Columns, quantity: str) -> Array:
    if isinstance(states, dict):
        return states[quantity] if quantity in states else np.nan * next(iter(states.values()))
    if quantity == "apparent_B":
        return np.asarray((states["Z"] - 1) / states.rho)
    return np.asarray(states[quantity], dtype=float)


def _densities(low: float, high: float) -> Array:
    return np.union1d(np.geomspace(low, high, POINTS), np.linspace(low, high, 2 * POINTS))


def _refined(equation: Equation, p: float, T: Array, rho: Array) -> State:
    for _ in range(REFINEMENTS):
        if not len(wide := np.flatnonzero(np.abs(np.diff(rho)) > LARGEST_STEP * equation.rhoc)):
            break
        middle = (T[wide] + T[wide + 1]) / 2
        T = np.insert(T, wide + 1, middle)
        rho = np.insert(rho, wide + 1, equation.density(middle, p))
    return equation.state(T, rho)
