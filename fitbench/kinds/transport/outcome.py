"""An equation's fitted transport models, with all that is known of their quality."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from fitbench._support.arrays import Array
from fitbench.eos.equation import Equation
from fitbench.eos.transport import ESTIMATE, Transport
from fitbench.kinds.transport.job import TransportJob
from fitbench.kinds.transport.model import CUTOFF_SPREAD, ScaledProperty
from fitbench.kinds.transport.uncertainty import TransportUncertainty, principal_errors
from fitbench.regression.covariance import COVERAGE_FACTOR
from fitbench.regression.fitting import ModelFit
from fitbench.shape.checks import Check
from fitbench.study.grading import GRADES, UNGRADED, worst


@dataclass(frozen=True, eq=False, repr=False)
class TransportOutcome:
    equation: Equation
    points: pd.DataFrame  # as those of an equation's `Outcome`
    datasets: pd.DataFrame
    shape: list[Check]
    tables: dict[str, pd.DataFrame]
    notes: list[str]
    warnings: list[str]
    converged: bool
    departures: dict[str, float]  # the largest of each sum from its fit at the fitted points, in percent
    renewed: tuple[str, ...]  # the properties that were fitted to data
    _fits: dict[str, ModelFit]
    recipe: str = ""
    provenance: dict[str, Any] = field(default_factory=dict)
    _job: TransportJob | None = None

    @property
    def _models(self) -> Transport:
        assert self.equation.transport
        return self.equation.transport

    @property
    def expected_error(self) -> str:
        return " ".join(backing.described(name) for name, backing in self._models.backing.items())

    @property
    def grade(self) -> str:
        """The worst of the properties that rest on data."""
        own = [backing.grade for backing in self._models.backing.values()]
        if graded := [grade for grade in own if grade in GRADES]:
            return worst(graded)
        return ESTIMATE if set(own) == {ESTIMATE} else UNGRADED

    @cached_property
    def uncertainty(self) -> TransportUncertainty:
        errors = {}
        for name, fit in self._fits.items():
            assert isinstance(fit.model, ScaledProperty)
            of_cutoff = CUTOFF_SPREAD * fit.modes[-1] if name == "conductivity" else np.zeros(fit.modes.shape[1])
            modes = np.vstack((fit.model.in_design(fit.modes), of_cutoff))
            form_error = fit.model.observables[name].best
            if self._job and self._job.max_terms:  # such a sum may be far from the fit
                form_error = float(np.hypot(form_error, self.departures.get(name, 0) / 100 / COVERAGE_FACTOR))
            errors[name] = principal_errors(fit.model.scaling, name, modes, form_error)
        return TransportUncertainty(self.equation, errors)

    def bands_at(self, name: str, T: Array, rho: Array) -> Array:
        """The expanded uncertainty (k = 2) of a property at given temperatures and densities, in percent."""
        return np.where(np.isfinite(rho), self.uncertainty.band(name, T, rho=rho), np.nan)
