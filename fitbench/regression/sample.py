"""What a model can be fitted to, and the points of one fit.

Points form data sets, and the sets of one property form laboratories. Each of those groups shares systematic errors,
so the points are sorted to make every group one run of rows.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from fitbench._support.arrays import Array


@dataclass(frozen=True)
class Axis:
    """A variable along which the systematic error of a data set can drift."""

    columns: tuple[str, ...]  # of the frame; a point takes the first that it has a value in
    narrow: float  # the relative range, well below which a set has no room to drift
    logarithmic: bool = False


# Relative and standard. No fitted form is trusted to follow any property more closely.
LEAST_FORM_ERROR = 6e-5
TEMPERATURE = Axis(("T",), 0.02, logarithmic=True)
PRESSURE = Axis(("p", "rho"), 0.15)


@dataclass(frozen=True, kw_only=True)
class Observable:
    """A property that a model can be fitted to. Its errors are relative and standard."""

    label: str
    uncertainty: float  # assumed where a point states none
    best: float = 0.0  # the error of the model's own form, and so the smallest scatter that a set is credited with
    axes: tuple[Axis, ...] = (TEMPERATURE,)  # two at most
    errors_like: str = ""  # the kind in errors.toml whose constants it takes, if it has none of its own
    usual: tuple[float, float] | None = None  # or its usual offset and scatter, where `uncertainty` is stated
    logarithmic: bool = False  # it is fitted in ln(measured/calculated), since it can be missed by a factor
    checked_by: str = ""  # a property whose data can show that its own are biased, and the other way round
    essential: bool = False  # a rough model that misses all its sets is itself wrong, and must follow the best one
    weighs_drifts: bool = True  # if not, only the bands allow for a set's drifts along `axes`


def laboratories(frame: pd.DataFrame) -> Array:
    """A number for each point. Sources that share a name in the column `laboratory` are of one laboratory."""
    sources = frame["source"].to_numpy(object) + "\n" + frame["laboratory"].to_numpy(object)
    codes, entries = pd.factorize(sources, sort=True)
    links = [(i, name.strip() or f"{i}") for i, x in enumerate(entries) for name in x.rpartition("\n")[2].split(";")]
    rows = np.array([i for i, _ in links], int)
    names = pd.factorize(np.array([name for _, name in links], object))[0]
    graph = coo_array((np.ones(len(rows)), (rows, len(entries) + names)), (len(entries) + len(rows),) * 2)
    return connected_components(graph, directed=False)[1][codes]


def form_errors(frame: pd.DataFrame, observables: Mapping[str, Observable]) -> Array:
    if "form_error" in frame:
        return frame["form_error"].to_numpy(float)
    return frame["property"].map({name: x.best for name, x in observables.items()}).to_numpy(float)


class Sample:
    """The rows of a measurement frame as plain arrays, sorted by property, laboratory and data set.

    The frame may have more columns:

    weight       multiplies a point's precision
    fixed_sigma  takes its stated uncertainty as it is, and as independent of all others
    trusted      believes its stated uncertainty, of which a part is shared with its set
    form_error   replaces its observable's `best`
    size         is what its deviation is relative to
    """

    def __init__(self, frame: pd.DataFrame, observables: Mapping[str, Observable]) -> None:
        kinds, sets = (pd.factorize(frame[name].to_numpy(object), sort=True) for name in ("property", "dataset"))
        laboratory = np.zeros(len(sets[1]), int)
        laboratory[sets[0]] = laboratories(frame)
        order = np.lexsort(keys := np.array([sets[0], laboratory[sets[0]], kinds[0]]))
        self._frame = frame
        self._order = order
        self.observables = observables
        self.index = frame.index[order]
        self.value, self.u, self.property = self.column("value"), self.column("u"), self.column("property", object)
        self.size = self.column("size") if "size" in frame else self.value
        self.weight = self.column("weight") if "weight" in frame else np.ones(len(order))
        self.fixed_sigma = self.column("fixed_sigma", bool) if "fixed_sigma" in frame else np.zeros(len(order), bool)
        self.trusted = self.column("trusted", bool) if "trusted" in frame else np.zeros(len(order), bool)
        self.calculated, self.simulated = (self.column("kind", object) == x for x in ("calculated", "simulated"))
        keys = keys[:, order]
        # Where each starts, and the end of the last.
        self.sets, self.laboratories, properties = (
            np.flatnonzero(np.r_[True, np.diff(keys[first:]).any(axis=0), True]) for first in range(3)
        )
        self.set_of_point, self.laboratory_of_point = (
            np.repeat(np.arange(len(ends) - 1), np.diff(ends)) for ends in (self.sets, self.laboratories)
        )
        self.by_dataset = {sets[1][keys[0, a]]: np.arange(a, b) for a, b in pairwise(self.sets)}
        self.by_property = {self.property[a]: np.arange(a, b) for a, b in pairwise(properties)}

    @cached_property
    def form_error(self) -> Array:
        return form_errors(self._frame, self.observables)[self._order]

    def column(self, name: str, kind: type = float) -> Array:
        return self._frame[name].to_numpy(kind)[self._order]

    def of_observables(self, field: str) -> Array:
        """That field of each point's observable."""
        values = [getattr(self.observables[name], field) for name in self.by_property]
        return np.repeat(values, [len(i) for i in self.by_property.values()])

    def centred(self, values: Array) -> Array:
        """Less the mean of each point's set."""
        return values - self.mean(values)

    def mean(self, values: Array) -> Array:
        """That of each point's set."""
        return (np.add.reduceat(values, self.sets[:-1], dtype=float) / np.diff(self.sets))[self.set_of_point]

    def standardized_axis(self, number: int, for_bands: bool = False) -> Array:
        """Each point's place on its observable's first or second axis, standardized within its set."""
        values, narrow, relative = np.full(len(self.index), np.nan), *np.zeros((2, len(self.index)))
        for name, i in self.by_property.items():
            observable = self.observables[name]
            axes = observable.axes if for_bands or observable.weighs_drifts else ()
            for axis in axes[number : number + 1]:
                for column in axis.columns:
                    values[i] = np.where(np.isnan(values[i]), self.column(column)[i], values[i])
                values[i] = np.log(values[i]) if axis.logarithmic else values[i]
                (narrow if axis.logarithmic else relative)[i] = axis.narrow
        centred = self.centred(values := np.nan_to_num(values))
        narrow += relative * (values - centred)
        return centred / np.sqrt(self.mean(centred**2) + narrow**2 + 1e-300)
