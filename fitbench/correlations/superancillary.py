"""A superancillary: an equation's own saturation line as piecewise Chebyshev series in T, good to about ten digits.

Programs use it in place of Maxwell's conditions (Bell and Alpert, Int. J. Thermophys. 42, 75, 2021). The intervals
halve toward the critical point, where the densities follow a square root, and are split further until the last
coefficients are negligible. The series interpolate at the ends of each interval, so the pieces join.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from fitbench._support.arrays import Array
from fitbench.eos.equation import Equation
from fitbench.eos.near_critical import maxwell_by_quadrature
from fitbench.errors import ConvergenceError

DEGREE = 12  # CoolProp derives h, s and u from the densities on this degree alone
TOLERANCE = 1e-11  # of the last two coefficients, relative to the smallest value in the interval
ROUNDING = 1e-7  # an error below this that splitting does not reduce is the equation's own rounding
MAX_SPLITS = 10
MAX_INTERVALS = 400
# In 1 - T/Tc:
INNERMOST = 1e-9  # the last interval holds the square root itself, which no series follows
BY_QUADRATURE = 1e-4

_NODES = -np.cos(np.pi * np.arange(DEGREE + 1) / DEGREE)
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_NODES, DEGREE)).T


@dataclass(frozen=True, eq=False)
class Superancillary:
    edges: Array  # in K, rising to the critical temperature
    coefficients: Array  # by quantity (p, rho', rho'', in molar SI), interval and degree
    errors: Array  # the estimated relative error in each interval


def fit_superancillary(equation: Equation, T_min: float) -> Superancillary:
    Tc = float(equation.critical.T)
    halvings = int(np.ceil(np.log2((1 - T_min / Tc) / INNERMOST)))
    edges = np.r_[T_min, Tc - (Tc - T_min) / 2.0 ** np.arange(1, halvings + 1), Tc]
    low = edges[:-1]
    high = edges[1:]
    before = np.full(len(edges) - 1, np.inf)
    kept = []
    for splits in range(MAX_SPLITS + 1):
        T = (low + high)[:, None] / 2 + (high - low)[:, None] / 2 * _NODES
        T[:, 0] = low
        T[:, -1] = high
        values = _saturation(equation, T)
        # Without the mean, rounding in the product stays far below the change across even the shortest interval.
        mean = values.mean(axis=2)
        coefficients = (values - mean[..., None]) @ _TO_COEFFICIENTS
        coefficients[..., 0] += mean
        errors = (np.abs(coefficients[..., -2:]).sum(axis=2) / values.min(axis=2)).max(axis=0)
        done = (errors < TOLERANCE) | (errors < ROUNDING) & (errors > before / 8)
        done |= (high - low < 4 * INNERMOST * Tc) | (splits == MAX_SPLITS or 2 * len(low) > MAX_INTERVALS)
        kept.append((low[done], coefficients[:, done], errors[done]))
        if done.all():
            break
        middle = (low + high)[~done] / 2
        low = np.r_[low[~done], middle]
        high = np.r_[middle, high[~done]]
        before = np.tile(errors[~done], 2)
    lows, series, sizes = zip(*kept, strict=True)
    order = np.argsort(starts := np.concatenate(lows))
    return Superancillary(
        np.r_[starts[order], Tc], np.concatenate(series, axis=1)[:, order], np.concatenate(sizes)[order]
    )


def _saturation(equation: Equation, T: Array) -> Array:
    """p, rho' and rho'' at temperatures up to the critical one."""
    critical, curve = equation.critical, equation.saturation_curve
    tau = equation.T_reducing / T.ravel()
    distance = 1 - T.ravel() / critical.T
    liquid, vapor = curve.solve(tau)
    near = np.flatnonzero((distance > 0) & (distance < BY_QUADRATURE))
    refined = maxwell_by_quadrature(equation.residual, tau[near], liquid[near], vapor[near])
    # A second critical point within microkelvins, as chlorine's equation has, defeats it: the estimate stays there.
    found = np.isfinite(refined[0])
    liquid[near[found]] = refined[0][found]
    vapor[near[found]] = refined[1][found]
    liquid, vapor = (np.where(distance > 0, delta * equation.rho_reducing, critical.rho) for delta in (liquid, vapor))
    values = np.array([equation.state(T.ravel(), vapor).p, liquid, vapor])
    if (unsolved := ~(values > 0).all(axis=0)).any():
        raise ConvergenceError(f"{equation.name} has no coexisting phases at {T.ravel()[unsolved].min():.9g} K")
    return values.reshape(3, *T.shape)
