"""The results section of a paper, and rival equations in a fit's report."""

import json
import os
import re
import shutil
import subprocess
import tomllib
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import fitbench
from fitbench.cli import main
from fitbench.data.citations import Citation
from fitbench.formats.latex.bibtex import bibtex_entry, text_entry
from fitbench.kinds.equation.section.draft import PrintedFigures
from fitbench.report.blocks import Text
from fitbench.report.pages.gallery import Figures

THERMOML = {
    "Citation": {
        "sAuthor": ["Nicola, G. D.[Giovanni Di]", "Müller, Ł.", "Smith and Sons"],
        "sTitle": "p.rho.T of 100% {pure} R&D_fluid} \\input{x}",
        "sPubName": "J. Tests",
        "yrPubYr": "2020",
        "sVol": "7",
        "sPage": "10-19",
        "sDOI": "10.1000/a_b.1",
    },
    "Compound": [
        {"RegNum": {"nOrgNum": 1}, "sCommonName": ["R23"], "sStandardInChIKey": "XPDWGBQVDMORPB-UHFFFAOYSA-N"}
    ],
    "PureOrMixtureData": [
        {
            "Component": [{"RegNum": {"nOrgNum": 1}}],
            "Property": [
                {
                    "nPropNumber": 1,
                    "Property-MethodID": {
                        "PropertyGroup": {
                            "Criticals": {"ePropName": "Critical temperature, K", "sMethodName": "VISOBS"}
                        }
                    },
                    "PropPhaseID": [{"ePropPhase": "Liquid"}],
                }
            ],
            "PhaseID": [{"ePhase": "Liquid"}, {"ePhase": "Gas"}],
            "NumValues": [{"PropertyValue": [{"nPropNumber": 1, "nPropValue": 299.3}]}],
        }
    ],
}
SOUND_SPEEDS = """# source: Ø. Åberg & 张伟, 50% of #1 {report (2021), doi:10.1000/x_y
# method: pulse_echo & more
# fluid: R23
# kind: calculated
T/K,p/MPa,w/(m/s),u(w)/(m/s)
260,10,500,1
270,10,450,0.9
280,10,400,0.8
"""


def denser(equation, percent):
    """At any T and p/rho, its density is higher by so much. So is its vapor pressure."""
    factor = 1 + percent / 100
    return replace(equation, name=f"Plus {percent}", rho_reducing=factor * equation.rho_reducing)


def row_of(text, start):
    [line, *_] = (line for line in text.splitlines() if line.startswith(start))
    return [cell.strip(" \\$") for cell in line.split(" & ")]


@pytest.fixture(scope="module")
def undrawn():
    """Figures take most of the time."""
    with pytest.MonkeyPatch.context() as patch:
        for kind in (Figures, PrintedFigures):
            patch.setattr(kind, "drawn", lambda self, stem, caption, make: Text(caption))
        yield patch


@pytest.fixture(scope="module")
def refit(tmp_path_factory, undrawn):
    """Its recipe replaces the stated uncertainties, and names a rival. Two further sources are only compared."""
    folder = tmp_path_factory.mktemp("section")
    recipe = fitbench.copy_example("r23", folder)
    (folder / "paper.json").write_text(json.dumps(THERMOML))
    (folder / "mine.csv").write_text(SOUND_SPEEDS, "utf-8")
    fitbench.save_equation(denser(fitbench.load_equation("r23-penoncello2003"), 1), folder / "rival.json")
    more = '[[data]]\npath = ["paper.json", "mine.csv"]\nuse = "compare"\nuncertainty = "5 %"\n'
    recipe.write_text(f'rivals = ["rival.json"]\n{recipe.read_text()}\n{more}')
    assert main(["fit", str(recipe), "--out", str(folder / "out"), "--workers", "1"]) == 0
    for name in ("paper.json", "mine.csv", "rival.json"):  # the folder must be enough
        (folder / name).unlink()
    assert main(["section", str(folder / "out"), "--rival", "r23-penoncello2003", "--no-pdf"]) == 0
    undrawn.undo()
    return folder / "out"


@pytest.fixture(scope="module")
def text(refit):
    return (refit / "section/section.tex").read_text("ascii")


def test_the_data_table_says_what_was_stated_fitted_and_calculated(text):
    assert row_of(text, "1 & Pires")[4:7] == ["liquid, supercrit.", "214", "214"]
    own = row_of(text.partition(r"\label{tab:data}")[2], "2 & ")
    assert own[3].startswith(r"Pulse\_echo \& more")
    assert own[5:] == ["3", "0", "260--280", "10", "0.40"]  # twice the file's 0.2 %, and not the recipe's 5 %
    assert "The 3 values marked ``calculated'' are not measured; none of them was fitted." in text
    assert "For the 214 measurements that were fitted" in text
    assert "For the 3 calculated values that were only compared" in text
    assert "Previous equation (calculated)" not in text


def test_the_previous_equation_and_every_rival_have_a_column(refit, text):
    reported = pd.read_csv(refit / "aad.csv").set_index("dataset").loc["Pires 1999 w"]
    row = row_of(text.partition(r"\label{tab:aad}")[2], "1 & Pires")
    # The published equation is both the previous one and the last rival.
    assert row[-3:] == ["0.371", f"{reported['aad_second']:.3f}", "0.371"]
    assert row[4] == f"{reported['aad']:.3f}"
    assert "AAD of second is from Plus 1." in (refit / "report.html").read_text("utf-8")
    assert "AAD of second is from Plus 1." in (refit / "aad.tex").read_text()


def test_fixed_points_agree_with_those_that_the_previous_equation_s_paper_gives(text):
    *_, Tb, U = row_of(text, "Normal boiling point")[:4]
    assert float(Tb) == pytest.approx(191.132, abs=0.02)
    assert len(Tb.partition(".")[2]) == len(U.partition(".")[2])
    assert float(row_of(text, "Acentric factor")[2]) == pytest.approx(0.263, abs=0.001)


def test_the_printed_ancillary_gives_the_vapor_pressure(refit, text):
    before, _, after = text.partition(r"\label{tab:ancillaries}")
    Tc, pc, _ = map(float, re.findall(r"= \$([\d.]+)\$", before.rpartition(r"\caption")[2]))
    rows = [row_of(line, "") for line in after.partition("AAD")[0].splitlines() if line[:1].isdigit()]
    total = sum(float(row[1]) * (1 - 250 / Tc) ** float(row[2]) for row in rows if row[1])
    exact = fitbench.load_equation(refit).saturation(250.0).p
    assert 1e6 * pc * np.exp(Tc / 250 * total) == pytest.approx(exact, rel=2e-4)


def test_the_statement_of_uncertainty_is_the_report_s(refit, text):
    reported = pd.read_csv(refit / "uncertainty-k-2.csv", index_col=0).loc["liquid speed of sound"]
    row = row_of(text, "Liquid speed of sound")
    assert [float(cell) for cell in row[-4:]] == reported.tolist()


def test_the_bibliography_has_what_is_cited_as_the_files_give_it(refit, text):
    entries = (refit / "section/references.bib").read_text("ascii")
    cited = {key for keys in re.findall(r"\\cite\{(.*?)\}", text) for key in keys.split(",")}
    assert set(re.findall(r"(?m)^@\w+\{(.*),", entries)) == cited
    for line in (
        "@article{DiNicola2020,",
        r"author = {Di Nicola, G. and M{\"{u}}ller, {\L}. and {Smith and Sons}},",
        r"title = {{p$\rho$T of 100{\%} {\textbraceleft{}}pure",
        "journal = {J. Tests},\n  volume = {7},\n  pages = {10--19},\n  year = {2020},\n  doi = {10.1000/a_b.1},",
        "howpublished = {P. F. Pires and H. J. R. Guedes, J. Chem. Thermodyn. 31, 479-490},\n  year = {1999},",
        "doi = {10.1000/x_y},",
    ):
        assert line in entries


def test_a_doi_that_could_hold_commands_stays_text():
    assert "doi =" not in bibtex_entry("a", Citation(title="T", doi=r"10.1000/a}\input{b"))
    assert "doi =" not in text_entry("a", r"See 10.1000/a}\input{b")


@pytest.mark.long
def test_the_section_compiles_with_its_figures_and_bibliography(refit, tmp_path, capsys):
    if not shutil.which("pdflatex"):
        assert not os.environ.get("CI"), "pdflatex is missing, and CI must not skip the tests that need it"
        pytest.skip("needs pdflatex (Debian: texlive-latex-base and texlive-latex-recommended)")
    previous = fitbench.load_equation("r23-penoncello2003")
    fitbench.write_section(refit, tmp_path, rivals=[denser(previous, n / 100) for n in range(11)])
    assert (tmp_path / "main.pdf").read_bytes().startswith(b"%PDF")
    assert {"w.pdf", "uncertainty-map.pdf"} <= {path.name for path in (tmp_path / "figures").iterdir()}
    latex = ["pdflatex", "-interaction=batchmode", "-no-shell-escape", "-draftmode", "main"]
    for command in (latex, ["bibtex", "main"], latex, latex):
        subprocess.run(command, cwd=tmp_path, capture_output=True, check=True, timeout=120)
    log = (tmp_path / "main.log").read_text("latin-1") + (tmp_path / "main.blg").read_text("latin-1")
    assert re.findall(r"(?:Overfull|Float too large|Missing character|Warning(?!--empty year)).*", log) == []
    assert r"G.~Di~Nicola, {\L}.~M{\"{u}}ller, and {Smith and Sons}" in (tmp_path / "main.bbl").read_text()


def test_without_latex_the_sources_are_still_written(fitted, truth, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.setattr(PrintedFigures, "drawn", lambda self, stem, caption, make: Text(caption))
    with pytest.warns(fitbench.FitbenchWarning, match="not typeset: pdflatex is not installed"):
        path = fitbench.write_section(fitted, tmp_path, rivals=truth)
    assert "measurements that" not in path.read_text().partition("Comparison with")[2]  # its data are calculated
    assert not (tmp_path / "main.pdf").exists()


def test_any_number_of_rivals_is_compared(truth, calculated):
    data = calculated("psat", np.linspace(250, 400, 5))
    table = fitbench.compare(truth, data, second=[denser(truth, percent) for percent in range(1, 13)])
    aads = table.filter(regex="aad_(?!p$)").iloc[0]
    assert aads.tolist() == pytest.approx(range(1, 13))
    assert aads.index[-4:].tolist() == ["aad_tenth", "aad_11th", "aad_12th", "aad_13th"]


def test_a_saved_problem_keeps_its_rivals(truth, campaign, tmp_path):
    fitbench.Problem(campaign, truth, rivals=[denser(truth, 1), "r1233zde-akasaka2022"]).save(tmp_path / "fit.toml")
    rivals = tomllib.loads((tmp_path / "fit.toml").read_text())["rivals"]
    assert rivals[1:] == ["r1233zde-akasaka2022"]
    assert fitbench.load_equation(tmp_path / rivals[0]).name == "Plus 1"


def test_a_section_moves_away_with_the_fit_that_it_describes(refit, fitted, tmp_path, monkeypatch):
    monkeypatch.setattr(Figures, "drawn", lambda self, stem, caption, make: Text(caption))
    folder = shutil.copytree(refit, tmp_path / "out")
    with pytest.warns(fitbench.FitbenchWarning, match="earlier result"):
        fitted.save(folder)
    assert not (folder / "section/section.tex").exists()
    assert (folder / "earlier-1/section/references.bib").is_file()


def test_bad_input_is_named(refit, tmp_path, capsys):
    broken = shutil.copytree(refit, tmp_path / "broken")
    (broken / "result.json").write_text("[]")
    (tmp_path / "main.tex").write_text("My paper")
    data = refit.parent / "data"
    for arguments, cause in (
        (["section", tmp_path / "none"], "no such folder"),
        (["section", data], "it has no result.json"),
        (["section", refit, "--out", tmp_path], "main.tex: it is not from an earlier section"),
        (["section", broken], "not the record that a fit wrote"),
        (["section", refit, "--rival", "rc318-kapoor1956"], "is an equation for RC318, not for R23"),
        (["auto", data, "--rival", "none.fld", "--no-handbook", "--out", tmp_path], "--rival: none.fld: no such file"),
    ):
        assert main(list(map(str, arguments))) == 2
        assert cause in capsys.readouterr().err
