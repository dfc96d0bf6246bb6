"""The states of a pure fluid that an apparatus can hold."""

import numpy as np
import pandas as pd

from fitbench._support.arrays import Array
from fitbench._support.wording import two_digits
from fitbench.eos.equation import Equation
from fitbench.eos.layout import VIRIAL_DENSITY
from fitbench.observables.deviations import in_critical_region
from fitbench.study.planning.scope import ANY, MARGIN, Scope, is_of_a_state, levels
from fitbench.units.quantities import QUANTITIES, SATURATED_VAPOR

ISOTHERMS = 30  # at most, on the coarsest grid
ISOBARS = 10
BESIDE_SATURATION = 0.85, 1.15  # of the vapor pressure. No round pressure may lie there.
WARMEST_SATURATED = 0.98  # T/Tc
MELTING_SLOPE = 1e-9  # d ln T/dp in 1/Pa, about as for carbon dioxide, propane and benzene


def is_frozen(equation: Equation, T: Array, p: Array) -> Array:
    """Or colder than the equation's range. Without a melting line, one is guessed from the triple point."""
    if equation._melting:
        return equation._melting.is_solid(T, p) | (equation.T_min > T)
    slope = 0 if "T_min" in equation.estimated else MELTING_SLOPE
    return equation.T_min * (1 + slope * p) > T


def _of_temperature(equation: Equation, T: Array) -> pd.DataFrame:
    states = pd.DataFrame({"T": T, "p": np.nan, "rho": VIRIAL_DENSITY, "phase": ""})
    return states[equation.T_min <= T]


def _saturated(equation: Equation, scope: Scope, T: Array) -> pd.DataFrame:
    T = T[(equation.T_min <= T) & (WARMEST_SATURATED * equation.critical.T >= T)]
    liquid, vapor = equation.saturation(T)
    phase = scope.phase if is_of_a_state(scope.name) else QUANTITIES[scope.name].at
    side = vapor if phase == SATURATED_VAPOR else liquid
    states = pd.DataFrame({"T": T, "p": vapor.p, "rho": side.rho, "phase": phase})
    return states[scope.reaches(vapor.p)]


def _single_phases(equation: Equation, scope: Scope, isotherms: Array, fineness: int) -> pd.DataFrame:
    isobars = scope.pressures(ISOBARS * fineness)
    boiling = equation.saturation(isotherms).p[:, None]
    beside = np.vectorize(two_digits)(boiling * BESIDE_SATURATION)
    pressures = np.hstack((np.tile(isobars, (len(isotherms), 1)), beside))
    usable = scope.reaches(pressures) & ~(np.abs(np.log(pressures / boiling)) < MARGIN)
    T = np.broadcast_to(isotherms[:, None], pressures.shape)[usable]
    p = pressures[usable]

    rho = equation.density(T, p)
    state = equation.state(T, rho)
    side = np.where(rho > equation.critical.rho, "liquid", "vapor")
    usable = (state.stiffness > 0) & (state.cv > 0) & ((side == scope.phase) | (scope.phase == ANY))
    usable &= ~is_frozen(equation, T, p) & ~in_critical_region(equation, T, rho)
    phase = np.where(equation.critical.T > T, side, "")
    return pd.DataFrame({"T": T, "p": p, "rho": rho, "phase": phase})[usable].drop_duplicates(["T", "p"])


@np.errstate(all="ignore")
def fluid_states(equation: Equation, scope: Scope, fineness: int) -> pd.DataFrame:
    """T, p, rho and phase, on a grid of round values."""
    T = levels(scope.T, ISOTHERMS * fineness)
    if scope.is_single_phase:
        return _single_phases(equation, scope, T, fineness)
    if QUANTITIES[scope.name].at == "temperature":
        return _of_temperature(equation, T)
    return _saturated(equation, scope, T)
