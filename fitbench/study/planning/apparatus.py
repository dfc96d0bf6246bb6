"""The errors of measurements that are yet to be made, as a fit will take them if it trusts their set."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fitbench._support.arrays import Array
from fitbench.regression.error_model import CLOSER_FORM, trusted_sizes
from fitbench.regression.likelihood import shape_scales, shapes_of
from fitbench.regression.sample import Observable, Sample
from fitbench.study.planning.scope import SATURATED


@dataclass(frozen=True)
class Apparatus:
    name: str  # of the property
    observable: Observable
    uncertainty: float  # relative and standard

    def _sample(self, states: pd.DataFrame) -> Sample:
        # A saturated state is measured without its pressure, so its set cannot drift with that.
        p = states["p"].mask(states["phase"].isin(SATURATED))
        labels = {"property": self.name, "dataset": "", "source": "", "laboratory": "", "kind": "measured"}
        points = states.assign(p=p, rho=np.nan, u=self.uncertainty * states["value"], **labels)
        return Sample(points, {self.name: self.observable})

    def errors(self, states: pd.DataFrame) -> tuple[Array, Array]:
        """Each state's independent error, and a column for each error that they share."""
        sample = self._sample(states)
        offset, scatter = trusted_sizes(sample, np.full(len(states), self.uncertainty), for_bands=True)
        scales = shape_scales()
        scales[0] = 1  # the offsets of the set and of its laboratory together
        shapes = offset[:, None] * shapes_of(sample, for_bands=True).T * scales
        return np.hypot(scatter, CLOSER_FORM * sample.form_error), shapes

    def rows(self, states: pd.DataFrame, responses: Array) -> Array:
        """For design.py. The shared errors are further unknowns, after the model's modes."""
        sigma, shapes = self.errors(states)
        return np.hstack((responses, shapes)) / sigma[:, None]
