"""S = psi1 S1 + psi2 S2 + psi3 S3, as residuals with an exact Jacobian.

S1 holds the data. S2 holds the constraints, the pull toward similar fluids and a measured critical point.
S3 holds the soft ranges of the parameters and a weak pull toward their starting values. Data, priors and constraints
are all linear in the probes.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from fitbench.eos.layout import Array
from fitbench.problem.constraints import Constraints
from fitbench.problem.model import Model
from fitbench.problem.parameters import SOFT_EDGE
from fitbench.problem.probes import Probes, Solution
from fitbench.solving.solver import Linearization

# A probe that loses its solution keeps its last value and adds this, so that a step never gains by losing a point.
LOST_COST = 30.0
SOFT_WEIGHT = 20.0


class Block(Protocol):
    """Two-sided residuals that are linear in a run of probes."""

    span: slice  # of the probes
    count: int  # of the residuals

    def residuals(self, values: Array) -> Array: ...

    def jacobian(self, gradient: Array, out: Array) -> None:
        """`out` may overlap `gradient`."""


@dataclass(frozen=True, eq=False)
class Point:
    x: Array
    parameters: Array
    solution: Solution
    values: Array  # of the probes, with the last good value for those that are lost
    turns: Array  # see Constraints.choose_turns
    residuals: Array
    limits: Array  # one-sided: only positive values count
    parts: tuple[float, float, float]  # S1, S2, S3, with their psi
    lost_cost: float  # the part of S2 that is in no residual

    @property
    def cost(self) -> float:
        return sum(self.parts)


class Objective:
    """The probes of `data` and `priors` must have been registered before those of `constraints`."""

    def __init__(
        self,
        model: Model,
        probes: Probes,
        data: Block,
        priors: Sequence[Block],
        constraints: Constraints,
        psi: tuple[float, float, float] = (1, 1, 1),
        pull: float = 1.0,
    ) -> None:
        self.model, self.probes, self.data, self.constraints = model, probes, data, constraints
        self.lower, self.upper = model.lower, model.upper
        self._root_psi = np.sqrt(psi)
        self._blocks = [(data, self._root_psi[0]), *((prior, 1.0) for prior in priors)]
        self._n_two_sided = max(block.span.stop for block, _ in self._blocks)
        # The scales of Tc and rhoc are their real uncertainties, so those two are always held in full.
        self._pull = np.array([1.0 if role.address.part in ("Tc", "rhoc") else pull for role in model.roles])
        self._pull *= self._root_psi[2]
        soft = np.array([role.soft or (np.nan, np.nan) for role in model.roles], dtype=float).reshape(-1, 2)
        edge = SOFT_EDGE * (soft[:, 1] - soft[:, 0])
        low, high = model.scaled(soft[:, 0] + edge), model.scaled(soft[:, 1] - edge)
        ranged = np.flatnonzero(np.isfinite(high - low))
        self._soft_columns = np.concatenate((ranged, ranged))
        self._soft_edges = np.concatenate((low[ranged], high[ranged]))
        self._soft_weights = np.repeat([-SOFT_WEIGHT, SOFT_WEIGHT], len(ranged)) * self._root_psi[2]
        self._watched = np.zeros(constraints.count, bool)

    @np.errstate(all="ignore")
    def evaluate(self, x: Array, near: Point | None = None) -> Point:
        surface, parameters = self.model.surface(x)
        solution = self.probes.solve(surface, near.solution if near else None)
        lost = ~np.isfinite(solution.values)
        values = np.where(lost, near.values, solution.values) if near else solution.values
        turns = near.turns if near else self.constraints.choose_turns(values)
        rows = [weight * block.residuals(values[block.span]) for block, weight in self._blocks]
        scaled = self.model.scaled(parameters)
        rows.append(self._pull * scaled)
        shape = self._root_psi[1] * self.constraints.excess(values, turns)
        soft = self._soft_weights * (scaled[self._soft_columns] - self._soft_edges)
        self._watched |= shape > 0
        lost_cost = LOST_COST * np.count_nonzero(lost & np.isfinite(values))
        S2 = sum(row @ row for row in rows[1:-1]) + _positive_squares(shape) + lost_cost
        parts = float(rows[0] @ rows[0]), float(S2), float(rows[-1] @ rows[-1] + _positive_squares(soft))
        return Point(
            x,
            parameters,
            solution,
            values,
            turns,
            np.concatenate(rows),
            np.concatenate((shape, soft)),
            parts,
            lost_cost,
        )

    def prior_cost(self, point: Point) -> float:
        return float(sum(np.sum(prior.residuals(point.values[prior.span]) ** 2) for prior, _ in self._blocks[1:]))

    def leverage(self, point: Point) -> Array:
        """How far each data residual would follow a change of its own measurement, from 0 to 1."""
        J = self.linearize(point).jacobian
        factor = np.linalg.cholesky(J.T @ J + (1e-6 + 1e-14 * np.sum(J * J)) * np.eye(J.shape[1]))
        return np.sum((J[: self.data.count] @ np.linalg.inv(factor).T) ** 2, axis=1)

    def _turned(self, point: Point) -> Point:
        """The same point, with each constraint's change of sign moved to where it costs least."""
        turns = self.constraints.choose_turns(point.values)
        shape, n = self._root_psi[1] * self.constraints.excess(point.values, turns), self.constraints.count
        S1, S2, S3 = point.parts
        S2 += _positive_squares(shape) - _positive_squares(point.limits[:n])
        return replace(point, turns=turns, limits=np.concatenate((shape, point.limits[n:])), parts=(S1, S2, S3))

    def linearize(self, point: Point, *, move_turns: bool = True) -> Linearization:
        point, n = self._turned(point) if move_turns and self.constraints.has_turns else point, self.constraints.count
        shape = point.limits[:n] / self._root_psi[1]
        near = np.flatnonzero(self.constraints.is_near(shape) | self._watched)
        self._watched[:] = False
        wanted = np.arange(self.probes.count) < self._n_two_sided
        wanted[self.constraints.probes_of(near)] = True
        chain = self.model.chain(point.solution.surface, point.parameters)
        # But for the tied and solved parameters, the chain is diagonal, and the kernel applies that part as it goes.
        free = len(point.x)
        factors = np.concatenate((np.diagonal(chain), np.ones(len(chain) - free)))
        moving = self.probes.gradient(point.solution, self.model.columns, wanted, factors, spare=len(chain))
        gradient = moving[:, :free]
        if free < len(chain):
            gradient += (chain[free:].T @ moving[:, free:].T).T
        scaled = self.model.scaled_chain(point.parameters, chain)
        shape_rows = self._root_psi[1] * self.constraints.jacobian(near, point.turns, gradient, np.cumsum(wanted) - 1)
        # The Jacobian overwrites the gradients from the top, which keeps a step inside the processor's cache.
        jacobian, first = gradient[: len(point.residuals)], 0
        for block, weight in self._blocks:
            rows = jacobian[first : first + block.count]
            block.jacobian(gradient[block.span], rows)
            if weight != 1:
                rows *= weight
            first += block.count
        jacobian[first:] = self._pull[:, None] * scaled
        limits = np.vstack((shape_rows, self._soft_weights[:, None] * scaled[self._soft_columns]))
        return Linearization(point, jacobian, np.concatenate((near, n + np.arange(len(self._soft_columns)))), limits)


def _positive_squares(values: Array) -> float:
    positive = np.maximum(values, 0)
    return float(positive @ positive)
