"""Which molecule a name or an InChI stands for. The CAS numbers are those of the ASHRAE and CRC lists."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

import fitbench
from fitbench.data.handbook import identities
from fitbench.data.handbook.names import compounds_named, identified
from fitbench.data.handbook.refrigerants import designation
from fitbench.errors import InputError
from fitbench.fluids import Fluid, bundled_fluids, of_inchi
from fitbench.fluids.structure import groups
from fitbench.shape.classes import associates

NAMES = {
    "acetonitrile": "75-05-8", "cis-3-hexene": "7642-09-3", "(Z)-3-Hexene": "7642-09-3", "7642-09-3": "7642-09-3",
    "trans-3-hexene": "13269-52-8", "(E)-hex-3-ene": "13269-52-8", "cis-decalin": "493-01-6",
    "trans-decalin": "493-02-7", "2-propanol": "67-63-0", "vinyl fluoride": "75-02-5", "NMP": "872-50-4",
    "N-methylpyrrolidone": "872-50-4", "isooctane": "540-84-1", "NF3": "7783-54-2", "benzene-d6": "1076-43-3",
    "R31": "593-70-4", "R1141": "75-02-5", "HCFC-133a": "75-88-7", "R-225cb": "507-55-1", "R114B2": "124-73-2",
    "R1130(Z)": "156-59-2", "R1112a": "79-35-6", "RE125": "3822-68-2", "R-3-1-10": "355-25-9", "FC-72": "355-42-0",
    "HFE-7100": "163702-07-6", "Novec 7000": "375-03-1", "HFE-7500": "297730-93-9", "Halon 1301": "75-63-8",
}  # fmt: skip


@pytest.mark.parametrize(("name", "cas"), NAMES.items())
def test_a_name_finds_its_compound(name, cas):
    assert identified(Fluid(name)).cas == cas


@pytest.mark.parametrize(
    "fluid", [Fluid("acetonitrile", molar_mass=0.1), Fluid("my sample"), Fluid("liquid"), Fluid("B")]
)
def test_a_label_or_another_molar_mass_finds_nothing(fluid):
    assert identified(fluid) == fluid


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("decalin", "may be cis-Decahydronaphthalene .CAS 493-01-6. or trans-"),
        ("3-hexene", "may be cis-3-Hexene"),
        ("xylene", "may be o-Xylene"),
        ("R1234ze", "29118-24-9.*29118-25-0"),
        ("R455A", "is a blend"),
        ("R-507", "is a blend"),
        ("acetonitrle", "did you mean acetonitrile .CAS 75-05-8.*CAS number"),
    ],
)
def test_a_name_that_settles_nothing_is_a_question(name, said):
    with pytest.raises(InputError, match=said):
        fitbench.auto(fluid=name)


def test_the_number_of_each_bundled_refrigerant_decodes_to_its_structure():
    numbered = {
        name: fluid for name, fluid in bundled_fluids().items() if re.fullmatch(r"RC?(?![67]\d\d\D?$)\d\d.*", name)
    }
    del numbered["R318"]  # it is short for RC318
    assert len(numbered) > 40
    for name, fluid in numbered.items():
        assert designation(name).formula == fluid.formula, name
        assert designation(name).fits(fluid.inchi) or fluid.formula.startswith("C4"), name


def test_every_trade_name_has_a_compound():
    for entry in identities.trade_names():
        assert {compounds_named(name)[0].cas for name in entry.names} == {entry.cas}
        assert sum(i * int(digit) for i, digit in enumerate(entry.cas.replace("-", "")[::-1])) % 10 == int(
            entry.cas[-1]
        )


def test_a_table_by_mass_needs_only_the_name(read_text):
    data = read_text("# fluid: isopropyl alcohol\nT/K,p/MPa,rho/(kg/m3)\n298.15,0.1,780.9\n")
    assert data["value"].item() == pytest.approx(780.9 / 0.060095, rel=1e-5)
    assert len(read_text("# fluid: 2-propanol\nT/K,psat/kPa\n298.15,6.0\n", "isopropanol")) == 1


@pytest.mark.parametrize(
    ("inchi", "formula", "grams"),
    [
        ("C6H6/c1-2-4-6-5-3-1/h1-6H/i1D,2D,3D,4D,5D,6D", "C6D6", 84.149),
        ("H2O/h1H2/i/hD2", "D2O", 20.028),
        ("CH4O/c1-2/h2H,1H3/i1D3,2D", "CD4O", 36.066),
        ("CHCl3/c2-1(3)4/h1H/i1D", "CCl3D", 120.384),
        ("CO2/c2-1-3/i1+1", "CO2", 45.002),
        ("H2/h1H/i1+2T", "H2", 6.032),
        ("H2/h1H/i1+1", "DH", 3.022),
        ("He/i1-1", "He", 3.016),
    ],
)
def test_isotopes_count_in_the_molar_mass(inchi, formula, grams):
    assert of_inchi(f"InChI=1S/{inchi}") == (formula, pytest.approx(grams / 1e3, abs=1e-6))


@pytest.mark.parametrize(
    ("inchi", "expected"),
    [
        ("C2H6O/c1-2-3/h3H,2H2,1H3", {"CH3": 1, "CH2": 1, "OH": 1}),
        ("C3H6O/c1-3(2)4/h1-2H3", {"CH3": 2, "C=": 1, "O=": 1}),
        ("C7H8/c1-7-5-3-2-4-6-7/h2-6H,1H3", {"CH3": 1, "ring CH=": 5, "ring C=": 1, "rings": 1}),
        ("CH3NO/c2-1-3/h1H,(H2,2,3)", {"CH=": 1, "NH2": 1, "O=": 1}),
        ("CH4N2O/c2-1(3)4/h(H4,2,3,4)", {"C=": 1, "NH2": 2, "O=": 1}),
        ("C3H7NO/c1-3(5)4-2/h1-2H3,(H,4,5)", {"CH3": 2, "C=": 1, "NH": 1, "O=": 1, "rotors": 1}),
        ("C2H4O2/c1-2(3)4/h1H3,(H,3,4)", {"CH3": 1, "C=": 1, "OH": 1, "O=": 1}),
        ("ClH.Na/h1H;/q;+1/p-1", {}),
    ],
)
def test_groups(inchi, expected):
    assert +groups(f"InChI=1S/{inchi}") == expected
    assert associates(Fluid("x", inchi=f"InChI=1S/{inchi}")) == ("OH" in expected)


@given(st.text("0123456789-,()Hh/c", max_size=30))
def test_a_broken_inchi_has_no_more_atoms_than_its_formula(layers):
    found = groups(f"InChI=1S/C4H10O/c{layers}")
    assert sum(count for name, count in found.items() if name not in ("rings", "rotors")) in (0, 5)


@given(st.from_regex(r"R[CE]?\d{1,5}[a-z]{0,3}(B\d)?(\([EZ]\))?", fullmatch=True))
def test_any_refrigerant_number_gives_its_own_formula_or_nothing(name):
    if number := designation(name):
        assert identified(Fluid(name)).formula in ("", number.formula)
