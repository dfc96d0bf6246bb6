import pytest
from hypothesis import given
from hypothesis import strategies as st

from fitbench.errors import InputError
from fitbench.fluids import Fluid, _rows, atoms, formula_mass, identify, name_key, same_fluid


@pytest.mark.parametrize(
    ("name", "spellings"),
    [
        ("R23", ["R-23 (trifluoromethane)", "r23", "HFC-23", "75-46-7", "CAS 75-46-7", "XPDWGBQVDMORPB-UHFFFAOYSA-N"]),
        ("R1233zd(E)", ["r1233zde", "HFO-1233zd(E)", "R1233zd (E)", "(E)-1-chloro-3,3,3-trifluoroprop-1-ene"]),
        ("R1234ze(Z)", ["R-1234ze (Z)", "cis-1,3,3,3-tetrafluoropropene", "R1234ze(Z) (purity 99 %)"]),
        ("Propane", ["propane", "R290", "n-Propane", "propane, R-290"]),
        ("R227ea", ["R227EA", "HFC 227ea"]),
        ("RC318", ["Freon-C318", "RC318 (perfluorocyclobutane)"]),
        ("SulfurHexafluoride", ["sulphur hexafluoride", "SF6"]),
    ],
)
def test_spellings(name, spellings):
    assert [getattr(identify(text), "name", text) for text in spellings] == [name] * len(spellings)


@pytest.mark.parametrize(
    "text",
    [
        "R1234ze",
        "R1233zd(Z)",
        "R134",
        "R143",
        "C4H10",
        "C2H6O",
        "butene",
        "R32 + R125",
        "R32, R125",
        "R23 (propane)",
        "",
    ],
)
def test_isomers_and_mixtures_are_never_guessed(text):
    assert identify(text) is None


def test_no_two_fluids_share_a_name():
    for name, cas, *_, aliases in _rows():
        assert {identify(text).name for text in (name, cas, *aliases.split("|")) if name_key(text)} == {name}


def test_bundled_molar_masses_match_their_formulas():
    for row in _rows():
        fluid = identify(row[0])
        assert formula_mass(fluid.formula) == pytest.approx(fluid.molar_mass, rel=3e-4), fluid.name


def test_the_strongest_identifier_decides():
    assert not same_fluid(identify("R1234ze(E)"), identify("R1234ze(Z)"))
    assert same_fluid(Fluid("mine", cas="75-46-7"), identify("R23"))
    assert not same_fluid(Fluid("a", formula="C4H10"), Fluid("b", formula="C4H10"))


def test_formulas():
    assert atoms("CF3CH=CHCl") == atoms("C₃H₂ClF₃") == {"C": 3, "H": 2, "Cl": 1, "F": 3}
    assert atoms("(CH3)2O") == {"C": 2, "H": 6, "O": 1}


@given(st.text("CHOlXx()0123", max_size=10))
def test_any_text_is_a_formula_or_a_named_error(text):
    try:
        assert formula_mass(text) > 0
    except InputError as error:
        assert "formula" in str(error)
