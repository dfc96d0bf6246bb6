"""Measured azeotropes beside the model's, at their temperatures. They are checked against, and not fitted."""

import numpy as np
import pandas as pd

from fitbench.arrays import evenly_spread
from fitbench.data.mixtures.frame import AZEOTROPE
from fitbench.mixtures.diagrams import tie_lines
from fitbench.mixtures.model import Mixture

MOST_CHECKED = 8


def compared_azeotropes(mixture: Mixture, points: pd.DataFrame) -> pd.DataFrame:
    """With `z_model` and `p_model`, which are NaN where the model has none. The vapor of two liquids counts as one."""
    measured = points[points["property"] == AZEOTROPE].sort_values("T")
    measured = measured.iloc[evenly_spread(len(measured), MOST_CHECKED)]
    found = np.full((len(measured), 2), np.nan)
    for row, (T, z) in zip(found, measured[["T", "z"]].to_numpy(), strict=True):
        lines = tie_lines(mixture, "T", T)
        own = [(one.y, one.p) for one in lines.azeotropes()]
        own += [(one.y[0], one.p[0]) for one in lines.three_phase_lines() if one.x[0] < one.y[0] < one.x[1]]
        if own:
            row[:] = min(own, key=lambda one, z=z: abs(one[0] - z))  # type: ignore[misc]
    return measured[["dataset", "T", "p", "z"]].assign(z_model=found[:, 0], p_model=found[:, 1])
