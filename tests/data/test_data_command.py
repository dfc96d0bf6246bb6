import json

import pytest

from fitbench.cli import main
from fitbench.data import read_data

TWO_FLUIDS = "fluid,source,T/K,p/MPa\nR23,=1+1 <script> a_b$%,250,1.26\nR23,,260,1.73\npropane,Abel 1990,250,0.218\n"


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "two.csv"
    path.write_text(TWO_FLUIDS)
    return str(path)


def test_lists_data_sets(root, capsys):
    assert main(["data", str(root / "datasets/r23"), "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["fluid"]["name"] == "R23"
    assert {entry["kind"]: entry["n"] for entry in result["datasets"]} == {"derived": 6, "measured": 214}


def test_lists_fluids_when_there_are_several(table, capsys):
    assert main(["data", table, "--json"]) == 0
    fluids = json.loads(capsys.readouterr().out)["fluids"]
    assert [(entry["name"], entry["points"]) for entry in fluids] == [("R23", 2), ("Propane", 1)]


def test_flags_map_columns_and_override_lines(table, capsys):
    flags = ["--fluid", "R290", "--column", "p/MPa=p/bar", "--set", "unit check=off", "--set", "kind=derived"]
    assert main(["data", table, *flags]) == 0
    assert capsys.readouterr().out.splitlines()[-1].split()[-5:] == ["derived", "1", "250", "0.0218", "two.csv"]


def test_the_page_and_its_files_keep_text_as_text(table, tmp_path):
    out = tmp_path / "out"
    assert main(["data", table, "--fluid", "R23", "--out", str(out)]) == 0
    page = (out / "data.html").read_text(encoding="utf-8")
    assert "<script>" not in page and "&lt;script&gt; a_b$%" in page
    assert "passed over 1 point in the files: other fluids (1)" in page
    assert "'=1+1" in (out / "datasets.csv").read_text(encoding="utf-8")
    assert sorted(path.name for path in (out / "figures").iterdir()) == ["data-map.png", "data-psat.png"]
    assert len(read_data(out / "measurements.csv")) == len(read_data(tmp_path, "R23")) == 2


def test_bad_input_is_one_line_and_status_2(tmp_path, capsys):
    assert main(["data", str(tmp_path / "absent.csv")]) == 2
    assert capsys.readouterr().err == f"error: {tmp_path / 'absent.csv'}: no such file or folder\n"
