"""Measured critical temperatures, pressures and densities, as residuals."""

import numpy as np
import pandas as pd

from fitbench._support.arrays import Array
from fitbench.kinds.equation.objective.probes import Probes
from fitbench.regression.likelihood import CONSTANTS, expected_precision

# Relative and standard: what is assumed where a point states no uncertainty.
USUAL_UNCERTAINTY = {"Tc": 6e-4, "pc": 5e-3, "rhoc": 3e-2}
CRITICAL_CONSTANTS = tuple(USUAL_UNCERTAINTY)


def critical_uncertainties(points: pd.DataFrame) -> Array:
    """Relative and standard."""
    stated = points["u"].to_numpy(float) / points["value"].to_numpy(float)
    return np.where(stated > 0, stated, [USUAL_UNCERTAINTY[name] for name in points["property"]])


class CriticalResiduals:
    """Registers a probe for each measurement. `weigh` completes it."""

    def __init__(self, probes: Probes, points: pd.DataFrame) -> None:
        first = probes.count
        self.names = points["property"].tolist()
        self._weight = points["weight"].to_numpy(float)
        for name in self.names:
            probes.critical_constant(name)
        self.span = slice(first, probes.count)
        self.count = len(points)
        self.points = points
        self.stated = critical_uncertainties(points)
        self._value = points["value"].to_numpy(float)

    def weigh(self, values: Array, floor: float, automatic: bool, psi: float) -> None:
        """Each is an offset of its own, with Student's distribution."""
        self.errors, sigma = 1 - values[self.span] / self._value, np.hypot(self.stated, floor)
        if automatic:
            sigma = sigma / np.sqrt(expected_precision(CONSTANTS["freedom"]["point"], 1, (self.errors / sigma) ** 2))
        self.scales = np.sqrt(psi * self._weight) / (sigma * self._value)

    def residuals(self, values: Array) -> Array:
        return self.scales * (values - self._value)

    def jacobian(self, values: Array, gradient: Array) -> Array:
        return gradient
