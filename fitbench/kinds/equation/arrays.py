"""A problem's residuals and Jacobian in its parameters' own units, with weights that stand still."""

import numpy as np

from fitbench._support.arrays import Array
from fitbench.eos.equation import Equation
from fitbench.errors import InputError
from fitbench.kinds.equation.fitting.fitter import Fitter
from fitbench.kinds.equation.job import Job
from fitbench.kinds.equation.objective.objective import Point


class Arrays:
    """Every parameter that varies has a column, so that any optimizer can take them as they are.

    Two of them are solved from the critical conditions. The equation takes the solved values, and the last two
    residuals only draw the given ones toward those.
    """

    def __init__(self, job: Job) -> None:
        fitter = Fitter(job)
        built = fitter.changed(stages=[stage := fitter.stages[-1].changed(vary=[])]).around(job.first_equation, stage)
        self._objective = built.objective
        self._model = built.objective.model
        self._first = built.point
        self._last = built.point
        self.names = [name for name, one in job.parameters.items() if one.vary]
        self._free, self._solved = (
            [self.names.index(x) for x in part] for part in (self._model.free, self._model.solved)
        )
        self._scales = np.array([job.parameters[name].scale for name in self._model.solved])
        self._of_solved = slice(len(self._model.moving) - len(self._solved), None)

    def _point(self, values: Array) -> Point:
        if values.shape != (len(self.names),):
            raise InputError(f"expected the values of the {len(self.names)} parameters that vary, not {values.shape}")
        moving = np.ones(len(self._model.moving))
        moving[: len(self._free)] = values[self._free]
        if not np.array_equal(x := self._model.scaled(moving)[: len(self._free)], self._last.x):
            # Always from the first point, so that the result does not depend on earlier calls.
            self._last = self._objective.evaluate(x, self._first)
        return self._last

    def equation(self, values: Array) -> Equation:
        return self._point(values).solution.surface.equation

    def residuals(self, values: Array) -> Array:
        point = self._point(values)
        solved = self._model.values(point.solution.surface)[self._of_solved]
        return np.concatenate((self._objective.flat_residuals(point), (values[self._solved] - solved) / self._scales))

    def jacobian(self, values: Array) -> Array:
        point = self._point(values)
        chain = self._model.chain(point.solution.surface)
        rows = self._objective.flat_jacobian(point)
        jacobian = np.zeros((len(rows) + len(self._solved), len(values)))
        jacobian[:, self._free] = np.vstack((rows, -chain[self._of_solved] / self._scales[:, None])) / np.diagonal(
            chain
        )
        jacobian[len(rows) :, self._solved] = np.diag(1 / self._scales)
        return jacobian
