"""Density from pressure, in reduced variables: solve delta Z(tau, delta) = p/(rho_reducing R T) on arrays."""

import numpy as np

from fitbench.eos.layout import ISOTHERMAL, Array
from fitbench.eos.residual import Residual
from fitbench.eos.saturation import SaturationCurve

# Newton's method squares the error, so a relative step this small leaves about 1e-14.
LAST_STEP = 2e-8
MAX_STEPS = 100
MAX_BRANCH_STEPS = 25


@np.errstate(all="ignore")
def bracketed_density(residual: Residual, tau: Array, target: Array, delta: Array, low: Array, high: Array) -> Array:
    """The root between `low` and `high` (which may be infinite), by Newton's method with bisection as a safeguard."""
    found = np.full(len(tau), np.nan)
    open_ = np.arange(len(tau))
    for _ in range(MAX_STEPS):
        _, A01, A02 = residual.table(tau, delta, ISOTHERMAL)
        excess = delta * (1 + A01) - target
        below = excess < 0  # a state without a value, past a covolume, counts as above
        low, high = np.where(below, delta, low), np.where(below, high, delta)
        step = np.minimum(-excess / (1 + 2 * A01 + A02), 0.3 * delta + 0.1)
        trial = delta + step
        inside = (trial >= low) & (trial <= high)
        done = np.where(inside, np.abs(step) <= LAST_STEP * delta, high - low <= 1e-14 * delta)
        delta = np.where(inside, trial, np.minimum(0.5 * (low + high), 1.3 * low + 0.1))
        if done.any():
            found[open_[done]] = delta[done]
            keep = np.flatnonzero(~done)
            open_, tau, target, delta, low, high = (x[keep] for x in (open_, tau, target, delta, low, high))
        if not len(open_):
            break
    return found


@np.errstate(all="ignore")
def branch_density(residual: Residual, tau: Array, target: Array, delta: Array) -> Array:
    """The root on the stable or metastable branch that `delta` lies on; NaN if that branch ends first."""
    delta = delta.copy()
    open_ = np.arange(len(tau))
    for _ in range(MAX_BRANCH_STEPS):
        current = delta[open_]
        _, A01, A02 = residual.table(tau[open_], current, ISOTHERMAL)
        slope = 1 + 2 * A01 + A02
        step = np.where(slope > 0, (target[open_] / current - 1 - A01) / slope, np.nan)
        limit = np.where(current > 0.5, 0.08, 0.5)  # short steps cannot jump to an inner van der Waals loop
        delta[open_] = current * (1 + np.minimum(np.maximum(step, -limit), limit))
        open_ = open_[np.abs(step) > LAST_STEP]
        if not len(open_):
            return delta
    delta[open_] = np.nan
    return delta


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
