"""p-x-y and T-x-y diagrams of a binary mixture, with the measured points and any azeotrope."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from fitbench.arrays import Array
from fitbench.data.mixtures.frame import BUBBLE, DEW, VOLATILITY
from fitbench.errors import InputError
from fitbench.mixtures.coexistence import LOG_T, evaluate
from fitbench.mixtures.model import Mixture
from fitbench.mixtures.saturation import saturated
from fitbench.mixtures.splitting import first_splits
from fitbench.report.plots.canvas import Scale, padded
from fitbench.report.plots.deviation_plots import BAND
from fitbench.report.plots.drawing import Curve, Panel, draw_panels
from fitbench.report.plots.markers import Markers
from fitbench.report.plots.options import Options
from fitbench.report.quantities import Units
from fitbench.units import ATMOSPHERE

MOST_LINES, FEWEST_POINTS = 4, 4
SAME, APART = {"T": 0.001, "p": 0.012}, {"T": 0.025, "p": 0.4}  # in ln T or ln p: on one line; between two lines
JUMP = 0.15  # in ln T, between neighbouring compositions
_ENDS = np.geomspace(1e-5, 0.02, 25)
COMPOSITIONS = np.r_[0, _ENDS, np.linspace(0.025, 0.975, 96), 1 - _ENDS[::-1], 1]
LINE = {"color": "black", "linewidth": 0.9, "zorder": 2.5}
DEW_LINE = LINE | {"linestyle": (0, (4, 1.5))}
AZEOTROPE = {
    "color": "black",
    "linestyle": "none",
    "marker": "X",
    "markersize": 8,
    "markerfacecolor": "white",
    "zorder": 5,
}
Bands = Callable[[Array, Array], Array]  # of the bubble pressure, at T and z


class Envelope(NamedTuple):
    """The bubble points at one T or p."""

    T: Array
    p: Array
    x: Array
    y: Array

    def azeotropes(self) -> list["Envelope"]:
        gap = (self.y - self.x)[1:-1]
        return [
            Envelope(*(np.interp(gap[i] / (gap[i] - gap[i + 1]), [0, 1], own[i + 1 : i + 3]) for own in self))
            for i in np.flatnonzero(gap[:-1] * gap[1:] < 0)
        ]


def _by_temperature(mixture: Mixture, p: float) -> Envelope:
    """A gas's solubility can have a minimum, so that one liquid has two bubble points on an isobar."""
    coldest, heavy = max(x.T_min for x in mixture.components), max(mixture.components, key=lambda x: x.Tc)
    hottest = np.nan_to_num(heavy.saturation_temperature(p), nan=heavy.Tc)
    T = hottest - (hottest - coldest) * np.linspace(1, 0.01, 50) ** 1.5
    phases = evaluate(mixture, *first_splits(mixture, T, np.full(len(T), p)))
    return Envelope(T, phases.p, *np.split(phases.z[:, 0], 2))


@np.errstate(all="ignore")
def envelope(mixture: Mixture, name: str, value: float) -> Envelope:
    def at(x: Array) -> Array:
        z = np.column_stack([x, 1 - x])
        splits = saturated(mixture, z, np.zeros(len(x)), **{name: np.full(len(x), value)})
        phases = evaluate(mixture, splits, z)
        return np.array([np.exp(splits[:, LOG_T]), phases.p, x, phases.z[len(x) :, 0]])

    rows = at(COMPOSITIONS)
    jumps = np.abs(np.diff(np.log(rows[0][np.isfinite(rows[0])]))) > JUMP
    if name == "p" and (jumps.any() or np.isnan(rows[0, [0, -1]]).all()):
        return _by_temperature(mixture, value)
    if len(ends := np.flatnonzero(np.diff(np.isnan(rows[1])))):  # the lines close at a critical point
        rows = np.hstack(
            (rows, at(np.concatenate([np.linspace(COMPOSITIONS[i], COMPOSITIONS[i + 1], 14)[1:-1] for i in ends])))
        )
    return Envelope(*rows[:, np.argsort(rows[2])])


def _along(points: pd.DataFrame, name: str) -> pd.DataFrame:
    """The equilibria of the sets that have fewer levels of this variable than of the other."""
    own = points[points["property"].isin([BUBBLE, DEW, VOLATILITY]) & points["p"].notna()]
    levels = {x: (np.log(own[x]) / SAME[x]).round().groupby(own["dataset"]).transform("nunique") for x in SAME}
    return own[levels[name] <= np.minimum(levels["T"], levels["p"])]


def measured_lines(points: pd.DataFrame, name: str) -> list[float]:
    """The temperatures or pressures with most measured compositions."""
    own = _along(points, name)
    levels, z, lines = np.log(own[name].to_numpy()), own["z"].round(3).to_numpy(), list[float]()
    candidates = np.unique(levels.round(4))
    counts = np.array([len(set(z[np.abs(levels - level) < SAME[name]])) for level in candidates])
    for i in np.argsort(-counts, kind="stable"):
        if counts[i] >= FEWEST_POINTS and all(abs(candidates[i] - np.log(line)) > APART[name] for line in lines):
            lines.append(float(np.exp(np.median(levels[np.abs(levels - candidates[i]) < SAME[name]]))))
    return sorted(lines[:MOST_LINES])


def lines_to_draw(points: pd.DataFrame, name: str) -> list[float]:
    """Without measured ones, one amid the data."""
    own = points[points["property"].isin([BUBBLE, DEW])]
    middle = (own if len(own) else points)[name].median()
    return measured_lines(points, name) or [float(f"{middle if np.isfinite(middle) else ATMOSPHERE:.3g}")]


def phase_diagram(
    mixture: Mixture,
    envelopes: dict[float, Envelope],
    name: str,
    points: pd.DataFrame,
    markers: Markers,
    bands: Bands | None = None,
) -> Figure:
    """`name` is what each line holds constant: "T" for a p-x-y diagram."""
    other, curves = "p" if name == "T" else "T", []
    highest = max(np.nanmax(x.p, initial=0) for x in envelopes.values())
    units = Units(1.0, {"p": "kPa" if highest < 1e6 else "MPa"})
    for line in envelopes.values():
        height = units.from_si(getattr(line, other), other)
        curves += [
            Curve(np.c_[line.x, height], LINE, "bubble line"),
            Curve(np.c_[line.y, height], DEW_LINE, "dew line"),
        ]
        curves += [
            Curve(np.array([[x.x, units.from_si(getattr(x, other), other)]]), AZEOTROPE, "azeotrope")
            for x in line.azeotropes()
        ]
    own = _along(points, name)
    own = own[np.abs(np.log(own[name].to_numpy()[:, None] / list(envelopes))).min(axis=1) < SAME[name]]
    xy = np.c_[own["y"].where(own["property"] == VOLATILITY, own["z"]), units.from_si(own[other].to_numpy(), other)]
    heights = np.concatenate([curve.xy[:, 1] for curve in curves])
    if len(own):  # a dissolved gas's line can rise without end
        heights = np.r_[heights[heights < (2.5 if other == "p" else 1.5) * xy[:, 1].max()], xy[:, 1]]
    if not np.isfinite(heights).any():
        raise InputError(f"{mixture.name} has no two phases there")
    tops = [np.nanmax(getattr(x, other), initial=0) for x in envelopes.values()]
    scale = "log" if other == "p" and max(tops) > 12 * min(tops) > 0 else "linear"
    panel = Panel(
        Scale((0, 1), ticks=6), Scale(padded(np.nanmin(heights), np.nanmax(heights), scale), scale), curves, (own, xy)
    )
    labels = f"mole fraction of {mixture.components[0].fluid.name}".replace("$", ""), units.label(other)
    levels = ", ".join(f"{units.from_si(value, name):.5g}" for value in envelopes)
    note = f"{'From the bottom, at' if len(envelopes) > 1 else 'At'} {levels} {units.text(name)}."
    key = [(Patch(**BAND), "uncertainty (k = 2)")] if bands else []
    figure, (axes,) = draw_panels(Options(), (6.0, 3.8), labels, [panel], markers if len(own) else None, [note], key)
    for line in envelopes.values() if bands else ():
        solved = np.flatnonzero(np.isfinite(line.p))[::2]
        width, p = bands(line.T[solved], line.x[solved]) / 100, units.from_si(line.p[solved], "p")  # type: ignore[misc]
        axes.fill_between(line.x[solved], p * np.exp(-width), p * np.exp(width), linewidth=0, **BAND)
    return figure
