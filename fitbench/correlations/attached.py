"""Correlations that an equation carries, and the numbers that need both."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fitbench._support.arrays import Array
from fitbench.correlations.explicit import DILUTE, Correlation, in_phase
from fitbench.eos.equation import Equation
from fitbench.eos.formula import parse
from fitbench.errors import InputError
from fitbench.units import GRAVITY
from fitbench.units.quantities import SATURATED_LIQUID, SATURATED_VAPOR

__all__ = ["attach", "attached_values"]

PHASES = {"liquid": SATURATED_LIQUID, "vapor": SATURATED_VAPOR, "dilute": DILUTE}  # by the ending of a name
# The names that have a meaning, and the property that each must hold.
KNOWN = {name: name for name in ("psat", "rho_liquid", "surface_tension")} | {
    f"{name}_{phase}": name for name in ("viscosity", "conductivity") for phase in PHASES
}


def attach(equation: Equation, **correlations: Correlation) -> Equation:
    """The equation with these correlations in T, under names such as surface_tension or viscosity_liquid."""
    for name, correlation in correlations.items():
        if not name.isidentifier():
            raise InputError(f"the name {name[:40]!r} must be one word, like surface_tension")
        if KNOWN.get(name, correlation.property) != correlation.property:
            raise InputError(f"{name} must be a correlation of {KNOWN[name]}, not of {correlation.property}")
    formulas = {name: correlation.in_si() for name, correlation in correlations.items()}
    return replace(equation, correlations={**equation.correlations, **formulas})


@np.errstate(all="ignore")
def attached_values(equation: Equation, T: ArrayLike) -> dict[str, Any]:
    """Every attached correlation at T, in molar SI, and what follows from them. Saturated values are NaN above Tc.

    prandtl_liquid, prandtl_vapor, prandtl_dilute   viscosity cp/conductivity, with cp by mass
    laplace                                         sqrt(surface_tension/(g (rho' - rho''))) in m, with rho by mass
    """
    T = np.asarray(T, dtype=float)
    M = equation.molar_mass
    values = {name: parse(text)({"T": T}) + np.zeros(T.shape) for name, text in equation.correlations.items()}
    for name in values:
        if name in KNOWN and not name.endswith("dilute"):
            values[name] = np.where(equation.critical.T * (1 + 1e-9) < T, np.nan, values[name])[()]
    phases = [phase for phase in PHASES if {f"viscosity_{phase}", f"conductivity_{phase}"} <= values.keys()]
    if phases or "surface_tension" in values:
        liquid, vapor = equation.saturation(T)
        cp = {"liquid": liquid.cp, "vapor": vapor.cp, "dilute": vapor.cp0}
        for phase in phases:
            values[f"prandtl_{phase}"] = (
                values[f"viscosity_{phase}"] * cp[phase] / (M * values[f"conductivity_{phase}"])
            )
        if "surface_tension" in values:
            values["laplace"] = np.sqrt(values["surface_tension"] / (GRAVITY * M * (liquid.rho - vapor.rho)))
    return values


def attached_at(equation: Equation, properties: Array, phases: Array, T: Array, p: Array) -> tuple[Array, Array]:
    """For each measured point, the name of the correlation that covers it and its value; else "" and NaN."""
    names = np.full(len(T), "", object)
    values = np.full(len(T), np.nan)
    for name in sorted(equation.correlations):  # so viscosity_liquid overrides a plain viscosity
        rows = properties == KNOWN.get(name, name)
        if KNOWN.get(name, name) != name:
            rows &= in_phase(PHASES[name.rpartition("_")[2]], phases, p)
        if rows.any():
            names[rows] = name
            values[rows] = attached_values(equation, T[rows])[name]
    return names, values
