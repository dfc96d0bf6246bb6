import json

import pytest

from fitbench.cli import main
from fitbench.report.pages import write

R23, R1233ZDE = "r23-penoncello2003", "r1233zde-akasaka2022"


@pytest.fixture
def pires(root):
    return str(root / "datasets/r23/pires1999_sound_speed.csv")


def test_compare_prints_a_table_or_json(pires, capsys):
    assert main(["compare", R23, pires]) == 0
    assert "0.371" in capsys.readouterr().out.split()
    assert main(["compare", R23, pires, "--json"]) == 0
    (row,) = json.loads(capsys.readouterr().out)
    assert (row["property"], row["n"], round(row["aad"], 3), row["aad_p"]) == ("w", 214, 0.371, None)


def test_compare_writes_a_folder(pires, tmp_path, capsys):
    assert main(["compare", R23, pires, "--second", R23, "--out", str(tmp_path), "--format", "svg", "--json"]) == 0
    (row,) = json.loads(capsys.readouterr().out)
    assert row["aad_second"] == row["aad"]
    for name in ("aad.csv", "aad.tex", "aad.xlsx", "points.csv", "figures/w.svg"):
        assert (tmp_path / name).stat().st_size
    assert ">0.371<" in (tmp_path / "comparison.html").read_text(encoding="utf-8")


def test_columns_and_settings(tmp_path, capsys):
    table = tmp_path / "run.csv"
    table.write_text("first,second\n-82.018,1.01325\n")  # the normal boiling point of Penoncello et al.
    mapping = ["--column", "first=T/degC", "--column", "second=psat/bar", "--set", "source=My run"]
    assert main(["compare", R23, str(table), *mapping, "--json"]) == 0
    (row,) = json.loads(capsys.readouterr().out)
    assert row["source"] == "My run"
    assert row["aad"] < 0.01


def test_check(tmp_path, capsys, monkeypatch):
    assert main(["check", R1233ZDE]) == 0
    assert "18 of 18 checks passed" in capsys.readouterr().out
    monkeypatch.setattr(write, "SHAPE_DIAGRAMS", ("virials",))
    assert main(["check", R23, "--json", "--out", str(tmp_path)]) == 1
    assert {entry["name"] for entry in json.loads(capsys.readouterr().out) if not entry["passed"]} == {
        "D",
        "PIP",
        "spinodals",
    }
    assert "passes 15 of 18 checks of physical shape. It fails the checks of the fourth virial" in (
        tmp_path / "check.html"
    ).read_text(encoding="utf-8")
    assert {path.stem for path in (tmp_path / "figures").iterdir()} == {"virials", "p-h", "T-s"}


def test_plot(pires, tmp_path, capsys):
    path = tmp_path / "a.svg"
    assert main(["plot", R23, "w", pires, "-o", str(path), "--panels", "1", "--limit", "1", "--unit", "p=bar"]) == 0
    assert "$p$ / bar" in path.read_text(encoding="utf-8")
    assert main(["plot", R23, "w-T", "-o", str(path), "--isobars", "1, 50bar,critical", "--x-range", "200,400"]) == 0
    assert "Isobars: 1, 5, 4.83" in path.read_text(encoding="utf-8")
    assert main(["plot", "--list"]) == 0
    assert "psat-temperature" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["compare", R23, "missing.csv"], "missing.csv"),
        (["compare", "missing.json", "a.csv"], "missing.json"),
        (["compare", R23, "a.csv", "--column", "T"], "NAME=VALUE"),
        (["check", R23, "--format", "pdf"], "needs --out"),
        (["plot", R23, "nonsense", "-o", "a.png"], "no plot 'nonsense'"),
        (["plot", R23, "T-s", "-o", "a.png", "--x-range", "1"], "x_range"),
    ],
)
def test_bad_input_is_one_line(arguments, cause, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(arguments) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert cause in err


def test_an_option_that_takes_one_value_warns_if_it_is_repeated(pires, capsys):
    assert main(["compare", "r23-penoncello2003", str(pires), "--fluid", "R32", "--fluid", "R23"]) == 0
    assert "--fluid takes one value and was given 2 times, so only the last is used" in capsys.readouterr().err
