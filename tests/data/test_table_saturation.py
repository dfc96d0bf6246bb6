"""Tables that lie on the saturation curve without saying so, those that only come near it, and acentric factors."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fitbench.data import read_data
from fitbench.errors import InputError

PropsSI = pytest.importorskip("CoolProp.CoolProp").PropsSI

CASES = Path(__file__).with_name("cases")
SIDES = ("saturated liquid", "saturated vapor")
FLUIDS = ["Propane", "Water", "R134a", "Nitrogen", "CarbonDioxide", "Toluene", "Ammonia", "Hydrogen"]
DENSITY = "T/K,p/kPa,rho/(mol/m3)"


def table(header, *columns):
    return "\n".join([header, *(",".join(f"{x:.6g}" for x in row) for row in zip(*columns, strict=True))])


def along_the_curve(fluid, output, quality, lowest=0.72, count=6):
    T = np.round(np.linspace(lowest, 0.97, count) * PropsSI("Tcrit", fluid), 2)
    return T, PropsSI("P", "T", T, "Q", 0, fluid) / 1e3, PropsSI(output, "T", T, "Q", quality, fluid)


@pytest.mark.parametrize("fluid", ["propane", None])
def test_the_sound_speed_beside_a_vapor_pressure(fluid):
    frame = read_data(CASES / "psat-and-w.csv", fluid)
    w = frame[frame["property"] == "w"]
    assert set(w["phase"]) == {"saturated liquid"}
    np.testing.assert_allclose(w["value"], PropsSI("A", "T", w["T"].to_numpy(), "Q", 0, "Propane"), rtol=1e-4)
    assert "read as saturated liquid" in frame.attrs["notes"][0]


@pytest.mark.parametrize("quality", [0, 1])
@pytest.mark.parametrize(
    ("heading", "output"), [("w/(m/s)", "A"), ("eta/(Pa s)", "V"), ("lambda/(W/m/K)", "L"), ("rho/(mol/m3)", "Dmolar")]
)
def test_the_values_tell_the_phase(read_text, heading, output, quality):
    frame = read_text(table(f"T/K,psat/kPa,{heading}", *along_the_curve("R134a", output, quality)), "R134a")
    assert list(frame[frame["property"] != "psat"]["phase"]) == [SIDES[quality]] * 6


@pytest.mark.parametrize("pressure", ["psat", "p"])
def test_a_heat_capacity_leaves_the_phase_open(read_text, pressure):
    text = table(f"T/K,{pressure}/kPa,cp/(J/mol/K)", *along_the_curve("Propane", "Cpmolar", 1))
    with pytest.raises(InputError, match=r"column 'cp.*which phase"):
        read_text(text, "propane")
    frame = read_text(text, "propane", metadata={"phase": "saturated vapor"})
    assert set(frame[frame["property"] == "cp"]["phase"]) == {"saturated vapor"}


def test_a_property_never_gets_the_density_of_the_other_phase(read_text):
    frame = read_text("T/K,rho_liquid/(mol/L),Vapor cp/(J/mol/K)\n250,12.662,68.7", "propane")
    assert frame[frame["property"] == "cp"]["rho"].isna().all()


@pytest.mark.parametrize("options", [{"fluid": "propane"}, {"molar_mass": 0.04409562}])
def test_a_saturation_table_keeps_its_vapor_pressures(options):
    frame = read_data(CASES / "sat-table-loses-psat.csv", **options)
    assert len(frame) == 12 and "saturation table" in frame.attrs["notes"][0]
    for name, output in (("psat", "P"), ("rho_liquid", "Dmolar")):
        points = frame[frame["property"] == name]
        expected = PropsSI(output, "T", points["T"].to_numpy(), "Q", 0, "Propane")
        np.testing.assert_allclose(points["value"], expected, rtol=2e-4)
    overruled = read_data(CASES / "sat-table-loses-psat.csv", metadata={"phase": "single"}, **options)
    assert list(overruled["property"]) == ["rho"] * 6


@given(st.sampled_from(FLUIDS), st.booleans(), st.integers(0, 1), st.floats(0.72, 0.9), st.integers(3, 12))
def test_any_saturation_table_is_recognized(tmp_path_factory, fluid, named, quality, lowest, count):
    path = tmp_path_factory.getbasetemp() / "saturation.csv"
    path.write_text(table(DENSITY, *along_the_curve(fluid, "Dmolar", quality, lowest, count)))
    found = read_data(path, fluid if named else None).groupby("property").size().to_dict()
    assert found == {"psat": count, ("rho_liquid", "rho_vapor")[quality]: count}


def test_two_unnamed_densities_share_their_pressure(read_text):
    (T, p, liquid), (_, _, vapor) = (along_the_curve("Propane", "Dmolar", quality) for quality in (0, 1))
    frame = read_text(table(f"{DENSITY},rho/(mol/m3)", T, p, liquid, vapor))
    assert frame.groupby("property").size().to_dict() == {"psat": 6, "rho_liquid": 6, "rho_vapor": 6}


def test_both_phases_in_one_column(read_text):
    columns = np.hstack([along_the_curve("Propane", "Dmolar", quality) for quality in (0, 1)])
    assert read_text(table(DENSITY, *columns)).groupby("property").size()[["rho_liquid", "rho_vapor"]].tolist() == [
        6,
        6,
    ]


@pytest.mark.parametrize(
    ("factor", "margin", "fluid"), [(1.05, 0, "propane"), (0.95, 0, "propane"), (1, 100, "propane"), (1, 200, None)]
)
def test_one_phase_near_the_curve_is_not_mistaken(read_text, factor, margin, fluid):
    T, psat, _ = along_the_curve("Propane", "Dmolar", 0)
    p = factor * psat + margin
    frame = read_text(table(DENSITY, T, p, PropsSI("Dmolar", "T", T, "P", 1e3 * p, "Propane")), fluid)
    assert list(frame["property"]) == ["rho"] * 6


@pytest.mark.parametrize("fluid", ["propane", None])
@pytest.mark.parametrize(("rho", "lowest"), [(500, 320), (5000, 371), (11000, 305), (5000, 300)])
def test_an_isochore_is_not_mistaken(read_text, fluid, rho, lowest):
    T = np.linspace(lowest, lowest + 25, 6)
    densities = rho * (1 - 5e-5 * (T - lowest))
    frame = read_text(table(DENSITY, T, PropsSI("P", "T", T, "Dmolar", densities, "Propane") / 1e3, densities), fluid)
    assert list(frame["property"]) == ["rho"] * 6


def test_an_acentric_factor_is_a_vapor_pressure():
    frame = read_data(CASES / "acentric-factor.csv")
    point = frame[frame["property"] == "psat"].iloc[0]
    assert (point["T"], point["value"], point["kind"]) == (pytest.approx(329), pytest.approx(198_527, abs=1), "derived")
    assert "acentric factor 0.24" in frame.attrs["notes"][0]


@pytest.mark.parametrize(
    "text",
    [
        "omega\n0.1521",
        "source,Acentric factor (-)\nAbel 1990,0.1521",
        "ω   u(ω)\n0.1521  0.001",
        "property,value,unit\nomega,0.1521,",
        "T/K,cp0/(J/mol/K),omega\n300,73.7,0.1521\n400,94.0,0.1521",
    ],
)
def test_the_critical_point_may_be_in_another_file(tmp_path, text):
    (tmp_path / "a.txt").write_text(text, encoding="utf-8")
    alone = "T/K,p/MPa,w/(m/s)\n260,10,1000\n\nTc/K\n369.89\n"
    (tmp_path / "b.csv").write_text(alone)
    frame = read_data(tmp_path)
    assert "psat" not in set(frame["property"]) and any("hold no pc" in note for note in frame.attrs["notes"])
    (tmp_path / "b.csv").write_text(alone + "\npc/MPa\n4.2512\n")
    frame = read_data(tmp_path)
    expected = PropsSI("P", "T", 0.7 * 369.89, "Q", 0, "Propane")
    assert list(frame[frame["property"] == "psat"]["value"]) == [pytest.approx(expected, rel=2e-4)]


@pytest.mark.parametrize(
    ("text", "message"),
    [("omega\n0.15", "no Tc and no pc"), ("Tc/K,pc/MPa,omega\n370,4.2,15", r"line 2: the acentric factor 15")],
)
def test_acentric_factors_that_cannot_be_used(read_text, text, message):
    with pytest.raises(InputError, match=message):
        read_text(text)
