import os
import shutil

import numpy as np
import pandas as pd
import pytest

from fitbench.data import make_frame
from fitbench.formats.load import load_equation
from fitbench.observables.deviations import deviations

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@pytest.fixture(scope="session")
def equation():
    return load_equation("r1233zde-akasaka2022")


@pytest.fixture(scope="session")
def synthetic(equation):
    """Builds points whose deviations from the equation are `off`, in percent. They pose as measured in tests only."""

    def build(name, T, off=0.0, source="A", p=np.nan, kind="measured", **more):
        T, p, off = np.broadcast_arrays(np.array(T, float, ndmin=1), p, off)
        guess = equation.density(T, p) if name == "rho" else 1.0
        given = {"property": name, "T": T, "p": p, "source": source, "kind": kind, **more}
        exact = deviations(equation, make_frame(equation.fluid, value=guess, **given))["calculated"].fillna(1e6)
        return make_frame(equation.fluid, value=exact.to_numpy() / (1 - off / 100), **given)

    return build


@pytest.fixture(scope="session")
def join():
    return lambda *frames: pd.concat(frames, ignore_index=True)


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        if os.environ.get("CI"):
            pytest.fail("chromium is missing, and CI must not skip the tests that need it")
        pytest.skip("needs chromium on the PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


class Explorer:
    def __init__(self, page):
        self.page, self.field = page, lambda name: page.locator(f".explorer [name='{name}']")

    def text(self, part):
        return self.page.locator(f"[data-part={part}]").inner_text()

    def shown(self):
        return int(self.text("shown").split()[1].replace(",", ""))

    def choose(self, **options):
        for name, start in options.items():
            labels = self.field(name).locator("option").all_inner_texts()
            self.field(name).select_option(label=next(label for label in labels if label.startswith(start)))

    def between(self, name, low, high):
        self.field(f"{name}-low").fill(str(low))
        self.field(f"{name}-high").fill(str(high))

    def at(self, x, y, chart="deviations"):
        """Shares of the frame, from its lower left corner."""
        area = self.page.locator(f"[data-part={chart}] .u-over")
        area.scroll_into_view_if_needed()
        box = area.bounding_box()
        return box["x"] + 1 + x * (box["width"] - 2), box["y"] + 1 + (1 - y) * (box["height"] - 2)

    def drag(self, start, end, chart="deviations"):
        self.page.mouse.move(*self.at(*start, chart))
        self.page.mouse.down()
        self.page.mouse.move(*self.at(*end, chart))
        self.page.mouse.up()

    def pixels(self, colour, chart="deviations"):
        count = """(canvas, colour) => {
            const data = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
            return data.filter((_, i) => i % 4 === 0 && data[i + 3] > 200 && colour.every((c, k) => Math.abs(data[i + k] - c) < 3)).length;
        }"""  # noqa: E501
        return self.page.locator(f"[data-part={chart}] canvas").evaluate(count, colour)


@pytest.fixture
def visit(browser):
    faults, contexts = [], []

    def open_page(path, width=1300, **options):
        contexts.append(browser.new_context(viewport={"width": width, "height": 900}, offline=True, **options))
        page = contexts[-1].new_page()
        page.set_default_timeout(20_000)
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("request", lambda request: request.url.startswith(("file:", "data:")) or faults.append(request.url))
        page.goto(path.as_uri())
        return Explorer(page)

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []
