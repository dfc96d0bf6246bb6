"""Values so far from anything physical that their unit is likely wrong, such as kPa given as MPa.

The bounds are wide: they catch factors of ten and more, and leave the judging of data to the fit.
"""

from collections.abc import Iterator

import numpy as np

from fitbench.data.frame import SATURATED, Columns, among
from fitbench.fluids import Fluid, atoms, rough_constants
from fitbench.units import GAS_CONSTANT as R
from fitbench.units import si_unit

# What any fluid can show, in molar SI.
PLAUSIBLE = {
    "w": (10.0, 2e4),
    "cp": (3.0, 2e4),
    "cv": (3.0, 1e4),
    "h_vap": (20.0, 1e6),
    "psat": (0.0, 3e7),
    "pc": (1e5, 2e8),
    "surface_tension": (0.0, 0.6),
    "conductivity": (1e-3, 3.0),
    "viscosity": (3e-7, 1e4),
    "kinematic_viscosity": (5e-9, 10.0),
}
LOWEST_TRIPLE_POINT = 0.2  # over Tc: 1-butene has 0.21
HIGHEST_PRESSURE = 2e9
HIGHEST_DENSITY = 1.5e5


def unit_slips(points: Columns, fluid: Fluid) -> Iterator[tuple[np.ndarray, np.ndarray, str]]:
    """Yield the implausible rows, the rows that could be judged, and the cause at the first implausible row."""
    for tested, beyond, cause, shown in _rules(points, fluid):
        if (wrong := tested & beyond).any():
            yield wrong, tested, cause.format(shown[wrong.argmax()])


def _rules(points: Columns, fluid: Fluid) -> Iterator[tuple[np.ndarray, np.ndarray, str, np.ndarray]]:
    names, T, p, rho, value = (points[name] for name in ("property", "T", "p", "rho", "value"))
    constants = rough_constants(fluid)
    if constants:
        Tc, pc, rhoc, acentric = constants
        saturated = among(names, SATURATED)
        yield (T > 0) & (names != "cp0"), LOWEST_TRIPLE_POINT * Tc > T, f"at {{:g}} K, {fluid.name} is frozen", T
        yield saturated, 1.1 * Tc < T, f"{{:g}} K is above the critical temperature of {fluid.name} ({Tc:g} K)", T
        # The straight line through the critical point and the acentric factor; its error grows toward low T.
        decades = 7 / 3 * (1 + acentric) * (1 - Tc / T)
        excess = np.log10(p / pc) - decades
        tolerance = 0.4 + 0.25 * np.abs(decades)
        cause = f"the vapor pressure is {{:.2g}} times that expected of {fluid.name}"
        yield names == "psat", np.abs(excess) > tolerance, cause, 10**excess
        cause = f"the pressure on this liquid is {{:.2g}} times the vapor pressure of {fluid.name}"
        yield (names == "rho") & (rho > 2 * rhoc) & (Tc > T), excess < -1 - tolerance, cause, 10**excess
        cause = f"the density is {{:.3g}} times the critical density of {fluid.name}"
        yield rho > 0, (rho > 6 * rhoc) | (names == "rho_liquid") & (rho < 0.6 * rhoc), cause, rho / rhoc
        yield (
            names == "rho_vapor",
            (rho > 1.5 * rhoc) | (np.log10(rho * R * T / pc) < decades - 1 - tolerance),
            cause,
            rho / rhoc,
        )
    if fluid.molar_mass:
        # Only hydrogen and helium, which are never liquid at 50 K, are lighter even at the critical point.
        by_mass = rho * fluid.molar_mass
        yield (names == "rho_liquid") & (T > 50), by_mass < 100, "no liquid is as light as {:.3g} kg/m3", by_mass
    Z = p / (rho * R * T)
    dilute = (names == "rho") & (rho < (0.5 * constants[2] if constants else 500))
    yield dilute, (Z > 5) | (Z < 0.02), "p, T and the density give a gas the compressibility factor {:.2g}", Z
    # No liquid is this dense unless it is under some gigapascals.
    squeezed = (rho > 3.6 * constants[2]) & (p < 10 * HIGHEST_PRESSURE) if constants else np.zeros(len(p), bool)
    yield p > 0, (p > HIGHEST_PRESSURE) & ~squeezed, "a pressure of {:g} MPa is implausible", p / 1e6
    yield rho > 0, rho > HIGHEST_DENSITY, "a density of {:g} mol/dm3 is implausible", rho / 1e3
    # An ideal gas lies between a single atom and a molecule with every vibration fully excited.
    bounds = PLAUSIBLE | {"cp0": (2.4 * R, (3 * sum(atoms(fluid.formula).values()) + 3 if fluid.formula else 1000) * R)}
    # cp has no upper bound at the critical point.
    critical = np.abs(T / constants[0] - 1) < 0.03 if constants else np.zeros(len(T), bool)
    for name in sorted(set(names) & set(bounds)):
        low, high = bounds[name]
        yield (
            (names == name) & ~(critical & (name == "cp")),
            (value < low) | (value > high),
            f"{name} = {{:g}} {si_unit(name)} is implausible",
            value,
        )
