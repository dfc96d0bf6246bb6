"""A user's penalty in the objective of an equation."""

import numpy as np

from fitbench._support.arrays import Array
from fitbench.eos.equation import Equation
from fitbench.eos.properties import PROPERTIES
from fitbench.errors import InputError
from fitbench.kinds.equation.objective.probes import Probes
from fitbench.kinds.equation.objective.residuals import probe_points
from fitbench.kinds.equation.objective.surface import Surface
from fitbench.observables.fluid import definition_of
from fitbench.settings.penalty import Penalty
from fitbench.study.penalties import differenced, residuals_of


class PenaltyResiduals:
    """The properties that the function reads have exact gradients. Only the function itself is differenced."""

    scales = 1.0

    def __init__(self, probes: Probes, penalty: Penalty, start: Equation) -> None:
        T, p, rho = np.broadcast_arrays(penalty.T, penalty.p or np.nan, penalty.rho or np.nan)
        self._function = penalty.function
        self._T = T.copy()
        first = probes.count
        self._numbers: dict[str, Array] = {}

        def register(probes: Probes, name: str) -> Array:
            definition = definition_of("v" if name == "rho" else name)
            return probe_points(probes, definition, T, p, rho, np.full(len(T), penalty.phase, object))[0]

        def discover(name: str) -> Array:
            if name == "T":
                return self._T
            if name not in (*PROPERTIES, "rho"):
                raise InputError(f"there is no property {name!r}: choose from T, rho, {', '.join(PROPERTIES)}")
            if name not in self._numbers:
                self._numbers[name] = register(probes, name) - first
            numbers = register(trial := Probes(), name)
            trial.anchor(start)
            if not np.isfinite(values := trial.solve(Surface.of(start)).values[numbers]).all():
                raise InputError(f"the starting equation has no {name} at {T[~np.isfinite(values)][0]:g} K")
            return 1 / values if name == "rho" else values

        self.found = residuals_of(self._function, discover)
        if not (self._numbers and self.found.size and np.isfinite(self.found).all()):
            raise InputError("the function must read a property, and return finite numbers")
        self.span = slice(first, probes.count)
        self.count = self.found.size

    def residuals(self, values: Array) -> Array:
        def fetch(name: str) -> Array:
            if name != "T" and name not in self._numbers:
                raise InputError(f"a penalty reads {name} now, but did not at first: read it every time")
            return self._T if name == "T" else values[self._numbers[name]] ** (-1 if name == "rho" else 1)

        rows = residuals_of(self._function, fetch)
        return rows if np.isfinite(values).all() else np.nan_to_num(rows)

    def jacobian(self, values: Array, gradient: Array) -> Array:
        slopes = np.zeros((self.count, len(values)))
        for numbers in self._numbers.values():
            slopes[:, numbers] = differenced(self.residuals, values, numbers)
        return slopes @ gradient
