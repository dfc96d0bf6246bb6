"""Every measurement counts, with one molar mass; predictions count only when they are asked for."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fitbench
from fitbench.cli import main
from fitbench.data import write_table
from fitbench.fluids import Fluid
from fitbench.kinds.equation.fitting import auto
from fitbench.kinds.equation.setup.preparation import prepare
from fitbench.settings.recipes.read import load_recipe

CASES = Path(__file__).with_name("cases")
PREDICTED = str(CASES / "predicted.xml")
R = 8.314462618
REFIT = {"start": {"equation": "r1233zde-akasaka2022"}}


def planned(recipe, data=None):
    return prepare(load_recipe(recipe).spec.changed(beside=None if data is None else fitbench.Data(data)))


@pytest.fixture
def rc318(root):
    paths = [str(path) for path in sorted((root / "datasets/rc318").glob("*.csv")) if "wavenumbers" not in path.name]
    return {"fluid": {"name": "RC318", "Tc": "388.47 K"}, "data": [{"path": paths}]}


def test_predictions_are_only_compared(tmp_path):
    assert main(["init", "rc318", str(tmp_path)]) == 0
    with (tmp_path / "fit.toml").open("a") as recipe:
        recipe.write(f"\n[[data]]\npath = '{PREDICTED}'\n")
    result = fitbench.fit(tmp_path / "fit.toml")
    assert "Example 2020 cp #1" not in set(result.datasets["dataset"])
    calculated = result.points[result.points["kind"] == "calculated"]
    assert calculated.groupby(["property", "use"]).size().to_dict() == {("cp", "compared"): 10, ("cp0", "fitted"): 11}
    assert any("Calculated values are only compared: Example 2020 cp #1" in note for note in result.notes)


@pytest.mark.parametrize(
    ("entry", "select", "use"),
    [
        ({}, [], "compared"),
        ({"use": "fit"}, [], "fitted"),
        ({"uncertainty": "5 %"}, [], "fitted"),
        ({}, [{"weight": 2}], "compared"),
        ({}, [{"kind": "calculated", "use": "fit"}], "fitted"),
        ({}, [{"kind": ["derived", "calculated"], "use": "exclude"}], "excluded"),
    ],
)
def test_ways_to_ask(rc318, entry, select, use):
    points = planned(rc318 | {"data": [*rc318["data"], {"path": PREDICTED, **entry}], "select": select}).points
    assert set(points["use"][points["property"] == "cp"]) == {use}
    assert set(points["use"][points["kind"] == "measured"]) == {"fitted"}


def test_synthetic_data_that_are_meant_are_fitted(rc318, campaign, scratch, tmp_path):
    made = fitbench.make_frame("RC318", property="cp", T=[250, 260], p=2e6, value=[220, 224])
    for frame in (made, fitbench.read_data(PREDICTED)):
        points = planned(rc318, frame).points
        assert set(points["use"][points["property"] == "cp"]) == {"fitted"}
    write_table(campaign, tmp_path / "synthetic.csv")
    job = planned(scratch | {"data": [{"path": str(tmp_path / "synthetic.csv")}]})
    assert set(zip(job.points["use"], job.points["kind"], strict=True)) == {("fitted", "calculated")}


@pytest.mark.parametrize("wanted", [False, True])
def test_auto_has_the_same_rule(rc318, monkeypatch, wanted):
    def stop(job, count):
        calculated = job.points[(job.points["kind"] == "calculated") & (job.points["file"] != "")]
        raise RuntimeError(set(calculated["use"]))

    monkeypatch.setattr(auto, "starting_jobs", stop)
    with pytest.raises(RuntimeError, match=f"^{{'{'fitted' if wanted else 'compared'}'}}$"):
        fitbench.auto([*rc318["data"][0]["path"], PREDICTED], Tc=388.47, fit_calculated=wanted, workers=1)


def test_a_refit_has_one_molar_mass(tmp_path, capsys):
    pytest.importorskip("CoolProp")
    result = fitbench.fit(CASES / "refit-molar-mass.toml")
    assert result.equation.molar_mass == result.equation.fluid.molar_mass == pytest.approx(0.1702, rel=1e-12)
    fitbench.save_equation(result.equation, tmp_path / "equation.json")
    table = shutil.copy(CASES / "refit-molar-mass.csv", tmp_path)
    for options in ([], ["--fluid", "R227ea"], ["--set", "molar mass=171 g/mol"]):
        assert main(["compare", str(tmp_path / "equation.json"), table, "--json", *options]) == 0
        assert json.loads(capsys.readouterr().out)[0]["aad"] < 0.002
    with pytest.warns(fitbench.FitbenchWarning, match=r"read with a molar mass of 170\.02.* has 170\.2 g/mol"):
        fitbench.report.compare(result.equation, fitbench.read_data(table, "R227ea"))


@pytest.mark.parametrize(("fluid", "grams"), [({}, 170.2), ({"molar_mass": "170.5 g/mol"}, 170.5)])
def test_a_tables_molar_mass_serves_all_data_and_the_equation(tmp_path, fluid, grams):
    shutil.copy(CASES / "refit-molar-mass.csv", tmp_path / "a.csv")
    (tmp_path / "b.csv").write_text("# molar mass: 170.2 g/mol\nT/K,p/MPa,rho/(kg/m3)\n260,5,1552.86\n")
    job = planned({"fluid": {"name": "R227ea", "Tc": "374.9 K", **fluid}, "data": [{"path": str(tmp_path)}]})
    assert job.start.molar_mass == pytest.approx(grams / 1e3)
    assert list(job.points["value"].iloc[[0, -1]] * job.start.molar_mass) == pytest.approx([1552.86] * 2)
    assert any("b.csv states" in note for note in job.notes)


def test_a_critical_pressure_is_fitted_with_the_few_other_data():
    result = fitbench.fit({"data": [{"path": str(CASES / "few-data-pc-ignored.csv")}]})
    equation = result.equation
    assert result.passed
    assert set(result.points["use"]) == {"fitted"}
    assert equation.critical.p == pytest.approx(4.69e6, abs=1e4)
    assert equation.saturation(329.2).p == pytest.approx(101325, rel=1e-3)
    assert equation.density(293.15, 101325) * equation.molar_mass == pytest.approx(790.2, rel=1e-3)


@pytest.fixture(scope="module")
def critical(truth, calculated):
    """A critical point a little off the start's, and cold vapor pressures that have no objection."""
    values = np.array([439.2, 3.6e6, 3680.0])
    point = fitbench.make_frame(truth.fluid, property=["Tc", "pc", "rhoc"], value=values, u=values * [2e-5, 2e-4, 1e-3])
    return pd.concat([point, calculated("psat", np.linspace(250, 300, 10))], ignore_index=True)


def test_a_refit_follows_a_new_critical_point(critical):
    found = fitbench.fit(REFIT, critical).equation.critical
    assert (found.T, found.p, found.rho) == pytest.approx((439.2, 3.6e6, 3680), rel=5e-5)


def test_a_fixed_point_that_cannot_be_fitted_says_why(critical):
    points = planned(REFIT | {"fluid": {"Tc": "438.86 K"}}, critical).points
    assert points[["use", "reason"]].head(3).to_numpy().tolist() == [
        ["compared", "the recipe fixes Tc"], ["fitted", ""], ["fitted", ""]
    ]  # fmt: skip


def harmonic(constant, thetas, T):
    x = np.array(thetas)[:, None] / T
    return R * (constant + (x**2 * np.exp(-x) / (1 - np.exp(-x)) ** 2).sum(axis=0))


def test_a_heavy_diatomic():
    equation = fitbench.fit({"data": [{"path": str(CASES / "heavy-diatomic-cp0.csv")}]}).equation
    T = np.linspace(250, 1200, 20)
    assert equation.state(T, 0.0).cp0 == pytest.approx(harmonic(3.5, [310], T), rel=1e-4)


@pytest.mark.parametrize(
    ("formula", "constant", "thetas"),
    [
        ("Xe", 2.5, [1e5]),
        ("", 2.5, [1e5]),
        ("N2", 3.5, [3352]),
        ("C2H2", 3.5, [880, 880, 1050, 1050, 2840, 4730, 4850]),
        ("SnCl4", 4.0, [150, 150, 193, 193, 193, 527, 580, 580, 580]),
    ],
)
def test_the_start_follows_the_cp0_of_any_molecule(formula, constant, thetas):
    T, fluid = np.geomspace(100, 2000, 14), Fluid("made up", formula=formula, molar_mass=None if formula else 0.13)
    cp0 = harmonic(constant, thetas, T)
    data = fitbench.make_frame(fluid, property="cp0", T=T, value=cp0, u=1e-3 * cp0)
    start = planned({"fluid": {"Tc": "300 K", "rhoc": "8 mol/dm3"}}, data).start
    assert start.state(T, 0.0).cp0 == pytest.approx(cp0, rel=3e-4)


def test_an_end_point_that_is_printed_again_counts_once(shared):
    job = planned({"fluid": {"name": "R125"}, "data": [{"path": str(shared / "outside/thermoml")}]})
    ends = job.points[job.points["dataset"].str.endswith("psat end points")]
    fitted = job.points[(job.points["use"] == "fitted") & (job.points["property"] == "psat")]
    assert len(ends) > 50
    assert not fitted.duplicated(["T", "value"]).loc[ends.index.intersection(fitted.index)].any()
