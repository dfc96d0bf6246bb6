"""The solver of solver.py, for a plain function with a Jacobian and parameters in any units.

That solver damps all coordinates alike and forms JᵀJ, so it wants coordinates s in which J is well conditioned. With
the columns of J scaled to unit length, and their singular value decomposition U Σ Vᵀ, these are

    x = x0 + |r| D⁻¹ V (Σ² + μ²)^(-1/2) s

where D holds the lengths and r the residuals at x0. At μ = 1 this is nearly Marquardt's scaling (1963, J. Soc. Ind.
Appl. Math. 11, 431). Each restart lowers μ, and so reaches the directions that the data determine less well. A bounded
parameter keeps a coordinate of its own, which the others follow, so that its bounds stay those of one coordinate.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from fitbench._support.arrays import Array
from fitbench.regression.solver import Linearization, minimize

REGULARIZATION = 1.0, 1e-3, 1e-6, 1e-9, 1e-12  # μ
NORM = 100.0  # of the residuals at each restart, so that the limits on the damping mean the same in any units
STEPS = 200  # of each restart
NO_LIMITS = np.zeros(0)
Function = Callable[[Array], Array]
Limits = Callable[[Array], tuple[Array, Array]]  # residuals that count only where they are positive, and their Jacobian


def no_limits(x: Array) -> tuple[Array, Array]:
    return NO_LIMITS, np.zeros((0, len(x)))


class _Iterate(NamedTuple):
    x: Array  # s
    parameters: Array
    residuals: Array
    cost: float
    limits: Array = NO_LIMITS


def _coordinates(J: Array, bounded: Array, mu: float) -> Array:
    """The matrix that takes s to x - x0, for |r| = 1."""
    lengths = np.linalg.norm(J, axis=0)
    free = ~bounded
    matrix = np.zeros((len(bounded),) * 2)
    lengths[lengths == 0] = 1
    J = J / lengths
    _, sizes, directions = np.linalg.svd(np.vstack((J[:, free], mu * np.eye(free.sum()))), full_matrices=False)
    basis = matrix[np.ix_(free, free)] = directions.T / sizes
    matrix[np.ix_(free, bounded)] = -basis @ (J[:, free] @ basis).T @ J[:, bounded]
    matrix[bounded, bounded] = 1
    matrix[:, bounded] /= np.hypot(np.linalg.norm(J @ matrix[:, bounded], axis=0), mu)
    return matrix / lengths[:, None]


class _Rescaled:
    def __init__(
        self, residuals: Function, jacobian: Function, limits: Limits, x: Array, bounds: Array, mu: float
    ) -> None:
        self._residuals = residuals
        self._jacobian = jacobian
        self._limits = limits
        self._x = x
        self._bounds = bounds
        size = float(np.linalg.norm(residuals(x))) or 1.0
        bounded = np.isfinite(bounds[0]) | np.isfinite(bounds[1])
        self._factor = NORM / size
        self._matrix = size * _coordinates(jacobian(x), bounded, mu)
        self.lower, self.upper = (bounds - x) / np.where(bounded, np.diagonal(self._matrix), 1)

    def evaluate(self, x: Array, near: _Iterate | None = None, rough: bool = False) -> _Iterate:
        parameters = np.clip(self._x + self._matrix @ x, *self._bounds)
        rows = self._factor * self._residuals(parameters)
        limits = self._factor * self._limits(parameters)[0]
        cost = rows @ rows + np.sum(np.maximum(limits, 0) ** 2)
        return _Iterate(x, parameters, rows, float(np.nan_to_num(cost, nan=np.inf, posinf=np.inf)), limits)

    def linearize(self, point: _Iterate) -> Linearization:
        J = self._factor * self._jacobian(point.parameters) @ self._matrix
        near = np.flatnonzero((K := self._limits(point.parameters)[1]).any(axis=1))
        return Linearization(point, J, near, self._factor * K[near] @ self._matrix)


@np.errstate(all="ignore")
def least_squares(
    residuals: Function,
    jacobian: Function,
    x: Array,
    bounds: Array,
    tolerance: float,
    restarts: Sequence[float] = REGULARIZATION,
    limits: Limits = no_limits,
) -> tuple[Array, bool]:
    """The minimum near x, and whether a step there gains less than the share `tolerance`. `bounds` has two rows."""
    for mu in restarts:
        problem = _Rescaled(residuals, jacobian, limits, x, bounds, mu)
        path = [problem.evaluate(np.zeros(len(x)))]
        converged, _ = minimize(problem, path[0], STEPS, lambda cost: tolerance * cost, path.append, NORM)
        x = path[-1].parameters
    return x, converged
