"""The critical point and acentric factor that a fit from scratch starts with, for real and model fluids."""

from dataclasses import replace

import pandas as pd

from fitbench.fluids import Fluid
from fitbench.kinds.equation.priors.estimates import FixedPoints, fixed_points
from fitbench.kinds.equation.priors.library import Entry
from fitbench.kinds.equation.priors.single_phase import from_single_phase
from fitbench.units import GAS_CONSTANT

# The estimates are made in SI, so a model fluid is first given about the energy and size of argon.
KELVIN, DENSITY = 120.0, 42e3
PRESSURE = DENSITY * GAS_CONSTANT * KELVIN
FACTORS = dict.fromkeys(("rho", "rho_liquid", "rho_vapor", "rhoc"), DENSITY) | dict.fromkeys(("psat", "pc"), PRESSURE)
FACTORS |= {"Tc": KELVIN, "u_residual": GAS_CONSTANT * KELVIN}


def first_estimates(
    points: pd.DataFrame, fluid: Fluid, library: list[Entry], Tc: float | None, rhoc: float | None
) -> FixedPoints:
    if fluid.reduced:
        factor = points["property"].map(FACTORS).fillna(1.0)
        in_si = points.assign(T=points["T"] * KELVIN, p=points["p"] * PRESSURE, rho=points["rho"] * DENSITY)
        in_si = in_si.assign(value=points["value"] * factor, u=points["u"] * factor)
        found = first_estimates(in_si, Fluid(fluid.name), library, Tc and Tc * KELVIN, rhoc and rhoc * DENSITY)
        T = Tc or found.Tc.value / KELVIN
        rho = rhoc or found.rhoc.value / DENSITY
        return replace(found, Tc=replace(found.Tc, value=T), rhoc=replace(found.rhoc, value=rho))
    simulated = points[points["kind"] == "simulated"]
    if (
        len(simulated)
        and not points["property"].isin(["psat", "Tc"]).any()
        and (own := from_single_phase(simulated, library, Tc, rhoc))
    ):
        return own
    return fixed_points(points, fluid, library, Tc, rhoc)
