"""Ready-made formulas for `regress`: correlations in T, the critical power law, and cp0 from a spectrum."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from fitbench.correlations.explicit import BOTH_DENSITIES, DILUTE, Correlation, Regression, Weights, regress
from fitbench.eos.equation import GAS_CONSTANT
from fitbench.eos.formula import parse
from fitbench.errors import InputError
from fitbench.units.quantities import SATURATED_LIQUID, SATURATED_VAPOR

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["FORMS", "fit_power_law", "harmonic_cp0", "standard_form"]

KELVIN_PER_WAVENUMBER = 1.438776877
_THETA = "(1 - T / Tc)"
_LIQUID_SERIES = f"a0 + a1 * {_THETA}^(1/3) + a2 * {_THETA}^(2/3) + a3 * {_THETA} + a4 * {_THETA}^(4/3)"
_SATURATED = f"exp(A + B * {_THETA}^(1/3) + C * {_THETA}^(2/3) + D * {_THETA} + E * {_THETA}^2 + F * {_THETA}^4)"
_LIQUID_VISCOSITY = f"exp(A + B * Tc / T + C * (Tc / T)^2 + D * (Tc / T)^4 + E * (Tc / T)^8 + F * {_THETA}^(1/3))"
_GAS = "exp(A + B * log(T) + C / T + D / T^2)"
# By name: the property, the phase and the formula. A parameter that is not given starts as in STARTS, or at zero.
FORMS = {
    "psat": ("psat", "", "10^(A + B / T + C * log(T) / log(10) + D * T)"),
    "rho_liquid": ("rho_liquid", "", _LIQUID_SERIES),
    "cp0": ("cp0", "", "a + b * T + c * T^2 + d * T^3"),
    "power_law": (BOTH_DENSITIES, "", f"rhoc * (1 + N1 * {_THETA} + side * N2 * {_THETA}^beta)"),
    "surface_tension": ("surface_tension", "", f"sigma0 * {_THETA}^mu * (1 + sigma1 * {_THETA})"),
    "viscosity_liquid": ("viscosity", SATURATED_LIQUID, _LIQUID_VISCOSITY),
    "viscosity_vapor": ("viscosity", SATURATED_VAPOR, _SATURATED),
    "viscosity_dilute": ("viscosity", DILUTE, _GAS),
    "conductivity_liquid": ("conductivity", SATURATED_LIQUID, _SATURATED),
    "conductivity_vapor": ("conductivity", SATURATED_VAPOR, _SATURATED),
    "conductivity_dilute": ("conductivity", DILUTE, _GAS),
}
STARTS = {"sigma0": 0.05, "mu": 1.26, "N1": 0.9, "N2": 1.9, "beta": 0.35, "rhoc": 1.0}


def standard_form(
    name: str,
    parameters: Mapping[str, float] | None = None,
    units: Mapping[str, str] | None = None,
    molar_mass: float | None = None,
) -> Correlation:
    """One of FORMS, with published parameters or as a start for `regress`. Where it has a Tc, that must be given."""
    if name not in FORMS:
        raise InputError(f"there is no form {name[:40]!r}; choose from {', '.join(FORMS)}")
    (measured, phase, formula) = FORMS[name]
    given = parameters or {}
    names = sorted(parse(formula).names - {"T", "side"})
    if unknown := set(given) - set(names):
        raise InputError(f"the form {name} has no parameter {min(unknown)[:40]!r}; it has {', '.join(names)}")
    if "Tc" in names and "Tc" not in given:
        raise InputError(f"the form {name} needs the parameter Tc")
    values = {key: given.get(key, STARTS.get(key, 0.0)) for key in names}
    return Correlation(measured, formula, values, units or {}, molar_mass, phase)


def fit_power_law(
    data: "pd.DataFrame",
    *,
    fixed: Mapping[str, float] | None = None,
    units: Mapping[str, str] | None = None,
    molar_mass: float | None = None,
    weights: Weights = "relative",
) -> Regression:
    """Tc, rhoc, N1, N2 and beta from saturated densities of both phases near the critical point.

    rho/rhoc - 1 = N1 theta ± N2 theta^beta, with theta = 1 - T/Tc. `fixed` holds parameters at given values.
    """
    fixed = fixed or {}
    units = units or {}
    form = standard_form("power_law", {"Tc": 1.0}, units, molar_mass)
    (kelvin, zero) = form.line("T")
    points = form.points_of(data)
    if zero:
        raise InputError(f"the power law needs an absolute temperature, K or degR, not {units['T']}")
    if points["property"].nunique() < 2 and "rhoc" not in fixed:
        raise InputError("the power law needs saturated densities of both liquid and vapor, or a fixed rhoc")
    hottest = points["T"].max() / kelvin
    rhoc = points.groupby("property")["value"].median().mean() / form.line("value")[0]
    start = standard_form("power_law", {"Tc": 1.001 * hottest, "rhoc": rhoc, **fixed}, units, molar_mass)
    bounds = {"Tc": (hottest * (1 + 1e-10), np.inf), "beta": (0.05, 1.0)}
    return regress(start, points, fixed=fixed, bounds=bounds, weights=weights)


def harmonic_cp0(wavenumbers: Sequence[float], linear: bool = False) -> Correlation:
    """cp0 of a rigid rotor and harmonic oscillator. Wavenumbers are in 1/cm, with a degenerate one repeated."""
    counts = Counter(float(number) for number in wavenumbers)
    if not counts or not all(0 < number < 1e5 for number in counts):
        raise InputError("wavenumbers must be one or more positive numbers, in 1/cm")
    halves = {f"{KELVIN_PER_WAVENUMBER * number / 2:.8g}": count for number, count in counts.items()}
    terms = [f"{count}*({half}/T/sinh({half}/T))^2" for half, count in halves.items()]
    # Brackets keep a long sum shallow.
    groups = " + ".join(f"({'+'.join(terms[i : i + 10])})" for i in range(0, len(terms), 10))
    return Correlation("cp0", f"{GAS_CONSTANT} * ({3.5 if linear else 4} + {groups})")
