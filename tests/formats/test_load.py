import json
from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fitbench.eos.equation import Equation
from fitbench.errors import InputError
from fitbench.formats import native
from fitbench.formats.coolprop import write as coolprop
from fitbench.formats.fld import write as fld
from fitbench.formats.load import builtin_names, load_equation

R23 = load_equation("r23-penoncello2003")
pytestmark = pytest.mark.filterwarnings("ignore::fitbench.errors.FitbenchWarning")


@cache
def text_of(module):
    return module.dumps(load_equation("coolprop:CarbonDioxide"))


def loads_or_refuses(path):
    try:
        assert isinstance(load_equation(path), Equation)
    except InputError as error:
        assert str(error).startswith(str(path))
        assert "\n" not in str(error)


@pytest.mark.parametrize("name", builtin_names())
def test_built_in_equations_survive_exactly(name):
    equation = load_equation(name)
    assert equation.name == name
    assert native.from_document(json.loads(native.dumps(equation)), "text") == equation


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings_and_folders(encoding, tmp_path):
    (tmp_path / "equation.json").write_bytes(native.dumps(R23).replace("Shan", "Mondéjar").encode(encoding))
    assert "Mondéjar" in load_equation(tmp_path).source


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("r23", "did you mean r23-penoncello2003"),
        ("r1233zde-akasaka2021", "did you mean r1233zde-akasaka2022"),
        ("water", "coolprop:NAME"),
        ("out/none.json", "no such file$"),
        ("", "no such file"),
        ("a\0b", "no such file"),
        pytest.param("x" * 5000, "no such file", id="long"),
    ],
)
def test_unknown_names(source, words):
    with pytest.raises(InputError, match=words):
        load_equation(source)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "empty"),
        ("T/K,p/MPa\n300,1\n", "not an equation"),
        ('{"a": 1}', "not an equation"),
        ('{\n"a": 1,}', "line 2, column"),
        pytest.param("[" * 60 + "]" * 60, "nested deeper", id="deep"),
        pytest.param("[" * 100_000, "nested deeper", id="very deep"),
        pytest.param("[" + "9" * 5000 + "]", "digits", id="long number"),
        pytest.param(" " * (21 * 1024**2), "limit of 20 MB", id="large"),
        ({"version": 2}, "newer fitbench"),
        ({"Tc": "299"}, "Tc is missing or not a finite number"),
        ({"Tc": float("nan")}, "Tc is missing or not a finite number"),
        ({"molar_mass": 70.01}, "check its unit"),
        ({"T_min": 400}, "lowest temperature"),
        ({"terms": []}, "no residual terms"),
        ({"terms": [{"n": 1, "t": 1, "d": 1}] * 201}, "limit of 200"),
        ({"terms": [{"n": 1, "t": 1, "d": 1, "etta": 2}]}, r"terms\[1\] has the unknown key 'etta'"),
        ({"ideal": {"constant": 4, "einstien": []}}, "unknown key 'einstien'"),
        ({"ideal": {"constant": 4, "power": [{"c": 1, "t": 0}]}}, "belongs in the constant"),
        ({"formulas": [{"formula": "tau.x"}]}, r"formulas\[1\]: formula"),
        ({"correlations": {"surface_tension": "p"}}, "'p' is not defined"),
    ],
)
def test_faults_are_named(content, words, tmp_path):
    text = content if isinstance(content, str) else json.dumps(native.to_document(R23) | content)
    (tmp_path / "file").write_text(text)
    with pytest.raises(InputError, match=words):
        load_equation(tmp_path / "file")


def places(node):
    for key in node if isinstance(node, dict) else range(min(len(node), 6)):
        if key not in ("ANCILLARIES", "SUPERANCILLARY") and not str(key).endswith("_units"):
            yield node, key
            if isinstance(node[key], dict | list):
                yield from places(node[key])


ODD = st.sampled_from(
    [None, True, 0, -1, 1e308, -1e308, 1e-320, 10**400, "", "a\nb", "\ud800", [], {}, [[]], [1], {"a": 1}]
)


@settings(max_examples=300)
@given(st.sampled_from([native, coolprop]), st.data(), ODD)
def test_any_damage_to_json(tmp_path, module, data, value):
    document = json.loads(text_of(module))
    document.pop("FITBENCH", None)  # test_check_values.py damages files that have check values, which takes longer
    spots = list(places(document))
    node, key = spots[data.draw(st.integers(0, len(spots) - 1))]
    node[key] = value
    (tmp_path / "file").write_text(json.dumps(document))
    loads_or_refuses(tmp_path / "file")


@settings(max_examples=60)
@given(
    st.integers(0, 120), st.sampled_from(["", "0 0 0 0", "-1 " * 12, "1d300 " * 12, "x", "#AUX", "@END", "OT0", "OTH"])
)
def test_any_damage_to_fld(tmp_path, line, text):
    lines = r23_fld().splitlines()
    lines[line % len(lines)] = text
    (tmp_path / "file.fld").write_text("\n".join(lines))
    loads_or_refuses(tmp_path / "file.fld")


@cache
def r23_fld():
    return fld.dumps(R23).replace("Written by fitbench", "")


@given(st.binary(max_size=200), st.sampled_from(["a.json", "a.fld", "a"]))
def test_any_bytes(tmp_path, content, name):
    (tmp_path / name).write_bytes(content)
    loads_or_refuses(tmp_path / name)
