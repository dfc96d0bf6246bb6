"""What even the best equation of this kind misses."""

import numpy as np

from fitbench._support.arrays import Array
from fitbench.eos.equation import Equation
from fitbench.observables.fluid import definition_of

# An analytic equation has a finite cv and sound speed at the critical point, where a fluid's go to infinity and zero.
AT_CRITICAL_POINT = {"w": 0.03, "cv": 0.06, "cp": 0.08}
# Relative and standard: half the expanded uncertainty that the best reference equations claim for a liquid.
USUAL = {"psat": 1e-4, "rho": 1e-4, "w": 5e-4, "cv": 2.5e-3}
REACH_T, REACH_RHO = 0.006, 0.5  # relative


def critical_error(name: str, equation: Equation, T: Array, rho: Array) -> Array:
    """The part of `least_error` that comes from the critical point."""
    if name not in AT_CRITICAL_POINT:
        return np.zeros(np.broadcast(T, rho).shape)
    closeness = np.exp(-np.abs(T / equation.Tc - 1) / REACH_T - ((rho / equation.rhoc - 1) / REACH_RHO) ** 2)
    return AT_CRITICAL_POINT[name] * np.nan_to_num(closeness)


def least_error(name: str, equation: Equation, T: Array, rho: Array) -> Array:
    """Relative and standard."""
    return np.hypot(definition_of(name).best, critical_error(name, equation, T, rho))
