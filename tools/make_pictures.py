"""Make the pictures of the manual by running its examples.

    python tools/make_pictures.py [PAGE...]

A page that shows images/NAME.png gets the file NAME.png that its own examples write, made small. The picture of a
report is taken in chromium. images/explorer.png shows data of the ThermoML Archive, and is not made here.
"""

import contextlib
import re
import shutil
import sys
import tempfile
from pathlib import Path

import manual_examples
from PIL import Image
from playwright.sync_api import sync_playwright

IMAGES = manual_examples.ROOT / "docs" / "images"
LARGEST = (900, 700)  # pixels
COLORS = 64


def take_screenshot(report: Path, picture: Path) -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        tab = browser.new_page(viewport={"width": LARGEST[0], "height": LARGEST[1]})
        tab.goto(report.resolve().as_uri())
        tab.screenshot(path=picture)
        browser.close()


def save_small(picture: Path) -> None:
    image = Image.open(picture).convert("RGB")
    image.thumbnail(LARGEST, Image.Resampling.LANCZOS)
    image.quantize(COLORS, Image.Quantize.MAXCOVERAGE).save(IMAGES / picture.name, optimize=True)


def make_pictures(page: Path) -> None:
    names = set(re.findall(r"images/([\w-]+\.png)", page.read_text("utf-8")))
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        manual_examples.run(page)
        for name in sorted(names):
            if name in manual_examples.SCREENSHOTS:
                take_screenshot(Path(manual_examples.SCREENSHOTS[name]), Path(name))
            save_small(Path(name))


if __name__ == "__main__":
    named = [Path(argument).resolve() for argument in sys.argv[1:]]
    for tutorial in named or sorted((manual_examples.ROOT / "docs" / "tutorials").glob("*.md")):
        make_pictures(tutorial)
