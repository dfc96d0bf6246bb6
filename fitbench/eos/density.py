"""Density from pressure, in reduced variables: solve delta Z(tau, delta) = p/(rho_reducing R T) on arrays."""

import numpy as np

from fitbench.eos.layout import ISOTHERMAL, Array
from fitbench.eos.residual import Residual
from fitbench.eos.saturation import SaturationCurve

MAX_STEPS = 100
MAX_BRANCH_STEPS = 25


def bracketed_density(residual: Residual, tau: Array, target: Array, delta: Array, low: Array, high: Array) -> Array:
    """The root between `low` and `high`, which may be infinite."""
    from fitbench.eos import newton

    return newton.iterate(residual, newton.BRACKETED, MAX_STEPS, tau, delta, target, low, high)[0]


def branch_density(residual: Residual, tau: Array, target: Array, delta: Array) -> Array:
    """The root on the stable or metastable branch that `delta` lies on; NaN if that branch ends first."""
    from fitbench.eos import newton

    return newton.iterate(residual, newton.BRANCH, MAX_BRANCH_STEPS, tau, delta, target)[0]


@np.errstate(all="ignore")
def stable_density(curve: SaturationCurve, tau: Array, target: Array, phase: str | None) -> Array:
    """The root of the stable phase, or of the named one."""
    liquid, vapor = curve.estimate(tau)
    boiling = curve.estimate_pressure(tau)
    subcritical = tau > curve.tau_critical
    # Far from saturation and from Tc, the traced curve is enough to tell the phase and bracket the root.
    close = subcritical & ((np.abs(np.log(target / boiling)) < 0.05) | (tau < 1.01 * curve.tau_critical))
    slack = np.where(close, 0.0, 0.004)
    if close.any():
        liquid[close], vapor[close] = curve.solve(tau[close])
        boiling[close] = vapor[close] * (1 + curve.residual.table(tau[close], vapor[close], ISOTHERMAL)[1])
    dense, thin = target > boiling, target <= boiling
    low = np.where(dense, liquid * (1 - slack - 1e-12), 0.0)
    high = np.where(thin, vapor * (1 + slack + 1e-12), np.inf)
    start = np.where(dense, liquid * 1.02, np.minimum(target, np.where(thin, vapor, 1.5)))
    solvable = (dense | thin | ~subcritical) & (target >= 0) & (tau > 0) & np.isfinite(target)
    delta = np.full(len(tau), np.nan)
    i = np.flatnonzero(solvable)
    delta[i] = bracketed_density(curve.residual, tau[i], target[i], start[i], low[i], high[i])
    if phase:
        i = np.flatnonzero(thin if phase == "liquid" else dense)
        delta[i] = branch_density(curve.residual, tau[i], target[i], (liquid if phase == "liquid" else vapor)[i])
    return delta
