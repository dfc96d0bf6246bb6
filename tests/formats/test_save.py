import csv
import io
import json
import re
import runpy
import subprocess
import sys
from dataclasses import replace

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fitbench.eos.ideal import Einstein, Power
from fitbench.eos.terms import FormulaTerm, Term
from fitbench.errors import InputError
from fitbench.fluids import Fluid
from fitbench.formats.checking.check_values import check_values
from fitbench.formats.escaping import csv_text, latex_escape, xlsx_bytes
from fitbench.formats.load import load_equation
from fitbench.formats.parts.coefficients import residual_rows
from fitbench.formats.save import render, save_equation

ZDE = load_equation("r1233zde-akasaka2022")
AWKWARD = '=1+1 <script> a_b$% """\n\\end{table} ! ${name}'
NAMED = replace(ZDE, name=AWKWARD, source=AWKWARD, fluid=Fluid(AWKWARD))
EVERYTHING = replace(
    ZDE,
    ideal=replace(ZDE.ideal, power=(Power(40, -1), Power(1e-3, 1.1)), einstein=(Einstein(9, 800), Einstein(1, 500, 2))),
    terms=(*ZDE.terms, Term(1e-4, 2, 3, l=1, g=0.9, eta=1, epsilon=1, m=2, h=0.5)),
    formulas=(
        FormulaTerm(
            "1e-5 * k^2 * delta * (tanh(tau - delta) + sinh(tau)/cosh(delta) - log(1 + delta^tau) + 2^tau / sqrt(tau))",
            {"k": -1.5},
            "home-made",
        ),
    ),
    correlations={"surface_tension": "0.06 * (1 - T / 438.86)^1.26 * exp(0)"},
)


def test_check_values_are_stable_states_that_reach_the_critical_region():
    rows = check_values(ZDE)
    assert len(rows) == 7
    for row in rows:
        assert ZDE.density(row["T"], row["p"]) == pytest.approx(row["rho"], rel=1e-9)
        assert float(f"{row['rho']:.3g}") == row["rho"]
    assert any(abs(row["T"] / 438.86 - 1) < 0.01 and abs(row["rho"] / 3704 - 1) < 0.1 for row in rows)


def test_coefficient_rows_are_those_of_the_paper():
    rows = residual_rows(ZDE)
    assert list(rows[0]) == ["i", "n", "t", "d", "l", "eta", "beta", "gamma", "epsilon"]
    assert list(rows[5].values()) == [6, -1.9403, 1.958, 1, 2, None, None, None, None]


def test_json_holds_everything(tmp_path):
    save_equation(EVERYTHING, tmp_path / "new/folder/e.json")
    assert load_equation(tmp_path / "new/folder/e.json") == EVERYTHING
    assert json.loads((tmp_path / "new/folder/e.json").read_text())["check_values"] == check_values(EVERYTHING)


@pytest.mark.parametrize("equation", [NAMED, EVERYTHING, "coolprop:Water", "coolprop:Ammonia"])
def test_the_python_module_stands_alone(equation, tmp_path):
    equation = load_equation(equation) if isinstance(equation, str) else equation
    save_equation(equation, tmp_path / "fluid.py")
    assert subprocess.run([sys.executable, "-I", "-S", tmp_path / "fluid.py"], capture_output=True).returncode == 0
    module = runpy.run_path(str(tmp_path / "fluid.py"))
    assert (module["NAME"], module["SOURCE"]) == (equation.name, equation.source)
    assert module["check"]() < 1e-10
    Tc, pc = equation.critical.T, equation.critical.p
    for T in (equation.T_min, 0.8 * Tc, 0.9999 * Tc):
        liquid, vapor = equation.saturation(T)
        assert module["saturation"](T) == pytest.approx((vapor.p, liquid.rho, vapor.rho), rel=1e-7)
    for T in (0.7 * Tc, 0.999 * Tc, 1.001 * Tc, 2 * Tc):
        for p in (1e-4 * pc, pc, 10 * pc):
            assert module["density"](T, p) == pytest.approx(equation.density(T, p), rel=1e-9)
    for function in module["CORRELATIONS"].values():
        assert function(438.86 / 2) == pytest.approx(0.06 * 0.5**1.26)


@pytest.mark.parametrize("format", ["coolprop", "fld"])
def test_a_refusal_names_the_terms_and_leaves_the_old_file(format, tmp_path):
    (tmp_path / "old").write_text("old")
    with pytest.raises(InputError, match="cannot hold term 19"):
        save_equation(EVERYTHING, tmp_path / "old", format)
    with pytest.raises(InputError, match="cannot hold the 'home-made' terms"):
        save_equation(replace(ZDE, formulas=EVERYTHING.formulas), tmp_path / "old", format)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("name", ["a.json", "coolprop.json", "a.fld"])
def test_awkward_names_do_not_break_a_file(name, tmp_path):
    save_equation(NAMED, tmp_path / name)
    loaded = load_equation(tmp_path / name)
    assert loaded.name.startswith("=1+1 <script> a_b$%")
    assert loaded.state(300, 1e4).h == pytest.approx(ZDE.state(300, 1e4).h, rel=1e-10)


def test_the_workbook(tmp_path):
    save_equation(replace(EVERYTHING, name=AWKWARD), tmp_path / "e.xlsx")
    book = openpyxl.load_workbook(tmp_path / "e.xlsx")
    assert (book["About"]["B2"].value, book["About"]["B2"].data_type) == (AWKWARD, "s")
    assert [cell.value for cell in book["Residual"]["B"][1:]] == [term.n for term in EVERYTHING.terms]
    assert {"Check values", "Further residual terms", "Correlations", "Ancillary equations"} < set(book.sheetnames)


def test_latex_tables():
    text = render(replace(EVERYTHING, name=AWKWARD, correlations={}), "latex")
    assert text.count(r"\begin{table}") == text.count(r"\end{table}") == 5
    assert "$-1.2879140374971$" in text
    assert r"a\_b\$\%" in text
    for columns, body in re.findall(r"\\begin\{tabular\}\{(\w+)\}\n(.*?)\\end\{tabular\}", text, re.DOTALL):
        assert {line.count("&") + 1 for line in body.splitlines() if line != r"\hline"} == {len(columns)}


def test_unknown_formats(tmp_path):
    for path, format, words in [("a.txt", None, "does not tell the format"), ("a", "word", "choose json, coolprop")]:
        with pytest.raises(InputError, match=words):
            save_equation(ZDE, tmp_path / path, format)


TEXT = st.text(st.sampled_from("=+-@\\{}$%&_^~#\"',; \t\r\n\0aρ1"), min_size=1, max_size=12)


@given(TEXT)
def test_text_stays_text(text):
    unescaped = re.sub(r"\\text\w+\{\}|\$\\rho\$|\\[&%$#_{}]", "", latex_escape(text))
    assert not set(unescaped) & set("\\{}$%&_^~#\n")
    ((cell, number),) = csv.reader(io.StringIO(csv_text([[text, -1.5]]), newline=""))
    assert number == "-1.5"
    assert not cell.lstrip().startswith(("=", "+", "-", "@")) or re.fullmatch(r"[-+]1+", cell)
    assert openpyxl.load_workbook(io.BytesIO(xlsx_bytes({text: [[text]]}))).active["A1"].data_type == "s"
