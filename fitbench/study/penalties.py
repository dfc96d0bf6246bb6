"""A user's penalty, which is any function of some properties. Those have exact gradients; only it is differenced."""

from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np

from fitbench._support.arrays import Array
from fitbench.errors import InputError

STEP = 1e-6  # relative, of the differences in the function's inputs
# Of a model's parameters: a property's value at each of the penalty's states, and their Jacobian.
Prediction = Callable[[Any], tuple[Array, Array]]


class PenaltyStates:
    """What the user's function is called with."""

    def __init__(self, fetch: Callable[[str], Array]) -> None:
        self._fetch = fetch

    def __getitem__(self, name: str) -> Array:
        return self._fetch(name)

    __getattr__ = __getitem__


def residuals_of(function: Callable[[Any], Any], fetch: Callable[[str], Array]) -> Array:
    return np.ravel(np.asarray(function(PenaltyStates(fetch)), float))


def differenced(residuals: Callable[[Array], Array], values: Array, places: Array) -> Array:
    """The derivatives of the residuals by the values at `places`, which are those of one property."""
    steps = STEP * (np.abs(values[places]) + 1e-3 * np.nanmax(np.abs(values[places])))
    columns = []
    for place, size in zip(places, steps, strict=True):
        step = np.where(np.arange(len(values)) == place, size, 0)
        columns.append((residuals(values + step) - residuals(values - step)) / (2 * size))
    return np.nan_to_num(np.array(columns).T)


class PredictedPenalty:
    """For a model of regression.fitting. It enters as two limits, and so does not narrow the bands."""

    def __init__(
        self,
        function: Callable[[Any], Any],
        given: Mapping[str, Array],
        properties: Collection[str],
        prediction_of: Callable[[str], Prediction],
        start: Callable[[str], Any],
    ) -> None:
        """`given` has what fixes the states, such as T. `start` gives the first parameters of a property's model."""
        self._function = function
        self._given = given
        self.predictions: dict[str, Prediction] = {}

        def discover(name: str) -> Array:
            if name in given:
                return given[name]
            if name not in properties:
                raise InputError(f"there is no property {name!r}: choose from {', '.join([*given, *properties])}")
            self.predictions[name] = prediction_of(name)
            values = self.predictions[name](start(name))[0]
            if not np.isfinite(values).all():
                raise InputError(f"the first estimate has no {name} at {given['T'][~np.isfinite(values)][0]:g} K")
            return values

        found = residuals_of(function, discover)
        if not (self.predictions and found.size and np.isfinite(found).all()):
            raise InputError("the function must read a property that the fit can change, and return finite numbers")

    def limits(self, parameters: Any) -> tuple[Array, Array]:
        found = {name: predict(parameters) for name, predict in self.predictions.items()}
        values = {name: own for name, (own, _) in found.items()}
        rows = self._residuals(values)
        slopes = sum(self._slopes(values, name) @ np.nan_to_num(J) for name, (_, J) in found.items())
        return np.r_[rows, -rows], np.r_[slopes, -slopes]

    def _residuals(self, values: Mapping[str, Array]) -> Array:
        known = {**self._given, **values}

        def fetch(name: str) -> Array:
            if name not in known:
                raise InputError(f"a penalty reads {name} now, but did not at first: read it every time")
            return known[name]

        return np.nan_to_num(residuals_of(self._function, fetch))

    def _slopes(self, values: Mapping[str, Array], name: str) -> Array:
        own = values[name]
        return differenced(lambda moved: self._residuals({**values, name: moved}), own, np.arange(len(own)))
