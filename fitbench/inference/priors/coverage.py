"""Where the data are: which reduced states have a measurement of some kind close by."""

from collections.abc import Sequence

import numpy as np

from fitbench.eos.layout import Array
from fitbench.problem.residuals import Sample

VOLUMETRIC = ("rho", "rho_liquid", "rho_vapor")
CALORIC = ("w", "cp", "cv", "c_sigma", "cv_two_phase")
REACH_LOG_T, REACH_DELTA = 0.05, 0.35


class Coverage:
    def __init__(self, sample: Sample, delta: Array, Tc: float, used: Array) -> None:
        # Rounding merges the many points of an isotherm.
        cells = np.round(np.log(sample.T / Tc), 2) + 1j * np.round(np.nan_to_num(delta, nan=-9), 1)
        self._cells = {name: np.unique(cells[i[used[i]]]) for name, i in sample.by_property.items()}

    def add_critical_pressure(self) -> None:
        """It is the last of the vapor pressures."""
        self._cells["psat"] = np.append(self._cells.get("psat", np.zeros(0, complex)), 1j)

    def near(self, properties: Sequence[str], reduced_T: Array, delta: Array | None = None) -> Array:
        cells = np.concatenate([np.zeros(0, complex), *(self._cells.get(name, ()) for name in properties)])
        close = np.abs(np.log(reduced_T)[:, None] - cells.real) < REACH_LOG_T
        if delta is not None:
            close &= np.abs(delta[:, None] - cells.imag) < REACH_DELTA
        return close.any(axis=1)
