"""Maxwell's conditions, equal pressure and Gibbs energy, in reduced variables.

Published equations have several van der Waals loops, so a solution is only the right one if it is joined to its
neighbours. The curve is therefore traced once, outward from 0.9 Tc, and every later solution starts from that trace.
"""

from dataclasses import dataclass

import numpy as np

from fitbench.eos.layout import ISOTHERMAL, Array
from fitbench.eos.residual import Residual

MAX_STEPS = 30
NEAREST = 3e-8  # in 1 - T/Tc; closer than this, the square-root law is more accurate than the iteration
NOISY = 1e-4  # in 1 - T/Tc
COLDEST = 0.12  # in T/Tc


def maxwell(residual: Residual, tau: Array, liquid: Array, vapor: Array) -> tuple[Array, Array]:
    """Newton's method from the given estimates. NaN where it fails."""
    from fitbench.eos import newton

    liquid, vapor = newton.iterate(residual, newton.MAXWELL, MAX_STEPS, tau, liquid, vapor)
    return liquid, vapor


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
    def _interpolate(self, tau: Array, values: Array) -> Array:
        return np.interp(np.sqrt(1 - self.tau_critical / tau), self.x, values, right=np.nan)

    def estimate(self, tau: Array) -> tuple[Array, Array]:
        """delta' and delta'' to about 0.1 %; NaN above the critical point and below the trace."""
        return self._interpolate(tau, self.liquid), np.exp(self._interpolate(tau, self.vapor) * tau / self.tau_critical)

    def estimate_pressure(self, tau: Array) -> Array:
        """p/(rho_reducing R T) to about 0.5 %."""
        return np.exp(self._interpolate(tau, self.pressure) * tau / self.tau_critical)

    def solve(self, tau: Array) -> tuple[Array, Array]:
        liquid, vapor = self.estimate(tau)
        away = np.flatnonzero(np.isfinite(liquid) & (tau > self.tau_critical * (1 + NEAREST)))
        found = maxwell(self.residual, tau[away], liquid[away], vapor[away])
        # Close to Tc, rounding in an equation with large coefficients can defeat the iteration: keep the trace there.
        taken = np.isfinite(found[0]) | (tau[away] > self.tau_critical * (1 + NOISY))
        liquid[away[taken]], vapor[away[taken]] = found[0][taken], found[1][taken]
        return liquid, vapor


def trace_saturation(residual: Residual, tau_critical: float, delta_critical: float) -> SaturationCurve:
    def solve(x: Array, liquid: Array, vapor: Array) -> Array:
        reduced_T = 1 - x * x
        liquid, vapor = maxwell(residual, tau_critical / reduced_T, liquid, np.exp(vapor / reduced_T))
        return np.array([x, liquid, np.log(vapor) * reduced_T])

    critical = np.array([[0.0], [delta_critical], [np.log(delta_critical)]])
    first = np.sqrt([0.1, 0.11])
    seed = solve(first, np.array([2.05, 2.09]) * delta_critical, np.log(np.array([0.17, 0.15]) * delta_critical) * 0.9)
    colder, warmer = seed, seed[:, ::-1]
    if np.isfinite(seed).all():
        for reduced_T in np.linspace(0.88, COLDEST, 78).reshape(-1, 3):
            x = np.sqrt(1 - reduced_T)
            slope = (colder[1:, -1:] - colder[1:, -2:-1]) / (colder[0, -1] - colder[0, -2])
            found = solve(x, *(colder[1:, -1:] + slope * (x - colder[0, -1])))
            good = np.cumprod(np.isfinite(found[1]) & (found[2] / reduced_T > -400)).astype(bool)
            colder = np.c_[colder, found[:, good]]
            if not good.all():
                break
        for x in np.r_[np.linspace(0.3, 0.04, 21), np.geomspace(0.032, np.sqrt(NEAREST), 18)].reshape(-1, 3):
            # Starting wider than the square-root law keeps the iteration on the outer roots.
            found = solve(x, *(critical[1:] + (warmer[1:, -1:] - critical[1:]) * (x / warmer[0, -1]) ** 0.7))
            warmer = np.c_[warmer, found[:, np.isfinite(found[1])]]
    nodes = np.c_[critical, warmer[:, :1:-1], colder]
    x, liquid, vapor = nodes[:, np.isfinite(nodes[1])]
    reduced_T = 1 - x * x
    Z = 1 + residual.table(tau_critical / reduced_T, np.exp(vapor / reduced_T), ISOTHERMAL)[1]
    with np.errstate(invalid="ignore"):
        return SaturationCurve(residual, tau_critical, x, liquid, vapor, vapor + np.log(Z) * reduced_T)
