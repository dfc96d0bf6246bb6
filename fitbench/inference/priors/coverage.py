"""Where the data are: which reduced states have a measurement of some kind close by."""

from collections.abc import Iterable

import numpy as np

from fitbench.eos.compiler import compiled
from fitbench.eos.equation import Equation
from fitbench.eos.layout import Array
from fitbench.problem.measured import MEASURED
from fitbench.problem.residuals import Sample

REACH_LOG_T, REACH_DELTA = 0.05, 0.35


def bits(properties: Iterable[str]) -> int:
    return sum(1 << list(MEASURED).index(name) for name in properties)


@compiled
def _any_near(bearing: Array, log_T: Array, delta: Array, kinds: Array, places: Array) -> Array:
    near = np.zeros(len(bearing), np.bool_)
    for i in range(len(near)):
        for j in range(len(kinds)):
            close = abs(log_T[i] - places[0, j]) < REACH_LOG_T and not abs(delta[i] - places[1, j]) >= REACH_DELTA
            if close and bearing[i] & kinds[j]:
                near[i] = True
                break
    return near


class Coverage:
    def __init__(self, sample: Sample, has_critical_pressure: bool) -> None:
        """That counts as the last of the vapor pressures."""
        self._T, self._kinds = sample.T, np.full(len(sample.T) + 1, bits(["psat"] * has_critical_pressure))
        for name, i in sample.by_property.items():
            self._kinds[i] = bits([name])

    def place(self, equation: Equation, density: Array, used: Array) -> None:
        self._used = self._kinds * np.append(used, used.all())
        delta = np.where(np.isnan(density), -9, density / equation.rhoc)
        self._places = np.array([np.append(np.log(self._T / equation.Tc), 0), np.append(delta, 1)])

    def near(self, bearing: Array, reduced_T: Array, delta: Array) -> Array:
        """`bearing` has the `bits` of the properties that count for each state. Where delta is NaN, T alone decides."""
        return _any_near(bearing, np.log(reduced_T), delta, self._used, self._places)
