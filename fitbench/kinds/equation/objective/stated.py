"""The uncertainties that measurements state, with those of T and p propagated through an equation."""

import numpy as np

from fitbench._support.arrays import Array
from fitbench.eos.equation import Equation
from fitbench.kinds.equation.objective.probes import Probes
from fitbench.kinds.equation.objective.residuals import StateSample, probe_points
from fitbench.kinds.equation.objective.surface import Surface
from fitbench.observables.deviations import reference_size
from fitbench.observables.fluid import MEASURED

SHIFT = 1e-5  # relative: the step in T and p that shows how a value follows them


class StatedUncertainties:
    def __init__(self, sample: StateSample) -> None:
        self._sample = sample
        self._probes = Probes()
        self._shifted = []
        self._assumed = sample.of_observables("uncertainty")
        for name, i in sample.by_property.items():
            if len(i := i[(sample.u_T[i] > 0) | (sample.u_p[i] > 0) & np.isfinite(sample.p[i])]):
                T = sample.T[i]
                p = sample.p[i]
                state = (sample.rho[i], sample.phase[i])
                places = (T, p), (T * (1 - SHIFT), p), (T, p * (1 - SHIFT))
                numbers = np.array([probe_points(self._probes, MEASURED[name], x, y, *state)[0] for x, y in places])
                self._shifted.append((i, numbers, np.nan_to_num([sample.u_T[i] / T, sample.u_p[i] / p]) / SHIFT))

    @np.errstate(all="ignore")
    def __call__(self, equation: Equation) -> Array:
        """Relative and standard. A point that states none of its value gets the usual one of its property."""
        sample = self._sample
        variance = np.nan_to_num(sample.u**2)
        size = sample.value.copy()
        for name, i in sample.by_property.items():
            size[i] = reference_size(equation, name, sample.value[i])
        if self._shifted:
            self._probes.anchor(equation)
            values = self._probes.solve(Surface.of(equation)).values
            for i, numbers, steps in self._shifted:
                variance[i] += np.nansum(((values[numbers[1:]] - values[numbers[0]]) * steps) ** 2, axis=0)
        relative = np.sqrt(variance) / np.abs(size)
        return np.where(sample.u > 0, relative, np.hypot(relative, self._assumed * np.where(relative > 0, 0.1, 1)))
