"""Every kind of .tex file compiles in a bare article and stays on the page."""

import os
import random
import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fitbench
from fitbench.cli import main
from fitbench.eos.ideal import Einstein, Power
from fitbench.eos.terms import FormulaTerm, Term
from fitbench.formats.escaping import latex_escape
from fitbench.report import compare
from fitbench.report.tables.aad_table import aad_latex

CASES = Path(__file__).with_name("cases")
BLOCKS = [(0x20, 0x52F), (0x1E00, 0x22FF), (0x3000, 0x30FF), (0x4E00, 0x4E20), (0xAC00, 0xAC20), (0xFB00, 0xFB06)]
BLOCKS += [(0x5D0, 0x5EA), (0xFF01, 0xFF9F), (0x1F600, 0x1F603), (0xDC80, 0xDC81)]
CHARACTERS = [chr(code) for low, high in BLOCKS for code in range(low, high + 1)]
AWKWARD = ["W" * 400, "张伟" * 200, "Ẫ Å " * 100, "Щ" * 99, "a. " * 300, "[1] *", "m@%" * 50]


@pytest.fixture
def typeset(tmp_path):
    if not shutil.which("pdflatex"):
        if os.environ.get("CI"):
            pytest.fail("pdflatex is missing, and CI must not skip the tests that need it")
        pytest.skip("needs pdflatex (Debian: texlive-latex-base and texlive-latex-recommended)")

    def run(text, options=""):
        (tmp_path / "part.tex").write_text(text, "ascii")
        document = rf"\documentclass[{options}]{{article}}\begin{{document}}Text.\par\input{{part}}\end{{document}}"
        (tmp_path / "main.tex").write_text(document)
        command = ["pdflatex", "-interaction=batchmode", "-halt-on-error", "-no-shell-escape", "main.tex"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=120)
        log = (tmp_path / "main.log").read_text("latin-1")
        assert done.returncode == 0, log[-1500:]
        assert re.findall(r"(?:Overfull|Float too large|Missing character).*", log) == []

    return run


@pytest.fixture(scope="module")
def r23():
    return fitbench.load_equation("r23-penoncello2003")


def test_an_ogonek_and_a_stroke(tmp_path, typeset):
    assert main(["compare", "r23-penoncello2003", str(CASES / "ogonek.csv"), "--out", str(tmp_path / "out")]) == 0
    typeset((tmp_path / "out/aad.tex").read_text("utf-8"))


def test_every_letter_compiles(typeset):
    typeset(r"\raggedright " + " ".join(map(latex_escape, CHARACTERS)))


@pytest.mark.parametrize(
    ("text", "printed"),
    [
        ("Mondéjar Šedivý", r"Mond\'{e}jar \v{S}ediv\'{y}"),
        ("Mari\u0301a", r"Mar\'{\i}a"),
        ("Жуков Щербаков", "Zhukov Shcherbakov"),
        ("Þór Ħal", r"Th\'{o}r Hal"),
        ("Ωμ ≈ 5 ℃", r"$\Omega$$\mu$ $\approx$ 5 $^\circ$C"),
        ("タナカ 김 张", "tanaka gim {[}U+5F20{]}"),
    ],
)
def test_what_the_fonts_lack_stays_legible(text, printed):
    assert latex_escape(text) == printed


@pytest.mark.parametrize(("names", "options"), [("usual", ""), ("usual", "12pt"), ("awkward", "")])
def test_seventy_sources_in_every_column(r23, typeset, names, options):
    draw = random.Random(0)
    sources = [f"Author{i} and Colleague ({1950 + i})" for i in range(70)]
    if names == "awkward":
        sources = AWKWARD + ["".join(draw.choices(CHARACTERS[:-2], k=draw.randint(1, 40))) for _ in range(63)]
    states = [
        ("psat", {"value": [1e3, 5e6]}),
        ("rho", {"p": [1e-3, 1e8], "value": [1e-6, 2e4]}),
        ("B", {"value": -1e-4}),
    ]
    data = pd.concat(
        fitbench.make_frame("R23", property=states[i % 3][0], T=[250, 310], source=source, **states[i % 3][1])
        for i, source in enumerate(sources)
    )
    summary = compare(r23, data, second=r23).assign(use="held out", aad_before=1e5, aad_by_dataset=12.0)
    text = aad_latex(summary.assign(aad_by_isotherm=0.1), "张" * 500 if names == "awkward" else r23.name)
    typeset(text, options)
    assert names == "awkward" or all(f"Author{i} " in text for i in range(70))


def test_every_digit_of_a_long_equation(r23, tmp_path, typeset):
    draw = np.random.default_rng(0)
    shape = ("t", "g", "eta", "epsilon", "beta", "gamma", "m", "h")
    terms = [Term(-1e-13 * draw.random(), d=2, l=1, **{key: 1 + draw.random() for key in shape}) for _ in range(50)]
    long = "n * delta * (" + " + ".join(["a_rather_long_name*tau^2"] * 25) + ")"
    formulas = [FormulaTerm(long, {"n": 1e-20, "a_rather_long_name": 0.1})]
    formulas += [FormulaTerm(f"n*delta*tau^{i}", {"n": 1e-20}) for i in range(60)]
    ideal = replace(r23.ideal, einstein=(Einstein(1 / 3, 1e3 / 3, 1 / 7),) * 50, power=(Power(1e-9 / 3, 1 / 3),))
    equation = replace(r23, terms=(*r23.terms, *terms), formulas=tuple(formulas), ideal=ideal)
    equation = replace(equation, name=AWKWARD[0], source=AWKWARD[1], fluid=replace(r23.fluid, name=AWKWARD[3]))
    fitbench.save_equation(equation, tmp_path / "equation.tex")
    typeset(text := (tmp_path / "equation.tex").read_text())
    assert all(repr(getattr(term, key)) in text for term in terms for key in shape)


@pytest.mark.filterwarnings("ignore:the latex export leaves out")
def test_the_built_in_equations(tmp_path, typeset):
    names = ("r1233zde-akasaka2022", "r23-penoncello2003", "rc318-kapoor1956")
    for name in names:
        fitbench.save_equation(fitbench.load_equation(name), tmp_path / f"{name}.tex")
    typeset("".join((tmp_path / f"{name}.tex").read_text() for name in names))


@pytest.mark.parametrize("arguments", [["T=120:299:0.1K"], ["p=0.1,1,50MPa", "--isobars"]])
def test_property_tables(tmp_path, typeset, arguments):
    assert main(["table", "r23-penoncello2003", *arguments, "-o", str(tmp_path / "table.tex")]) == 0
    typeset((tmp_path / "table.tex").read_text())
