"""Where trusted data show how large the form's error is, so that the usual allowance for it is not needed."""

import numpy as np

from fitbench._support.arrays import Array

REACH_LOG_T = 0.05
REACH_DELTA = 0.07  # in ρ/ρc


def misfit_near(states: Array, T: Array, delta: Array, elsewhere: Array | float) -> Array:
    """The form's error: as the nearest of the trusted `states` shows it, passing smoothly into that `elsewhere`."""
    apart = (np.log(T[:, None] / states[:, 0]) / REACH_LOG_T) ** 2
    apart += ((np.nan_to_num(delta)[:, None] - states[:, 1]) / REACH_DELTA) ** 2
    nearness = np.exp(-(apart.min(axis=1) ** 2))
    return np.sqrt(nearness * states[apart.argmin(axis=1), 2] ** 2 + (1 - nearness) * elsewhere**2)
