"""The uncertainty of a model of any kind, and of anything that is calculated from it.

A model's error is a sum of independent standard normal errors z_k, each times a mode: a small change of the whole
model. The modes are those of the parameters' covariance, and those of the form's own error (form_error.py). Each kind
says how to make the model that is displaced by given z. For any function f of the model, the law of propagation of
uncertainty (JCGM 100:2008, section 5.1) then gives the expanded uncertainty

    U = k √(Σ (∂f/∂z_k)²)        with k = 2,

where each derivative is a central difference. A draw is the model at random z (JCGM 101:2008).
"""

import json
import operator
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

import numpy as np

from fitbench._support.arrays import Array
from fitbench._support.files import read_bytes
from fitbench.eos.equation import Equation
from fitbench.errors import ConvergenceError, FitbenchError, FitbenchWarning, InputError
from fitbench.regression.covariance import COVERAGE_FACTOR
from fitbench.regression.sample import Observable
from fitbench.regression.workers import one_thread

if TYPE_CHECKING:
    import pandas as pd

    from fitbench.study.planning.plan import Plan
    from fitbench.study.planning.scope import Linearized, Scope

STEP = 0.25  # in z. A shorter one would magnify the tolerance of any iteration within f.
MOST_DRAWS = 100_000
MOST_TRIES = 30  # for one usable draw
NOTABLE_REJECTION = 0.1  # the share of unusable draws beyond which the others no longer spread as the bands say
Read = TypeVar("Read")


@dataclass(frozen=True)
class Propagated:
    """A calculated value with its uncertainty.

    Attributes
    ----------
    value : float or ndarray
    U : float or ndarray
        The expanded uncertainty (k = 2), in the unit of the value.
    source : str
        What the uncertainty rests on.
    """

    value: Any
    U: Any
    source: str


class Uncertainty(ABC):
    """How uncertain a model is. A result has one as `uncertainty`, and `load_uncertainty` reads one.

    Attributes
    ----------
    model : Equation or Mixture
    source : str
        What the uncertainty rests on. That of a published equation says that it is an estimate.

    Examples
    --------
    >>> uncertainty = fit(copy_example("rc318", "work")).uncertainty
    >>> found = uncertainty.propagate(lambda equation: flash(equation, T=300.0, x=0).p)
    >>> bool(abs(100 * found.U / found.value / uncertainty.band("psat", 300.0) - 1) < 0.05)
    True
    """

    @property
    @abstractmethod
    def model(self) -> Any: ...

    @property
    def source(self) -> str:
        return "It comes from the fit's covariance and the error of the model's form."

    @abstractmethod
    def band(self, name: str, T: Any, *arguments: Any, **keywords: Any) -> Any:
        """The expanded uncertainty (k = 2) of one property, in percent.

        Parameters
        ----------
        name : str
            Such as "rho", "w", "psat", "viscosity" or "p_bubble".
        T : float or array
        *arguments, **keywords
            What else fixes the state. A pure fluid takes `p`, `rho`, or a `phase` such as "saturated liquid". A pair
            takes `z`, which is the first component's mole fraction, and `p` unless it is a bubble or dew point.

        Returns
        -------
        float or ndarray
        """

    @property
    @abstractmethod
    def _size(self) -> int:
        """The number of the errors z."""

    @abstractmethod
    def _displaced(self, errors: Array) -> Any:
        """The model at those z."""

    def _is_usable(self, model: Any) -> bool:
        return True

    @property
    def _observables(self) -> Mapping[str, Observable]:
        """The properties that a plan can measure or aim at. A kind that has any defines `_linearized` too."""
        return {}

    def _linearized(self, scope: "Scope", fineness: int) -> "Linearized":
        """The states in the scope that an apparatus could hold, on a grid so many times as fine as usual."""
        raise NotImplementedError

    def _form_error_near(self, name: str, measured: "pd.DataFrame", target: "Linearized") -> Array:
        """The target's `floor`, once trusted data on its property lie at the `measured` states."""
        return target.floor

    @property
    def _directions(self) -> Array:
        """For each error z, a unit vector among the modes of `_linearized`; or zeros, if it is an error of the form."""
        raise NotImplementedError

    @cached_property
    def _neighbours(self) -> list[list[Any]]:
        """For each error, the models a step above and below."""
        with one_thread():
            return [[self._displaced(step), self._displaced(-step)] for step in STEP * np.eye(self._size)]

    def _slopes(self, function: Callable[[Any], Any]) -> tuple[Array, Array]:
        """Its value, and its derivatives by each z along a new first axis."""
        value = _numbers(function(self.model))
        slopes = np.zeros((self._size, *value.shape))
        with warnings.catch_warnings(action="ignore", category=FitbenchWarning):  # the first call has given them
            for number, models in enumerate(self._neighbours):
                above, below = (_change(function, model, value) for model in models)
                # At the edge of the function's range, as beside a critical point, one side must do.
                change = (np.where(np.isnan(above), -below, above) - np.where(np.isnan(below), -above, below)) / 2
                slopes[number] = change / STEP
        return value, slopes

    def propagate(self, function: Callable[[Any], Any]) -> Propagated:
        """The value and the uncertainty of any calculation, with all the correlations between states and properties.

        Parameters
        ----------
        function : callable
            Takes a model, and returns a number or an array. It is called a few hundred times at most.

        Returns
        -------
        Propagated
            Its `value` is that of the model itself, and `U` is the expanded uncertainty (k = 2) in the same unit.
        """
        if not callable(function):
            raise InputError(f"propagate takes a function of the model, not {function!r:.60}")
        value, slopes = self._slopes(function)
        variance = np.einsum("k...,k...->...", slopes, slopes)
        if (np.isnan(variance) & np.isfinite(value)).any():
            text = "the function has no value for some models within the uncertainty, so U is NaN there"
            warnings.warn(text, FitbenchWarning, stacklevel=2)
        return Propagated(value[()], COVERAGE_FACTOR * np.sqrt(variance)[()], self.source)

    def sample(self, n: int, seed: int | None = None) -> list[Any]:
        """Draw models that the data allow, for a calculation that is too far from linear for `propagate`.

        Parameters
        ----------
        n : int
            Up to 100,000. Twice the standard deviation of n draws scatters about U by the share 1/√(2n).
        seed : int, optional
            The same seed gives the same models.

        Returns
        -------
        list of Equation or Mixture
            Each has passed a test of its phase equilibria. One that failed was replaced by another.
        """
        generator = _generator(n, seed)
        draws: list[Any] = []
        rejected = 0
        with one_thread(), np.errstate(all="ignore"):
            while len(draws) < n:
                if (model := self._usable(generator.standard_normal(self._size))) is not None:
                    draws.append(model)
                    continue
                rejected += 1
                if rejected > MOST_TRIES * (len(draws) + 1):
                    raise ConvergenceError("the model is so uncertain that its draws are not physical; use propagate")
        if rejected > NOTABLE_REJECTION * n + 3:
            text = f"{rejected} draws were not physical and were replaced, so the sample spreads less than the bands"
            warnings.warn(text, FitbenchWarning, stacklevel=2)
        return draws

    def plan(
        self,
        measure: str,
        *,
        T: Any,
        p: Any = None,
        z: Any = None,
        phase: str | None = None,
        uncertainty: float | str,
        target: str | Callable[[Any], Any] | None = None,
        target_T: Any = None,
        target_p: Any = None,
        target_z: Any = None,
        target_phase: str | None = None,
        n: int = 10,
    ) -> "Plan":
        """Choose the states at which new measurements would shrink a target's uncertainty most.

        The promised gain is that of a refit in which the new data set is trusted. docs/method-planning.md says more.

        Parameters
        ----------
        measure : str
            What the apparatus measures, such as "w", "rho", "psat", "viscosity" or "p_bubble".
        T, p, z : range
            What it can reach, as in (250, 400) or "250K:400K". A single value is allowed too. A saturated property
            needs no `p`. `z` is the mole fraction of a pair's first component, by default from 0.05 to 0.95.
        phase : str, optional
            The only phase that it can hold: "liquid", "vapor", "saturated liquid" or "saturated vapor". The default is
            "any", which means every single phase.
        uncertainty : float or str
            The relative standard uncertainty (k = 1) of one measurement, such as 0.0002 or "0.02 %". It includes the
            effects of the uncertainties in T and p.
        target : str or callable, optional
            A property, or a function of the model as for `propagate`. The default is the measured property.
        target_T, target_p, target_z, target_phase : optional
            The region of a property. The defaults are those of the apparatus.
        n : int
            The number of states, up to 200.

        Returns
        -------
        Plan
            Its `states` are a DataFrame, with the most useful first. `before` and `after` are the root mean square of
            the target's bands (k = 2) in percent, and `floor` is the part that no measurement removes. `targets` has
            those three for each of the target's values. `save(path)` writes a .csv table to fill in, and `plot(path)`
            draws the states.
        """
        from fitbench.study.planning.planner import make_plan
        from fitbench.study.planning.request import checked_request

        ranges = {"T": T, "p": p, "z": z, "phase": phase}
        region = {"T": target_T, "p": target_p, "z": target_z, "phase": target_phase}
        request = checked_request(self.model, self._observables, measure, uncertainty, ranges, target, region, n)
        return make_plan(self, request)

    def _usable(self, errors: Array) -> Any:
        with suppress(FitbenchError, ArithmeticError, np.linalg.LinAlgError):
            model = self._displaced(errors)
            if self._is_usable(model):
                return model
        return None

    def __repr__(self) -> str:
        return f"<Uncertainty of {self.model.name}. {self.source}>"


class FurtherUncertainty(Uncertainty):
    """That of models which lie on top of an equation, and can lie on a displaced one too."""

    properties: ClassVar[Collection[str]]

    @property
    @abstractmethod
    def _mode_count(self) -> int:
        """That of `_linearized`."""

    @abstractmethod
    def displaced_on(self, equation: Equation, errors: Array) -> Equation: ...

    def _displaced(self, errors: Array) -> Equation:
        return self.displaced_on(self.model, errors)


def _generator(n: Any, seed: Any) -> np.random.Generator:
    try:
        if 0 <= operator.index(n) <= MOST_DRAWS:
            return np.random.default_rng(seed)
    except (TypeError, ValueError):
        pass
    raise InputError(f"sample takes a whole number of draws up to {MOST_DRAWS:,}, and a seed that is not negative")


def _numbers(found: Any) -> Array:
    with suppress(TypeError, ValueError):
        if found is not None:
            return np.asarray(found, float)
    raise InputError(f"the function must return a number or an array of numbers, not {found!r:.60}")


def _change(function: Callable[[Any], Any], model: Any, value: Array) -> Array:
    """NaN where the function has no value."""
    try:
        found = function(model)
    except (FitbenchError, ArithmeticError, ValueError):
        return np.full(value.shape, np.nan)
    if (found := _numbers(found)).shape != value.shape:
        raise InputError("the function must return arrays of the same shape for every model")
    return found - value


def rounded(modes: Array, digits: int) -> list[list[float]]:
    return [[float(f"{x:.{digits}g}") for x in row] for row in modes.tolist()]


def document_text(name: str, version: int, content: Mapping[str, Any]) -> str:
    return json.dumps({"format": name, "version": version, **content}, separators=(",", ":")) + "\n"


def read_document(path: Path, name: str, version: int, build: Callable[[dict[str, Any]], Read]) -> Read:
    content = read_bytes(path)
    try:
        document = json.loads(content)
        if document["format"] != name or document["version"] > version:
            raise KeyError("format")
        return build(document)
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError(f"{path}: this is not an uncertainty file of format version {version}") from None
