"""The scripts and styles that a page with an explorer carries inside it."""

import base64
import hashlib
from functools import cache
from pathlib import Path

FOLDER = Path(__file__).parent
OWN_SCRIPTS = ("points.js", "chart.js", "recipe.js", "controls.js")


def _text(*names: str) -> str:
    return "\n".join((FOLDER / name).read_text("utf-8") for name in names)


@cache
def script() -> str:
    library = f"/*\n{_text('uplot/LICENSE')}*/\n{_text('uplot/uPlot.iife.min.js')}"
    return f'{library}\n(() => {{\n"use strict";\n{_text(*OWN_SCRIPTS)}}})();'


def script_hash() -> str:
    """The page's policy lets this script run, and no other."""
    return "sha256-" + base64.b64encode(hashlib.sha256(script().encode()).digest()).decode()


def style() -> str:
    return _text("uplot/uPlot.min.css", "explorer.css")
