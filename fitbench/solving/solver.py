"""Bounded Levenberg-Marquardt for a sum of squares in which some residuals count only when they are positive.

Each step minimizes |r + J s|^2 + |max(0, c + K s)|^2 + damping |s|^2. Keeping the kink in this model lets a step slide
along a constraint instead of bouncing off it.

The objective is a long, curved valley, and a straight step soon leaves its floor. What a trial shows of that
curvature, r(x + s) - r - J s, is added to r and the step is solved again. This is geodesic acceleration with the whole
step as its finite difference, so it costs nothing where the plain step was good, and it can be repeated.
"""

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
from scipy.linalg.lapack import dposv

from fitbench.eos.layout import Array
from fitbench.problem.objective import Linearization

LEAST_DAMPING, MOST_DAMPING = 1e-4, 1e14
CORRECTIONS = 5
GOOD_GAIN = 0.3  # the share of the predicted decrease at which a step needs no correction
ACTIVE_SET_PASSES = 12
BOUND_WEIGHT = 1e5
PATIENCE = 3  # steps over which progress is measured


class Minimized(Protocol):
    """Points have `x`, `cost`, `residuals` and `limits`. A unit step in x should be large, but not absurd."""

    lower: Array
    upper: Array

    def evaluate(self, x: Array, near: Any) -> Any: ...

    def linearize(self, point: Any) -> Linearization: ...


class QuadraticModel:
    """The piecewise quadratic model around one point. Bounds enter as steep one-sided residuals."""

    def __init__(self, linear: Linearization, lower: Array, upper: Array) -> None:
        x = linear.point.x
        self.J, self.normal = linear.jacobian, linear.jacobian.T @ linear.jacobian
        self.limits, self.low, self.high = linear.limits, lower - x, upper - x
        slack = np.concatenate((self.low, -self.high))
        near = np.flatnonzero(slack > -3)
        walls = np.zeros((len(near), len(x)))
        walls[np.arange(len(near)), near % len(x)] = np.where(near < len(x), -BOUND_WEIGHT, BOUND_WEIGHT)
        self.K, self.walls = np.vstack((linear.limit_jacobian, walls)), slack[near] * BOUND_WEIGHT

    def step(self, point: Any, offset: Array, damping: float) -> tuple[Array, float]:
        """The best step and its model cost, for residuals that pass through those of `point` at the step `offset`."""
        K, normal = self.K, self.normal
        gradient = self.J.T @ point.residuals - normal @ offset
        c = np.concatenate((point.limits[self.limits] - K[: len(self.limits)] @ offset, self.walls))
        damped = normal + damping * np.eye(len(normal))

        def cost(s: Array, excess: Array) -> float:
            positive = np.maximum(excess, 0)
            return float(s @ (2 * gradient + damped @ s) + positive @ positive)

        s, excess = offset, c + K @ offset
        best = cost(s, excess)
        for _ in range(ACTIVE_SET_PASSES):
            active = excess > 0
            rows = K[active]
            _, target, failed = dposv(damped + rows.T @ rows, -gradient - rows.T @ c[active])
            if failed:
                break
            reached = c + K @ target
            if np.array_equal(reached > 0, active):
                s, best = target, cost(target, reached)
                break
            share = _line_minimum(target - s, gradient + damped @ s, damped, excess, reached - excess)
            s, excess = s + share * (target - s), excess + share * (reached - excess)
            best = cost(s, excess)
        return np.clip(s, self.low, self.high), best - damping * float(s @ s) + float(point.residuals @ point.residuals)


def _line_minimum(direction: Array, gradient: Array, normal: Array, excess: Array, change: Array) -> float:
    """The exact minimum of the model along a direction. Its slope is piecewise linear, with a kink at each limit."""
    active = excess > 0
    slope = direction @ gradient + excess[active] @ change[active]
    curvature = direction @ normal @ direction + change[active] @ change[active]
    crossing = np.flatnonzero(active != (excess + change > 0))
    kinks = -excess[crossing] / change[crossing]
    order = np.argsort(kinks)
    i = crossing[order]
    signed = np.abs(change[i])  # rows that rise come in, and rows that fall go out
    slopes = slope + np.concatenate(([0.0], np.cumsum(signed * excess[i])))
    curvatures = curvature + np.concatenate(([0.0], np.cumsum(signed * change[i])))
    piece = np.count_nonzero(slopes[:-1] + curvatures[:-1] * kinks[order] < 0)
    return float(min(1.0, max(0.0, -slopes[piece] / max(curvatures[piece], 1e-300))))


@np.errstate(all="ignore")
def minimize(
    problem: Minimized, point: Any, steps: int, tolerance: float, accepted: Callable[[Any], None], damping: float
) -> tuple[bool, float]:
    """Pass each better point to `accepted`. Returns whether the cost had stopped falling, and the last damping."""
    costs = [point.cost]
    for _ in range(steps):
        linear = problem.linearize(point)
        point, model = linear.point, QuadraticModel(linear, problem.lower, problem.upper)
        growth = 4.0
        while True:
            s, predicted = model.step(point, np.zeros(len(point.x)), damping)
            promise = point.cost - predicted
            if damping > MOST_DAMPING or 0 <= promise <= 1e-10 * point.cost:
                return True, min(damping, 1e3)
            trial = problem.evaluate(point.x + s, point)
            for _ in range(CORRECTIONS):
                if point.cost - trial.cost > GOOD_GAIN * promise or not np.isfinite(trial.cost):
                    break
                s = model.step(trial, s, damping)[0]
                corrected = problem.evaluate(point.x + s, point)
                if not corrected.cost < trial.cost:
                    break
                trial = corrected
            if trial.cost < point.cost:
                break
            damping, growth = damping * growth, growth * 2
        gain = (point.cost - trial.cost) / promise
        damping = max(LEAST_DAMPING, damping * (0.35 if gain > 0.9 else 0.7 if gain > GOOD_GAIN else 2.0))
        point = trial
        accepted(point)
        costs.append(point.cost)
        if len(costs) > PATIENCE and costs[-1 - PATIENCE] - costs[-1] < PATIENCE * tolerance * (costs[-1] + 1):
            return True, damping
    return False, damping
