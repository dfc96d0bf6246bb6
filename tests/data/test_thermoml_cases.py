"""ThermoML files that could be read in the wrong way, or not at all."""

import json
import warnings
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fitbench.data import list_fluids, read_data
from fitbench.data.thermoml import files as thermoml_files
from fitbench.errors import FitbenchWarning, InputError

CASES = Path(__file__).with_name("cases")
NAMES = ("methanol", "water", "ethanol")
BOTH = ("Liquid", "Gas")
DENSITY, PSAT = "Mass density, kg/m3", "Vapor or sublimation pressure, kPa"
CV = "Molar heat capacity at constant volume, J/K/mol"
T, P = ("Temperature, K", 300), ("Pressure, kPa", 100)


def tag(name, *content):
    return f"<{name}>{''.join(map(str, content))}</{name}>"


def compound(number):
    return tag("RegNum", tag("nOrgNum", number)) if number else ""


def block(name=DENSITY, state=(T, P), phases=("Liquid",), own=None, fixed=(), components=1, more="", value=None):
    """One row. A variable or `fixed` constraint is its name and value, then perhaps its compound and phase."""
    xml = [tag("Component", compound(n)) for n in range(1, components + 1)]
    method = tag("Property-MethodID", tag("PropertyGroup", tag("Group", tag("ePropName", name))))
    own = (tag("PropPhaseID", tag("ePropPhase", phase)) for phase in (phases[:1] if own is None else own))
    xml += [tag("Property", tag("nPropNumber", 1), method, *own, more)]
    xml += [tag("PhaseID", tag("ePhase", phase)) for phase in phases]
    row = []
    for kind, short, given_ in (("Constraint", "Constraint", fixed), ("Variable", "Var", state)):
        for number, (label, size, *rest) in enumerate(given_, 1):
            identity = tag(f"{kind}ID", tag(f"{kind}Type", tag("e", label)), compound(rest[0] if rest else 0))
            phase = tag(f"{short}PhaseID", tag(f"e{short}Phase", rest[1])) if rest[1:] else ""
            key, size = tag(f"n{short}Number", number), tag(f"n{short}Value", size)
            xml.append(tag(kind, key, identity, phase, size * (kind == "Constraint")))
            row += [tag("VariableValue", key, size)] * (kind == "Variable")
    row.append(tag("PropertyValue", tag("nPropNumber", 1), value or tag("nPropValue", 50)))
    return tag("PureOrMixtureData", *xml, tag("NumValues", *row))


def report(*blocks, doi=""):
    citation = tag("Citation", tag("sAuthor", "Example"), tag("sDOI", doi))
    compounds = (tag("Compound", compound(n), tag("sCommonName", name)) for n, name in enumerate(NAMES, 1))
    return tag("DataReport", citation, *compounds, *blocks)


def test_two_phase_cv():
    frame = read_data(CASES / "two-phase-cv.xml")
    assert set(zip(frame["property"], frame["phase"], strict=True)) == {("cv_two_phase", "")}
    assert frame["rho"].to_numpy() == pytest.approx(220 / 0.04409562, rel=1e-6)


@pytest.mark.parametrize(
    ("xml", "expected"),
    [
        (block(CV, [T, ("Molar volume, m3/mol", 2e-4)], BOTH[::-1]), {"property": "cv_two_phase", "rho": 5000}),
        (block(CV, [T], BOTH, fixed=[("Amount density, mol/m3", 4e3)]), {"property": "cv_two_phase", "rho": 4000}),
        (block(CV, [T], BOTH, own=BOTH), {"property": "cv_two_phase", "rho": np.nan}),
        (block(CV, [T], BOTH[::-1]), {"property": "cv", "phase": "saturated vapor"}),
        (block(CV, [T, ("Amount density, mol/m3", 25e3)]), {"property": "cv", "phase": "liquid", "rho": 25e3}),
        (block(CV, [T], ["Ideal gas"]), {"property": "cp0", "value": 58.31446}),
        (block(DENSITY, [T], ["Metastable liquid", "Gas"]), {"property": "rho_liquid"}),
        (block(DENSITY, phases=["Liquid", "Crystal"]), {"property": "rho", "phase": "liquid"}),
        (block(PSAT, [T, ("Amount density, mol/m3", 4e3)], BOTH), {"property": "psat", "rho": np.nan}),
        (
            block("Compressibility factor", [T, ("Amount density, mol/m3", 40)], ["Gas"], value=tag("nPropValue", 0.9)),
            {"property": "rho", "value": 40, "p": 0.9 * 40 * 8.314463 * 300},
        ),
        (
            block(
                PSAT,
                value=tag("nPropValue", 50)
                + tag("PropUncertainty", tag("AsymStdUncert", tag("nPositiveValue", 1), tag("nNegativeValue", 2))),
            ),
            {"u": 2000},
        ),
    ],
    ids=lambda value: "" if isinstance(value, str) else str(value),
)
def test_phases_and_states(read_text, xml, expected):
    point = read_text(report(xml), name="paper.xml").iloc[0]
    for name, value in expected.items():
        assert point[name] == (value if isinstance(value, str) else pytest.approx(value, nan_ok=True, rel=1e-6))


def test_a_choice_between_two_readings_is_noted(read_text):
    [note] = read_text(report(block(CV, [T], BOTH)), name="paper.xml").attrs["notes"]
    assert "data block 1" in note
    assert "saturated liquid alone, not of both phases" in note


@pytest.mark.parametrize(
    ("xml", "reason"),
    [
        (block(DENSITY, [T], BOTH, own=BOTH), "do not say which"),
        (block(DENSITY, [T], BOTH, own=["Fluid (supercritical or subcritical phases)"]), "do not say which"),
        (block("Molar heat capacity at saturation pressure, J/K/mol", [T], BOTH[::-1]), "of the vapor"),
        (block("Molar enthalpy of vaporization or sublimation, kJ/mol", [T], ["Liquid", "Ideal gas"]), "ideal gas"),
        (block("Triple point temperature, K", [], ["Glass", "Liquid", "Gas"]), "glasses"),
        (block("Triple point temperature, K", [], ["Nematic liquid crystal", "Liquid"]), "liquid crystals"),
        (block(value=tag("PropLimit", tag("nPropUpperLimitValue", 50))), "limits"),
        (block(value=tag("nPropValue", "NG")), "missing"),
        (block(more=tag("ePresentation", "Mean between upper and lower temperature, [X(T2)+X(T1)]/2")), "means"),
        (block(more=tag("RefPhaseID", tag("eRefPhase", "Ideal gas"))), "reference state"),
        (block(more=tag("eStandardState", "Infinite dilution solute")), "solute"),
        (block(fixed=[("Molality, mol/kg", 0.1, 1)]), "solutions"),
    ],
    ids=lambda value: value[:20].replace("<PureOrMixtureData><", ""),
)
def test_what_is_not_the_fluids_own_property_is_counted(read_text, xml, reason):
    with pytest.raises(InputError, match=rf"passed over: [^(]*{reason}[^(]*\(1\)$"):
        read_text(report(xml), name="paper.xml")


@pytest.mark.parametrize("comment", ["", "<!-- so that the whole file is parsed -->"])
@pytest.mark.parametrize(
    ("reference", "fluid"),
    [(tag("nCompIndex", 1), "Propane"), (compound(1), "R134a"), (tag("RegNum", tag("nCASRNum", 1)), None)],
)
def test_numbers_of_compounds_have_name_spaces(tmp_path, comment, reference, fluid):
    text = (CASES / "index-and-orgnum.xml").read_text()
    path = tmp_path / "paper.xml"
    path.write_text(text.replace(tag("Component", tag("nCompIndex", 1)), tag("Component", reference) + comment))
    if fluid:
        assert list(list_fluids(path)["name"]) == [fluid] == [read_data(path).attrs["fluid"].name]
    else:
        with pytest.raises(InputError, match=r"data block 1: .* does not define \(nCASRNum 1\)"):
            read_data(path)


@pytest.mark.parametrize("word", ["NG", "n/a", "see text", "inf"])
def test_an_uncertainty_that_is_not_given(read_text, word):
    frame = read_text((CASES / "thermoml-uncertainty-NG.xml").read_text().replace(">NG<", f">{word}<"), name="a.xml")
    assert list(frame["u"] / frame["value"]) == pytest.approx([0.1 / 793.9, np.nan], nan_ok=True)
    assert f"{word!r} were taken as not given" in frame.attrs["notes"][0]


def test_a_placeholder_is_no_doi(tmp_path):
    for name in (DENSITY, PSAT):
        (tmp_path / f"{name[:4]}.xml").write_text(report(block(name), doi="NG"))
    assert len(read_data(tmp_path)) == 2


def test_pure_end_points():
    frame = read_data(CASES / "thermoml-pure-endpoint.xml")
    assert frame.attrs["fluid"].name == "Methanol"
    assert list(frame["value"] * 0.03204216) == pytest.approx([793.9, 784.5], rel=1e-5)
    assert frame.attrs["skipped"] == {"mixtures and reactions": 1}


X, W = "Mole fraction", "Mass fraction"


@pytest.mark.parametrize("as_constraints", [False, True])
@pytest.mark.parametrize(
    ("components", "phases", "shares", "pure"),
    [
        (2, ["Liquid"], [(X, "0.000", 1)], "Water"),
        (2, ["Liquid"], [("Volume fraction", "1.0E+00", 2)], "Water"),
        (2, ["Liquid"], [(X, 0.9999999, 1)], None),
        (2, ["Liquid"], [("Molality, mol/kg", 0, 2)], "Methanol"),
        (2, ["Liquid"], [("Molality, mol/kg", 1, 2)], None),
        (2, ["Liquid"], [("Initial mole fraction of solute", 0, 2)], None),
        (2, ["Gas"], [(W, 1, 1, "Gas")], "Methanol"),
        (2, BOTH, [(X, 1, 1, "Liquid")], "Methanol"),
        (2, BOTH, [(X, 1, 1, "Gas")], None),
        (2, BOTH, [(X, 1, 1, "Liquid"), (X, 0.98, 1, "Gas")], None),
        (2, ["Liquid", "Crystal"], [(X, 1, 1, "Crystal")], None),
        (2, ["Liquid mixture 1", "Liquid mixture 2"], [(X, 1, 1, "Liquid mixture 1")], None),
        (3, ["Liquid"], [(W, 0, 1), (W, 0, 2)], "Ethanol"),
        (3, ["Liquid"], [(W, 0, 1), (W, 0.5, 2)], None),
        (3, ["Liquid"], [(W, 0, 1)], None),
        (3, ["Liquid"], [(W, 1, 2)], "Water"),
        (3, ["Liquid"], [("Molality, mol/kg", 0, 3), ("Solvent: Mole fraction", 1, 1)], "Methanol"),
        (3, ["Liquid"], [("Molality, mol/kg", 0.2, 3), ("Solvent: Mole fraction", 1, 1)], None),
        (3, ["Liquid"], [("Solvent: Mole fraction", 1, 1)], None),
    ],
)
def test_which_rows_of_a_mixture_are_pure(tmp_path, as_constraints, components, phases, shares, pure):
    given_ = {"fixed": shares} if as_constraints else {"state": [T, P, *shares]}
    (path := tmp_path / "paper.xml").write_text(report(block(phases=phases, components=components, **given_)))
    assert list(list_fluids(path)["name"]) == [pure] * bool(pure)
    assert not pure or len(read_data(path, pure)) == 1


def test_end_points_leave_a_papers_own_fluid_the_default(read_text):
    ends = [block(state=[T, P, (X, x, 1)], components=2) for x in (0, 1, 1)]
    frame = read_text(report(block(), *ends), name="paper.xml")
    assert list(frame["dataset"]) == ["Example rho #1", "Example rho end points", "Example rho end points"]
    assert "Methanol was taken" in frame.attrs["notes"][0]


SHARES = st.tuples(
    st.sampled_from([X, "Molality, mol/kg", "Solvent: Mass fraction"]),
    st.sampled_from(["0", "1", " 1", "-0.0", ".5", "10e-1", "1.00", "0.99999999999999999999", "1.5", "NG", "&#49;"]),
    st.integers(1, 3),
    st.sampled_from(BOTH),
)
MIXTURES = st.builds(
    block,
    name=st.sampled_from([DENSITY, "Excess molar volume, m3/mol"]),
    state=st.lists(SHARES, max_size=2).map(lambda shares: [T, P, *shares]),
    fixed=st.lists(SHARES, max_size=1),
    components=st.integers(2, 3),
)


@given(st.lists(MIXTURES, min_size=1, max_size=6))
def test_the_listing_agrees_with_the_reading_in_xml_and_json(tmp_path_factory, blocks):
    xml, twin = (tmp_path_factory.getbasetemp() / f"mixtures.{suffix}" for suffix in ("xml", "json"))
    xml.write_text(report(*blocks))
    twin.write_text(json.dumps(thermoml_files.parse(xml.read_bytes(), xml)))
    listing = list_fluids(xml)
    assert listing.equals(list_fluids(twin))
    for name, count in zip(listing["name"], listing["points"], strict=True):
        frame = read_data(xml, name)
        assert (len(frame), sum(frame.attrs["skipped"].values())) == (count, len(blocks) - count)


@pytest.mark.parametrize("suffix", ["xml", "json"])
def test_a_windows_byte_beside_true_utf8(tmp_path, suffix):
    text = report(block()).replace("Example", "Mondéjar")
    if suffix == "json":
        text = json.dumps(thermoml_files.parse(text.encode(), tmp_path), ensure_ascii=False)
    (tmp_path / f"paper.{suffix}").write_bytes(text.encode().replace(b"water", b"2,2\x92-water\x81"))
    frame = read_data(tmp_path)
    assert frame["source"][0] == "Mondéjar"
    assert "Windows-1252" in frame.attrs["notes"][0]


@pytest.mark.parametrize(
    ("name", "content", "cause", "points"),
    [
        ("b.xml", report(block(PSAT))[:-30], "broken or cut-off XML", 1),
        ("b.xml", report(block(PSAT).replace("</nVarValue>", "", 1)), "broken or cut-off XML", 1),
        ("b.json", '{"Citation": ', "broken or cut-off JSON", 1),
        ("b.xml", report(block(PSAT), block(value=tag("nPropValue", "many"))), "data block 2: nPropValue", 2),
        ("b.xml", report(block(PSAT), block().replace(compound(1), compound(9))), "data block 2: .*not define", 2),
        ("b.csv", "T/K,psat/kPa\n300,18.7\n-310,30.7\n", "line 3", 1),
        ("b.xlsx", "PK\x03\x04", "", 1),
    ],
    ids=lambda value: str(value)[:12],
)
def test_a_folder_goes_on_past_a_bad_file_but_a_named_one_is_refused(tmp_path, name, content, cause, points):
    (tmp_path / "a.xml").write_text(report(block()))
    (tmp_path / name).write_text(content)
    with pytest.warns(FitbenchWarning, match=f"passed over .*{name}.*{cause}") as caught:
        frame = read_data(tmp_path, "methanol")
    assert len(frame) == points
    assert [str(warning.message) for warning in caught] == frame.attrs["notes"]
    with pytest.raises(InputError, match=f"{name}.*{cause}"):
        read_data([tmp_path, tmp_path / name], "methanol")


def test_the_json_twin_stands_in_for_broken_xml(tmp_path):
    (tmp_path / "a.xml").write_text(report(block())[:-30])
    with warnings.catch_warnings(action="ignore"), pytest.raises(InputError, match=r"no measurements.*a\.xml.*broken"):
        read_data(tmp_path)
    (tmp_path / "a.json").write_text(json.dumps(thermoml_files.parse(report(block()).encode(), tmp_path)))
    with pytest.warns(FitbenchWarning, match=r"a\.xml"):
        assert len(read_data(tmp_path)) == 1


@pytest.mark.parametrize(("count", "limit"), [(30_000, "compounds"), (6_000_000, "elements")])
@pytest.mark.parametrize("suffix", ["xml", "json"])
def test_endless_empty_compounds_are_refused(read_text, count, limit, suffix):
    content = tag("DataReport", "<Compound/>" * count) if suffix == "xml" else '{"Compound":[' + "{}," * count + "{}]}"
    with pytest.raises(InputError, match=f"more {limit} than the limit"):
        read_text(content, name=f"huge.{suffix}")
