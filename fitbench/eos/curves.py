"""Brown's characteristic curves, on each of which one derivative of Z vanishes."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np

from fitbench._support.arrays import Array
from fitbench.eos.equation import Equation
from fitbench.eos.layout import ISOTHERMAL, SECOND_ORDER
from fitbench.eos.properties import State
from fitbench.errors import InputError

# Each condition is negative on the cold side of its curve.
CONDITIONS: dict[str, Callable[[Any], Any]] = {
    "ideal": lambda s: s.A01,
    "Boyle": lambda s: s.A01 + s.A02,
    "Joule-Thomson inversion": lambda s: s.A01 + s.A02 + s.A11,
    "Joule inversion": lambda s: s.A11,
}
HOTTEST = 100.0  # in T/Tc
ALONG_SATURATION = np.linspace(0, 1, 100)
SCAN = np.linspace(0, 1, 32)
SECANTS = 7


def characteristic_curve(equation: Equation, name: str, points: int = 120, T_min: float | None = None) -> State:
    """Calculate the states along a characteristic curve, such as the Boyle curve.

    The curve starts at nearly zero density, and ends where it meets the saturated liquid or reaches T_min.

    Parameters
    ----------
    equation : Equation
    name : {"ideal", "Boyle", "Joule-Thomson inversion", "Joule inversion"}
    points : int
        The number of states. They are evenly spaced in density.
    T_min : float, optional

    Returns
    -------
    State
        Its properties, such as `T`, `p` and `rho`, are arrays.

    Examples
    --------
    >>> round(characteristic_curve(load_equation("r23-penoncello2003"), "ideal").Z[50], 9).item()
    1.0
    """
    if name not in CONDITIONS:
        raise InputError(f"there is no characteristic curve {name!r}; choose {', '.join(CONDITIONS)}")
    Tc = float(equation.critical.T)
    rhoc = float(equation.critical.rho)

    def condition(T: Array, rho: Array) -> Array:
        rows = SECOND_ORDER if name.startswith("Joule") else ISOTHERMAL
        table = equation.residual.table(equation.T_reducing / T, rho / equation.rho_reducing, rows)
        return CONDITIONS[name](SimpleNamespace(A01=table[1], A02=table[2], A11=table[4 % rows]))

    boiling = Tc + ((T_min or max(equation.T_min, 0.3 * Tc)) - Tc) * ALONG_SATURATION
    liquid = equation.saturation_curve.solve(equation.T_reducing / boiling)[0] * equation.rho_reducing
    boiling = boiling[np.isfinite(liquid)]
    liquid = liquid[np.isfinite(liquid)]
    if name == "Joule inversion":
        densest = 8 * rhoc
    else:
        outside = np.flatnonzero(condition(boiling, liquid) > 0)
        densest = liquid[outside[0] if len(outside) else -1]
    rho = 0.01 * rhoc + (densest - 0.01 * rhoc) / max(points - 1, 1) * np.arange(points)
    coldest = np.interp(rho, liquid, boiling)
    T = coldest * np.exp(np.log(HOTTEST * Tc / coldest) * SCAN[:, None])
    scanned = condition(T.ravel(), np.tile(rho, len(SCAN))).reshape(T.shape)
    hot = scanned > 0
    count = int(np.cumprod(~hot[0] & hot.any(axis=0)).sum())
    first = hot.argmax(axis=0)[:count]
    rho = rho[:count]
    columns = np.arange(count)
    (low, high), (at_low, at_high) = (values[[first - 1, first], columns] for values in (T, scanned))
    for step in range(SECANTS):  # the bracket is narrow and the condition smooth
        moving = np.abs(high - low) > 1e-11 * high
        if not moving.any():
            break
        at_high = condition(high, rho) if step else at_high
        change = np.divide(at_high * (high - low), at_high - at_low, out=np.zeros(count), where=moving)
        low = high
        at_low = at_high
        high = high - change
    return equation.state(high, rho)
