"""The one way in which a figure is drawn: panels of curves and points, with a key and notes beneath."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from fitbench._support.arrays import Array
from fitbench.report.plots.canvas import Key, Scale, set_axis, sheet
from fitbench.report.plots.line_labels import label_lines
from fitbench.report.plots.markers import COLORS, Markers, explain
from fitbench.report.plots.options import Options

Style = dict[str, Any]
DASHES = ("-", (0, (5, 2)), (0, (6, 1.5, 1, 1.5)), (0, (1.5, 1.5)))


class Curve(NamedTuple):
    xy: Array
    style: Style
    key: str = ""  # its entry in the key, which curves may share
    label: str = ""  # written along it


@dataclass
class Panel:
    x: Scale
    y: Scale
    curves: list[Curve] = field(default_factory=list)
    points: tuple[pd.DataFrame, Array] | None = None  # with the place of each
    zero: bool = False  # a line at y = 0


def in_turn(number: int, grey: bool = False) -> Style:
    """For up to four curves that differ in colour and in dashes."""
    return {"color": "black" if grey else COLORS[number], "linestyle": DASHES[number], "linewidth": 1.1}


def draw_panels(
    options: Options,
    size: tuple[float, float],
    labels: tuple[str, str],
    panels: Sequence[Panel],
    markers: Markers | None = None,
    notes: Sequence[str] = (),
    key: Key = (),
) -> tuple[Figure, list[Axes]]:
    """`size` is the figure's width and one panel's height. `key` follows the entries of the points and curves."""
    styles = {curve.key: curve.style for panel in panels for curve in reversed(panel.curves) if curve.key}
    order = dict.fromkeys(curve.key for panel in panels for curve in panel.curves if curve.key)
    key = [*((Line2D([], [], **styles[name]), name) for name in order), *key]
    if markers:
        points = pd.concat([panel.points[0] for panel in panels if panel.points])
        key = markers.key(points) + key
        notes = [*explain(points), *notes]
    figure, sheets = sheet(options, size, labels, key, " ".join(notes), len(panels))
    for axes, panel in zip(sheets, panels, strict=True):
        set_axis(axes, "x", panel.x)
        set_axis(axes, "y", panel.y)
        if panel.zero:
            axes.axhline(0, color="black", linewidth=0.6, zorder=2)
        if markers and panel.points:
            markers.draw(axes, panel.points[0], *panel.points[1].T)
        for curve in panel.curves:
            axes.add_line(Line2D(*curve.xy.T, **curve.style))
        if labelled := [(curve.label, curve.xy, curve.style["color"]) for curve in panel.curves if curve.label]:
            label_lines(axes, labelled, [curve.xy for curve in panel.curves if not curve.label])
    return figure, sheets
