"""Equations from a name or from constants alone, and what a fit says of points and fluids that it doubts."""

import json

import pytest

import fitbench
from fitbench.cli import main
from fitbench.errors import InputError

pytestmark = pytest.mark.long

DEUTERATED = "InChI=1S/C6H6/c1-2-4-6-5-3-1/h1-6H/i1D,2D,3D,4D,5D,6D"


@pytest.fixture
def cases(root):
    return root / "tests/data/cases"


def from_name(name, **settings):
    return fitbench.fit({"fluid": {"name": name, "handbook": True}}, **settings)


def test_acetonitrile_is_as_dense_as_it_is_and_no_handbook_is_blamed(tmp_path, capsys):
    assert main(["auto", "--fluid", "acetonitrile", "--workers", "1", "--out", str(tmp_path)]) == 0
    said = capsys.readouterr().err
    assert "biased" not in said and "Acetonitrile (C2H3N, CAS 75-05-8)" in said
    equation = fitbench.load_equation(tmp_path)
    assert fitbench.flash(equation, T=298.15, p=1e5).rho * equation.molar_mass == pytest.approx(776.6, rel=6e-3)


# The saturated liquid in kg/m3, by Perry's handbook (8th edition) and the published equations. No fit reads those.
@pytest.mark.parametrize(
    ("name", "T", "density", "percent"),
    [
        ("hydrogen cyanide", 274.0, 713.6, 1),
        ("acrylonitrile", 321.0, 775.0, 1),
        ("nitromethane", 353.0, 1052.0, 1),
        ("1-butyne", 264.0, 688.5, 1),
        ("R123", 274.0, 1524.1, 1),
        ("ethylene", 169.4, 567.6, 1),
        ("R152a", 232.0, 1045.6, 2),
    ],
)
def test_wrong_rows_no_longer_decide(name, T, density, percent):
    result = from_name(name)
    error = 100 * abs(result.equation.saturation(T).liquid.rho * result.equation.molar_mass / density - 1)
    assert result.passed
    assert error < min(percent, result.uncertainty.band("rho_liquid", T))


def test_a_row_that_is_left_out_and_a_density_that_is_unsure_are_reported():
    assert any(note.startswith("Left out") and "McGarry" in note for note in from_name("chlorocyclohexane").notes)
    assert any("density is in doubt" in text for text in from_name("nitric oxide").warnings)
    assert any("density is an estimate" in text for text in from_name("R32").warnings)


def test_missing_constants_are_named(capsys, tmp_path):
    assert main(["auto", "--fluid", "HFE-7500", "--Tc", "534K", "--out", str(tmp_path)]) == 2
    said = capsys.readouterr().err
    assert "(--pc)" in said and "(--Tb)" in said and "--Tc" not in said
    with pytest.raises(InputError, match=r"critical temperature \(the argument Tc\)"):
        fitbench.auto(formula="C3H8", pc=4.25e6, omega=0.15)


def test_the_webbook_supplies_what_the_other_lists_lack():
    result = from_name("hydrogen peroxide")
    assert "WebBook" in result.fixed_points.set_index("name")["source"]["Tc"]
    assert result.equation.saturation(298.15).liquid.rho * result.equation.molar_mass == pytest.approx(1442, rel=5e-3)


def test_an_inchi_with_isotopes():
    problem = fitbench.Problem([], inchi=DEUTERATED, Tc=560.7, pc=4.9e6, Tb=352.3)
    assert problem.equation().molar_mass == pytest.approx(0.08415, rel=1e-4)
    with pytest.raises(InputError, match="another molecule than Benzene"):
        fitbench.auto(fluid="benzene", inchi=DEUTERATED)


def test_a_mistyped_temperature_does_not_become_the_triple_point(cases, tmp_path, capsys):
    assert main(["auto", str(cases / "frozen-typo.csv"), "--folds", "0", "--workers", "1", "--out", str(tmp_path)]) == 0
    assert "frozen-typo.csv, line 11 (37 K)" in capsys.readouterr().err
    assert json.loads((tmp_path / "coolprop.json").read_text())["EOS"][0]["Ttriple"] == pytest.approx(90.69, abs=0.05)


@pytest.mark.parametrize(("below", "coldest"), [([80], 90.7), ([88, 85, 82], 82), ([88, 85, 82, 50], 82), ([90], 90)])
def test_only_a_series_of_points_takes_the_range_below_the_triple_point(cases, tmp_path, below, coldest):
    rows = [row for row in (cases / "frozen-typo.csv").read_text().splitlines() if not row.startswith("37,")]
    (path := tmp_path / "cold.csv").write_text("\n".join(rows + [f"{T},6,{575 - 1.32 * T}" for T in below]))
    assert fitbench.Problem(path, handbook=True).equation().T_min == pytest.approx(coldest, abs=0.05)


def test_a_fluid_with_a_rounded_molar_mass_does_not_follow_its_own_equation(cases):
    notes = fitbench.Problem(fitbench.Data(cases / "own-equation", metadata={"molar mass": "44 g/mol"})).fit().notes
    [followed] = [note for note in notes if "follows similar fluids, mainly" in note]
    assert "Propane" not in followed
    assert any("Left out as possibly its own" in note and "Propane" in note for note in notes)


@pytest.mark.parametrize("select", [[], [fitbench.Select(use="fit")]])
def test_a_rejected_row_is_only_compared(cases, select):
    points = fitbench.Problem(cases / "phase-liquid-gas.csv", fluid="toluene", handbook=True, select=select).points
    assert points["use"][points["file"] != ""].tolist() == ["fitted", "fitted", "compared", "fitted", "fitted"]


def test_copies_of_a_set_have_no_rows_and_are_not_counted(campaign, tmp_path):
    own = campaign[campaign["dataset"] == "A psat"]
    copies = [own.assign(dataset=f"Z{n} psat", source=f"Z{n}") for n in range(3)]
    result = fitbench.Problem([campaign, *copies], Tc=438.86).fit()
    assert sorted(result.aad["dataset"]) == sorted(set(campaign["dataset"]))
    page = result.save(tmp_path).read_text("utf-8")
    assert "in 7 of 7 data sets" in page and "only repeat others: 3 data sets" in page and "duplicate of A psat" in page


def test_a_result_names_the_checks_that_it_waives(root):
    result = fitbench.fit(root / "fits/r23.toml")
    waived = [check.name for check in result.shape if not check.passed]
    assert result.passed and waived
    assert f"(waived: {', '.join(waived)})" in repr(result)
