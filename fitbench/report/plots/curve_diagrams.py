"""The two diagrams that are not made of isolines: virial coefficients and characteristic curves."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from fitbench.eos.curves import CONDITIONS, characteristic_curve
from fitbench.eos.equation import Equation
from fitbench.errors import InputError
from fitbench.report.plots.canvas import Scale
from fitbench.report.plots.catalog import Diagram, coldest
from fitbench.report.plots.diagrams import CRITICAL_POINT, SATURATION
from fitbench.report.plots.drawing import Curve, Panel, draw_panels, in_turn
from fitbench.report.plots.isolines import saturation_line
from fitbench.report.plots.options import Options
from fitbench.report.quantities import Units


def virial_plot(equation: Equation, options: Options) -> Figure:
    """B, C and D on one axis, each made dimensionless with the critical density."""
    units = options.units_for(Units.of(equation))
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
    return draw_panels(
        options, Diagram.size, labels, [Panel(Scale(*x_axis), Scale(*y_axis), _named(curves, options), zero=True)]
    )[0]


def characteristic_plot(equation: Equation, options: Options) -> Figure:
    critical = np.array([equation.critical.T, equation.critical.p])
    states = {name: characteristic_curve(equation, name, 400) for name in CONDITIONS}
    curves = {name: np.c_[state.T, state.p] / critical for name, state in states.items()}
    highest = np.nanmax(np.concatenate([*curves.values(), [[10, 100]]]), axis=0)
    x_axis = _plain_range(options.x_range, "x") or (0.3, 1.3 * highest[0]), options.x_scale or "log"
    y_axis = _plain_range(options.y_range, "y") or (0.05, 3 * highest[1]), options.y_scale or "log"
    line = saturation_line(equation, coldest(equation))
    labels = r"$T\,/\,T_\mathrm{c}$", r"$p\,/\,p_\mathrm{c}$"
    boiling = (
        Curve(np.c_[line.T, line.p] / critical, SATURATION, "vapor pressure"),
        Curve(np.ones((1, 2)), CRITICAL_POINT),
    )
    panel = Panel(Scale(*x_axis), Scale(*y_axis), [*_named(curves, options), *boiling])
    return draw_panels(options, Diagram.size, labels, [panel])[0]


def _named(curves: dict[str, Any], options: Options) -> list[Curve]:
    return [Curve(xy, in_turn(i, options.grey), name, name) for i, (name, xy) in enumerate(curves.items())]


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
