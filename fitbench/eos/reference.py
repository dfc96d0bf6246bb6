"""Reference states: where enthalpy and entropy get their conventional values."""

from dataclasses import replace
from typing import Protocol, Self, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from fitbench.eos.equation import Equation
from fitbench.errors import InputError
from fitbench.units import ATMOSPHERE

# Saturated liquid at T/K (None: the normal boiling point) has h/(J/kg) and s/(J/(kg K)).
REFERENCE_STATES = {"IIR": (273.15, 200e3, 1e3), "ASHRAE": (233.15, 0.0, 0.0), "NBP": (None, 0.0, 0.0)}


class OfSeveralFluids(Protocol):
    def _with_reference(self, name: str, z: ArrayLike | None) -> Self: ...


Model = TypeVar("Model", bound=Equation | OfSeveralFluids)


def reference_state(name: str) -> tuple[float | None, float, float]:
    if name.upper() not in REFERENCE_STATES:
        raise InputError(f"there is no reference state {name!r}; choose {', '.join(REFERENCE_STATES)}")
    return REFERENCE_STATES[name.upper()]


def with_reference(equation: Model, name: str, z: ArrayLike | None = None) -> Model:
    """Return the same equation with another reference state for enthalpy and entropy.

    Parameters
    ----------
    equation : Equation or Mixture
        You can also give the result of a fit.
    name : {"IIR", "ASHRAE", "NBP"}
    z : array, optional
        A mixture's mole fractions. The liquid of that composition then gets the reference values at its bubble point.
        Without z, each pure component gets them.

    Returns
    -------
    Equation or Mixture

    Examples
    --------
    >>> r23 = with_reference(load_equation("r23-penoncello2003"), "IIR")
    >>> round(r23.saturation(273.15).liquid.h / r23.molar_mass)
    200000
    """
    equation = getattr(equation, "model", equation)
    if not isinstance(equation, Equation):
        if not hasattr(equation, "_with_reference"):
            raise InputError(f"a reference state needs an equation or a mixture, not a {type(equation).__name__}")
        return cast(Model, equation._with_reference(name, z))
    if z is not None:
        raise InputError("the mole fractions z are for a mixture, and this is the equation of a pure fluid")
    return cast(Model, _of_fluid(equation, name))


def _of_fluid(equation: Equation, name: str) -> Equation:
    T, h, s = reference_state(name)
    liquid = equation.saturation(T or equation.saturation_temperature(ATMOSPHERE)).liquid
    if not np.isfinite(liquid.rho):
        raise InputError(f"{equation.name} has no saturated liquid at the {name} reference state; choose another")
    return with_values_at(equation, liquid.T, liquid.rho, h * equation.molar_mass, s * equation.molar_mass)


def with_values_at(equation: Equation, T: float, rho: float, h: float, s: float) -> Equation:
    """The same equation, shifted to give the molar h and s at (T, rho)."""
    state = equation.state(T, rho)
    return shifted(equation, h - state.h, s - state.s)


def shifted(equation: Equation, h: float, s: float) -> Equation:
    """With so much more molar enthalpy and entropy at every state."""
    ideal, R = equation.ideal, equation.gas_constant
    return replace(equation, ideal=replace(ideal, a=float(ideal.a - s / R), b=float(ideal.b + h / R)))
