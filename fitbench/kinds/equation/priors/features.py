"""The reduced properties by which fluids are compared: one fixed list of functions at fixed reduced states."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from fitbench._support.arrays import Array
from fitbench.eos.equation import Equation
from fitbench.eos.layout import VIRIAL_DELTA
from fitbench.eos.properties import State
from fitbench.kinds.equation.objective.probes import Probes

BOILING = np.array([0.22, 0.26, 0.3, 0.35, 0.4, 0.46, 0.53, 0.6, 0.68, 0.76, 0.84, 0.91, 0.96, 0.99])


def log_density(state: State) -> Any:
    return np.log(state.rho)


def log_pressure(state: State) -> Any:
    return np.log(state.rho * state.Z)


def log_Z(state: State) -> Any:
    return np.log(state.Z)


def log_stiffness(state: State) -> Any:
    return np.log(state.stiffness)


def residual_cv(state: State) -> Any:
    return -state.A20


def dilute_attraction(state: State) -> Any:
    return np.log(1 - state.A01 / VIRIAL_DELTA)


@dataclass(frozen=True)
class Family:
    """One function over a grid. `level` is rho/rhoc, or p/(rhoc R Tc) at "pressure"."""

    function: Callable[[State], Any]
    where: Literal["liquid", "vapor", "density", "pressure"]
    T: Array  # over Tc
    level: Array

    @property
    def logarithmic(self) -> bool:
        """Whether ln(rhoc) must be taken from the function to make it the same for fluids in corresponding states."""
        return self.function in (log_density, log_pressure)

    @np.errstate(invalid="ignore")
    def evaluate(self, equation: Equation) -> Array:
        T = self.T * equation.Tc
        rho = self.level * equation.rhoc
        if self.where == "pressure":
            rho = equation.density(T, rho * equation.gas_constant * equation.Tc)
        saturated = self.where in ("liquid", "vapor")
        state = getattr(equation.saturation(T), self.where) if saturated else equation.state(T, rho)
        return self.function(state) - self.logarithmic * np.log(equation.rhoc)

    def register(self, probes: Probes, keep: Array, boiling: tuple[Array, Array]) -> Array:
        """`boiling` holds a liquid and a vapor state for each of the last temperatures of BOILING."""
        if self.where in ("liquid", "vapor"):
            states = boiling[self.where == "vapor"][np.searchsorted(BOILING, self.T[keep]) - len(BOILING)]
        else:
            states = (probes.at_pressure if self.where == "pressure" else probes.at_density)(keep.sum(), reduced=True)
        probes.probe(self.function, states)
        return states


def _family(function: Callable[[State], Any], where: Any, T: Any, levels: Any = (0.0,)) -> Family:
    level, T = np.meshgrid(levels, T, indexing="ij")
    return Family(function, where, T.ravel(), level.ravel())


_COLD = (0.26, 0.35, 0.46, 0.6, 0.76, 0.91)
_PRESSURES = (3.0, 12.0)
_DENSITIES = (0.4, 0.8, 1.3, 1.8, 2.3, 2.8)
FAMILIES = {
    "liquid density": _family(log_density, "liquid", BOILING),
    "vapor pressure": _family(log_pressure, "vapor", BOILING),
    "liquid stiffness": _family(log_stiffness, "liquid", BOILING[:-1]),
    "liquid cv": _family(residual_cv, "liquid", BOILING[:-1]),
    "vapor Z": _family(log_Z, "vapor", BOILING[8:]),
    "vapor cv": _family(residual_cv, "vapor", BOILING[7:-1]),
    "B": _family(dilute_attraction, "density", (0.4, 0.5, 0.6, 0.7, 0.85, 1, 1.3, 1.8, 2.5, 4), (VIRIAL_DELTA,)),
    "compressed density": _family(log_density, "pressure", _COLD, _PRESSURES),
    "compressed cv": _family(residual_cv, "pressure", _COLD, _PRESSURES),
    "supercritical Z": _family(log_Z, "density", (1, 1.1, 1.3, 1.7, 2.5), _DENSITIES),
    "supercritical cv": _family(residual_cv, "density", (1.06, 1.3, 1.7, 2.5), _DENSITIES),
}
FAMILY = np.concatenate([np.full(len(family.T), name) for name, family in FAMILIES.items()])
REDUCED_T, LEVEL, LOGARITHMIC, _WHERE = (
    np.concatenate([np.broadcast_to(getattr(family, name), family.T.shape) for family in FAMILIES.values()])
    for name in ("T", "level", "logarithmic", "where")
)
PRESSED = _WHERE == "pressure"


def features_of(equation: Equation) -> Array:
    """The library stores these: run tools/build_library.py after changing the families."""
    return np.concatenate([family.evaluate(equation) for family in FAMILIES.values()])
