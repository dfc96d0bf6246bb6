"""An explicit formula for one property, and the one regression that fits every such formula."""

import ast
import warnings
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from fitbench._support.arrays import Array
from fitbench.eos.formula import parse
from fitbench.errors import ConvergenceError, FitbenchWarning, InputError
from fitbench.units import si_unit, to_si
from fitbench.units.quantities import SATURATED_LIQUID, SATURATED_VAPOR

if TYPE_CHECKING:
    import pandas as pd

    from fitbench.regression.fitting import Coefficient
    from fitbench.regression.sample import Observable

__all__ = ["Correlation", "Regression", "regress"]

DILUTE = "dilute"
BOTH_DENSITIES = "rho_saturated"  # rho_liquid and rho_vapor, which a formula tells apart by `side`
VARIABLES = ("T", "p", "side")
DILUTE_PRESSURE = 1.1e5  # Pa; a gas up to about one atmosphere
COMPLEX_STEP = 1e-40
MAX_PARAMETERS = 100
TOLERANCE = 1e-10
ASSUMED_UNCERTAINTY = 5e-3  # relative, of a point that states none
POLE_GRID = 200
Weights = Literal["relative", "absolute", "stated", "automatic"]


@lru_cache(maxsize=256)
def _line(unit: str, quantity: str, molar_mass: float | None) -> tuple[float, float]:
    return to_si(1.0, unit, quantity, molar_mass, difference=True), to_si(0.0, unit, quantity, molar_mass)


def in_phase(wanted: str, phases: Any, p: Any) -> Any:
    """Which points lie in the phase that a correlation is limited to."""
    return (phases == "vapor") & (p <= DILUTE_PRESSURE) if wanted == DILUTE else phases == wanted


@dataclass(frozen=True)
class Correlation:
    """A formula in T, p and named parameters. It is written in `units`, and called in molar SI.

    `units` may name those of "T", "p" and "value". `phase` limits it to the "saturated liquid", the "saturated vapor"
    or the "dilute" gas. `denominator` is the part of the formula whose zeros are poles.
    """

    property: str
    formula: str
    parameters: Mapping[str, float] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    molar_mass: float | None = None
    phase: str = ""
    denominator: str = ""

    def __post_init__(self) -> None:
        if len(self.parameters) > MAX_PARAMETERS:
            raise InputError(f"a correlation has more parameters than the limit of {MAX_PARAMETERS}")
        if clash := set(VARIABLES) & set(self.parameters):
            raise InputError(f"{min(clash)} is a variable, and cannot name a parameter")
        if unknown := set(self.units) - {"T", "p", "value"}:
            raise InputError(f"a correlation has units for T, p and value, not for {min(unknown)[:40]!r}")
        if self.phase not in ("", SATURATED_LIQUID, SATURATED_VAPOR, DILUTE):
            raise InputError(f"the phase of a correlation is {SATURATED_LIQUID!r}, {SATURATED_VAPOR!r} or {DILUTE!r}")
        for text in filter(None, (self.formula, self.denominator)):
            parse(text).require({*VARIABLES, *self.parameters})
        for name in ("T", "p", "value"):
            self.line(name)

    def line(self, name: str) -> tuple[float, float]:
        """The factor and the zero that take T, p or the value from its unit to molar SI."""
        quantity = name if name != "value" else "rho" if self.property == BOTH_DENSITIES else self.property
        return _line(self.units.get(name) or si_unit(quantity), quantity, self.molar_mass)

    def evaluate(self, text: str, T: Any, p: Any = None, side: Any = 1.0, **changed: complex) -> Any:
        """Any formula in this correlation's names, at a state in SI. The result is not converted."""
        if p is None and "p" in parse(text).names:
            raise InputError(f"this correlation of {self.property} needs a pressure")
        T, p, side = np.broadcast_arrays(np.asarray(T) * 1.0, np.asarray(np.nan if p is None else p) * 1.0, side)
        (kelvin, zero) = self.line("T")
        (pascal, _) = self.line("p")
        variables = {"T": (T - zero) / kelvin, "p": p / pascal, "side": side}
        return parse(text)({**self.parameters, **changed, **variables}) + np.zeros(T.shape)

    def __call__(self, T: ArrayLike, p: ArrayLike | None = None, side: ArrayLike = 1.0) -> Any:
        factor, zero = self.line("value")
        return factor * self.evaluate(self.formula, T, p, side) + zero

    def slope(self, by: Literal["T", "p"], T: ArrayLike, p: ArrayLike | None = None) -> Any:
        """The exact derivative by T or p, with the other held."""
        step = 1j * COMPLEX_STEP
        stepped = self(np.asarray(T) + step, p) if by == "T" else self(T, np.asarray(p) + step)
        return np.where(np.isfinite(self(T, p)), stepped.imag / COMPLEX_STEP, np.nan)[()]

    def in_si(self) -> str:
        """The formula in T/K alone, with its numbers filled in and its value in SI: what an equation can carry."""
        if extra := parse(self.formula).names & {"p", "side"}:
            raise InputError(f"only a formula in T alone can be attached, but that of {self.property} has {min(extra)}")
        (kelvin, zero) = self.line("T")
        (factor, _) = self.line("value")
        texts = {name: repr(float(value)) for name, value in self.parameters.items()}
        texts["T"] = ("T" if not zero else f"(T - {zero!r})") + ("" if kelvin == 1 else f" / {kelvin!r}")

        class FillIn(ast.NodeTransformer):
            def visit_Name(self, node: ast.Name) -> ast.expr:
                return ast.parse(texts[node.id], mode="eval").body if node.id in texts else node

        tree = FillIn().visit(ast.parse(parse(self.formula).text.replace("^", "**"), mode="eval"))
        text = ast.unparse(tree).replace(" ** ", "^")
        return text if factor == 1 else f"{factor!r} * ({text})"

    def points_of(self, data: "pd.DataFrame") -> "pd.DataFrame":
        """The rows of a measurement frame that are of this property and phase."""
        names = ["rho_liquid", "rho_vapor"] if self.property == BOTH_DENSITIES else [self.property]
        rows = data["property"].isin(names)
        if self.phase:
            rows &= in_phase(self.phase, data["phase"], data["p"])
        if not rows.any():
            raise InputError(
                f"the data hold no {' or '.join(names)}" + (f" in the phase {self.phase!r}" if self.phase else "")
            )
        points = data[rows].reset_index(drop=True)
        points.attrs = {}
        return points

    def deviations(self, data: "pd.DataFrame") -> "pd.DataFrame":
        """Its points, with the columns that an equation's deviations have: statistics and plots take either."""
        points = self.points_of(data)
        calculated = self(*_states(points))
        dilute = self.phase == DILUTE or self.property in ("cp0", "B", "C")
        return points.assign(
            calculated=calculated,
            deviation=100 * (1 - calculated / points["value"]),
            deviation_p=np.nan,
            p_state=points["p"],
            rho_state=points["rho"],
            region=np.where(
                points["phase"].isin([SATURATED_LIQUID, SATURATED_VAPOR]),
                "saturation",
                "dilute" if dilute else points["phase"],
            ),
            problem=np.where(np.isfinite(calculated), "", "the formula has no value at this state"),
        )

    def poles(self, T: ArrayLike, p: ArrayLike) -> Array:
        """Rows of (T, p) at which the denominator changes sign, inside the convex hull of the given states."""
        from scipy.spatial import Delaunay, QhullError

        states = np.column_stack(np.broadcast_arrays(np.ravel(T), np.ravel(p))).astype(float)
        states = states[np.isfinite(states).all(axis=1)]
        if not self.denominator or not len(states):
            return np.empty((0, 2))
        low = states.min(axis=0)
        span = np.ptp(states, axis=0)
        steps = np.linspace(0, 1, POLE_GRID)
        try:
            hull = Delaunay((states - low) / np.where(span > 0, span, 1))
            grid = np.stack(np.meshgrid(steps, steps), axis=-1)
            inside = hull.find_simplex(grid, tol=1e-9) >= 0
            grid = low + span * grid
        except (QhullError, ValueError):  # the states lie on one line
            ends = states[np.lexsort(states.T)[[0, -1]]]
            grid = (ends[0] + steps[:, None] * (ends[1] - ends[0]))[None]
            inside = np.ones((1, POLE_GRID), bool)
        values = np.where(inside, self.evaluate(self.denominator, grid[..., 0], grid[..., 1]), np.nan)
        found = []
        for where, value in ((grid, values), (grid.swapaxes(0, 1), values.T)):
            crossed = (value[:-1] * value[1:] <= 0) & (value[:-1] != value[1:])
            share = value[:-1][crossed] / (value[:-1] - value[1:])[crossed]
            found.append(where[:-1][crossed] + share[:, None] * (where[1:] - where[:-1])[crossed])
        return np.concatenate(found)


@dataclass(frozen=True, eq=False)
class Regression:
    correlation: Correlation
    points: "pd.DataFrame"  # those of `Correlation.deviations`, with the `band` (k = 2) in percent
    standard_deviation: float  # of the differences, with n - (free parameters) degrees of freedom, in molar SI
    uncertainties: Mapping[str, float]  # standard, of the free parameters
    poles: Array  # rows of (T, p) inside the data's range


def _states(points: "pd.DataFrame") -> tuple[Array, Array, Array]:
    return (
        points["T"].to_numpy(float),
        points["p"].to_numpy(float),
        np.where(points["phase"] == SATURATED_VAPOR, -1.0, 1.0),
    )


def scale_of(points: "pd.DataFrame", weights: Weights) -> Array:
    """What each point's difference is divided by."""
    size = np.abs(points["value"].to_numpy(float))
    if weights not in get_args(Weights):
        raise InputError(f"the weights are 'relative', 'absolute', 'stated' or 'automatic', not {weights!r}")
    scale = {"relative": size, "absolute": np.full(len(size), size.mean()), "stated": points["u"].to_numpy(float)}
    scale["automatic"] = size
    if (bad := ~(scale[weights] > 0)).any():
        lacks = "an uncertainty" if weights == "stated" else "a value other than zero"
        raise InputError(
            f"{weights} weights need {lacks}, which {bad.sum()} points of {points['dataset'][bad].iloc[0]} lack"
        )
    return scale[weights]


def describe_poles(poles: Array) -> str:
    (T_low, p_low), (T_high, p_high) = poles.min(axis=0), poles.max(axis=0)
    return f"between {T_low:.0f} and {T_high:.0f} K, at {p_low / 1e6:.3g} to {p_high / 1e6:.3g} MPa"


@dataclass(frozen=True)
class _Formula:
    """A correlation as the regression core sees it."""

    start: Correlation
    coefficients: "Mapping[str, Coefficient]"
    observables: "Mapping[str, Observable]"

    def at(self, x: Array) -> Correlation:
        fitted = dict(zip(self.coefficients, x.tolist(), strict=True))
        return replace(self.start, parameters={**self.start.parameters, **fitted})

    def values(self, x: Any, states: tuple[Array, ...]) -> Any:
        changed = dict(zip(self.coefficients, x, strict=True))
        return self.start.line("value")[0] * self.start.evaluate(self.start.formula, *states, **changed)

    def gradient(self, x: Array, states: tuple[Array, ...]) -> Array:
        # One row of the values for each parameter that is stepped.
        values = self.values((x + 1j * COMPLEX_STEP * np.eye(len(x))).T[:, :, None], states)
        return np.nan_to_num(np.broadcast_to(values.imag, (len(x), len(states[0]))).T / COMPLEX_STEP)

    def predict(self, x: Array, points: "pd.DataFrame") -> tuple[Array, Array]:
        return self.values(x, states := _states(points)), self.gradient(x, states)


@np.errstate(all="ignore")
def regress(
    start: Correlation,
    data: "pd.DataFrame",
    *,
    fixed: Collection[str] = (),
    bounds: Mapping[str, tuple[float, float]] | None = None,
    weights: Weights = "relative",
) -> Regression:
    """Fit the parameters of `start`, but for the `fixed` ones, to the frame's points of its property and phase.

    It minimizes the squares of the differences, each divided by the value ("relative"), by nothing ("absolute") or by
    the point's uncertainty ("stated"). "automatic" takes the likelihood of an equation's fit instead.
    A pole inside the range of the data gives a warning.
    """
    from fitbench.regression.fitting import Coefficient, ModelFit, fit_model, modes_in_any_units
    from fitbench.regression.least_squares import least_squares
    from fitbench.regression.sample import PRESSURE, TEMPERATURE, Observable

    bounds = bounds or {}
    if unknown := {*fixed, *bounds} - set(start.parameters):
        raise InputError(f"there is no parameter {min(unknown)[:40]!r}; choose from {', '.join(start.parameters)}")
    free = [name for name in start.parameters if name not in fixed]
    points = start.points_of(data)
    if not 0 < len(free) <= len(points):
        raise InputError(f"{len(points)} points of {start.property} cannot fix {len(free)} free parameters")
    states = _states(points)
    measured = points["value"].to_numpy(float)
    scale = scale_of(points, weights)
    limits = np.array([bounds.get(name, (-np.inf, np.inf)) for name in free], float).T
    if not (limits[0] < limits[1]).all():
        raise InputError("each lower bound must be below its upper bound")
    x = np.clip([start.parameters[name] for name in free], *limits).astype(float)
    axes = (TEMPERATURE, PRESSURE) if "p" in parse(start.formula).names else (TEMPERATURE,)
    observables = {
        name: Observable(label=name, uncertainty=ASSUMED_UNCERTAINTY, axes=axes) for name in set(points["property"])
    }
    model = _Formula(start, dict.fromkeys(free, Coefficient(0)), observables)
    values = partial(model.values, states=states)
    gradient = partial(model.gradient, states=states)
    if (bad := ~np.isfinite(values(x))).any():
        where = f"{bad.sum()} points, such as that at {states[0][bad][0]:g} K"
        raise InputError(f"the formula of {start.property} has no value at {where}: check the start, and any Tc")
    # Values that span decades, such as vapor pressures, are approached in logarithms first.
    if (values(x) * measured > 0).all() and np.abs(np.log(values(x) / measured)).max() > 1:
        logarithms = (lambda x: np.log(values(x) / measured)), (lambda x: gradient(x) / values(x)[:, None])
        x, _ = least_squares(*logarithms, x, limits, TOLERANCE)

    def residuals(x: Array) -> Array:
        return (values(x) - measured) / scale

    def jacobian(x: Array) -> Array:
        return gradient(x) / scale[:, None]

    x, converged = least_squares(residuals, jacobian, x, limits, TOLERANCE)
    if not np.isfinite(norm := np.linalg.norm(residuals(x))):
        raise ConvergenceError(f"the fit of {start.property} found no solution; try other starting values")
    spare = len(points) - len(free) or np.nan
    if weights == "automatic":
        begun = {name: Coefficient(x[i], np.inf, *limits[:, i]) for i, name in enumerate(free)}
        fit = fit_model(replace(model, coefficients=begun), points, fold_count=0)
    else:
        modes = modes_in_any_units(jacobian(x)) * norm / np.sqrt(spare)
        points = points.assign(use="fitted")
        fit = ModelFit(model, x, modes, converged, points)
    fitted = model.at(fit.x)
    found = fit.predicted(fit.points)
    if not fit.converged:
        warnings.warn(f"the fit of {start.property} had not settled at its last step", FitbenchWarning, 3)
    if len(poles := fitted.poles(*states[:2])):
        text = f"the fit of {start.property} has poles inside the range of its data, {describe_poles(poles)}"
        warnings.warn(f"{text}; do not use it near them, or try fewer terms", FitbenchWarning, 3)
    deviation = float(np.sqrt(np.sum((values(fit.x) - measured) ** 2) / spare))
    return Regression(fitted, fitted.deviations(found), deviation, fit.parameters["u"].to_dict(), poles)
