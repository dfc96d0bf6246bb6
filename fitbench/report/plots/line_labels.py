"""Labels set along lines, each where it is farthest from the other lines and labels."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from fitbench._support.arrays import Array

FONT = 8.0  # the font size, in points
LETTER = 4.1  # the width of a letter, in points
STEP = 3.0  # points between the samples of a line
CANDIDATES = 30
ROOM = 14.0  # points; more clearance than this is no better
TIGHTEST = 2.5  # a label with less clearance could be taken for another line's, and is left out


def label_lines(axes: Axes, lines: Sequence[tuple[str, Array, str]], obstacles: Sequence[Array] = ()) -> None:
    """`lines` hold a text, rows of (x, y) and a colour. Call this when the limits are final."""
    to_points = 72 / axes.figure.dpi
    low, high = axes.bbox.get_points() * to_points

    def sampled(xy: Array) -> Array:
        with np.errstate(all="ignore"):
            return _resampled(axes.transData.transform(xy) * to_points, low, high)

    paths = [sampled(xy) for _, xy, _ in lines]
    fixed = [sampled(xy) for xy in obstacles]
    taken = np.empty((0, 2))
    for index, (text, _, color) in enumerate(lines):
        path = paths[index]
        half = LETTER * len(text) / 2 + 1
        reach = int(np.ceil(half / STEP))
        if not text or len(path) <= 2 * reach:
            continue
        at = np.unique(np.linspace(reach, len(path) - 1 - reach, CANDIDATES).astype(int))
        chord = path[at + reach] - path[at - reach]
        length = np.hypot(*chord.T)
        along = chord / np.maximum(length, 1e-9)[:, None]
        spots = path[at, None] + np.linspace(-half, half, 5)[:, None] * along[:, None]
        others = np.concatenate([*paths[:index], *paths[index + 1 :], *fixed, np.empty((0, 2))])
        free = np.minimum(_clearance(spots, others), _clearance(spots, taken) - FONT * 0.85)
        free = np.minimum(free, np.minimum(spots - low, high - spots).min(axis=(1, 2)) - FONT * 0.6)
        free[np.abs(length / (2 * reach * STEP) - 1) > 0.03] = -1  # a bend or a break
        best = int(np.argmax(np.minimum(free, ROOM) + 0.5 * at / len(path) - 10 * (free < TIGHTEST)))
        if free[best] < TIGHTEST:
            continue
        taken = np.r_[taken, spots[best]]
        x, y = (path[at[best]] - low) / (high - low)
        axes.text(
            x, y, text, transform=axes.transAxes, size=FONT, color=color, ha="center", va="center_baseline", zorder=2.5,
            rotation=(np.degrees(np.arctan2(along[best, 1], along[best, 0])) + 89) % 180 - 89, rotation_mode="anchor",
            bbox={"facecolor": "white", "linewidth": 0, "pad": 0.5}, parse_math=False,
        )  # fmt: skip


def _resampled(path: Array, low: Array, high: Array) -> Array:
    """Evenly spaced points of the part inside the frame."""
    pieces = [np.empty((0, 2))]
    good = np.isfinite(path[:, 0] + path[:, 1])
    for rows in np.split(np.arange(len(path)), np.flatnonzero(np.diff(good)) + 1):
        if len(rows) > 1 and good[rows[0]]:
            piece = np.clip(path[rows], low - 200, high + 200)
            run = np.r_[0, np.cumsum(np.hypot(*np.diff(piece, axis=0).T))]
            steps = np.arange(0, run[-1], STEP)
            even = np.c_[np.interp(steps, run, piece[:, 0]), np.interp(steps, run, piece[:, 1])]
            pieces.append(even[((even > low) & (even < high)).all(axis=1)])
    return np.concatenate(pieces)


def _clearance(spots: Array, others: Array) -> Array:
    if not len(others):
        return np.full(len(spots), np.inf)
    flat = spots.reshape(-1, 2)
    squares = (flat**2).sum(axis=1) + ((others**2).sum(axis=1) - 2 * flat @ others.T).min(axis=1)
    return np.sqrt(np.maximum(squares, 0)).reshape(len(spots), -1).min(axis=1)
