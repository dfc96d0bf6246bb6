"""One marker for each source, the same in every plot of the same data.

Outline and inner stroke alone tell 48 sources apart, so colour is only a help. The fill is left to say how a point
was used.
"""

from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.path import Path

from fitbench._support.arrays import Array

# Each outline with the size at which all look equally large.
OUTLINES = {"o": 1.0, "s": 0.9, "^": 1.1, "D": 0.8, "v": 1.1, "P": 1.15, "<": 1.1, "*": 1.45, ">": 1.1, "X": 1.1}
OUTLINES |= {"p": 1.1, "d": 1.0}
STROKES = ((), ((0, 1),), ((1, 0),), ((0, 1), (1, 0)))
COLORS = ("#0b5cad", "#c8480a", "#0a7d55", "#8e3b9c", "#0098b3", "#9a7400", "#c2185b")  # 7 is prime to 48
MAX_NAMED = len(OUTLINES) * len(STROKES) * 2
SIZE = 5.2  # of a marker, in points
CROWDED_SIZE = 3.4  # of a marker of a crowded source, in points
CROWD = 400  # a source with more points than this in one panel is crowded
RASTER_FROM = 5000  # so many markers would make an SVG or PDF file slow to open
FITTED = "fitted"
NOT_FITTED = "not fitted"
CALCULATED = "calculated"
OTHERS = "other sources"


class Markers:
    def __init__(self, points: pd.DataFrame, by: str = "source", grey: bool = False) -> None:
        """The largest sources get the plainest markers, and are drawn first so that they hide no small one."""
        counts = points[by].value_counts()
        ranked = sorted(counts.index, key=lambda name: (-counts[name], name))
        self.rank: Mapping[str, int] = {name: min(index, MAX_NAMED) for index, name in enumerate(ranked)}
        self.by = by
        self.grey = grey

    def draw(self, axes: Axes, points: pd.DataFrame, x: Array, y: Array) -> None:
        ranks = points[self.by].map(self.rank).to_numpy()
        roles = _roles(points)
        for rank in np.unique(ranks):
            size = CROWDED_SIZE if (ranks == rank).sum() > CROWD else SIZE
            for role in (CALCULATED, NOT_FITTED, FITTED):
                if (rows := (ranks == rank) & (roles == role)).any():
                    line = Line2D(x[rows], y[rows], **self._style(rank, role, size))
                    # Not clipped, so that a point at the frame shows whole.
                    line.set(clip_on=False, zorder=3, rasterized=len(points) > RASTER_FROM)
                    axes.add_line(line)

    def key(self, points: pd.DataFrame) -> list[tuple[Artist, str]]:
        names = points[self.by].to_numpy(object)
        roles: dict[str, set[str]] = {}
        for name, role in set(zip(names, _roles(points).tolist(), strict=True)):
            if name in self.rank:
                roles.setdefault(name, set()).add(role)
        entries: dict[str, Artist] = {}
        simulated = set(names[points["kind"].to_numpy(object) == "simulated"])
        for name in sorted(roles, key=lambda name: (self.rank[name] == MAX_NAMED, name.casefold(), name)):
            role = next(role for role in (FITTED, NOT_FITTED, CALCULATED) if role in roles[name])
            label = (
                OTHERS
                if self.rank[name] == MAX_NAMED
                else name
                + (", calculated" if role == CALCULATED and CALCULATED not in name else "")
                + (", simulated" if name in simulated else "")
            )
            entries[label] = Line2D([], [], **self._style(self.rank[name], role, SIZE * 1.15))
        return [(handle, label) for label, handle in entries.items()]

    def _style(self, rank: int, role: str, size: float) -> dict[str, Any]:
        color = np.array(to_rgb("black" if self.grey else COLORS[rank % len(COLORS)]))
        outline = list(OUTLINES)[rank % len(OUTLINES)]
        return {
            "linestyle": "none",
            "marker": "." if rank == MAX_NAMED else _symbol(outline, rank // len(OUTLINES) % len(STROKES)),
            "markersize": size
            * OUTLINES[outline]
            * (1.4 if outline in "Dd" else 1)
            * (0.8 if role == CALCULATED else 1),
            "markeredgewidth": 0.65 if size >= SIZE else 0.45,
            "markeredgecolor": "0.5" if role == CALCULATED else tuple(color),
            "markerfacecolor": tuple(0.5 + 0.5 * color) if role == FITTED else "none",
        }


def explain(points: pd.DataFrame) -> list[str]:
    """What the fills mean, where that needs saying."""
    present = set(_roles(points).tolist())
    meanings = {FITTED: "Filled: fitted.", NOT_FITTED: "Open: not fitted."} if "use" in points else {}
    meanings[CALCULATED] = "Pale: calculated, not measured."
    return [text for role, text in meanings.items() if role in present]


def outlines() -> list[list[list[float]]]:
    """The corners of each outline, for a radius of 1; none for the circle."""
    scaled = ((name, 2 * size) for name, size in OUTLINES.items())
    return [
        [] if name == "o" else (size * np.array(_symbol(name, 0).to_polygons()[0])[:-1]).round(2).tolist()
        for name, size in scaled
    ]


def _roles(points: pd.DataFrame) -> Array:
    fitted = points["use"].to_numpy(object) == "fitted" if "use" in points else np.zeros(len(points), bool)
    calculated = points["kind"].to_numpy(object) == "calculated"
    return np.where(calculated, CALCULATED, np.where(fitted, FITTED, NOT_FITTED))


@cache
def _symbol(outline: str, strokes: int) -> Path:
    marker = MarkerStyle(outline)
    path = marker.get_path().transformed(marker.get_transform())
    lines = [Path([(-0.5 * dx, -0.5 * dy), (0.5 * dx, 0.5 * dy)]) for dx, dy in STROKES[strokes]]
    return Path.make_compound_path(path, *lines)
