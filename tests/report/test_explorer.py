"""The explorer in a real browser, on pages that the commands write."""

import tomllib
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import fitbench
from fitbench.cli import main
from fitbench.report import write_comparison

pytestmark = pytest.mark.long

HOSTILE = '</script><img src=x onerror=alert(1)> [*] "q" \\ <!--'


@pytest.fixture(scope="module")
def recipe(tmp_path_factory):
    """The example, and a table with an awkward source whose lines hold two states each."""
    path = fitbench.copy_example("rc318", tmp_path_factory.mktemp("explorer"))
    rows = "T/K,psat/kPa,T/K,psat/kPa\n280,169.8,320,596\n290,240,330,772\n300,331,340,985\n"
    (path.parent / "data" / "more.csv").write_text(f"# source: {HOSTILE}\n{rows}")
    path.write_text(path.read_text() + '\n[[data]]\npath = "data/more.csv"\n')
    assert main(["fit", str(path), "--out", str(path.parent / "out")]) == 0
    return path


@pytest.fixture
def explorer(visit, recipe):
    return visit(recipe.parent / "out" / "report.html")


@pytest.fixture(scope="module")
def points(recipe):
    return pd.read_csv(recipe.parent / "out" / "points.csv")


def test_a_point_says_what_it_is(explorer, points):
    point = points[points["dataset"] == "Kapoor 1956 psat"].iloc[3]
    explorer.choose(property="Vapor pressure")
    explorer.between("T", point["T"] - 0.01, point["T"] + 0.01)
    explorer.field("limit").fill("4")
    explorer.page.mouse.move(*explorer.at(0.5, 0.5 + point["deviation"] / 8))
    card = " ".join(explorer.text("point").split())
    assert f"kapoor1956_vapor_pressure.csv, line {point['line']}" in card
    for part in (point["source"], f"T = {point['T']:.7g} K", f"{abs(point['deviation']):.3g} %", "Use fitted"):
        assert part in card
    assert f"band {point['band']:.2g} %" in card
    assert f"Weight {point['weight']:.2g}" in card
    _, _, scatter, offset, *_ = (
        explorer.page.locator("#data-sets tr", has_text=point["dataset"]).inner_text().split("\t")
    )
    assert f"scatter {scatter} %, offset {offset} %" in card
    assert card.count("scatter") == 1


def test_filters_zoom_and_axes(explorer, points):
    own = points[points["property"] == "rho"]
    assert explorer.shown() == len(own)
    explorer.between("p", 1, 5)
    assert explorer.shown() == own["p"].between(1e6, 5e6).sum()
    explorer.choose(region="vapor")
    assert explorer.shown() == (own["p"].between(1e6, 5e6) & (own["region"] == "vapor")).sum()
    explorer.field("reset").click()
    explorer.choose(x="T", y="Deviation in pressure")
    explorer.drag((0, 0.5), (0.5, 0.5))
    assert explorer.shown() == (own["T"] < (own["T"].min() + own["T"].max()) / 2).sum()
    shown = explorer.shown()
    explorer.drag((0, 0.5), (1, 1))
    assert 0 < explorer.shown() < shown  # those below the box are gone, and not drawn at its frame
    explorer.page.mouse.dblclick(*explorer.at(0.5, 0.99))
    assert explorer.shown() == len(own)


def test_a_row_or_the_key_isolates_a_set(explorer):
    explorer.page.locator("#aad-table tr", has_text="Masi 1953").click()
    assert (explorer.shown(), explorer.text("shown")[-10:]) == (3, "14 points.")
    assert explorer.page.locator(".explorer").bounding_box()["y"] == pytest.approx(0, abs=20)
    other = explorer.page.locator("[data-part=key] button", has_text="Kapoor")
    assert "calculated" in other.inner_text()
    other.click()
    assert explorer.shown() == 11
    other.click()
    assert explorer.shown() == 14


def test_the_band_can_be_hidden(explorer):
    assert explorer.pixels([223, 226, 230]) > 1000
    explorer.field("band").uncheck()
    assert explorer.pixels([223, 226, 230]) < 50


def test_a_selection_pasted_into_the_recipe_excludes_those_points(explorer, recipe, points):
    explorer.choose(property="Vapor pressure", drag="select")
    explorer.between("T", 285, 325)
    assert explorer.pixels([224, 0, 42], "map") == 0
    explorer.drag((0, 0), (1, 1))
    assert explorer.pixels([224, 0, 42], "map") > 50
    explorer.field("reset").click()
    explorer.choose(property="Saturated liquid density")
    explorer.field("all").click()
    wanted = (points["property"] == "psat") & points["T"].between(285, 325) | (points["property"] == "rho_liquid")
    assert explorer.text("selected") == f"{wanted.sum()} points selected"

    edited = recipe.with_name("edited.toml")
    edited.write_text(f"{recipe.read_text()}\n{explorer.field('lines').input_value()}")
    assert (fitbench.fit(edited).points["use"] == "excluded").tolist() == wanted.tolist()


def test_users_text_stays_text(explorer):
    explorer.choose(property="Vapor pressure")
    explorer.page.locator("[data-part=key] button", has_text="onerror").first.click()
    explorer.between("T", 279, 281)
    explorer.field("limit").fill("1000")
    explorer.page.mouse.click(*explorer.at(0.5, 0.5))
    assert HOSTILE in explorer.text("point")
    assert explorer.page.locator("img[src=x]").count() == 0


def test_it_fits_a_phone(visit, recipe):
    explorer = visit(recipe.parent / "out" / "report.html", 375, has_touch=True)
    assert explorer.page.evaluate("document.documentElement.scrollWidth") == 375
    assert explorer.at(1, 0)[0] - explorer.at(0, 0)[0] > 240


def test_the_report_reads_and_prints_without_it(visit, explorer, recipe):
    explorer.page.emulate_media(media="print")
    plain = visit(recipe.parent / "out" / "report.html", java_script_enabled=False)
    for page in (explorer.page, plain.page):
        assert not page.locator(".explorer").is_visible()
        assert page.locator("#aad-table table").is_visible()
        assert page.locator("#deviations img").first.is_visible()


def test_twenty_thousand_points_against_two_equations(visit, equation, synthetic, join, tmp_path):
    random = np.random.default_rng(0)
    data = join(
        *(
            synthetic("rho", random.uniform(250, 400, 250), random.normal(0, 0.05, 250), f"Lab {n}", p=1e6 * (n + 3))
            for n in range(80)
        )
    )
    second = replace(equation, name="Denser", rho_reducing=1.0005 * equation.rho_reducing)
    explorer = visit(write_comparison(equation, data, tmp_path, second=second))
    assert explorer.shown() == 20_000
    assert second.name in explorer.text("other-name")
    explorer.page.locator("[data-part=key] button", has_text="Lab 17").click()
    assert explorer.shown() == 250
    dashes = explorer.pixels([0, 0, 0])
    explorer.field("other").uncheck()
    assert dashes > explorer.pixels([0, 0, 0]) + 200
    explorer.field("all").click()
    assert tomllib.loads(explorer.field("lines").input_value()) == {
        "select": [{"dataset": "Lab 17 rho", "use": "exclude"}]
    }
