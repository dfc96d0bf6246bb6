"""Maxwell's conditions, equal pressure and Gibbs energy, in reduced variables.

Published equations have several van der Waals loops, so a solution is only the right one if it is joined to its
neighbours. The curve is therefore traced once, outward from 0.9 Tc, and every later solution starts from that trace.
"""

from dataclasses import dataclass

import numpy as np

from fitbench._support.arrays import Array
from fitbench.eos.layout import ISOTHERMAL
from fitbench.eos.residual import Residual

NEAREST = 3e-8  # in 1 - T/Tc; closer than this, the square-root law is more accurate than the iteration
NOISY = 1e-4  # in 1 - T/Tc
COLDEST = 0.12  # in T/Tc
WARM = np.r_[np.geomspace(np.sqrt(NEAREST), 0.032, 18), np.linspace(0.04, 0.3, 21)]
NODES = np.r_[0, WARM, np.sqrt([0.1, 0.11]), np.sqrt(1 - np.linspace(0.88, COLDEST, 78))]  # in sqrt(1 - T/Tc)


@dataclass(frozen=True, eq=False)
class SaturationCurve:
    """A trace of the saturation line against x = sqrt(1 - T/Tc), in coordinates that are nearly linear in x."""

    residual: Residual
    tau_critical: float
    x: Array
    liquid: Array  # delta'
    vapor: Array  # ln(delta'') T/Tc
    pressure: Array  # ln(delta'' Z'') T/Tc

    @np.errstate(all="ignore")
    def estimate(self, tau: Array) -> tuple[Array, Array]:
        """delta' and delta'' to about 0.1 %; NaN above the critical point and below the trace."""
        x = np.sqrt(1 - self.tau_critical / tau)
        liquid = np.interp(x, self.x, self.liquid, right=np.nan)
        vapor = np.interp(x, self.x, self.vapor, right=np.nan)
        return liquid, np.exp(vapor * tau / self.tau_critical)

    @np.errstate(all="ignore")
    def estimate_pressure(self, tau: Array) -> Array:
        """p/(rho_reducing R T) to about 0.5 %."""
        x = np.sqrt(1 - self.tau_critical / tau)
        return np.exp(np.interp(x, self.x, self.pressure, right=np.nan) * tau / self.tau_critical)

    def solve(self, tau: Array) -> tuple[Array, Array]:
        from fitbench.eos import newton

        liquid, vapor = self.estimate(tau)
        away = np.flatnonzero(np.isfinite(liquid) & (tau > self.tau_critical * (1 + NEAREST)))
        found = newton.solve(self.residual, newton.MAXWELL, tau[away], liquid[away], vapor[away])
        # Close to Tc, rounding in an equation with large coefficients can defeat the iteration: keep the trace there.
        taken = np.isfinite(found[0]) | (tau[away] > self.tau_critical * (1 + NOISY))
        liquid[away[taken]] = found[0][taken]
        vapor[away[taken]] = found[1][taken]
        return liquid, vapor


@np.errstate(all="ignore")
def trace_saturation(residual: Residual, tau_critical: float, delta_critical: float) -> SaturationCurve:
    from fitbench.eos import newton

    nodes = np.full((3, len(NODES)), np.nan)
    seed = len(WARM) + 1
    nodes[0] = NODES
    nodes[1:, 0] = (delta_critical, np.log(delta_critical))
    nodes[1, seed : seed + 2] = 2.05 * delta_critical, 2.09 * delta_critical
    nodes[2, seed : seed + 2] = 0.9 * np.log((0.17 * delta_critical, 0.15 * delta_critical))
    newton.trace(residual, float(tau_critical), nodes, seed)
    x, liquid, vapor = nodes[:, np.isfinite(nodes[1])]
    reduced_T = 1 - x * x
    Z = 1 + residual.table(tau_critical / reduced_T, np.exp(vapor / reduced_T), ISOTHERMAL)[1]
    return SaturationCurve(residual, tau_critical, x, liquid, vapor, vapor + np.log(Z) * reduced_T)
