import json

import pytest

import fitbench
from fitbench.cli import main
from fitbench.data import write_table
from fitbench.kinds.equation.fitting import auto


@pytest.fixture(autouse=True)
def fewer_tries(monkeypatch):
    for name, value in {"STARTS": 2, "FINALISTS": 1, "MOST_ADDED_TERMS": 1}.items():
        monkeypatch.setattr(auto, name, value)


def test_the_written_recipe_reproduces_the_equation(campaign, tmp_path, capsys):
    write_table(campaign, tmp_path / "points.csv")
    out = tmp_path / "out"
    arguments = [
        "auto",
        str(tmp_path / "points.csv"),
        "--Tc",
        "438.86K",
        "--folds",
        "0",
        "--workers",
        "1",
        "--out",
        str(out),
    ]
    assert main(arguments) == 0
    said = capsys.readouterr().err
    assert "critical density starts at" in said
    assert "C rho is biased" in said
    assert {"equation.json", "coolprop.json", "aad.csv", "report.html", "fit.toml"} <= {
        path.name for path in out.iterdir()
    }
    assert fitbench.fit(out / "fit.toml").equation == fitbench.load_equation(out / "equation.json")
    assert main(["uncertainty", str(out), "T=300K", "p=10MPa", "--json"]) == 0
    assert 0.01 < json.loads(capsys.readouterr().out)["rho"] < 0.3


def test_names_the_one_input_that_it_needs(campaign):
    with pytest.raises(fitbench.InputError, match=r"critical temperature.*the argument Tc"):
        fitbench.auto(campaign[campaign["property"] == "w"], handbook=False, workers=1)


def test_fits_vapor_sound_speeds_alone_and_warns_of_the_liquid(campaign):
    result = fitbench.auto(campaign[campaign["dataset"] == "D w"], Tc=438.86, folds=0, workers=1)
    assert result.passed
    assert result.points["deviation"].abs().mean() < 0.025
    assert any("in the liquid: density" in warning for warning in result.warnings)
