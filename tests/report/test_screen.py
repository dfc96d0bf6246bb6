"""The quick PNG of a page shows what matplotlib's own drawing does."""

import io

import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image, ImageFilter

from fitbench.report.plots.canvas import Scale, journal_style
from fitbench.report.plots.drawing import Curve, Panel, draw_panels, in_turn
from fitbench.report.plots.options import Options
from fitbench.report.plots.screen import DPI, screen_png


def _figure(y: Scale) -> Figure:
    line = Curve(np.array([[0.0, 2.0], [10.0, 500.0]]), in_turn(0), "Ångström (1999)")
    panels = [Panel(Scale((0, 10)), y, [line]) for _ in range(4)]
    return draw_panels(Options(), (7.0, 1.5), (r"$T$ / K", r"$\rho_\mathrm{exp}$"), panels, notes=["A note."])[0]


def _blurred(png: bytes) -> np.ndarray:
    """Blurring forgives a text that has moved to the nearest pixel, but not one that is missing."""
    return np.asarray(Image.open(io.BytesIO(png)).convert("L").filter(ImageFilter.GaussianBlur(2)), float)


@pytest.mark.parametrize("y", [Scale((1, 600)), Scale((1, 1000), "log")])
def test_ticks_labels_and_key_are_in_their_places(y):
    usual = io.BytesIO()
    with journal_style():
        _figure(y).savefig(usual, format="png", dpi=DPI)
        quick = screen_png(_figure(y))
    assert np.abs(_blurred(quick) - _blurred(usual.getvalue())).max() < 30
