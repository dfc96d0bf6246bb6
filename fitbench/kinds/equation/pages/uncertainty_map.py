"""The uncertainty of an equation over temperature and pressure, and along its saturation line."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure

from fitbench._support.arrays import Array
from fitbench.eos.equation import Equation
from fitbench.kinds.equation.uncertainty import EquationUncertainty
from fitbench.report.plots.canvas import KEY_FONT, Scale, set_axis
from fitbench.report.plots.drawing import in_turn
from fitbench.report.quantities import Units, name_of

MAP_CAPTION = (
    "Expanded uncertainty (k = 2) of the equation over temperature and pressure, and along the saturation line. "
    "Circles mark any fitted measurements of each map's property. The black line is the vapor pressure"
)
MAPPED = ("rho", "w", "cp")
SATURATED = ("psat", "rho_liquid", "rho_vapor")
LEVELS = np.array([0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10])  # in percent
# A color for each interval, and for both ends. The darkest are left off, since black marks must show.
COLORS = ListedColormap(colormaps["RdYlBu_r"](np.linspace(0.08, 0.97, len(LEVELS) + 1)))
NORM = BoundaryNorm(LEVELS, COLORS.N, extend="both")
COLD_STEPS, HOT_STEPS, PRESSURE_STEPS = 22, 8, 12
LOWEST_PRESSURE = 1e-3  # over pc
WIDTH, HEIGHT = 0.395, 0.325  # of a panel, as shares of the figure
CORNERS = (0.09, 0.54), (0.59, 0.54), (0.09, 0.08), (0.59, 0.08)


class PhaseGrid(NamedTuple):
    """States on one side of the saturation line, across which the uncertainty jumps."""

    T: Array
    p: Array
    phase: str


def _grids(equation: Equation, lowest: float, highest: float) -> list[PhaseGrid]:
    Tc = equation.critical.T
    # The steps shorten toward the critical point, where the uncertainty changes fastest.
    cold = 0.999 * Tc - (0.999 * Tc - equation.T_min) * np.linspace(1, 0, COLD_STEPS) ** 1.4
    # The hot grid reaches under the others, or a seam would show between them.
    hot = 0.995 * Tc + (max(equation.T_max, 1.05 * Tc) - 0.995 * Tc) * np.linspace(0, 1, HOT_STEPS) ** 1.6
    boiling = equation.saturation(cold).p
    cold = cold[boiling > 0]
    boiling = boiling[boiling > 0]
    away = np.linspace(0, 1, PRESSURE_STEPS)[:, None] ** 1.3
    liquid_from = np.maximum(boiling, 0.1 * lowest)
    vapor_to = np.minimum(lowest, 0.5 * boiling)
    dense = boiling[-1] * (highest / boiling[-1]) ** away
    thin = boiling[-1] * (lowest / boiling[-1]) ** away
    states = [
        (cold, liquid_from * (highest / liquid_from) ** away, "liquid"),
        (cold, boiling * (vapor_to / boiling) ** away, "vapor"),
        (hot, np.tile(np.r_[thin[:0:-1], 1.001 * dense], HOT_STEPS), ""),
    ]
    return [PhaseGrid(np.broadcast_to(T, p.shape), p, phase) for T, p, phase in states]


def _draw_map(axes: Axes, uncertainty: EquationUncertainty, name: str, grids: list[PhaseGrid], units: Units) -> None:
    colors = COLORS(np.arange(COLORS.N))
    # In logarithms, the contours between two states of the coarse grid fall where they belong.
    edges = np.r_[-30, np.log(LEVELS), 30]
    for T, p, phase in reversed(grids):
        band = np.ma.masked_invalid(np.log(uncertainty.band(name, T, p=p, phase=phase)))
        if band.count():
            axes.contourf(units.from_si(T, "T"), units.from_si(p, "p"), band, edges, colors=colors)


def _draw_saturation(axes: Axes, uncertainty: EquationUncertainty, T: Array, units: Units) -> None:
    bands = np.array([uncertainty.band(name, T) for name in SATURATED])
    for index, name in enumerate(SATURATED):
        axes.plot(units.from_si(T, "T"), bands[index], label=name_of(name), **in_turn(index))
    low = 10 ** np.floor(np.log10(np.nanmin(bands)))
    high = 10 ** np.ceil(np.log10(3 * np.nanmax(bands)))  # with room for the key
    set_axis(axes, "x", Scale(tuple(units.from_si(T[[0, -1]], "T")), ticks=6))
    set_axis(axes, "y", Scale((low, high), "log", 6))
    axes.legend(loc="upper center", fontsize=KEY_FONT, frameon=False, labelspacing=0.2)


@np.errstate(all="ignore")
def uncertainty_map(uncertainty: EquationUncertainty, points: pd.DataFrame) -> Figure:
    """`points` are those of the fit."""
    equation = uncertainty.equation
    units = Units.of(equation)
    lowest = LOWEST_PRESSURE * equation.critical.p
    highest = max(equation.p_max, 2 * equation.critical.p)
    grids = _grids(equation, lowest, highest)
    line = grids[1].T[0], grids[1].p[0]
    measured = points[(points["use"] == "fitted") & (points["kind"] != "calculated")]

    FigureCanvasAgg(figure := Figure(figsize=(7.0, 5.6)))
    panels = [figure.add_axes((left, bottom, WIDTH, HEIGHT)) for left, bottom in CORNERS]
    for axes, name in zip(panels, MAPPED, strict=False):
        own = measured[measured["property"].isin([name, f"{name}_liquid", f"{name}_vapor"])]
        _draw_map(axes, uncertainty, name, grids, units)
        axes.plot(units.from_si(line[0], "T"), units.from_si(line[1], "p"), color="black", linewidth=1.1)
        marks = units.from_si(own["T"].to_numpy(), "T"), units.from_si(own["p_state"].to_numpy(), "p")
        axes.plot(*marks, "o", color="black", ms=2.2, mfc="white", mew=0.45)
        set_axis(axes, "x", Scale(tuple(units.from_si(np.array([line[0][0], grids[2].T.max()]), "T")), ticks=6))
        set_axis(axes, "y", Scale(tuple(units.from_si(np.array([lowest, highest]), "p")), "log", 6))
    _draw_saturation(panels[-1], uncertainty, line[0][:-1], units)

    titles = [*map(name_of, MAPPED), "saturation"]
    ordinates = [units.label("p")] * len(MAPPED) + ["uncertainty / %"]
    for letter, (left, bottom), title, ordinate in zip("abcd", CORNERS, titles, ordinates, strict=True):
        figure.text(left, bottom + HEIGHT + 0.01, f"({letter}) {title}", va="bottom")
        figure.text(left + WIDTH / 2, bottom - 0.06, units.label("T"), ha="center", va="center", size=11)
        figure.text(left - 0.068, bottom + HEIGHT / 2, ordinate, ha="center", va="center", size=11, rotation=90)
    place = figure.add_axes((0.33, 0.955, 0.6, 0.022))
    bar = figure.colorbar(ScalarMappable(NORM, COLORS), place, orientation="horizontal")
    bar.set_ticks(list(LEVELS), labels=[f"{level:g}" for level in LEVELS], size=KEY_FONT)
    figure.text(0.31, 0.966, "uncertainty (k = 2) / %", ha="right", va="center")
    return figure
