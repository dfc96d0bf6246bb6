"""The docstrings' examples, the reference that is made from them, and the notebook."""

import doctest
import re
import runpy
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import fitbench


@pytest.mark.parametrize(
    "name", [name for name in fitbench.__all__ if not name.endswith(("Error", "Warning", "SearchResult"))]
)
def test_a_docstring_has_an_example_that_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {key: getattr(fitbench, key) for key in fitbench.__all__} | {"np": np, "pd": pd}
    tests = doctest.DocTestFinder().find(getattr(fitbench, name), name, globs=names)
    assert any(test.examples for test in tests)
    assert [doctest.DocTestRunner().run(test).failed for test in tests] == [0] * len(tests)


def test_the_references_are_up_to_date(root):
    for file, page in runpy.run_path(str(root / "tools/write_api.py"))["PAGES"].items():
        assert page() == (root / "docs" / file).read_text("utf-8"), "run tools/write_api.py"


@pytest.mark.long
def test_the_notebook_runs(root, tmp_path):
    notebook = runpy.run_path(str(root / "tools/run_notebook.py"))["executed"](tmp_path)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 2
    assert "The recipe gives the same equation: True" in "".join(output.get("text", "") for output in outputs)
    assert (tmp_path / "rc318/out/report.html").exists()


def test_the_program_of_the_design_runs_as_printed(shared, tmp_path):
    [program] = re.findall(r"```python\n(.*?)```", (shared / "DESIGN.md").read_text("utf-8"), re.DOTALL)
    fitbench.copy_example("rc318", tmp_path / "rc318")
    program += "\nassert other.passed and other.equation.terms[8].d == 3 and len(table) == 2\nprint(table.columns)"
    done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "criterion" in done.stdout
