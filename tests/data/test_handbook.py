"""The handbook's tables are read as text. The package that ships them is the independent judge."""

import chemicals
import CoolProp.CoolProp as CP
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fitbench.data.handbook import constants, densities, ideal_gas, tables, vapor_pressures
from fitbench.data.handbook.corresponding import KnownPoints
from fitbench.data.handbook.entries import entries_of
from fitbench.data.handbook.names import identified
from fitbench.fluids import Fluid, bundled_fluids
from fitbench.inputs.constants import group_volumes
from fitbench.shape.classes import associates

T = np.array([320.0, 350.0])


def entries(name):
    fluid = identified(Fluid(name)) if isinstance(name, str) else name
    return entries_of(fluid, KnownPoints(associating=associates(fluid)), group_volumes=group_volumes(fluid))


@pytest.mark.parametrize("cas", ["75-05-8", "108-88-3", "64-17-5"])
def test_critical_constants(cas):
    Tc, pc, rhoc = (entries(cas).taken[name].value for name in ("Tc", "pc", "rhoc"))
    assert (Tc, pc, 1 / rhoc) == pytest.approx(
        [f(cas, method="CRC") for f in (chemicals.Tc, chemicals.Pc, chemicals.Vc)]
    )


def test_curves():
    cas, pressures = "108-88-3", chemicals.vapor_pressure
    row = chemicals.heat_capacity.TRC_gas_data.loc[cas]
    cp0 = [chemicals.TRCCp(t, *(row[f"a{i}"] for i in range(8))) for t in T]
    assert ideal_gas.cp0_rows(cas, T)[0].value == pytest.approx(cp0, rel=1e-6)
    row = chemicals.volume.rho_data_COSTALD.loc[cas]
    rho = [1 / chemicals.COSTALD(t, 591.75, row["Vchar"], row["omega_SRK"]) for t in T]
    assert densities.density_curves(cas, T, 591.75, 0)[0].value == pytest.approx(rho)
    expected = [
        [chemicals.Wagner(t, *pressures.Psat_data_WagnerPoling.loc[cas, ["Tc", "Pc", *"ABCD"]]) for t in T],
        [chemicals.Wagner_original(t, *pressures.Psat_data_WagnerMcGarry.loc[cas, ["Tc", "Pc", *"ABCD"]]) for t in T],
        [chemicals.Antoine(t, *pressures.Psat_data_AntoinePoling.loc[cas, [*"ABC"]]) for t in T],
        [chemicals.Antoine(t, *pressures.Psat_data_Landolt_Antoine.loc[cas, [*"ABC"]], base=np.e) for t in T],
    ]
    found = [curve.pressure(T) for curve in vapor_pressures.vapor_pressure_curves(cas)]
    assert np.array(found[:4]) == pytest.approx(np.array(expected))


@given(st.integers(5000, 29999), st.sampled_from([15, 18, 20, 25]))
def test_a_density_and_its_temperature_are_taken_apart(tenths, celsius):
    run_together = 1000 * float(f"{tenths / 1e4:.4f}{celsius}")
    value, _, found = densities.crc_readings(run_together)[0]
    assert (value, found) == (pytest.approx(tenths / 10), celsius)


@pytest.mark.parametrize(
    ("name", "kg_per_m3", "celsius"),
    [("acetonitrile", 785.7, 20), ("acrylonitrile", 800.7, 25), ("1-butyne", 678.3, 0), ("phenol", 1054.5, 45)],
)
def test_listed_densities(name, kg_per_m3, celsius):
    row = entries(name).taken["liquid density"]
    assert (row.value * identified(Fluid(name)).molar_mass, row.T - 273.15) == pytest.approx((kg_per_m3, celsius))


@pytest.mark.parametrize("name", ["benzoic acid", "biphenyl", "benzophenone", "tetrafluoromethane", "nitric oxide"])
def test_the_density_of_a_solid_or_a_gas_is_not_the_liquids(name):
    assert "liquid density" not in entries(name).taken


@pytest.mark.parametrize(
    ("name", "label", "source", "reason"),
    [
        ("chlorocyclohexane", "psat", "McGarry", "critical temperature of 632.4 K"),  # it is chlorobenzene's
        ("1-butyne", "psat", "McGarry", "critical temperature of 463.7 K"),
        ("1-butyne", "liquid density", "Hankinson", "%"),
        ("ethylene", "liquid density", "Hankinson", "%"),
        ("R123", "liquid density", "Hankinson", "%"),
        ("propanal", "liquid density", "CRC", "groups"),
        ("1,2,3-triethylbenzene", "cp0", "TRC", "classical limit"),
        ("1,2,4-triethylbenzene", "cp0", "TRC", "classical limit"),
        ("cyclohexane", "Tc", "IUPAC", "-3.7 %"),
        ("phenanthrene", "Tc", "IUPAC", "Tb/Tc"),
        ("R22", "boiling point", "NIST", "276.46 K"),
    ],
)
def test_a_wrong_row_is_left_out(name, label, source, reason):
    found = entries(name)
    [rejection] = [one for one in found.rejected if one.label == label and one.source.startswith(source)]
    assert reason in rejection.reason
    assert rejection.source not in [row.source for key, row in found.taken.items() if key.startswith(label)]


def test_the_rows_that_are_taken_agree_with_the_published_equations():
    misses = {"rho": [], "psat": []}
    for fluid in {fluid for fluid in bundled_fluids().values() if fluid.name in CP.FluidsList()}:
        for label, row in entries(fluid).taken.items():
            if label == "psat" or label.startswith("liquid density"):
                T, key = np.atleast_1d(row.T), "P" if label == "psat" else "Dmolar"
                if (T := T[inside := (CP.PropsSI("Tmin", fluid.name) <= T)]).size:
                    published = np.array([CP.PropsSI(key, "T", t, "Q", 0, fluid.name) for t in T])
                    misses["psat" if label == "psat" else "rho"] += [
                        np.median(abs(np.atleast_1d(row.value)[inside] / published - 1))
                    ]
    assert len(misses["rho"]) > 90 and len(misses["psat"]) > 80
    assert np.median(misses["rho"]) < 0.002 and max(misses["rho"]) < 0.04
    assert np.median(misses["psat"]) < 0.004 and max(misses["psat"]) < 0.1


def test_no_table_that_may_rest_on_a_helmholtz_equation_is_opened(monkeypatch):
    opened, read = set(), tables.Path.read_text
    monkeypatch.setattr(tables.Path, "read_text", lambda path, *more: opened.add(path.name) or read(path, *more))
    tables.text_of.cache_clear()
    assert {"Tc", "psat", "liquid density", "cp0"} <= entries("toluene").taken.keys()
    assert tables.Path(tables.CRC_CRITICAL).name in opened
    barred = ("heos", "dippr", "perry", "table 2-", "vdi", "chemsep", "yaws", "predict", "psrk")
    assert [name for name in opened if any(word in name.lower() for word in barred)] == []


def test_the_webbook_gives_a_critical_temperature_only_with_its_pressure():
    assert [row.value for row in constants.critical_rows("7722-84-1", "Tc")] == [728]
    assert "Tc" in tables.row_of(tables.WEBBOOK_CONSTANTS, "85-01-8")
    assert tables.WEBBOOK not in [row.source for row in constants.critical_rows("85-01-8", "Tc")]


def test_constants_from_a_frame_serve_as_given_ones_do():
    fluid = identified(Fluid("toluene"))
    plain, framed = (entries_of(fluid, KnownPoints(Tc=kind(591.75), pc=kind(4.126e6))) for kind in (float, np.float64))
    assert framed.taken.keys() == plain.taken.keys() >= {"triple point", "h_vap"}
