"""A figure as a small PNG file for a page, with less work than matplotlib's own way takes.

The figures of a report share most of their ticks, labels and keys. So each text is measured and drawn once, and then
copied to the nearest whole pixel.
"""

import io
import math
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.cbook import is_math_text
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.markers import TICKDOWN, TICKLEFT, TICKRIGHT, TICKUP, MarkerStyle
from matplotlib.mathtext import MathTextParser
from matplotlib.offsetbox import OffsetBox
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.transforms import Affine2D
from PIL import Image

from fitbench._support.arrays import Array

DPI = 170
MINOR_TICK, MAJOR_TICK = 2.0, 3.5  # points
MARGIN = 8  # pixels around a text, for letters that reach beyond their box
WHITE = 0xFFFFFFFF  # the four bytes of a pixel as one number
INWARD = {"x": (TICKUP, TICKDOWN), "y": (TICKRIGHT, TICKLEFT)}  # from the near side of the frame, and from the far side
_MATH = MathTextParser("path")  # it remembers what it has parsed, and each figure would get its own


def _plain_renderer(width: int, height: int) -> RendererAgg:
    renderer = RendererAgg(width, height, DPI)
    renderer.mathtext_parser = _MATH
    return renderer


@lru_cache(maxsize=4096)
def _measured(text: str, font: FontProperties, is_math: bool) -> tuple[float, float, float]:
    """Width, height and descent."""
    return _plain_renderer(1, 1).get_text_width_height_descent(text, font, is_math)


@lru_cache(maxsize=1024)
def _picture(text: str, font: FontProperties, is_math: bool, color: tuple[float, ...]) -> tuple[Array, int]:
    """The pixels of a text from the bottom up, and the number of rows below its baseline."""
    width, height, descent = _measured(text, font, is_math)
    below = math.ceil(descent) + MARGIN
    above = math.ceil(height - descent) + MARGIN
    renderer = _plain_renderer(math.ceil(width) + 2 * MARGIN, below + above)
    context = renderer.new_gc()
    context.set_foreground(color)  # type: ignore[arg-type]
    renderer.draw_text(context, MARGIN, above, text, font, 0, is_math)
    return np.asarray(renderer.buffer_rgba())[::-1].copy(), below


class _Renderer(RendererAgg):
    def __init__(self, width: float, height: float) -> None:
        super().__init__(width, height, DPI)
        self.mathtext_parser = _MATH

    # A font can be changed later, so the caches get copies as their keys.
    def get_text_width_height_descent(self, s: str, prop: FontProperties, ismath: Any) -> tuple[float, float, float]:
        return _measured(s, prop.copy(), ismath)

    def draw_text(
        self, gc: Any, x: float, y: float, s: str, prop: Any, angle: float, ismath: Any = False, mtext: Any = None
    ) -> None:
        """`y` is that of the baseline, from the top."""
        if angle:
            super().draw_text(gc, x, y, s, prop, angle, ismath, mtext)
            return
        pixels, below = _picture(s, prop.copy(), ismath, (*gc.get_rgb()[:3], 1.0))
        self.draw_image(gc, round(x) - MARGIN, int(self.height) - round(y) - below, pixels)


@cache
def _blank_figure() -> Figure:
    return Figure(dpi=DPI)


@lru_cache(maxsize=1024)
def _shift(text: str, font: FontProperties, horizontal: str, vertical: str) -> Array:
    """From the point that a text is aligned to, to the left end of its baseline, in pixels."""
    renderer = _Renderer(1, 1)
    label = Text(0, 0, text, fontproperties=font, horizontalalignment="left", verticalalignment="baseline")
    label.set_figure(_blank_figure())
    unaligned = label.get_window_extent(renderer).p0
    label.set_horizontalalignment(horizontal)  # type: ignore[arg-type]
    label.set_verticalalignment(vertical)  # type: ignore[arg-type]
    return label.get_window_extent(renderer).p0 - unaligned


class _Ticks(Artist):
    """The ticks of an axis as they stand, with their labels. matplotlib's own are five artists each."""

    zorder = 2.5

    def __init__(self, axis: Any, values: Array, texts: Sequence[str]) -> None:
        super().__init__()
        self._axis = axis
        self._values = values
        self._texts = texts

    def _is_shown(self, values: Array) -> Array:
        scaled = self._axis.get_transform().transform
        low, high = scaled(self._axis.get_view_interval())
        return np.abs((scaled(values) - low) / (high - low) - 0.5) < 0.5 + 1e-9

    def _places(self, values: Array, side: int) -> Array:
        across = np.full(len(values), side)
        return np.column_stack((values, across) if self._axis.axis_name == "x" else (across, values))

    def _draw_marks(self, renderer: Any, values: Array, size: float) -> None:
        axes = self._axis.axes
        name = self._axis.axis_name
        to_pixels = axes.get_xaxis_transform() if name == "x" else axes.get_yaxis_transform()
        context = renderer.new_gc()
        context.set_linewidth(0.33 + size / 7.5)
        context.set_snap(True)
        for side, inward in enumerate(INWARD[name]):
            marker = MarkerStyle(inward)  # type: ignore[arg-type]
            shape = marker.get_transform() + Affine2D().scale(renderer.points_to_pixels(size))
            places = Path(to_pixels.transform_non_affine(self._places(values, side)))
            renderer.draw_markers(context, marker.get_path(), shape, places, to_pixels.get_affine())

    def _draw_labels(self, renderer: Any, shown: Array) -> None:
        axes = self._axis.axes
        beside = axes.get_xaxis_text1_transform if self._axis.axis_name == "x" else axes.get_yaxis_text1_transform
        to_pixels, vertical, horizontal = beside(mpl.rcParams["xtick.major.pad"])
        places = to_pixels.transform(self._places(self._values[shown], 0))
        context = renderer.new_gc()
        font = FontProperties()
        for number, place in zip(np.flatnonzero(shown).tolist(), places, strict=True):
            if text := self._texts[number]:
                x, y = place + _shift(text, font, horizontal, vertical)
                renderer.draw_text(context, x, renderer.height - y, text, font, 0, is_math_text(text))

    def draw(self, renderer: Any) -> None:
        minor = np.asarray(self._axis.get_minorticklocs(), float)
        if len(minor):
            self._draw_marks(renderer, minor[self._is_shown(minor)], MINOR_TICK)
        shown = self._is_shown(self._values)
        self._draw_marks(renderer, self._values[shown], MAJOR_TICK)
        settings = self._axis.get_tick_params()
        # Before matplotlib 3.10, both axes call it "labelleft".
        if settings.get("labelbottom", settings.get("labelleft")):
            self._draw_labels(renderer, shown)


def _replace_ticks(axis: Axis) -> None:
    values = np.asarray(axis.get_majorticklocs(), float)
    formatter = axis.get_major_formatter()
    texts = formatter.format_ticks(list(values))
    if not formatter.get_offset():  # only matplotlib's own ticks show a common factor
        axis.set_visible(False)
        axis.axes.add_artist(_Ticks(axis, values, texts))


def _measure_once(box: OffsetBox) -> None:
    """A key is made of nested boxes, and each level would measure all those within it anew."""
    box.get_bbox = cache(box.get_bbox)  # type: ignore[method-assign]
    for child in box.get_children():
        if isinstance(child, OffsetBox):
            _measure_once(child)


def _with_palette(renderer: RendererAgg) -> Image.Image:
    """Most of a figure is white. That gets the last colour, and the others are chosen for the rest alone."""
    pixels = np.asarray(renderer.buffer_rgba()).view(np.uint32)[..., 0]
    drawn = pixels != WHITE
    ink = pixels[drawn]
    strip = Image.frombuffer("RGBA", (len(ink), 1), ink.tobytes()).convert("RGB")
    strip = strip.quantize(255, Image.Quantize.FASTOCTREE)
    indices = np.full(pixels.shape, 255, np.uint8)
    indices[drawn] = np.asarray(strip)[0]
    levels = strip.getpalette() or []
    image = Image.fromarray(indices)
    image.putpalette(levels + [255] * (3 * 256 - len(levels)))
    return image


def screen_png(figure: Figure) -> bytes:
    """It has a palette, which makes it a third of the size. The figure cannot be changed or drawn again."""
    figure.set_dpi(DPI)
    size = FigureCanvasAgg(figure).get_width_height()
    for axes in figure.axes:
        _replace_ticks(axes.xaxis)
        _replace_ticks(axes.yaxis)
    for key in figure.legends:
        for child in key.get_children():
            if isinstance(child, OffsetBox):
                _measure_once(child)
    renderer = _Renderer(*size)
    figure.draw(renderer)
    stream = io.BytesIO()
    _with_palette(renderer).save(stream, "png", dpi=(DPI, DPI))
    return stream.getvalue()
