"""Bounded Levenberg-Marquardt for a sum of squares in which some residuals count only when they are positive.

Each step s minimizes |r + J s|^2 + |max(0, c + K s)|^2 + damping |s|^2, where r are the two-sided residuals, c the
one-sided ones, and J and K their Jacobians (Moré, 1978, Lecture Notes in Mathematics 630, 105). Keeping the kink in
this model lets a step slide along a constraint instead of bouncing off it.

The objective is a long, curved valley, and a straight step soon leaves its floor. What a trial shows of that
curvature, r(x + s) - r - J s, is added to r and the step is solved again. This is geodesic acceleration (Transtrum and
Sethna, 2012, arXiv:1201.5885) with the whole step as its finite difference, so it costs nothing where the plain step
was good, and it can be repeated.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np
from scipy.linalg.lapack import dpotrf

from fitbench._support.arrays import Array
from fitbench.regression.active_set import descend

LEAST_DAMPING = 1e-4
MOST_DAMPING = 1e14
# The damping's factor after a good step, by the corrections that it took: many show that a longer one would fail.
EASING = 0.3, 0.4, 0.7, 1.0, 1.0
CORRECTIONS = len(EASING)
GOOD_GAIN = 0.3  # the share of the predicted decrease at which a step needs no correction
BOUND_WEIGHT = 1e5
PATIENCE = 3  # steps over which progress is measured


class Linearization(NamedTuple):
    point: Any
    jacobian: Array  # J
    limits: Array  # which one-sided residuals are near enough to matter
    limit_jacobian: Array  # K, for those


class Minimized(Protocol):
    """Points have `x`, `cost`, `residuals` and `limits`. A unit step in x should be large, but not absurd."""

    lower: Array
    upper: Array

    def evaluate(self, x: Array, near: Any, rough: bool) -> Any: ...

    def linearize(self, point: Any) -> Linearization: ...


class QuadraticModel:
    """The piecewise quadratic model around one point. Bounds enter as steep one-sided residuals."""

    def __init__(self, linear: Linearization, lower: Array, upper: Array) -> None:
        x = linear.point.x
        self.J = linear.jacobian
        self.normal = linear.jacobian.T @ linear.jacobian
        self._damping = np.nan
        self.limits = linear.limits
        self.low = lower - x
        self.high = upper - x
        slack = np.concatenate((self.low, -self.high))
        near = np.flatnonzero(slack > -3)
        walls = np.zeros((len(near), len(x)))
        walls[np.arange(len(near)), near % len(x)] = np.where(near < len(x), -BOUND_WEIGHT, BOUND_WEIGHT)
        self.K = np.vstack((linear.limit_jacobian, walls))
        self.walls = slack[near] * BOUND_WEIGHT

    def step(self, point: Any, offset: Array, damping: float) -> tuple[Array, float]:
        """The best step and its model cost, for residuals that pass through those of `point` at the step `offset`."""
        if damping != self._damping:
            damped = self.normal.copy()
            damped.flat[:: len(offset) + 1] += damping
            # It is symmetric, and its transpose is in the order that LAPACK works on.
            factor, self._failed = dpotrf(damped.T, lower=True, overwrite_a=True)
            self._damping = damping
            self._factor = np.ascontiguousarray(factor.T)
        if self._failed:
            return offset, np.inf
        gradient = self.J.T @ point.residuals - self.normal @ offset
        at_walls = self.walls + self.K[len(self.limits) :] @ offset
        excess = np.concatenate((point.limits[self.limits], at_walls))
        s = offset.copy()
        change = descend(self._factor, gradient, self.K, excess, s) - damping * float(s @ s)
        return np.minimum(np.maximum(s, self.low), self.high), change + float(point.residuals @ point.residuals)


@np.errstate(all="ignore")
def minimize(
    problem: Minimized,
    point: Any,
    steps: int,
    enough: Callable[[float], float],
    accepted: Callable[[Any], None],
    damping: float,
) -> tuple[bool, float]:
    """Pass each better point to `accepted`. Returns whether the cost had stopped falling, and the last damping.

    `enough` gives the least fall of a cost that is worth a step.
    """
    costs = [point.cost]
    for _ in range(steps):
        linear = problem.linearize(point)
        point = linear.point
        model = QuadraticModel(linear, problem.lower, problem.upper)
        growth = 4.0
        while True:
            s, predicted = model.step(point, np.zeros(len(point.x)), damping)
            promise = point.cost - predicted
            if damping > MOST_DAMPING or 0 <= promise <= 1e-10 * point.cost:
                return True, min(damping, 1e3)
            trial = problem.evaluate(point.x + s, point, rough=True)
            for corrections in range(CORRECTIONS):  # noqa: B007
                if point.cost - trial.cost > GOOD_GAIN * promise or not np.isfinite(trial.cost):
                    break
                s = model.step(trial, s, damping)[0]
                corrected = problem.evaluate(point.x + s, point, rough=True)
                if not corrected.cost < trial.cost:
                    break
                trial = corrected
            if trial.cost < point.cost:
                break
            damping = damping * growth
            growth = growth * 2
        gain = (point.cost - trial.cost) / promise
        damping = max(
            LEAST_DAMPING, damping * max(EASING[corrections], 0 if gain > 0.9 else 0.7 if gain > GOOD_GAIN else 2)
        )
        point = trial
        accepted(point)
        costs.append(point.cost)
        if len(costs) > PATIENCE and costs[-1 - PATIENCE] - costs[-1] < PATIENCE * enough(costs[-1]):
            return True, damping
    return False, damping
