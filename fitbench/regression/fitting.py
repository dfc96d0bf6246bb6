"""The whole fit of a model that can calculate its points and their Jacobian.

With the parameters x, the deviations e = 1 - calculated/measured and the priors' means m and standard deviations s,
each round takes the covariance C of e from the error model, and then minimizes

    eᵀ C⁻¹ e + Σ ((x - m)/s)².

The first rounds add a floor to every error, so that no set is discounted before the model has come near it. The
bands follow covariance.py, and the held-out deviations folds.py. docs/architecture.md has an example.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd

from fitbench.arrays import Array
from fitbench.errors import InputError
from fitbench.regression import findings, folds
from fitbench.regression.covariance import expanded, leverages, modes_of, shapes_for_bands
from fitbench.regression.error_model import ErrorModel, Weights, single_laboratory_points, usual_errors
from fitbench.regression.least_squares import least_squares
from fitbench.regression.likelihood import Sizes
from fitbench.regression.sample import Observable, Sample
from fitbench.regression.whitening import Whitening
from fitbench.regression.workers import Pool

FLOORS = 0.02, 0.003, 0.0005, *[0.0] * 8  # of each round
TOLERANCE = 1e-6


class Coefficient(NamedTuple):
    start: float  # also the mean of its prior
    sigma: float = np.inf  # of that prior
    low: float = -np.inf
    high: float = np.inf


class Predictor(Protocol):
    """What a kind of model gives the core. To run on workers, it must pickle."""

    @property
    def observables(self) -> Mapping[str, Observable]: ...

    @property
    def coefficients(self) -> Mapping[str, Coefficient]: ...

    def predict(self, x: Array, points: pd.DataFrame) -> tuple[Array, Array]:
        """The value of each point, NaN where there is none; and its row of derivatives by x."""


@dataclass(frozen=True, eq=False)
class ModelFit:
    model: Predictor
    x: Array
    modes: Array  # see covariance.py
    converged: bool
    points: pd.DataFrame  # with the columns that `Outcome.points` describes
    datasets: pd.DataFrame = field(default_factory=pd.DataFrame)  # findings.COLUMNS
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)

    @property
    def parameters(self) -> pd.DataFrame:
        """Their values and standard uncertainties."""
        return pd.DataFrame({"value": self.x, "u": np.linalg.norm(self.modes, axis=1)}, [*self.model.coefficients])

    @np.errstate(all="ignore")
    def predicted(self, points: pd.DataFrame) -> pd.DataFrame:
        """The points with `calculated`, and with `deviation` and `band` (k = 2) in percent."""
        values, J = self.model.predict(self.x, points)
        best = points["property"].map({name: x.best for name, x in self.model.observables.items()}).to_numpy(float)
        return points.assign(
            calculated=values,
            deviation=100 * (1 - values / points["value"]),
            deviation_p=np.nan,
            band=100 * expanded(J @ self.modes / values[:, None], best),
            problem=np.where(np.isfinite(values), "", "the model has no value at this state"),
        )


class _Rounds:
    def __init__(self, model: Predictor, points: pd.DataFrame) -> None:
        self.sample = sample = Sample(points, model.observables)
        self._model, self._points, self._last = model, points.loc[sample.index], (np.zeros(0),) * 3
        self._errors = ErrorModel(sample, single_laboratory_points(sample, sample.property))
        self.stated = np.where(sample.u > 0, sample.u / np.abs(sample.value), sample.of_observables("uncertainty"))
        self._usual = np.array([usual_errors(x, model.observables[x].uncertainty) for x in sample.property]).T
        table = np.array([*model.coefficients.values()], float).T
        self._mean, self._prior, self.bounds = table[0], np.diag(1 / table[1]), table[2:]

    def sizes(self, floor: float = 0) -> Sizes:
        return self._errors.sizes(self.stated, self._usual, self.sample.of_observables("best"), floor)

    def _deviations(self, x: Array) -> tuple[Array, Array]:
        """And their Jacobian. The solver asks for both at one x in turn."""
        if not np.array_equal(x, self._last[0]):
            values, J = self._model.predict(x, self._points)
            self._last = x, 1 - values / self.sample.value, np.nan_to_num(-J / self.sample.value[:, None])
        return self._last[1:]

    def weigh(self, x: Array, floor: float = 0) -> Weights:
        return self._errors.weigh(self._deviations(x)[0], self.stated, self.sizes(floor), floor, coarse=floor > 0)

    def jacobian(self, x: Array, sigma: Array, whitening: Whitening) -> Array:
        return np.vstack((whitening(np.asfortranarray(self._deviations(x)[1] / sigma[:, None])), self._prior))

    def descend(self, x: Array, weights: Weights) -> tuple[Array, bool]:
        sigma, whitening = weights.sigma, Whitening(self.sample, weights.sigma, weights.shapes)

        def residuals(x: Array) -> Array:
            rows = np.where(np.isfinite(sigma), self._deviations(x)[0] / sigma, 0)
            return np.r_[whitening(rows), self._prior @ (x - self._mean)]

        return least_squares(residuals, lambda x: self.jacobian(x, sigma, whitening), x, self.bounds, TOLERANCE)


@np.errstate(all="ignore")
def _fitted(model: Predictor, points: pd.DataFrame) -> ModelFit:
    rounds = _Rounds(model, points[points["use"] == "fitted"])
    x = np.clip([one.start for one in model.coefficients.values()], *rounds.bounds)
    for floor in FLOORS:
        x, converged = rounds.descend(x, rounds.weigh(x, floor))
    weights = rounds.weigh(x)
    J = rounds.jacobian(x, weights.sigma, Whitening(rounds.sample, weights.sigma, weights.shapes))
    leverage = leverages(rounds.sample, weights, J[: len(weights.sigma)] @ modes_in_any_units(J))
    J = rounds.jacobian(x, weights.sigma, Whitening(rounds.sample, weights.sigma, shapes_for_bands(weights, leverage)))
    fit = ModelFit(model, x, modes_in_any_units(J), converged, points)
    rows = findings.assess(points := fit.predicted(points), rounds.sample, weights)
    return replace(fit, points=points, datasets=pd.DataFrame(rows, columns=findings.COLUMNS))


def modes_in_any_units(J: Array) -> Array:
    lengths = np.linalg.norm(J, axis=0) + 1e-300
    return modes_of(J / lengths, 1e-32) / lengths[:, None]


def _predict_fold(model: Predictor, points: pd.DataFrame, held: pd.Index) -> pd.DataFrame:
    if len(held) == (points["use"] == "fitted").sum():
        return pd.DataFrame(np.nan, held, folds.PREDICTED)
    found, own = _fitted(model, points.drop(held)).predicted(points.loc[held]), _Rounds(model, points.loc[held])
    return found.assign(**folds.own_errors(own.sample, own.stated, own.sizes()))[folds.PREDICTED]


def fit_model(model: Predictor, data: pd.DataFrame, fold_count: int = 4, pool: Pool | None = None) -> ModelFit:
    """Fit the rows of a measurement frame that are of the model's observables. Rejected ones are only compared."""
    points = data[data["property"].isin([*model.observables])].reset_index(drop=True)
    usable = (points["kind"] != "rejected") & (points["value"] != 0)
    if not usable.any():
        raise InputError(f"the data hold no {' or '.join(x.label for x in model.observables.values())} to fit")
    reason = np.where(usable, "", "rejected by its source, or zero")
    points = points.assign(use=np.where(usable, "fitted", "compared"), reason=reason)
    fit, dealt = _fitted(model, points), folds.deal(points[usable], fold_count, 0) if fold_count > 1 else []
    predicted = (pool or Pool()).map(_predict_fold, [(model, points, held) for _, held in dealt])
    return replace(fit, tables=folds.record_predictions(fit.points, dealt, predicted, model.observables))
