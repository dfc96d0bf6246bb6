"""A page's figures: the named plots of an equation, and charts of any model."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from fitbench._support.arrays import Array
from fitbench.correlations.clapeyron import Clapeyron
from fitbench.correlations.explicit import Correlation
from fitbench.correlations.pade import Surfaces
from fitbench.documents import recipe
from fitbench.documents.models import SATURATED, Model, deviations_of, value_of
from fitbench.documents.workspace import Workspace, span
from fitbench.eos.equation import Equation
from fitbench.errors import InputError
from fitbench.report.plots.canvas import Scale, padded
from fitbench.report.plots.drawing import Curve, Panel, draw_panels, in_turn
from fitbench.report.plots.markers import Markers
from fitbench.report.plots.named import draw
from fitbench.report.plots.options import Options
from fitbench.report.quantities import SHOWN, Units

LINE_POINTS = 300
ISOTHERM_GAP = 0.002  # relative; a wider gap between temperatures starts a new isotherm
SIZE = (5.6, 3.6)
CRITICAL: dict[str, Any] = {"color": "black", "linestyle": (0, (1, 2))}


def plot(space: Workspace, block: recipe.Plot) -> tuple[Figure, list[str]]:
    model = space.model(block.model)
    points = deviations_of(model, space.data(block.data)) if block.data else None
    equation = model if isinstance(model, Equation) else model.equation if isinstance(model, Clapeyron) else None
    if equation is None and (points is None or block.second):
        raise InputError("a correlation has deviation plots only, without a second line; see show = 'chart'")
    present, notes = space.available([block.model or space.report.equation, *filter(None, [block.second])])
    second = space.of_kind(block.second, Equation) if block.second in present else None
    return draw(equation or space.equation, block.plot, points, block.options, second), notes


def _states(space: Workspace, block: recipe.Chart, units: Units) -> Iterator[tuple[str, dict[str, Array]]]:
    """The label and the states of each line. A saturation line has no label."""
    for fixed, swept, values in (("T", "p", block.isotherms), ("p", "T", block.isobars)):
        if values and not getattr(block, swept):
            raise InputError(f"these lines need the range `{swept}`")
        for value in values:
            state = {swept: np.linspace(*span(getattr(block, swept), swept), LINE_POINTS)}
            state[fixed] = np.full(LINE_POINTS, units.to_si(value, fixed))
            delta = space.equation.density(state["T"], state["p"]) / space.equation.rhoc
            shown = (block.densities[0] <= delta) & (delta <= block.densities[1])
            # The line breaks where it crosses the saturation line.
            shown[1:] &= ~(shown[:-1] & (np.diff(delta > 1) & (state["T"][1:] < space.equation.Tc)))
            yield f"{value:g} {units.text(fixed)}", {key: np.where(shown, line, np.nan) for key, line in state.items()}
    for side in block.saturation:
        if not (ends := block.saturation_T or block.T):
            raise InputError("a saturation line needs the range `saturation_T` or `T`")
        low, high = span(ends, "T")
        T = high - (high - low) * np.linspace(1, 0, 3 * LINE_POINTS) ** 3
        yield "", {"T": T, "x": np.full(len(T), float(side == "vapor"))}


def _line(space: Workspace, block: recipe.Chart, model: Model, state: dict[str, Array], units: Units) -> Array:
    if "x" in state and (isinstance(model, Surfaces) or (isinstance(model, Correlation) and model.denominator)):
        # A surface in T and p is extrapolated to the vapor pressure of the page's equation.
        state = {"T": state["T"], "p": space.equation.saturation(state["T"]).p}
    elif "x" in state and isinstance(model, Correlation) and "Tc" in model.parameters:
        kelvin, zero = model.line("T")  # so that the two branches meet
        state = {**state, "T": np.minimum(state["T"], (kelvin * model.parameters["Tc"] + zero) * (1 - 1e-15))}
    return np.column_stack([units.from_si(value_of(model, name, **state), name) for name in (block.x, block.y)])


def _measured(points: pd.DataFrame, name: str, units: Units) -> Array:
    if name == "deviation":
        return points[name].to_numpy(float)
    own = points["property"].map(lambda measured: SATURATED.get(measured, (measured,))[0]) == name
    return units.from_si((points[name] if name in ("T", "p") else points["value"].where(own)).to_numpy(float), name)


def _by_isotherm(points: pd.DataFrame, units: Units) -> pd.DataFrame:
    T = points["T"].sort_values()
    middle = T.groupby((T.diff() > ISOTHERM_GAP * T).cumsum()).transform("median")
    return points.assign(
        source=[f"{value:.2f} {units.text('T')}" for value in units.from_si(middle[points.index], "T")]
    )


def chart(space: Workspace, block: recipe.Chart) -> tuple[Figure, list[str]]:
    if unknown := {block.x, block.y} - set(SHOWN) - ({"deviation"} if block.data and block.x != "deviation" else set()):
        raise InputError(f"there is no quantity {min(unknown)[:40]!r}; choose from {', '.join(SHOWN)}")
    models, notes = space.available(block.models)
    units = Units(space.molar_mass(next(iter(models))), block.units, space.equation.fluid.reduced)
    states = list(_states(space, block, units))
    curves = [
        Curve(
            _line(space, block, model, state, units), in_turn(i) | {"linewidth": 0.8 if label else 1.6},
            space.label(name), "" if i or block.by_isotherm else label,
        )
        for i, (name, model) in enumerate(models.items())
        for label, state in states
    ]  # fmt: skip
    remarks = ["Thick: saturation."] if 0 < len(block.saturation) < len(states) else []
    markers = None
    marks = np.empty((0, 2))
    if block.data:
        data = space.data(block.data)
        points = deviations_of(next(iter(models.values())), data) if block.y == "deviation" else data
        points = _by_isotherm(points, units) if block.by_isotherm else points
        marks = np.column_stack([_measured(points, name, units) for name in (block.x, block.y)])
        points = points[(known := np.isfinite(marks).all(axis=1))]
        marks = marks[known]
        markers = Markers(points)
    content = np.concatenate([marks, *(curve.xy for curve in curves)])
    if not len(content := content[np.isfinite(content).all(axis=1) & ((content[:, 1] > 0) | (block.y_scale != "log"))]):
        raise InputError("there is nothing to draw: give data, isotherms, isobars or saturation")
    y_range = block.y_range or padded(content[:, 1].min(), content[:, 1].max(), block.y_scale)
    if y_range[0] >= y_range[1]:
        raise InputError("y_range: the first number must be below the second")
    inside = (y_range[0] <= marks[:, 1]) & (marks[:, 1] <= y_range[1])
    if not inside.all():
        remarks.append(f"Points outside the frame: {(~inside).sum()}.")
    if block.critical_line:
        critical = units.from_si(space.equation.critical[block.x], block.x)
        curves.append(Curve(np.c_[[critical] * 2, y_range], CRITICAL, "critical value"))
    y_label = (
        r"$100\,(\mathrm{exp} - \mathrm{calc})\,/\,\mathrm{exp}$" if block.y == "deviation" else units.label(block.y)
    )
    panel = Panel(Scale(padded(content[:, 0].min(), content[:, 0].max())), Scale(y_range, block.y_scale), curves)
    panel.points = (points[inside], marks[inside]) if block.data else None
    panel.zero = block.y == "deviation"
    return draw_panels(Options(), SIZE, (units.label(block.x), y_label), [panel], markers, remarks)[0], notes
