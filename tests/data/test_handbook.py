"""The handbook's tables are read as text. The package that ships them is the independent judge."""

import chemicals
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fitbench.data import handbook, handbook_curves
from fitbench.fluids import Fluid
from fitbench.structure import groups

T = np.array([320.0, 350.0])


@pytest.mark.parametrize("cas", ["75-05-8", "108-88-3", "64-17-5"])
def test_critical_constants(cas):
    found = handbook.critical_constants(cas)
    assert found["Tc"].value == chemicals.Tc(cas, method="CRC")
    assert found["pc"].value == chemicals.Pc(cas, method="CRC")
    assert found["rhoc"].value == pytest.approx(1 / chemicals.Vc(cas, method="CRC"))


def test_curves():
    cas, pressures = "108-88-3", chemicals.vapor_pressure
    row = chemicals.heat_capacity.TRC_gas_data.loc[cas]
    cp0 = [chemicals.TRCCp(t, *(row[f"a{i}"] for i in range(8))) for t in T]
    assert handbook_curves.ideal_heat_capacity(cas, T).value == pytest.approx(cp0, rel=1e-6)
    row = chemicals.volume.rho_data_COSTALD.loc[cas]
    rho = [1 / chemicals.COSTALD(t, 591.75, row["Vchar"], row["omega_SRK"]) for t in T]
    assert handbook_curves.liquid_density(cas, T, 591.75).value == pytest.approx(rho)
    for cas, table, formula in (
        ("108-88-3", pressures.Psat_data_WagnerPoling, chemicals.Wagner),
        ("110-82-7", pressures.Psat_data_WagnerMcGarry, chemicals.Wagner_original),
    ):
        p = [formula(t, *table.loc[cas, ["Tc", "Pc", *"ABCD"]]) for t in T]
        assert handbook_curves.vapor_pressure(cas, T).value == pytest.approx(p)
    p = [chemicals.Antoine(t, *pressures.Psat_data_AntoinePoling.loc["109-99-9", [*"ABC"]]) for t in T]
    assert handbook_curves.vapor_pressure("109-99-9", T).value == pytest.approx(p)


def test_a_name_finds_its_compound_unless_the_molar_mass_differs():
    assert handbook.identified(Fluid("acetonitrile")).cas == "75-05-8"
    assert handbook.identified(Fluid("acetonitrile", molar_mass=0.1)).cas == ""
    assert handbook.identified(Fluid("my sample")).cas == ""


@pytest.mark.parametrize(
    ("inchi", "expected"),
    [
        ("InChI=1S/C2H6O/c1-2-3/h3H,2H2,1H3", {"CH3": 1, "CH2": 1, "OH": 1}),
        ("InChI=1S/C3H6O/c1-3(2)4/h1-2H3", {"CH3": 2, "C=": 1, "O=": 1}),
        ("InChI=1S/C7H8/c1-7-5-3-2-4-6-7/h2-6H,1H3", {"CH3": 1, "ring CH=": 5, "ring C=": 1, "rings": 1}),
        ("InChI=1S/ClH.Na/h1H;/q;+1/p-1", {}),
    ],
)
def test_groups(inchi, expected):
    assert +groups(inchi) == expected


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.text("0123456789-,()Hh/c", max_size=30))
def test_a_broken_inchi_has_no_more_atoms_than_its_formula(layers):
    found = groups(f"InChI=1S/C4H10O/c{layers}")
    assert sum(count for name, count in found.items() if name not in ("rings", "rotors")) in (0, 5)
