"""States that cover the fluid surface of an equation."""

import numpy as np
import pandas as pd

from fitbench._support.arrays import Array
from fitbench.eos.equation import Equation

# The models are physical up to this pressure and T/Tc, whatever the range of the equation.
HIGHEST_PRESSURE = 200e6  # in Pa
HOTTEST = 3.0  # T/Tc
VAPOR = np.array([0.01, 0.15, 0.4, 0.7, 1.0])  # of the saturated vapor's density
THIN = np.array([0.004, 0.02, 0.06, 0.15, 0.3, 0.5, 0.75, 1.0])  # of the critical density, or of the densest state
LIQUID = np.array([0, 0.06, 0.16, 0.3, 0.47, 0.65, 0.83, 1.0, 1.35, 1.9])  # of the way in density to HIGHEST_PRESSURE


def temperatures(equation: Equation, fineness: int = 1) -> tuple[Array, Array]:
    """Those below Tc, and those above it."""
    Tc = float(equation.critical.T)
    coldest = equation.T_min
    below = np.geomspace(coldest, max(0.9 * Tc, coldest), 22 * fineness + 1)
    below = np.unique(np.r_[below, Tc * (1 - np.geomspace(0.08, 0.003, 5 * fineness))])
    hottest = max(HOTTEST * Tc, equation.T_max)
    return below[below >= coldest], Tc * (hottest / Tc) ** np.linspace(0.1, 1, 10 * fineness + 1) ** 1.7


def _refined(levels: Array, fineness: int) -> Array:
    return np.interp(np.linspace(0, len(levels) - 1, (len(levels) - 1) * fineness + 1), range(len(levels)), levels)


def surface(equation: Equation, fineness: int = 1) -> pd.DataFrame:
    """T, rho and p; `dense` marks the liquid and what is denser than the critical point."""
    below, above = temperatures(equation, fineness)
    vapor_levels, thin_levels, liquid_levels = (_refined(x, fineness) for x in (VAPOR, THIN, LIQUID))
    (liquid, vapor) = equation.saturation(below)
    rhoc = float(equation.critical.rho)
    T = np.r_[below, above]
    highest = max(HIGHEST_PRESSURE, 10 * float(equation.critical.p))
    least = np.r_[liquid.rho, np.full(len(above), rhoc)]
    most = equation.density(T, highest)
    most = np.where(np.isfinite(most), most, 1.05 * least)
    blocks = [
        (below, np.outer(vapor.rho, vapor_levels), False),
        (above, np.outer(np.minimum(most[len(below) :], rhoc), thin_levels), False),
        (T, np.where((most > least)[:, None], least[:, None] + np.outer(most - least, liquid_levels), np.nan), True),
    ]
    frames = [pd.DataFrame({"T": T.repeat(rho.shape[1]), "rho": rho.ravel(), "dense": x}) for T, rho, x in blocks]
    states = pd.concat(frames, ignore_index=True)
    found = equation.state(states["T"].to_numpy(), states["rho"].to_numpy())
    return states.assign(p=found.p)[found.stiffness > 0].reset_index(drop=True)


def saturation_line(equation: Equation, fineness: int = 1) -> pd.DataFrame:
    """The same columns, for the saturated liquid."""
    liquid, vapor = equation.saturation(temperatures(equation, fineness)[0])
    return pd.DataFrame({"T": liquid.T, "rho": liquid.rho, "dense": True, "p": vapor.p}).dropna(ignore_index=True)
