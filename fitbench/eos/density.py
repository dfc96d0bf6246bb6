"""Density from pressure, in reduced variables: solve delta Z(tau, delta) = p/(rho_reducing R T) on arrays."""

import numpy as np

from fitbench._support.arrays import Array
from fitbench.eos.layout import ISOTHERMAL
from fitbench.eos.residual import Residual
from fitbench.eos.saturation import SaturationCurve

SIDES = {"liquid": 1, "vapor": -1}


def bracketed_density(residual: Residual, tau: Array, target: Array, delta: Array, low: Array, high: Array) -> Array:
    """The root between `low` and `high`, which may be infinite."""
    from fitbench.eos import newton

    return newton.solve(residual, newton.BRACKETED, tau, delta, target, low, high)[0]


def branch_density(residual: Residual, tau: Array, target: Array, delta: Array) -> Array:
    """The root on the stable or metastable branch that `delta` lies on; NaN if that branch ends first."""
    from fitbench.eos import newton

    return newton.solve(residual, newton.BRANCH, tau, delta, target)[0]


@np.errstate(all="ignore")
def stable_density(curve: SaturationCurve, tau: Array, target: Array, side: Array | int, strict: bool = True) -> Array:
    """The root of the stable phase, or of one of SIDES. Unless `strict`, the stable one stands in for none."""
    liquid, vapor = curve.estimate(tau)
    boiling = curve.estimate_pressure(tau)
    subcritical = tau > curve.tau_critical
    # Far from saturation and from Tc, the traced curve is enough to tell the phase and bracket the root.
    close = subcritical & ((np.abs(np.log(target / boiling)) < 0.05) | (tau < 1.01 * curve.tau_critical))
    slack = np.where(close, 0.0, 0.004)
    if close.any():
        liquid[close], vapor[close] = curve.solve(tau[close])
        boiling[close] = vapor[close] * (1 + curve.residual.table(tau[close], vapor[close], ISOTHERMAL)[1])
    dense = target > boiling
    thin = target <= boiling
    low = np.where(dense, liquid * (1 - slack - 1e-12), 0.0)
    high = np.where(thin, vapor * (1 + slack + 1e-12), np.inf)
    start = np.where(dense, liquid * 1.02, np.minimum(target, np.where(thin, vapor, 1.5)))
    solvable = (dense | thin | ~subcritical) & (target >= 0) & (tau > 0) & np.isfinite(target)
    delta = np.full(len(tau), np.nan)
    i = np.flatnonzero(solvable)
    delta[i] = bracketed_density(curve.residual, tau[i], target[i], start[i], low[i], high[i])
    if len(i := np.flatnonzero(thin & (side > 0) | dense & (side < 0))):
        other = branch_density(curve.residual, tau[i], target[i], np.where(thin, liquid, vapor)[i])
        delta[i] = np.where(strict | np.isfinite(other), other, delta[i])
    return delta


def reported_density(curve: SaturationCurve, tau: Array, target: Array, side: Array, measured: Array) -> Array:
    """The root that a measurement means: on the branch of its density or its phase, even if that is metastable."""
    delta = measured.copy()
    if len(i := np.flatnonzero(np.isfinite(measured))):
        delta[i] = branch_density(curve.residual, tau[i], target[i], measured[i])
    if len(i := np.flatnonzero(np.isnan(delta))):
        delta[i] = stable_density(curve, tau[i], target[i], np.where(np.isnan(measured), side, 0)[i], strict=False)
    return delta
