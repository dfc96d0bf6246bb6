"""Measured critical temperatures, pressures and densities, as residuals."""

import numpy as np
import pandas as pd

from fitbench.eos.layout import Array
from fitbench.inference.weights import FAR_TAIL, GAIN
from fitbench.problem.probes import Probes

# Relative and standard: what is assumed where a point states no uncertainty.
USUAL_UNCERTAINTY = {"Tc": 6e-4, "pc": 5e-3, "rhoc": 3e-2}
CRITICAL_CONSTANTS = tuple(USUAL_UNCERTAINTY)


def critical_uncertainties(points: pd.DataFrame) -> Array:
    """Relative and standard."""
    stated = points["u"].to_numpy(float) / points["value"].to_numpy(float)
    return np.where(stated > 0, stated, [USUAL_UNCERTAINTY[name] for name in points["property"]])


def _disagreement(points: pd.DataFrame) -> Array:
    """The relative spread of the measurements of each constant; capped, so that a blunder does not void the rest."""
    names, values = points["property"].to_numpy(object), points["value"].to_numpy(float)
    spread = np.zeros(len(points))
    for name in set(names):
        spread[names == name] = min(np.std(np.log(values[names == name])), USUAL_UNCERTAINTY[name])
    return spread


class CriticalResiduals:
    """Registers a probe for each measurement. `weigh` completes it."""

    def __init__(self, probes: Probes, points: pd.DataFrame, sparse: bool) -> None:
        """Where other data are `sparse`, a large miss says more against the beliefs than against the measurement."""
        first = probes.count
        self.names, self._weight = points["property"].tolist(), points["weight"].to_numpy(float)
        for name in self.names:
            probes.critical_constant(name)
        self.span, self.count = slice(first, probes.count), len(points)
        self.points, self.stated = points, critical_uncertainties(points)
        self._core = FAR_TAIL if sparse else 1.0  # in standard deviations: how far the loss is quadratic
        self._disagreement = _disagreement(points)
        self._value = points["value"].to_numpy(float)

    def weigh(self, values: Array, floor: float, automatic: bool, psi: float) -> None:
        """Automatic weights add the disagreement of the laboratories, and make the loss robust as that of the data."""
        self.errors = 1 - values[self.span] / self._value
        sigma = np.hypot(self.stated, floor)
        if automatic:
            sigma = np.hypot(sigma, self._disagreement)
            far = np.abs(self.errors) / (self._core * sigma)
            sigma = sigma * np.sqrt(np.hypot(1, far) * np.hypot(1, far / FAR_TAIL) / GAIN)
        self.scales = np.sqrt(psi * self._weight) / (sigma * self._value)

    def error_modes(self) -> Array:
        """See PriorResiduals.error_modes."""
        return np.diag(self.scales * self._value * np.maximum(self.stated, np.abs(self.errors)))

    def residuals(self, values: Array) -> Array:
        return self.scales * (values - self._value)

    def jacobian(self, values: Array, gradient: Array) -> Array:
        return gradient
