import os
import re
import subprocess
import sys
from contextlib import suppress
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import fitbench
from fitbench.cli import main, summary

pytestmark = pytest.mark.long


@pytest.fixture(scope="module")
def recipe(tmp_path_factory):
    """The example with 40 more sets of vapor pressures, every other one biased and each with a column too many."""
    path = fitbench.copy_example("rc318", tmp_path_factory.mktemp("summary"))
    T = np.array([280.0, 300, 320])
    p = fitbench.fit(path, workers=1).equation.saturation(T).p
    (more := path.parent / "more").mkdir()
    for n in range(40):
        rows = "".join(f"{t},{value * (1 + 1e-5 * n + 0.05 * (n % 4 == 0))},1\n" for t, value in zip(T, p, strict=True))
        (more / f"Lab {n}.csv").write_text(f"T/K,psat/Pa,humidity\n{rows}")
    path.write_text(path.read_text() + '\n[[data]]\npath = "more"\n')
    return path


def test_many_sets_end_in_one_screen_unless_all_is_asked_for(recipe, tmp_path, capsys):
    main(["fit", str(recipe), "--out", str(tmp_path)])
    out, err = capsys.readouterr()
    ending = out + err.partition("more notes are in the report")[2]
    assert sum(len(line) // 101 + 1 for line in ending.splitlines()) <= 24
    assert out.startswith("Expected error on new data")
    assert "All 45 data sets are in the report" in out
    main(["fit", str(recipe), "--out", str(tmp_path), "--verbose"])
    out, err = capsys.readouterr()
    assert (out.count("Lab "), err.count("humidity")) == (40, 40)


def test_a_terminal_gets_a_bar_in_place_of_lines(recipe, tmp_path):
    ours, theirs = pytest.importorskip("pty").openpty()
    command = [sys.executable, "-m", "fitbench", "fit", recipe, "--out", tmp_path]
    shown, environment = b"", os.environ | {"TERM": "xterm", "COLUMNS": "100", "PYTHONIOENCODING": "utf-8"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=theirs, env=environment) as process:
        os.close(theirs)
        with suppress(OSError), open(ours, "rb", buffering=0) as terminal:  # a closed terminal ends with an error
            while chunk := terminal.read(4096):
                shown += chunk
        assert process.stdout.read().startswith(b"Expected error")
    assert "━" in shown.decode() and "75%" in shown.decode()
    assert b"\r\nround" not in shown


@pytest.mark.parametrize("listed", [[], ["Tc"], ["Tc", "psat"]])
def test_calculated_values_alone_get_a_table_whatever_a_handbook_adds(listed, capsys):
    rows = [(f"Set {n}", f"Set {n}", "rho", "calculated") for n in range(6)]
    rows += [(f"Handbook {name}", "Handbook", name, "derived") for name in listed]
    points = pd.DataFrame(rows, columns=["dataset", "source", "property", "kind"])
    points = points.assign(use="fitted", reason="", copy_of="", region="liquid", calculated=1.0, deviation=0.25)
    points["T"] = np.where(points["property"] == "Tc", np.nan, 300.0)
    summary._print_by_property(SimpleNamespace(points=points, aad=points))
    out = capsys.readouterr().out
    assert "these are the deviations of the calculated values" in out
    assert re.search(r"(?i)density +6 +6 +0\.25", out)
