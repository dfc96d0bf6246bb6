"""S = psi1 S1 + psi2 S2 + psi3 S3, as residuals with an exact Jacobian.

S1 holds the data. S2 holds the constraints, the priors, a measured critical point and the user's penalties.
S3 holds the soft ranges of the parameters and a weak pull toward their starting values.
"""

import math
from collections.abc import Sequence
from copy import copy
from typing import NamedTuple, Protocol

import numpy as np

from fitbench._support.arrays import Array
from fitbench._support.compiler import AHEAD, compiled, in_any_order
from fitbench.kinds.equation.objective.constraints import ConstraintResiduals
from fitbench.kinds.equation.objective.following import rows_among
from fitbench.kinds.equation.objective.model import Model
from fitbench.kinds.equation.objective.parameters import SOFT_EDGE
from fitbench.kinds.equation.objective.probes import Probes, Solution
from fitbench.regression.solver import Linearization

# A probe that loses its solution keeps its last value and adds this, so that a step never gains by losing a point.
LOST_COST = 30.0
SOFT_WEIGHT = 20.0
AHEAD.append(f"{__package__}.ahead")


class Residuals(Protocol):
    """Two-sided residuals that depend on a run of probes."""

    span: slice  # of the probes
    count: int  # of the residuals

    @property
    def scales(self) -> Array | float:
        """The factors with which `jacobian` wants the gradients of its probes."""

    def residuals(self, values: Array) -> Array: ...

    def jacobian(self, values: Array, gradient: Array) -> Array:
        """It may overwrite `gradient`."""


class Point(NamedTuple):
    x: Array
    solution: Solution
    values: Array  # of the probes, with the last good value for those that are lost
    raw: Array  # see ConstraintResiduals
    turns: Array
    residuals: Array
    limits: Array  # one-sided: only positive values count
    lost_cost: float  # the part of S2 that is in no residual
    cost: float


@compiled
def _add_dependent(gradients: Array, chain: Array) -> None:
    """Add to each free parameter's row what it does through the tied and solved ones, whose rows come last.

    Those are few, and BLAS is slow for so thin a product.
    """
    free = chain.shape[1]
    for j in range(free):
        own = gradients[j]
        for k in range(free, len(chain)):
            slope = chain[k, j]
            dependent = gradients[k]
            if slope != 0:
                for i in range(len(own)):
                    own[i] += slope * dependent[i]


@compiled
def _keep_lost(values: Array, before: Array) -> int:
    """Give each probe without a solution its value from `before`, in place. Returns how many have gained one."""
    lost = 0
    for i in range(len(values)):
        if not math.isfinite(values[i]):
            values[i] = before[i]
            lost += math.isfinite(before[i])
    return lost


@in_any_order
def _one_sided(raw: Array, turns: Array, soft: Array, watched: Array, limits: Array) -> float:
    """Fill `limits`, and mark the broken constraints in `watched`. Returns the cost."""
    for i in range(len(raw)):
        limits[i] = raw[i] * turns[0, i] + turns[1, i]
        watched[i] |= limits[i] > 0
    for i in range(len(soft)):
        limits[len(raw) + i] = soft[i]
    cost = 0.0
    for i in range(len(limits)):
        cost += 0.0 if limits[i] <= 0 else limits[i] ** 2
    return cost


class Objective:
    """The first of `parts` is the data. Their probes must have been registered before those of `constraints`."""

    def __init__(
        self,
        model: Model,
        probes: Probes,
        parts: Sequence[Residuals],
        constraints: ConstraintResiduals,
        psi: tuple[float, float, float] = (1, 1, 1),
        pull: float = 1.0,
    ) -> None:
        self.model = model
        self.probes = probes
        self.parts = parts
        self.constraints = constraints
        self.lower, self.upper = model.lower, model.upper
        self._on_data, self._on_shape, on_parameters = np.sqrt(psi).tolist()
        self._two_sided = np.arange(probes.count) < parts[-1].span.stop
        self.ends = np.cumsum([part.count for part in parts]).tolist()  # of the residuals of each part
        # The scales of Tc and rhoc are their real uncertainties, so those two are always held in full.
        self._pull = on_parameters * np.array([1.0 if one.name in ("Tc", "rhoc") else pull for one in model.moving])
        soft = np.array([one.soft or (np.nan, np.nan) for one in model.moving], dtype=float).reshape(-1, 2)
        edge = SOFT_EDGE * (soft[:, 1] - soft[:, 0])
        low = model.scaled(soft[:, 0] + edge)
        high = model.scaled(soft[:, 1] - edge)
        ranged = np.flatnonzero(np.isfinite(high - low))
        self._soft_columns = np.concatenate((ranged, ranged))
        self._soft_edges = np.concatenate((low[ranged], high[ranged]))
        self._soft_weights = np.repeat([-SOFT_WEIGHT, SOFT_WEIGHT], len(ranged)) * on_parameters
        # A steep constraint can seem far away and still stop a step, so one that a trial broke stays in the Jacobian.
        self._watched = np.zeros(constraints.count, bool)

    def with_data(self, data: Residuals) -> "Objective":
        other = copy(self)
        other.parts = [data, *self.parts[1:]]
        return other

    @property
    def names(self) -> Sequence[str]:
        return self.model.free

    @np.errstate(all="ignore")
    def evaluate(self, x: Array, near: Point | None = None, rough: bool = False) -> Point:
        return self.point(x, self.probes.solve(self.model.surface(x), near.solution if near else None, rough), near)

    def point(self, x: Array, solution: Solution, near: Point | None = None) -> Point:
        values = solution.values
        lost_cost = 0.0
        if near:
            values = values.copy()
            lost_cost = LOST_COST * _keep_lost(values, near.values)
        raw = self.constraints.raw(values)
        scaled = self.model.with_dependent(x, solution.surface)
        rows = [part.residuals(values[part.span]) for part in self.parts]
        rows[0] *= self._on_data
        soft = self._soft_weights * (scaled[self._soft_columns] - self._soft_edges)
        point = Point(x, solution, values, raw, raw, np.concatenate((*rows, self._pull * scaled)), soft, lost_cost, 0.0)
        return self._limited(point, near.turns if near else None, soft)

    def _limited(self, point: Point, turns: Array | None, soft: Array) -> Point:
        """With its one-sided residuals. Without `turns`, each change of sign moves to where it costs least."""
        turns = self._on_shape * self.constraints.choose_turns(point.raw) if turns is None else turns
        limits = np.empty(len(point.raw) + len(soft))
        one_sided = _one_sided(point.raw, turns, soft, self._watched, limits)
        cost = float(point.residuals @ point.residuals) + one_sided + point.lost_cost
        return Point(*point[:4], turns, point.residuals, limits, point.lost_cost, cost)

    def costs(self, point: Point) -> tuple[float, float, float]:
        """S1, S2 and S3, with their psi."""
        data, pull = point.residuals[: self.ends[0]], point.residuals[self.ends[-1] :]
        soft = np.maximum(point.limits[self.constraints.count :], 0)
        S1 = float(data @ data)
        S3 = float(pull @ pull + soft @ soft)
        return S1, max(point.cost - S1 - S3, 0.0), S3

    def linearize(self, point: Point, *, move_turns: bool = True) -> Linearization:
        n = self.constraints.count
        point = self._limited(point, None, point.limits[n:]) if move_turns else point
        near = np.flatnonzero(self.constraints.is_near(point.limits[:n] / self._on_shape) | self._watched)
        jacobian, limits = self._jacobians(point, near)
        return Linearization(point, jacobian, np.concatenate((near, np.arange(n, len(point.limits)))), limits)

    def flat_residuals(self, point: Point) -> Array:
        """For a solver that knows only sums of squares."""
        rows = np.concatenate((point.residuals, np.maximum(point.limits, 0), [np.sqrt(point.lost_cost)]))
        return np.nan_to_num(rows, nan=1e10, posinf=1e10, neginf=-1e10)

    def flat_jacobian(self, point: Point) -> Array:
        linear = self.linearize(point, move_turns=False)
        limits = np.zeros((len(point.limits) + 1, len(point.x)))
        limits[linear.limits] = linear.limit_jacobian * (point.limits[linear.limits] > 0)[:, None]
        return np.vstack((linear.jacobian, limits))

    @np.errstate(all="ignore")
    def _jacobians(self, point: Point, near: Array) -> tuple[Array, Array]:
        """That of the two-sided residuals; and that of some constraints and of the soft ranges."""
        model = self.model
        surface = point.solution.surface
        wanted = self._two_sided.copy()
        scales = np.ones(self.probes.count)
        self.constraints.mark_probes(near, wanted)
        for part in self.parts:
            scales[part.span] = part.scales
        scales[self.parts[0].span] *= self._on_data
        chain = model.chain(surface)
        free = len(point.x)
        # But for the tied and solved parameters, the chain is diagonal, and the kernel applies that part as it goes.
        factors = np.concatenate((np.diagonal(chain), np.ones(len(chain) - free)))
        spare = max(len(point.residuals) - int(np.count_nonzero(wanted)), 0)
        moving = self.probes.gradient(point.solution, model.columns, wanted, factors, scales, spare)
        gradient = moving[:, :free]
        _add_dependent(moving.T, chain)
        scaled = chain / model.slopes(model.values(surface))[:, None]
        shape = self.constraints.jacobian(near, point.turns[0, near], gradient, rows_among(wanted))
        # The Jacobian takes the place of the gradients, which keeps a step inside the processor's cache.
        self.parts[0].jacobian(point.values, gradient)
        blocks = [part.jacobian(point.values[part.span], gradient[part.span]) for part in self.parts[1:]]
        jacobian = gradient[: len(point.residuals)]
        np.concatenate((*blocks, self._pull[:, None] * scaled), out=jacobian[self.ends[0] :])
        return jacobian, np.concatenate((shape, self._soft_weights[:, None] * scaled[self._soft_columns]))
