"""A plan's states over the target's region: in p and T for a pure fluid, and in z and T for a pair."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from fitbench._support.arrays import Array
from fitbench._support.files import write_atomically
from fitbench.mixtures.model import Mixture
from fitbench.report.plots.canvas import Scale, journal_style, padded, render
from fitbench.report.plots.diagrams import CRITICAL_POINT, SATURATION
from fitbench.report.plots.drawing import Curve, Panel, draw_panels
from fitbench.report.plots.isolines import saturation_line
from fitbench.report.plots.named import format_of
from fitbench.report.plots.options import Options
from fitbench.report.quantities import Units
from fitbench.study.planning.blank_table import units_of

WIDE = 10.0  # the ratio of pressures beyond which a linear axis would crowd the vapor
SIZE = 5.5, 3.6  # in inches
CHOSEN = {"color": "#b03a00", "marker": "o", "markersize": 6, "linestyle": "none", "zorder": 5}
TARGET = {"color": "0.7", "marker": ".", "markersize": 3, "linestyle": "none"}


def _places(states: pd.DataFrame, y: str, units: Units) -> Array:
    """A property of the temperature alone lies at zero pressure. The values of a function have no place."""
    if "T" not in states:
        return np.empty((0, 2))
    return np.column_stack([states["T"], units.from_si(states[y].fillna(0), y)])


def _figure(model: Any, states: pd.DataFrame, targets: pd.DataFrame) -> Figure:
    units = units_of(model)
    y = "z" if isinstance(model, Mixture) else "p"
    chosen = _places(states, y, units)
    region = _places(targets, y, units)
    curves = [Curve(chosen, CHOSEN, "to measure")]
    if len(region):
        curves.append(Curve(region, TARGET, "target"))
    if y == "p":
        line = saturation_line(model, model.T_min)
        boiling = np.column_stack([line.T, units.from_si(line.p, "p")])
        curves += [Curve(boiling, SATURATION, "saturation"), Curve(boiling[-1:], CRITICAL_POINT)]
    T, heights = np.vstack((chosen, region)).T
    kind = "log" if y == "p" and heights.max() > WIDE * heights.min() > 0 else "linear"
    panel = Panel(Scale(padded(T.min(), T.max())), Scale(padded(heights.min(), heights.max(), kind), kind), curves)
    return draw_panels(Options(), SIZE, (units.label("T"), units.label(y)), [panel])[0]


def plan_figure(model: Any, states: pd.DataFrame, targets: pd.DataFrame, path: str | Path | None) -> Figure:
    with journal_style():
        figure = _figure(model, states, targets)
        if path is not None:
            write_atomically(Path(path), render(figure, format_of(Path(path))))
    return figure
