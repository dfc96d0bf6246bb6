"""The lines along which a check or a constraint looks at a property."""

import re
from collections.abc import Callable, Hashable
from functools import lru_cache
from types import SimpleNamespace
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from fitbench._support.arrays import Array
from fitbench.eos.curves import CONDITIONS, characteristic_curve
from fitbench.eos.equation import Equation
from fitbench.eos.layout import VIRIAL_DELTA
from fitbench.eos.properties import PROPERTIES
from fitbench.eos.residual import Residual
from fitbench.eos.spinodals import spinodal
from fitbench.errors import InputError
from fitbench.shape.constraint import Constraint
from fitbench.units import parse_quantity

SATURATED = "saturated"
# What each isoline holds constant, and what runs along it.
AXES = {"isotherm": ("T", "rho"), "isobar": ("p", "T"), "isochore": ("rho", "T")}
MULTIPLES = {
    "T": ("Tc", "Tmin"),
    "rho": ("rhoc", "rho_liquid", "rho_vapor", "liquid_spinodal", "vapor_spinodal"),
    "p": ("pc",),
}
CURVES = {f"{name} curve": name for name in CONDITIONS}
WHOLE_SATURATION = ("Tmin", "0.997 Tc")
# Lines share their ends, and a fit comes back to an equation to weigh it and to check it. An equation cannot be a key,
# but each has a Residual of its own.
_FOUND: WeakKeyDictionary[Residual, dict[Hashable, Any]] = WeakKeyDictionary()


def _remembered(equation: Equation, key: Hashable, find: Callable[[], Any]) -> Any:
    found = _FOUND.setdefault(equation.residual, {})
    if key not in found:
        found[key] = find()
    return found[key]


class Course(NamedTuple):
    """The states of a line, in as many slots as `Line.size`. A slot without a state has NaN in x."""

    x: Array  # what runs along it: T or rho
    T: Array
    rho: Array  # NaN at saturation
    p: Array  # on an isobar
    branch: Array  # differences are not taken between unlike branches


class Line(NamedTuple):
    """Constraints on equal lines share their states. Both saturated phases lie on one line."""

    along: str
    at: tuple[float | str, ...]
    range: tuple[float | str, float | str]
    points: int

    @classmethod
    def of(cls, constraint: Constraint) -> "Line":
        along = SATURATED if constraint.along.startswith(SATURATED) else constraint.along
        return cls(along, tuple(constraint.at), constraint.range or WHOLE_SATURATION, constraint.points)

    @property
    def size(self) -> int:
        return self.points * max(len(self.at), 1)

    @property
    def curve(self) -> str:
        """The name of the characteristic curve, if it is one."""
        return CURVES.get(self.along, "")

    @property
    def runs_with(self) -> str:
        return "rho" if self.along in CURVES or self.along == "isotherm" else "T"

    @property
    def takes_a_search(self) -> bool:
        return bool(self.curve) or "spinodal" in f"{self.along}{self.range}"

    def nowhere(self) -> Course:
        x, T, rho, p = np.full((4, self.size), np.nan)
        return Course(x, T, rho, p, np.zeros(self.size, int))

    def trace(self, equation: Equation) -> Course:
        if not (reduced := _in_reduced_units(self)):
            return _remembered(equation, self, lambda: self._traced(equation))
        T = reduced.T * equation.Tc
        rho = reduced.rho * equation.rhoc
        return Course(rho if self.along == "isotherm" else T, T, rho, reduced.p, reduced.branch)

    def _traced(self, equation: Any) -> Course:
        T, rho, p = np.full((3, self.size), np.nan)
        branch = np.zeros(self.size, int)
        steps = np.arange(self.points) / (self.points - 1)
        if self.curve:
            states = characteristic_curve(equation, self.curve, self.points)
            T[: len(states.T)], rho[: len(states.T)] = states.T, states.rho
        elif self.along == SATURATED or self.along.endswith("spinodal"):
            low, high = (position(end, "T", equation) / equation.Tc for end in self.range)
            if (low := max(low, min(equation.T_min / equation.Tc, 0.9))) < high:
                # Even steps in sqrt(1 - T/Tc) follow the quick changes near the critical point.
                far = (1 - min(low, 0.9999)) ** 0.5
                near = (1 - min(high, 0.9999)) ** 0.5
                T = equation.Tc * (1 - (far + (near - far) * steps) ** 2)
                rho = rho if self.along == SATURATED else spinodal(equation, T, self.along.startswith("liquid"))
        elif self.along == "zero density":
            T = _grid(position(self.range[0], "T", equation), position(self.range[1], "T", equation), steps)
            rho[:] = VIRIAL_DELTA * equation.rho_reducing
        else:
            T, rho, p, branch = self._isolines(equation, steps)
        return Course(rho if self.runs_with == "rho" else T, T, rho, p, branch)

    def _isolines(self, equation: Equation, steps: Array) -> tuple[Array, Array, Array, Array]:
        held, running = AXES[self.along]
        levels = np.array([position(at, held, equation) for at in self.at])
        lows, highs = (np.broadcast_to(position(end, running, equation, levels), len(levels)) for end in self.range)
        into_dome = "spinodal" in str(self.range)
        x = np.concatenate([_grid(low, high, steps, into_dome) for low, high in zip(lows, highs, strict=True)])
        level = np.repeat(levels, self.points)
        T = level if held == "T" else x
        rho = equation.density(T, level) if held == "p" else level if held == "rho" else x
        absent = (equation.T_min * (1 - 1e-9) > T) & (held == "T")
        if (equation.Tc > T).any() and not into_dome:
            liquid, vapor = equation.saturation_curve.estimate(equation.T_reducing / T)
            delta = rho / equation.rho_reducing
            absent |= (delta < 0.995 * liquid) & (delta > 1.005 * vapor) & (equation.Tc > T)
        boils = level < (equation.critical.p if held == "p" else equation.Tc * (held == "T" and not into_dome))
        branch = 2 * (np.arange(self.size) // self.points) + (boils & (rho > equation.rhoc))
        return np.where(absent, np.nan, T), np.where(absent, np.nan, rho), level if held == "p" else np.nan * T, branch


@lru_cache(maxsize=1000)
def _in_reduced_units(line: Line) -> Course | None:
    """A line that is given in Tc and rhoc, and cannot meet the two-phase region, is the same for every equation."""
    axes = AXES.get(line.along, ("T", "T"))
    given = [*(_multiple(at, axes[0]) for at in line.at), *(_multiple(end, axes[1]) for end in line.range)]
    hot = line.along == "zero density" or (line.at and all(factor >= 1 for factor, base in given if base == "Tc"))
    if hot and all(base in ("Tc", "rhoc") for _, base in given):
        return line._traced(SimpleNamespace(Tc=1.0, rhoc=1.0, rho_reducing=1.0, T_min=0.0))
    return None


def _grid(low: float, high: float, steps: Array, even: bool = False) -> Array:
    if not low < high:
        return np.nan * steps
    return low * (high / low) ** steps if high > 4 * low > 0 and not even else low + (high - low) * steps


@lru_cache(maxsize=1000)
def _multiple(text: float | str, quantity: str) -> tuple[float, str]:
    match = re.fullmatch(r"\s*(\d*\.?\d+(?:[eE][-+]?\d+)?)?[\s*]*(\w+)\s*", str(text))
    return (float(match[1] or 1), match[2]) if match and match[2] in MULTIPLES[quantity] else (np.nan, "")


def _limiting_density(equation: Equation, name: str, T: Array | float) -> Any:
    if name.endswith("spinodal"):
        return spinodal(equation, np.atleast_1d(T), name.startswith("liquid"), roughly=True)
    saturation = equation.saturation(T)
    return saturation.liquid.rho if name == "rho_liquid" else saturation.vapor.rho


def position(text: float | str, quantity: str, equation: Equation, T: Array | float = np.nan) -> Any:
    """A value such as 300.0, "300 K", "1.2 Tc", "Tmin" or, on isotherms at T, "1.1 rho_liquid"."""
    factor, base = _multiple(text, quantity)
    if not base:
        if (value := parse_quantity(text, quantity, equation.molar_mass) if isinstance(text, str) else text) <= 0:
            raise InputError(f"{text!r} is not positive")
        return value
    if base.startswith("rho_") or base.endswith("spinodal"):
        key = (base, np.shape(T), np.asarray(T, float).tobytes())
        return factor * _remembered(equation, key, lambda: _limiting_density(equation, base, T))
    if base == "pc":
        return factor * float(equation.state(equation.Tc, equation.rhoc).p)
    return factor * float(getattr(equation, "T_min" if base == "Tmin" else base))


def bounds(constraint: Constraint, equation: Equation) -> list[tuple[int, float]]:
    """In molar SI, each with the sign of a violation: -1 for the lower bound, and 1 for the upper."""
    name = "rho" if constraint.property == "diameter" else constraint.property

    def number(bound: float | str) -> float:
        if not isinstance(bound, str):
            return bound
        return position(bound, name, equation) if name == "T" else parse_quantity(bound, name, equation.molar_mass)

    found = [(sign, number(bound)) for sign, bound in ((-1, constraint.min), (1, constraint.max)) if bound is not None]
    if len(found) == 2 and found[0][1] > found[1][1]:
        raise InputError(f"min ({constraint.min}) is above max ({constraint.max})")
    return found


def natural_size(equation: Equation, name: str) -> float:
    if name in ("rho", "diameter", "T"):
        return equation.Tc if name == "T" else equation.rhoc
    a, b, c, d = PROPERTIES[name].dimension if name in PROPERTIES else (0, 0, 0, 0)
    return equation.Tc**a * equation.rhoc**b * equation.gas_constant**c * equation.molar_mass**d


def bow(x: Array, values: Array) -> Array:
    """The distance of each column of values from the straight line that fits it best, with even weight over x."""
    share = np.gradient(x) if len(x) > 2 else np.ones(len(x))
    share, total = share / share.sum(), share.sum()
    away = (x - share @ x) / total
    return values - share @ values - np.multiply.outer(away, (share * away) @ values / (share @ away**2))
