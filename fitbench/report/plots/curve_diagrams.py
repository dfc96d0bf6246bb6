"""The two diagrams that are not made of isolines: virial coefficients and characteristic curves."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from fitbench.eos.curves import CONDITIONS, characteristic_curve
from fitbench.eos.equation import Equation
from fitbench.errors import InputError
from fitbench.report.plots.canvas import set_axis, sheet
from fitbench.report.plots.catalog import Diagram, coldest
from fitbench.report.plots.diagrams import CRITICAL_POINT, SATURATION
from fitbench.report.plots.isolines import saturation_line
from fitbench.report.plots.line_labels import label_lines
from fitbench.report.plots.markers import COLORS
from fitbench.report.plots.options import Options

DASHES = ("-", (0, (5, 2)), (0, (6, 1.5, 1, 1.5)), (0, (1.5, 1.5)))


def virial_plot(equation: Equation, options: Options) -> Figure:
    """B, C and D on one axis, each made dimensionless with the critical density."""
    units = options.units_for(equation.molar_mass)
    T_range = options.range_of("x", "T", units) or (0.4 * equation.Tc, 30 * equation.Tc)
    T = np.geomspace(max(T_range[0], 0.01 * equation.Tc), max(T_range[1], 0.02 * equation.Tc), 500)
    curves = {
        name: np.c_[units.from_si(T, "T"), equation.virial(name, T) * equation.critical.rho**power]
        for power, name in enumerate("BCD", 1)
    }
    highest = max(np.nanmax(xy[:, 1], initial=0.3) for xy in curves.values())
    top = min(1.2 * highest, 2.0)
    x_limits = tuple(units.from_si(np.array(T_range), "T"))
    labels = units.label("T"), r"$B\rho_\mathrm{c}$,  $C\rho_\mathrm{c}^2$,  $D\rho_\mathrm{c}^3$"
    x_axis = x_limits, options.x_scale or ("log" if x_limits[0] > 0 else "linear")
    y_axis = _plain_range(options.y_range, "y") or (-0.8 * top, top), options.y_scale or "linear"
    figure = _curves(options, labels, curves, x_axis, y_axis)
    figure.axes[0].axhline(0, color="black", linewidth=0.5)
    return figure


def characteristic_plot(equation: Equation, options: Options) -> Figure:
    critical = np.array([equation.critical.T, equation.critical.p])
    states = {name: characteristic_curve(equation, name, 400) for name in CONDITIONS}
    curves = {name: np.c_[state.T, state.p] / critical for name, state in states.items()}
    highest = np.nanmax(np.concatenate([*curves.values(), [[10, 100]]]), axis=0)
    x_axis = _plain_range(options.x_range, "x") or (0.3, 1.3 * highest[0]), options.x_scale or "log"
    y_axis = _plain_range(options.y_range, "y") or (0.05, 3 * highest[1]), options.y_scale or "log"
    line = saturation_line(equation, coldest(equation))
    labels = r"$T\,/\,T_\mathrm{c}$", r"$p\,/\,p_\mathrm{c}$"
    figure = _curves(options, labels, curves, x_axis, y_axis, [(Line2D([], [], **SATURATION), "vapor pressure")])
    figure.axes[0].plot(line.T / critical[0], line.p / critical[1], **SATURATION)
    figure.axes[0].plot(1, 1, **CRITICAL_POINT)
    return figure


def _curves(
    options: Options, labels: tuple[str, str], curves: dict[str, Any], x_axis: Any, y_axis: Any, more: Any = ()
) -> Figure:
    styles: dict[str, dict[str, Any]] = {
        name: {"color": "black" if options.grey else color, "linestyle": dashes, "linewidth": 1.1}
        for name, color, dashes in zip(curves, COLORS, DASHES, strict=False)
    }
    key = [(Line2D([], [], **style), name) for name, style in styles.items()]
    figure, (axes,) = sheet(options, Diagram.size, labels, [*key, *more])
    set_axis(axes, "x", *x_axis)
    set_axis(axes, "y", *y_axis)
    for name, xy in curves.items():
        axes.plot(*xy.T, **styles[name])
    label_lines(axes, [(name, xy, styles[name]["color"]) for name, xy in curves.items()])
    return figure


def _plain_range(given: tuple[Any, Any] | None, axis: str) -> tuple[float, float] | None:
    if given is None:
        return None
    try:
        low, high = map(float, given)
    except ValueError:
        raise InputError(f"{axis}_range: this axis is reduced, so give numbers without a unit") from None
    if not -np.inf < low < high < np.inf:
        raise InputError(f"{axis}_range: the first number must be below the second")
    return low, high
