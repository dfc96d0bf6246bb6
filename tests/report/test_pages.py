"""A page of each kind in a real browser: its links, its explorer, and whether its figures agree.

The measurements are calculated from known equations, and pose as measured in these tests only.
"""

import json
import re
from dataclasses import replace
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

import numpy as np
import pandas as pd
import pytest
from CoolProp.CoolProp import PropsSI

import fitbench
from fitbench.cli import main

pytestmark = pytest.mark.long

T, P = (x.ravel() for x in np.meshgrid(np.linspace(260, 360, 5), [3e6, 1e7, 2e7]))


def run(*arguments):
    assert main([*map(str, arguments), "--workers", "1"]) == 0


def write_paper(folder, source, heading, values, seed):
    folder.mkdir(exist_ok=True)
    noisy = values * (1 + 1e-4 * np.random.default_rng(seed).normal(size=len(values)))
    table = pd.DataFrame({"T/K": T, "p/Pa": P, heading: noisy}).to_csv(index=False)
    (folder / f"{seed}.csv").write_text(f"# source: {source}\n{table}")


@pytest.fixture(scope="module")
def pure_fit(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fit")
    recipe = fitbench.copy_example("rc318", folder)
    run("auto", recipe.parent / "data", "--Tc", "388.47K", "--folds", "2", "--out", folder / "out")
    return folder / "out"


@pytest.fixture(scope="module")
def update(tmp_path_factory, equation):
    """The start's sound speeds are too high. The known paper agrees with it, and two new ones with the truth."""
    folder = tmp_path_factory.mktemp("update")
    modes = tuple(replace(mode, n=0.98 * mode.n) for mode in equation.ideal.einstein)
    start = replace(equation, ideal=replace(equation.ideal, einstein=modes), source="Nobody (2012)")
    fitbench.save_equation(start, folder / "start.json")
    for seed, (source, truth) in enumerate(
        (("Old (2010)", start), ("Adams (2020)", equation), ("Baker (2021)", equation))
    ):
        write_paper(folder / "data", f"{source}\n# u(w): 0.02 %", "w/(m/s)", fitbench.flash(truth, T=T, p=P).w, seed)
    run(
        "auto",
        folder / "data",
        "--start",
        folder / "start.json",
        "--known",
        "2015",
        "--trust",
        "Adams",
        "--folds",
        "0",
        "--out",
        folder / "out",
    )
    return folder / "out"


@pytest.fixture(scope="module")
def transport(tmp_path_factory):
    folder = tmp_path_factory.mktemp("transport")
    for seed, source in enumerate(("Adams (2020)", "Baker (2021)")):
        write_paper(folder / "data", source, "viscosity/(Pa s)", PropsSI("V", "T", T, "P", P, "R134a"), seed)
    run("transport", "coolprop:R134a", folder / "data", "--no-handbook", "--folds", "2", "--out", folder / "out")
    return folder / "out"


@pytest.fixture(scope="module")
def estimate(tmp_path_factory):
    folder = tmp_path_factory.mktemp("estimate")
    run("transport", "r1233zde-akasaka2022", "--no-handbook", "--out", folder)
    return folder


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pair")
    states = [(T, x) for T in (270, 300) for x in (0.2, 0.4, 0.6, 0.8)]
    rows = [(T, x, PropsSI("P", "T", T, "Q", 0, f"R32[{x}]&R125[{1 - x}]")) for T, x in states]
    pd.DataFrame(rows, columns=["T/K", "x1", "p/Pa"]).to_csv(folder / "bubble.csv", index=False)
    run("mix", "coolprop:R32", "coolprop:R125", folder / "bubble.csv", "--folds", "0", "--out", folder / "out")
    return folder / "out"


def table(page, heading):
    """The first table with that heading, with its cells as they are shown."""
    rows = page.locator("table", has=page.get_by_role("columnheader", name=heading, exact=True)).first.locator("tr")
    head, *body = rows.evaluate_all("rows => rows.map(row => [...row.cells].map(cell => cell.textContent))")
    return pd.DataFrame([row for row in body if len(row) == len(head) and row != head], columns=head).set_index(head[0])


def verdict(page):
    return " ".join(page.locator("#verdict").inner_text().split())


@pytest.mark.parametrize("kind", ["pure_fit", "update", "transport", "estimate", "pair"])
def test_every_link_leads_somewhere_and_every_file_is_linked(kind, request, visit):
    folder = request.getfixturevalue(kind)
    page = visit(folder / "report.html").page
    linked = set()
    for address in map(urlsplit, page.locator("a").evaluate_all("links => links.map(link => link.href)")):
        assert address.scheme == "file"
        assert not address.fragment or page.locator(f"#{address.fragment}").count() == 1
        linked.add(Path(url2pathname(address.path)))
    assert linked == {path for path in folder.rglob("*") if path.is_file()}
    assert "A further result." not in table(page, "What it is for")["What it is for"].tolist()

    page.locator("nav").get_by_text("Files").click()
    page.get_by_text("The figures (").click()
    page.locator("#files details a").first.click()
    page.wait_for_url("**/figures/*.png")
    assert page.locator("img").evaluate("image => image.decode().then(() => image.naturalWidth)") > 300


@pytest.mark.parametrize("kind", ["pure_fit", "update", "transport", "pair"])
def test_a_row_of_the_aad_table_shows_its_points_in_the_explorer(kind, request, visit):
    folder = request.getfixturevalue(kind)
    explorer = visit(folder / "report.html")
    row = explorer.page.locator("#aad-table tr[data-set]").first
    points = pd.read_csv(folder / "points.csv")
    own = points[points["dataset"] == row.get_attribute("data-set")]
    row.click()
    assert explorer.shown() == len(own)
    explorer.between("T", 0, own["T"].min() + 0.01)
    explorer.field("all").click()
    assert explorer.text("selected").startswith(f"{(own['T'] <= own['T'].min() + 0.01).sum()} point")


def test_the_headline_of_a_fit_is_in_its_tables(pure_fit, visit):
    page = visit(pure_fit / "report.html").page
    expected, in_cross_validation = re.findall(r"([\d.]+) % in vapor pressure", verdict(page))
    assert expected == table(page, "typical anywhere/%").loc["vapor pressure", "typical in the data's range/%"]
    assert in_cross_validation == table(page, "Median set / %").loc["Vapor pressure", "Median set / %"]


def test_the_verdict_of_an_update_follows_from_its_table_of_every_set(update, visit):
    page = visit(update / "report.html").page
    sets = table(page, "Data set")
    assert sets["Change"].to_dict() == {"Adams 2020 w": "better", "Baker 2021 w": "better", "Old 2010 w": "worse"}
    new = sets.drop("Old 2010 w")[["AAD before / %", "AAD held out / %", "Ratio", "Weight"]].astype(float)
    assert new["Ratio"].tolist() == pytest.approx((new["AAD held out / %"] / new["AAD before / %"]).tolist(), abs=0.01)
    ratio = float(re.search(r"are ([\d.]+) ± ", verdict(page))[1])
    assert ratio == pytest.approx(np.exp(np.average(np.log(new["Ratio"]), weights=new["Weight"])), abs=0.01)
    assert pd.read_csv(update / "update.csv")["role"].tolist() == ["new", "new", "known"]

    expected = re.search(r"([\d.]+) % in liquid sound speed", verdict(page))[1]
    assert expected == table(page, "typical anywhere/%").loc["liquid speed of sound", "typical in the data's range/%"]
    assert table(page, "Use").loc["Old 2010 w", "Use"] == "known"
    page.locator("#verdict p.good a").first.click()
    page.wait_for_url("**/equation.json")


def test_transport_with_data_gives_the_scale_of_its_grade(transport, visit):
    page = visit(transport / "report.html").page
    assert table(page, "Rests on").loc["Viscosity", "Grade"] == "fair"  # it has only two laboratories
    assert "Good needs 3 laboratories and a median set within 2 %" in verdict(page)


def test_transport_without_data_says_what_it_shows(estimate, visit):
    page = visit(estimate / "report.html").page
    viscosity = table(page, "Rests on").loc["Viscosity"]
    assert f"typically ±{viscosity['Typical in the liquid / %']} % in the liquid" in verdict(page)
    bands = pd.read_csv(estimate / "transport-uncertainty-k-2.csv").filter(like="η")
    assert viscosity["From least to most / %"] == f"{bands.min().min():g}–{bands.max().max():g}"
    assert "There are no data, so this page has no explorer" in verdict(page)
    assert not re.search("Grade|grades|at the data|CV", verdict(page))


def test_second_may_be_given_twice(equation, tmp_path, visit, capsys):
    """The other equations are 0.1 and 0.3 % denser at a given pressure, apart from a small effect of compression."""
    write_paper(tmp_path, "Adams (2020)", "rho/(mol/m3)", equation.density(T, P), 0)
    options = []
    for name, factor in (("Dense", 1.001), ("Denser", 1.003)):
        other = replace(equation, name=name, rho_reducing=factor * equation.rho_reducing, rhoc=factor * equation.rhoc)
        fitbench.save_equation(other, tmp_path / f"{name}.json")
        options += ["--second", str(tmp_path / f"{name}.json")]
    given = "r1233zde-akasaka2022", str(tmp_path / "0.csv")
    assert main(["compare", *given, *options, "--json", "--out", str(tmp_path / "out")]) == 0
    (row,) = json.loads(capsys.readouterr().out)
    assert (row["aad_second"], row["aad_third"]) == pytest.approx((0.1, 0.3), abs=0.01)

    explorer = visit(tmp_path / "out" / "comparison.html")
    assert "the second equation is Dense; the third equation is Denser" in explorer.page.locator("header").inner_text()
    explorer.choose(y="Deviation from the other")
    explorer.field("limit").fill("0.2")
    assert "off scale" not in explorer.text("shown")
    explorer.choose(which="Denser")
    assert f"{len(T)} off scale" in explorer.text("shown")

    assert main(["plot", given[0], "rho", given[1], *options, "-o", str(tmp_path / "both.svg")]) == 0
    assert {"Dense", "Denser"} <= set(re.findall(r"Denser?", (tmp_path / "both.svg").read_text("utf-8")))
