"""Penalties that users write as Python functions of states."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from fitbench.arrays import Array
from fitbench.eos.equation import Equation
from fitbench.eos.properties import PROPERTIES
from fitbench.errors import InputError
from fitbench.pure.measured import definition_of
from fitbench.pure.objective.probes import Probes
from fitbench.pure.objective.residuals import probe_points
from fitbench.pure.objective.surface import Surface
from fitbench.schema import Pressure, Settings, Several, Temperature

MOST_STATES = 2000
STEP = 1e-6  # relative, of the differences in the function's inputs


class Penalty(Settings):
    """Residuals of your own. Their squares are added to the objective, so 1 costs as much as one standard deviation.

    Parameters
    ----------
    function : callable
        Takes the states, whose properties are arrays in molar SI (`states.cp`, `states.T`), and returns the residuals.
        It may use any of NumPy, but must read the same properties every time. The zeros of h, s and u are set after
        the fit, so use only their differences.
    T : float or array
    p, rho : float or array, optional
    phase : {"liquid", "vapor", "saturated liquid", "saturated vapor"}, optional
        Give p, rho or a saturated phase.

    Examples
    --------
    Hold cp of the saturated liquid at 250 K to 210 ± 2 J/(mol K), and keep w falling along an isobar:

    >>> near = Penalty(lambda s: (s.cp - 210) / 2, T=250, phase="saturated liquid")
    >>> falling = Penalty(lambda s: np.maximum(np.diff(s.w), 0), T=np.linspace(240, 340, 11), p=5e6)
    """

    positional = ("function",)

    function: Callable[[Any], Any]
    T: Annotated[list[Temperature], Several, Field(min_length=1, max_length=MOST_STATES)]
    p: Annotated[list[Pressure], Several] = []
    rho: Annotated[list[Annotated[float, Field(gt=0)]], Several] = []
    phase: Literal["", "liquid", "vapor", "saturated liquid", "saturated vapor"] = ""

    if TYPE_CHECKING:  # wider than the fields, which hold what these are converted to

        def __init__(self, function: Callable[[Any], Any], **settings: Any) -> None: ...

    @model_validator(mode="after")
    def _fixes_states(self) -> Self:
        if bool(self.p) + bool(self.rho) + self.phase.startswith("saturated") != 1:
            raise ValueError("give one of p, rho and a saturated phase")
        if len({len(self.T), len(self.p or self.rho)} - {0, 1}) > 1 or len(self.p or self.rho) > MOST_STATES:
            raise ValueError(f"T and p or rho must be equally long, or single; and {MOST_STATES} long at most")
        return self


class _States:
    def __init__(self, fetch: Callable[[str], Array]) -> None:
        self._fetch = fetch

    def __getitem__(self, name: str) -> Array:
        return self._fetch(name)

    __getattr__ = __getitem__


class PenaltyResiduals:
    """The properties that the function reads have exact gradients. Only the function itself is differenced."""

    scales = 1.0

    def __init__(self, probes: Probes, penalty: Penalty, start: Equation) -> None:
        T, p, rho = np.broadcast_arrays(penalty.T, penalty.p or np.nan, penalty.rho or np.nan)
        self._function, self._T, first = penalty.function, T.copy(), probes.count
        self._numbers: dict[str, Array] = {}

        def register(probes: Probes, name: str) -> Array:
            definition = definition_of("v" if name == "rho" else name)
            return probe_points(probes, definition, T, p, rho, np.full(len(T), penalty.phase, object))[0]

        def discover(name: str) -> Array:
            if name == "T":
                return self._T
            if name not in (*PROPERTIES, "rho"):
                raise InputError(f"there is no property {name!r}: choose from T, rho, {', '.join(PROPERTIES)}")
            if name not in self._numbers:
                self._numbers[name] = register(probes, name) - first
            numbers = register(trial := Probes(), name)
            trial.anchor(start)
            if not np.isfinite(values := trial.solve(Surface.of(start)).values[numbers]).all():
                raise InputError(f"the starting equation has no {name} at {T[~np.isfinite(values)][0]:g} K")
            return 1 / values if name == "rho" else values

        self.found = np.ravel(np.asarray(self._function(_States(discover)), float))
        if not (self._numbers and self.found.size and np.isfinite(self.found).all()):
            raise InputError("the function must read a property, and return finite numbers")
        self.span, self.count = slice(first, probes.count), self.found.size

    def residuals(self, values: Array) -> Array:
        def fetch(name: str) -> Array:
            if name != "T" and name not in self._numbers:
                raise InputError(f"a penalty reads {name} now, but did not at first: read it every time")
            return self._T if name == "T" else values[self._numbers[name]] ** (-1 if name == "rho" else 1)

        rows = np.ravel(np.asarray(self._function(_States(fetch)), float))
        return rows if np.isfinite(values).all() else np.nan_to_num(rows)

    def jacobian(self, values: Array, gradient: Array) -> Array:
        slopes = np.zeros((self.count, len(values)))
        for numbers in self._numbers.values():
            for i, size in zip(
                numbers, np.abs(values[numbers]) + 1e-3 * np.nanmax(np.abs(values[numbers])), strict=True
            ):
                step = np.where(np.arange(len(values)) == i, STEP * size, 0)
                slopes[:, i] = (self.residuals(values + step) - self.residuals(values - step)) / (2 * STEP * size)
        return np.nan_to_num(slopes) @ gradient
