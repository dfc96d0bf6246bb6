"""Run every command and every line of Python in the tutorials, in order."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from fitbench.cli import main

ROOT = Path(__file__).parent.parent
EXPECTED = {
    "refit": (r"density moved by 0\.0\d+ %", "r23/R23.FLD"),
    "docs-refit": (r"(?s)Better\. With \d+ isotherms.*No measurable change", "r23/R23.FLD"),
    "blend": (r"(?s)281\.7\d+ +10 +bubble.*\n281\.7[4-7]", "blend/report.html"),  # the data's model has 281.757 K
    "figure": (r"Pires 1999 w +214 +0\.37[01]", "sound-speed.svg"),
    "forms": (r"short and ours: median deviation 0\.\d+ % fitted", "rc318/search/search.html"),
    "simulation": (r"RC318 +judges it +0\.\d+", "shared/form.toml"),
}


def code_of(page):
    return tuple(re.findall(r"```(sh|python)\n(.*?)```", page.read_text("utf-8"), re.DOTALL))


def tutorials():
    """Today's, and those of earlier releases wherever their code differs."""
    pages = [*sorted(ROOT.glob("tests/released/*/tutorials/*.md")), *sorted(ROOT.glob("docs/tutorials/*.md"))]
    for page in {code_of(page): page for page in pages}.values():
        marks = [pytest.mark.long] * (page.stem == "forms")
        yield pytest.param(page, id=f"{page.parents[1].name}-{page.stem}", marks=marks)


@pytest.mark.parametrize("page", list(tutorials()))
def test_tutorial(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, code in code_of(page):
        if language == "python" and "OVERWRITE" in code:  # it changes CoolProp for the whole process
            print(subprocess.run([sys.executable, "-c", code], check=True, capture_output=True, text=True).stdout)
            continue
        if language == "python":
            exec(code, names)
            continue
        for program, *arguments in map(shlex.split, code.splitlines()):
            assert program == "fitbench"
            assert main(arguments) == 0
    printed, file = EXPECTED.get(f"{page.parents[1].name}-{page.stem}", EXPECTED[page.stem])
    assert re.search(printed, capsys.readouterr().out)
    assert (tmp_path / file).stat().st_size > 1000


def test_links_between_pages_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]:
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
