"""Fixed points and the acentric factor, before there is an equation: as given, as measured, or estimated.

Estimates come from corresponding states. The library gives reduced vapor pressures and densities as functions of the
acentric factor, and Tc, rhoc and that factor are fitted to the data through them.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline
from scipy.optimize import least_squares

from fitbench._support.arrays import Array
from fitbench._support.options import option
from fitbench.data.frame import HANDBOOK
from fitbench.eos.equation import GAS_CONSTANT
from fitbench.errors import InputError
from fitbench.fluids import Fluid
from fitbench.fluids.likeness import describe
from fitbench.inputs import groups
from fitbench.inputs.boiling_point import TROUTON
from fitbench.kinds.equation.priors.composition import from_formula
from fitbench.kinds.equation.priors.features import BOILING, FAMILY
from fitbench.kinds.equation.priors.library import Entry
from fitbench.kinds.equation.priors.similar import SimilarFluids, similar_fluids
from fitbench.units import ATMOSPHERE

LEAST_TC_UNCERTAINTY = 3e-4  # relative: an analytic equation does best with a Tc a little off the measured one
LEAST_RHOC_UNCERTAINTY = 0.015
TC_ESTIMATE_UNCERTAINTY = 0.015
RHOC_ESTIMATE_UNCERTAINTY = 0.03
TC_BY_GROUPS_UNCERTAINTY = 0.013
MOST_POINTS = 300
USED = ("liquid density", "vapor pressure", "liquid stiffness")  # the first families of features
DISTANCES = np.linspace(0, 0.9, 600)  # in sqrt(1 - T/Tc)


@dataclass(frozen=True)
class Estimate:
    value: float
    uncertainty: float  # relative and standard; zero if the value is given
    origin: str


@dataclass(frozen=True)
class FixedPoints:
    Tc: Estimate
    rhoc: Estimate
    acentric_factor: float
    acentric_uncertainty: float


def measured(points: pd.DataFrame, name: str, least_uncertainty: float = 0) -> Estimate | None:
    rows = points[points["property"] == name]
    if rows.empty:
        return None
    value = float(rows["value"].median())
    stated = np.nan_to_num(rows["u"].min() / value, nan=2 * least_uncertainty)
    uncertainty = max(stated, float(np.std(rows["value"])) / value, least_uncertainty)
    sources = ["a handbook" if source == HANDBOOK else source for source in rows["source"].unique()]
    return Estimate(value, uncertainty, "given by " + ", ".join(sources))


def _evenly(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.iloc[:: len(rows) // MOST_POINTS + 1]


def _curves(similar: SimilarFluids, family: str) -> Array:
    """A feature and its slope in the acentric factor at DISTANCES, both times T/Tc to make them gentle."""
    values = np.c_[similar.mean, similar.per_acentric_factor][family == FAMILY[: len(similar.mean)]]
    T = BOILING[: len(values)]
    return CubicSpline(np.sqrt(1 - T)[::-1], (values * T[:, None])[::-1])(DISTANCES).T


def _corresponding_states(
    similar: SimilarFluids, boiling: pd.DataFrame, liquid: pd.DataFrame, Tc: Estimate, rhoc: Estimate, shift: Estimate
) -> tuple[tuple[float, float, float], Array]:
    """Tc, rhoc and the change of acentric factor that fit best, and their uncertainties."""
    curves = {name: _curves(similar, name) for name in USED}
    T_boiling, p_boiling = boiling["T"].to_numpy(), boiling["value"].to_numpy()
    T, p, rho = (liquid[column].to_numpy(float) for column in ("T", "p", "value"))

    def unpack(x: Array) -> tuple[float, float, float]:
        return (
            Tc.value * np.exp(x[0] * Tc.uncertainty),
            rhoc.value * np.exp(x[1] * rhoc.uncertainty),
            shift.value + shift.uncertainty * x[2],
        )

    def misfit(x: Array) -> Array:
        T_critical, rho_critical, change = unpack(x)

        def reduced(name: str, T: Array, warmest: float) -> Array:
            T = np.minimum(np.maximum(T / T_critical, 0.2), warmest)
            return np.exp(np.interp(np.sqrt(1 - T), DISTANCES, curves[name][0] + change * curves[name][1]) / T)

        scale = rho_critical * GAS_CONSTANT * np.exp(0.02 * x[3])  # x[3] lets Zc differ from the usual
        pressure = reduced("vapor pressure", T_boiling, 1.0) * scale * T_boiling
        saturated = reduced("liquid density", T, 0.99) * rho_critical
        excess = np.fmax(p - reduced("vapor pressure", T, 1.0) * scale * T, 0)
        modulus = saturated * GAS_CONSTANT * T * reduced("liquid stiffness", T, 0.96)
        density = saturated * (1 + 10 * excess / modulus) ** 0.1  # Murnaghan's equation
        parts = np.log(pressure / p_boiling) / 0.01, np.log(density / rho) / 0.004
        # Each group counts as ten points, whatever its size; asinh makes the loss robust.
        return np.concatenate([x, *(np.arcsinh(group) * np.sqrt(10 / max(len(group), 10)) for group in parts)])

    best = least_squares(misfit, np.zeros(4), method="lm", ftol=1e-5, x_scale=1.0)
    shrinkage = np.sqrt(np.diag(np.linalg.inv(best.jac.T @ best.jac)))[:3]
    return unpack(best.x), shrinkage * (Tc.uncertainty, rhoc.uncertainty, shift.uncertainty)


def _from_boiling_point(boiling: pd.DataFrame, fluid: Fluid) -> Estimate:
    """Tc by the molecule's groups, or else by Guldberg's rule. Trouton's slope leads to the boiling point."""
    log_p = np.log(boiling["value"].to_numpy() / ATMOSPHERE)
    nearest = np.argsort(np.abs(log_p), kind="stable")[:5]
    Tb = float(np.median((boiling["T"].to_numpy() * (1 - log_p / TROUTON))[nearest]))
    least = 1.005 * boiling["T"].max()
    if (ratio := groups.contribution("Tb/(Tc - Tb)", fluid.inchi)) is None or ratio[0] < 1:
        return Estimate(max(Tb / 0.64, least), 0.1, "")
    uncertainty = np.hypot(TC_BY_GROUPS_UNCERTAINTY, 0.01 * np.abs(log_p).min())
    return Estimate(max(Tb * (1 + 1 / ratio[0]), least), float(uncertainty), "from the boiling point and the structure")


def _give(name: str) -> str:
    return f"give it ({option(name)}, or {name} under [fluid])"


def fixed_points(
    points: pd.DataFrame, fluid: Fluid, library: list[Entry], Tc: float | None, rhoc: float | None
) -> FixedPoints:
    known_T = Estimate(Tc, 0, "given") if Tc else measured(points, "Tc", LEAST_TC_UNCERTAINTY)
    known_rho = Estimate(rhoc, 0, "given") if rhoc else measured(points, "rhoc", LEAST_RHOC_UNCERTAINTY)
    if known_T and known_T.uncertainty:  # a saturated state just above a measured Tc shows that to be a little low
        T = points["T"][points["phase"].str.startswith("saturated")]
        warmest = T[known_T.value * (1 + 4 * known_T.uncertainty) > T].max()
        known_T = replace(known_T, value=float(np.fmax(known_T.value, warmest * (1 + 5e-5))))
    boiling = _evenly(points[points["property"] == "psat"])
    densities = points[points["property"].isin(["rho", "rho_liquid"])]
    if known_T is None and boiling.empty:
        raise InputError(f"the data neither give the critical temperature nor allow an estimate: {_give('Tc')}")
    T0 = known_T or _from_boiling_point(boiling, fluid)
    if known_T and len(boiling) and (boiling["T"] > 1.01 * T0.value).mean() > 0.2:
        raise InputError(f"Tc = {T0.value:g} K is impossible: there are vapor pressures up to {boiling['T'].max():g} K")
    boiling = boiling[boiling["T"] < 1.01 * T0.value]
    cold = densities[densities["T"] < 0.96 * T0.value]
    # Below 0.96 Tc, a liquid has Z well under 0.3 or a high pressure; a vapor has neither.
    Z = cold["p"] / (cold["value"] * GAS_CONSTANT * cold["T"])
    liquid = _evenly(cold[(cold["property"] == "rho_liquid") | (Z < 0.3) | (Z > 1.1) | (cold["p"] > 2.5e7)])
    if known_T is None and liquid.empty and not T0.origin:
        raise InputError(f"without liquid densities the critical temperature cannot be estimated: {_give('Tc')}")
    pc = measured(points, "pc")
    if pc:
        boiling = pd.concat([boiling, pd.DataFrame({"T": [T0.value] * 3, "value": pc.value})])
    guess = from_formula(library, fluid)
    if known_rho:
        rho0 = known_rho
    elif len(liquid):
        rho0 = Estimate(float((liquid["value"] / (3.9 - 2.1 * liquid["T"] / T0.value)).median()), 0.3, "")
    elif guess:
        rho0 = Estimate(guess[0][0], 2 * guess[0][1], "")
    elif len(boiling):
        warmest = boiling.iloc[boiling["T"].to_numpy().argmax()]
        pressure = warmest["value"] * np.exp(7 * (T0.value / warmest["T"] - 1))
        rho0 = Estimate(float(pressure / (0.27 * GAS_CONSTANT * T0.value)), 1.0, "")
    else:
        raise InputError(
            "without vapor pressures, liquid densities or a formula, the critical density cannot be estimated: "
            + _give("rhoc")
        )

    expected, spread = (guess[1][0], 2 * guess[1][1]) if guess else (0.25, 0.3)
    acentric_factor = expected
    T_critical = T0.value
    for _ in range(2):
        similar = similar_fluids(library, describe(fluid, acentric_factor), count=np.isin(FAMILY, USED).sum())
        liquid = liquid[liquid["T"] < 0.96 * T_critical]
        change = Estimate(expected - acentric_factor, spread, "")
        values, uncertainties = _corresponding_states(similar, boiling, liquid, T0, rho0, change)
        T_critical = values[0]
        acentric_factor = float(np.clip(acentric_factor + values[2], -0.4, 1.3))
    origin = "estimated " + ("by corresponding states" if len(boiling) + len(liquid) else "from the formula")
    if known_rho and known_rho.uncertainty:
        known_rho = Estimate(float(values[1]), known_rho.uncertainty, f"based on the value {known_rho.origin}")
    if known_T is None and T0.origin:  # the fit itself will weigh this against corresponding states
        known_T = replace(T0, origin=f"estimated {T0.origin}")
    return FixedPoints(
        known_T or Estimate(float(max(T_critical, 1.001 * boiling["T"].max())), TC_ESTIMATE_UNCERTAINTY, origin),
        known_rho or Estimate(float(values[1]), float(max(uncertainties[1], RHOC_ESTIMATE_UNCERTAINTY)), origin),
        acentric_factor,
        float(uncertainties[2]),
    )
