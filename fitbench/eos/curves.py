"""Brown's characteristic curves, on each of which one derivative of Z vanishes."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fitbench.eos.equation import Equation
from fitbench.eos.properties import State
from fitbench.errors import InputError

# Each condition is negative on the cold side of its curve.
CONDITIONS: dict[str, Callable[[State], Any]] = {
    "ideal": lambda s: s.A01,
    "Boyle": lambda s: s.A01 + s.A02,
    "Joule-Thomson inversion": lambda s: s.A01 + s.A02 + s.A11,
    "Joule inversion": lambda s: s.A11,
}
HOTTEST = 100.0  # in T/Tc
SCAN, SECANTS = 60, 6


def characteristic_curve(equation: Equation, name: str, points: int = 120, T_min: float | None = None) -> State:
    """States along a curve, from nearly zero density to where it meets the saturated liquid, or T_min."""
    if name not in CONDITIONS:
        raise InputError(f"there is no characteristic curve {name!r}; choose {', '.join(CONDITIONS)}")
    condition, Tc, rhoc = CONDITIONS[name], equation.critical.T, equation.critical.rho
    boiling = np.linspace(Tc, T_min or max(equation.T_min, 0.3 * Tc), 100)
    liquid = equation.saturation(boiling).liquid.rho
    boiling, liquid = boiling[np.isfinite(liquid)], liquid[np.isfinite(liquid)]
    if name == "Joule inversion":
        densest = 8 * rhoc
    else:
        outside = np.flatnonzero(condition(equation.state(boiling, liquid)) > 0)
        densest = liquid[outside[0] if len(outside) else -1]
    rho = np.linspace(0.01 * rhoc, densest, points)
    T = np.geomspace(np.interp(rho, liquid, boiling), HOTTEST * Tc, SCAN)
    hot = condition(equation.state(T, rho)) > 0
    count = int(np.cumprod(~hot[0] & hot.any(axis=0)).sum())
    first, rho, columns = hot.argmax(axis=0)[:count], rho[:count], np.arange(count)
    low, high = T[first - 1, columns], T[first, columns]
    at_low, at_high = (condition(equation.state(end, rho)) for end in (low, high))
    for _ in range(SECANTS):  # the bracket is narrow and the condition smooth
        gap = at_high - at_low
        step = np.divide(at_high * (high - low), gap, out=np.zeros(count), where=np.abs(high - low) > 1e-11 * high)
        low, at_low, high = high, at_high, high - step
        at_high = condition(equation.state(high, rho))
    return equation.state(high, rho)
