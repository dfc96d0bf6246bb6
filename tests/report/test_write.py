import html
import json
import re
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest

from fitbench import FitResult
from fitbench.eos.terms import FormulaTerm, Term
from fitbench.errors import FitbenchWarning, InputError
from fitbench.formats.load import load_equation
from fitbench.observables.deviations import deviations
from fitbench.report import write_report
from fitbench.report.pages import gallery
from fitbench.shape.checks import Check, check_shape

HOSTILE = "=1+1 <script>a_b$%"


@pytest.fixture(scope="module")
def result(equation, synthetic, join):
    data = join(
        synthetic("psat", [280, 300, 320, 340, 500], [0.1, -0.3, 8, 0.2, 0], source=HOSTILE),
        synthetic("rho", np.linspace(250, 400, 400), 0.02, p=1e7, source="Dense"),
        synthetic("w", [300, 320], 0.5, p=1e7, source="Unseen"),
        synthetic("cp0", [300, 400], source="Theory", kind="calculated"),
    )
    use = ["fitted", "fitted", "excluded", "fitted", "unsolved", *["fitted"] * 20, *["thinned"] * 380]
    points = deviations(equation, data).assign(use=[*use, "compared", "compared", "fitted", "fitted"], band=np.nan)
    points["reason"] = points["use"].map({"excluded": "a misprint", "thinned": "one in twenty is kept"})
    points["deviation_by_dataset"] = 3 * points["deviation"].where(points["use"] == "fitted")
    return FitResult(
        equation,
        points,
        pd.DataFrame({"dataset": ["Dense rho"], "stated": np.nan, "scatter": 0.01, "finding": "lies <b>high</b>"}),
        pd.DataFrame({"stage": ["a", "a", "b"], "step": [0, 1, 0], "S": [9.0, 4, 1], "S1": [9.0, 3, 1], "S2": 0.0}),
        check_shape(equation),
        "converged",
        'name = "</pre>"\n',
        {"versions": {"numpy": "2.0"}, "inputs": {"a.csv": "ab" * 32}},
        previous=replace(equation, rho_reducing=1.01 * equation.rho_reducing, rhoc=1.01 * equation.rhoc),
        tables={"../AAD": pd.DataFrame({"state": ["=A1"], "U/%": [0.25]})},
        notes=["rhoc was estimated"],
        warnings=["cp is a guess"],
    )


@pytest.fixture(scope="module")
def folder(result, tmp_path_factory):
    return write_report(result, tmp_path_factory.mktemp("report") / "out").parent


@pytest.fixture
def undrawn(monkeypatch):
    """Figures take most of the time, and these tests are about the rest."""
    monkeypatch.setattr(gallery.Gallery, "drawn", lambda self, stem, caption, make: gallery.Text(caption))


def text_of(folder):
    page = (folder / "report.html").read_text(encoding="utf-8").partition("<main>")[2]
    page = re.sub("(?s)<script.*?</script>", "", page)
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", page)).split())


def test_files(folder, equation):
    record = json.loads((folder / "result.json").read_text())
    present = {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}
    assert present == {*record["files"], "result.json"}
    assert present >= {"equation.json", "coolprop.json", "aad.csv", "aad-2.csv", "figures/psat.png", "figures/w-T.png"}
    assert (record["version"], record["status"], record["passed"]) == (1, "converged", True)
    assert load_equation(folder / "equation.json") == equation
    points = pd.read_csv(folder / "points.csv")
    assert len(points) == 409
    assert points.loc[2, ["use", "reason"]].tolist() == ["excluded", "a misprint"]


def test_aads_of_a_fit(folder):
    pressures, densities, speeds, _ = pd.read_csv(folder / "aad.csv").to_dict("records")
    assert (pressures["n"], pressures["fitted"], pressures["unsolved"]) == (5, 3, 1)
    assert [pressures[key] for key in ("aad", "aad_fitted", "aad_by_dataset")] == pytest.approx([2.15, 0.2, 0.6])
    before = 100 - 1.01 * (100 - np.array([0.1, -0.3, 8, 0.2]))
    assert pressures["aad_before"] == pytest.approx(np.abs(before).mean())
    assert (densities["use"], speeds["use"]) == ("fitted", "held out")


def test_page_opens_with_the_verdict_and_accounts_for_every_point(folder):
    text = text_of(folder)
    verdict = text.partition("AAD table")[0]
    assert verdict.startswith("Verdict The fit converged. The equation passes all 18")
    for part in ("Vapor pressure 1 3 0.200", "Saturation line 280–340", "cp is a guess", "rhoc was estimated"):
        assert part in verdict
    assert "2 calculated values" in verdict
    assert "Ideal-gas heat capacity" not in verdict
    for part in ("Excluded: 1 point", "a misprint", "Unsolved: 1 point", "Thinned: 380 points", "lists all 380"):
        assert part in text
    assert "could not be drawn" not in text
    assert "nan" not in text.split()


def test_page_is_self_contained_and_gives_every_digit(folder, equation):
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert all(
        address.startswith(("data:image/png", "#", "./")) for address in re.findall(r'(?:src|href)="([^"]*)', page)
    )
    assert page.count("<img") == len(list((folder / "figures").iterdir()))
    assert all(f">{term.n!r}<" in page for term in equation.terms)


def test_users_text_stays_text(folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert page.count("<script") == 2  # the explorer and its points
    assert "<b>high" not in page
    assert HOSTILE in text_of(folder)
    assert 'name = "</pre>"' in text_of(folder)
    for name in ("aad.csv", "points.csv"):
        assert pd.read_csv(folder / name)["source"][0] == "'" + HOSTILE
    assert "'=A1" in (folder / "aad-2.csv").read_text()
    cell = openpyxl.load_workbook(folder / "aad.xlsx").active["B2"]
    assert (cell.value, cell.data_type) == (HOSTILE, "s")


def test_the_same_result_gives_the_same_bytes(result, folder, tmp_path):
    write_report(result, tmp_path)
    for name in json.loads((folder / "result.json").read_text())["files"]:
        assert (tmp_path / name).read_bytes() == (folder / name).read_bytes(), name


def test_a_rerun_leaves_no_stale_equation_and_keeps_the_users_files(result, tmp_path, undrawn):
    write_report(result, tmp_path)
    (tmp_path / "mine.csv").write_text("kept")
    odd = replace(result.equation, formulas=(FormulaTerm("a * delta**2 * tau", {"a": 1e-9}),))
    with pytest.warns(FitbenchWarning, match="coolprop.json was not written"):
        write_report(replace(result, equation=odd, tables={}), tmp_path)
    assert not (tmp_path / "coolprop.json").exists()
    assert not (tmp_path / "aad-2.csv").exists()
    assert (tmp_path / "mine.csv").read_text() == "kept"
    assert "a * delta**2 * tau" in text_of(tmp_path)


def test_an_interrupted_report_leaves_the_earlier_one_whole(result, tmp_path, undrawn, monkeypatch):
    write_report(result, tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(gallery.Gallery, "convergence", interrupt)
    with pytest.raises(KeyboardInterrupt):
        write_report(replace(result, status="not converged"), tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_broken_equation_and_missing_columns_still_get_a_report(result, synthetic, tmp_path):
    broken = replace(result.equation, terms=(Term(0.1, 1, 1),))  # it has no liquid
    bare = FitResult(
        broken, deviations(broken, synthetic("psat", [300, 320])), pd.DataFrame(), pd.DataFrame(),
        [Check("saturation", "It solves", False, "nowhere")], "interrupted", "", {},
    )  # fmt: skip
    with pytest.warns(FitbenchWarning, match="coolprop.json was not written"):
        write_report(bare, tmp_path)
    assert "The fit was interrupted" in text_of(tmp_path)
    assert "The equation fails the check of the saturation line: nowhere." in text_of(tmp_path)
    assert load_equation(tmp_path / "equation.json") == broken


def test_bad_destinations(result, tmp_path, undrawn):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="cannot write there"):
        write_report(result, tmp_path / "file")
    with pytest.raises(InputError, match="no figure format 'jpg'"):
        write_report(result, tmp_path, figure_formats=["jpg"])
