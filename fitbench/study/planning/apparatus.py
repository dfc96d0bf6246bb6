"""The errors of measurements that are yet to be made, as a fit will take them if it trusts their set."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fitbench._support.arrays import Array
from fitbench.regression.error_model import usual_errors
from fitbench.regression.likelihood import CONSTANTS, INDEPENDENT_POINTS, PER_ROOT, shapes_of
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

    def errors(self, states: pd.DataFrame, count: int) -> tuple[Array, Array]:
        """Each state's independent error in a set of `count`, and a column for each error that they share."""
        sample = self._sample(states)
        _, offset, scatter = usual_errors("other", self.uncertainty)
        spread = np.array([1, *[CONSTANTS["drift"]] * 2, *[CONSTANTS["bend"]] * 3])
        shapes = offset * shapes_of(sample).T * spread
        factor = np.hypot(self.uncertainty, sample.form_error) / np.hypot(np.linalg.norm(shapes, axis=1), scatter)
        cap = max(INDEPENDENT_POINTS, PER_ROOT * np.sqrt(count))
        return factor * scatter * np.sqrt(1 + (count - 1) / cap), factor[:, None] * shapes

    def rows(self, states: pd.DataFrame, responses: Array, count: int) -> Array:
        """For design.py. The shared errors are further unknowns, after the model's modes."""
        sigma, shapes = self.errors(states, count)
        return np.hstack((responses, shapes)) / sigma[:, None]
