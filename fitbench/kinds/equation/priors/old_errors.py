"""How wrong an equation may be before any new data are seen: by its kind, or as its authors state.

tools/estimate_update.py gives the sizes, and tools/tune.py --update judges them and how they grow. For published
equations, the sizes of the vapor pressure, the vapor's density and the ideal gas are below their estimates, and so is
the factor of a short equation: wider ones predict worse.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fitbench._support.arrays import Array
from fitbench.eos.equation import Equation
from fitbench.settings.statements import Statement

# The relative scales of Student's distribution, for a reference equation in the middle of its range.
SIZES = {
    "psat": 2.6e-4, "cp0": 3.5e-3,
    "liquid rho": 2.7e-4, "liquid w": 9.9e-4, "liquid cp": 7.1e-3,
    "vapor rho": 5.3e-4, "vapor w": 1.5e-3, "vapor cp": 6.2e-3,
    "supercritical rho": 2.4e-4, "supercritical w": 5.1e-3, "supercritical cp": 1e-2,
}  # fmt: skip
REFERENCE = "a reference equation"
SHORT = "a short technical equation"
UNATTENDED = "an unattended fit"
KIND_FACTORS = {REFERENCE: 1.0, SHORT: 2.6}
# An unattended fit has usually had many densities, but few cold vapor pressures and often no sound speeds.
UNATTENDED_FACTORS = {"psat": 19.0, "cp0": 8.9, "rho": 3.8, "w": 9.9, "cp": 4.1}
MOST_SHORT_TERMS = 16
LOW_PRESSURE = 5.0  # the ln(pc/p) at which the error of a vapor pressure has doubled
COMPRESSION = 0.1  # the share by which a liquid is compressed when its errors have doubled
NEAR_CRITICAL = 2.0  # what the critical point adds to the factor
NONIDEAL = 0.2  # the |Z - 1| up to which the error of a density grows from nothing
BEYOND_RANGE = 0.1  # in ln T: how far outside its range an equation's errors have doubled


def kind_of(equation: Equation) -> str:
    if re.match("Fitted with fitbench|An unattended fit by fitbench", equation.source):
        return UNATTENDED
    # Authors use more terms only where their data can determine them.
    return SHORT if len(equation.terms) <= MOST_SHORT_TERMS else REFERENCE


def regions_of(equation: Equation, T: Array, p: Array, rho: Array) -> Array:
    Tc, pc, rhoc = equation.critical.T, equation.critical.p, equation.critical.rho
    return np.where(Tc > T, np.where(rho > rhoc, "liquid", "vapor"), np.where(p > pc, "supercritical", "vapor"))


@dataclass(frozen=True, eq=False)
class OldErrors:
    equation: Equation
    statements: Sequence[Statement] = ()

    @np.errstate(all="ignore")
    def _growth(self, name: str, T: Array, p: Array, rho: Array) -> Array:
        """The factor by which the error exceeds that in the middle of the range."""
        equation = self.equation
        critical = self.equation.critical
        if name == "psat":
            return 1 + (np.log(critical.p / p) / LOW_PRESSURE) ** 3
        if name == "cp0":
            return np.ones(len(T))
        state = equation.state(T, rho)
        cold = critical.T > T
        boiling = np.where(cold, equation.saturation(np.where(cold, T, np.nan)).liquid.rho, np.inf)
        compression = np.maximum(rho / np.maximum(np.where(cold, boiling, 0), 2.2 * critical.rho) - 1, 0)
        closeness = np.exp(-np.abs(T / critical.T - 1) / 0.1 - (rho / critical.rho - 1) ** 2)
        growth = 1 + np.nan_to_num(compression) / COMPRESSION + NEAR_CRITICAL * closeness
        if name == "rho":  # every equation has the ideal gas right
            growth *= np.minimum(np.maximum(np.abs(state.Z - 1), rho / critical.rho) / NONIDEAL, 1)
        # An error in pressure is a larger one in density where the fluid is softer than an ideal gas.
        return growth * np.maximum(state.Z / state.stiffness, 1)

    def usual(self, name: str, T: Array, p: Array, rho: Array) -> Array:
        """The relative scale of the error in "psat", "cp0", "rho", "w" or "cp" that its kind suggests."""
        sizes = SIZES.get(name) or np.array([SIZES[f"{x} {name}"] for x in regions_of(self.equation, T, p, rho)])
        kind = kind_of(self.equation)
        factor = UNATTENDED_FACTORS[name] if kind == UNATTENDED else KIND_FACTORS[kind]
        return sizes * self._growth(name, T, p, rho) * factor

    def stated(self, name: str, T: Array, p: Array, rho: Array) -> Array:
        """Relative and expanded; NaN where nothing is stated. A later statement overrides an earlier one."""
        found = np.full(len(T), np.nan)
        regions = regions_of(self.equation, T, p, rho)
        for one in self.statements:
            found[one.covers(name, regions, T, p)] = one.U
        return found

    def beyond_range(self, T: Array, p: Array) -> Array:
        """The factor on either of those."""
        equation = self.equation
        outside = np.abs(np.log(T / np.clip(T, equation.T_min, equation.T_max)))
        return 1 + outside / BEYOND_RANGE + np.log(np.fmax(p / equation.p_max, 1))
