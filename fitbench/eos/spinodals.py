"""The limits of stability: where dp/drho first vanishes, on the way from each saturated phase into the dome."""

import numpy as np

from fitbench._support.arrays import Array
from fitbench.eos.equation import Equation
from fitbench.eos.layout import ISOTHERMAL

SCAN = np.linspace(0, 1, 28)[:, None]
SECANTS = 3


@np.errstate(all="ignore")
def spinodal(equation: Equation, T: Array, liquid: bool, roughly: bool = False) -> Array:
    """Its density at each temperature; NaN where there is none.

    Where the liquid stiffens again before it has become unstable, that ripple stands in for the limit.
    """
    tau = equation.T_reducing / T
    critical = equation.rhoc / equation.rho_reducing

    def stiffness(tau: Array, delta: Array) -> Array:
        table = equation.residual.table(tau, delta, ISOTHERMAL)
        return 1 + 2 * table[1] + table[2]

    saturated = equation.saturation_curve.estimate(tau)[not liquid]
    # A cold vapor's limit lies decades above its saturated density, and a liquid's lies close to it.
    delta = (
        saturated + (critical - saturated) * SCAN**1.3
        if liquid
        else saturated * (critical / saturated) ** np.sqrt(SCAN)
    )
    scanned = stiffness(np.tile(tau, len(SCAN)), delta.ravel()).reshape(delta.shape)
    rippled = (np.diff(scanned, axis=0, prepend=np.inf) > 0) & liquid
    first = ((scanned < 0) | rippled).argmax(axis=0)
    columns = np.arange(len(T))
    (stable, unstable), (above, below) = (values[[first - 1, first], columns] for values in (delta, scanned))
    found = unstable - below * (unstable - stable) / (below - above)
    for _ in range(0 if roughly else SECANTS):  # the Anderson-Björck form of regula falsi
        value = stiffness(tau, found)
        crossed = value * below < 0
        shrink = np.where(value / below < 1, 1 - value / below, 0.5)
        stable = np.where(crossed, unstable, stable)
        above = np.where(crossed, below, above * shrink)
        unstable = found
        below = value
        found = np.where(below == above, found, unstable - below * (unstable - stable) / (below - above))
    found = np.where(rippled[first, columns], delta[first, columns], found)
    return np.where(first > 0, found * equation.rho_reducing, np.nan)
