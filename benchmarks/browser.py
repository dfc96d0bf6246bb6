"""How quickly the explorer answers, in chromium without a graphics card."""

import shutil
import tempfile

import numpy as np
import pandas as pd

import fitbench
from fitbench.report import write_comparison

REDRAW = """async () => {
    const times = [];
    for (let i = 0; i < 5; i++) {
        const started = performance.now();
        document.querySelector(".explorer [name=reset]").click();
        await new Promise((drawn) => requestAnimationFrame(() => setTimeout(drawn)));
        times.push(performance.now() - started);
    }
    return Math.min(...times);
}"""


def _points(equation: fitbench.Equation, count: int) -> pd.DataFrame:
    random = np.random.default_rng(0)
    T = random.uniform(250, 400, count)
    p = random.uniform(3e6, 5e7, count)
    rho = equation.density(T, p) * random.normal(1, 5e-4, count)
    sources = [f"Lab {n % 70}" for n in range(count)]
    return fitbench.make_frame(equation.fluid, property="rho", source=sources, T=T, p=p, value=rho)


def explorer_scaling() -> tuple[float, str]:
    """The time to filter and draw both charts at 20,000 points, over that at 2,000."""
    from playwright.sync_api import sync_playwright

    equation = fitbench.load_equation("r1233zde-akasaka2022")
    times = {}
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        for count in (2_000, 20_000):
            page.goto(write_comparison(equation, _points(equation, count), folder).as_uri())
            times[count] = page.evaluate(REDRAW)
    return times[20_000] / times[2_000], "; ".join(f"{count:,} points {ms:.0f} ms" for count, ms in times.items())
