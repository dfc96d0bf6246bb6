"""The files of pairs, read as teqp, CoolProp and REFPROP read them."""

import json
import re

import CoolProp.CoolProp as CP
import numpy as np
import pytest
import teqp

import fitbench
from fitbench import FitbenchWarning, InputError
from fitbench.formats.pairs import hmx

NAMES, Z = "R32&R125", np.array([0.4, 0.6])
T, RHO = 330.0, 15000.0
NUMBERS = {"CAS1": "75-10-5", "CAS2": "354-33-6"}
REDUCING = {"betaT": 1.02, "gammaT": 0.99, "betaV": 0.97, "gammaV": 1.01, "F": 0.8, "function": "f"}
PAIR = NUMBERS | {"Name1": "R32", "Name2": "R125"} | REDUCING
PLAIN = {"Name": "f", "type": "Exponential", "n": [0.1, -0.2], "t": [1, 2.5], "d": [1, 2]}
BELLS = {"Npower": 1, "eta": [0, 1], "epsilon": [0, 0.5], "beta": [0, 0.3], "gamma": [0, 0.6]}


def folder_with(folder, pairs, functions):
    folder.mkdir(exist_ok=True)
    (folder / "pair.json").write_text(json.dumps(pairs))
    (folder / "departure.json").write_text(json.dumps(functions))
    return folder


def in_teqp(pairs, functions):
    fluids = [json.loads(CP.get_fluid_param_string(name, "JSON"))[0] for name in NAMES.split("&")]
    model = {"components": fluids, "root": "", "BIP": pairs, "departure": functions}
    made = teqp.make_model({"kind": "multifluid", "model": model}, validate=False)
    return pytest.approx([made.get_Ar01(T, RHO, Z), made.get_Ar20(T, RHO, Z)], rel=1e-9)


def here(*sources):
    state = fitbench.load_mixture(NAMES, list(sources)).state(T, RHO, Z)
    return [state.A01, state.A20]


@pytest.mark.parametrize(
    "change",
    [
        {},
        {"l": []},
        {"l": [1, 2]},
        {"l": [1, 2], "c": [0.5, 2]},
        {"l": [1, 2], "c": [0, 1]},
        {"l": [0, 2], "c": [1, 0.7]},
        {"l": [2, 0], "c": [1, 0.7]},
        {"c": [1, 2]},
        {"n": [], "t": [], "d": []},
        {"type": "none"},
        {"type": "GERG-2004", **BELLS},
        {"type": "GERG-2008", "l": [1, 1], **BELLS},
        {"type": "Gaussian+Exponential", **BELLS},
        {"type": "Gaussian+Exponential", "l": [1, 1], "c": [0.5, 0.5], **BELLS},
        {"type": "DoubleExponential", "ld": [0, 2], "gd": [0.5, 0.7], "lt": [1.5, 0], "gt": [0.2, 0.3]},
    ],
    ids=str,
)
def test_a_departure_function_gives_what_it_gives_in_teqp(tmp_path, change):
    functions = [PLAIN | change]
    assert here(folder_with(tmp_path, [PAIR], functions)) == in_teqp([PAIR], functions)


@pytest.mark.parametrize(
    "pairs",
    [
        [{"Name1": "R32", "Name2": "R125"} | REDUCING],
        [{"Name1": "r125", "Name2": "r32"} | REDUCING],
        [PAIR | {"CAS1": "?", "CAS2": "?"}],
        [PAIR | {"Name1": "R125", "Name2": "R32"}],
        [PAIR | {"CAS1": "", "CAS2": "", "betaT": 1.1}, PAIR | {"Name1": "other"}],
    ],
    ids=["names", "names in the other order", "no true numbers", "numbers against names", "numbers before names"],
)
def test_a_pair_is_found_as_teqp_finds_it(tmp_path, pairs):
    assert here(folder_with(tmp_path, pairs, [PLAIN])) == in_teqp(pairs, [PLAIN])


def test_refprops_names_are_known(tmp_path):
    folder_with(tmp_path, [{"Name1": "R1234ZEE", "Name2": "CO2"} | REDUCING], [PLAIN])
    assert fitbench.load_mixture("CarbonDioxide&R1234ze(E)", tmp_path).pairs[0, 1].betaT == 1 / 1.02
    with pytest.raises(InputError, match="no parameters"):
        fitbench.load_mixture("CarbonDioxide&R1234ze(Z)", tmp_path)


def test_of_a_pair_or_a_function_that_is_given_twice_the_first_counts(tmp_path):
    pairs = [PAIR, PAIR | {"CAS1": PAIR["CAS2"], "CAS2": PAIR["CAS1"], "gammaT": 1.1}]
    functions = [PLAIN, PLAIN | {"n": [1, 1]}]
    with pytest.warns(FitbenchWarning, match=r"entry 1: R32 \+ R125 is given again in entry 2; the first is used"):
        assert here(folder_with(tmp_path, pairs, functions)) == in_teqp(pairs, functions)


def test_a_factor_with_no_function_is_a_warning(tmp_path):
    pairs = [PAIR | {"function": ""}]
    with pytest.warns(FitbenchWarning, match="names no departure function"):
        assert here(folder_with(tmp_path, pairs, [PLAIN])) == in_teqp(pairs, [PLAIN])


def test_a_later_source_overrides_a_pair_but_not_the_function_of_another_pair(tmp_path):
    changed = [PLAIN | {"n": [1, 1]}]
    first = folder_with(tmp_path / "first", [PAIR], [PLAIN])
    same_pair = folder_with(tmp_path / "same", [PAIR], changed)
    other_pair = folder_with(tmp_path / "other", [PAIR | {"CAS2": "811-97-2", "Name2": "R134a"}], changed)
    assert here(first, other_pair) == in_teqp([PAIR], [PLAIN])
    assert here(first, same_pair) == in_teqp([PAIR], changed)
    assert here(first, same_pair / "departure.json") == in_teqp([PAIR], changed)


def test_a_function_of_another_type_is_refused_by_name(tmp_path):
    with pytest.raises(InputError, match="entry 1: the departure function 'f': its type 'Chebyshev2D' is none of"):
        here(folder_with(tmp_path, [PAIR], [PLAIN | {"type": "Chebyshev2D"}]))


def model(code, gammaT):
    return f"    {code}  1.  {gammaT}  1.  1.  0.  0.  0. 0. 0. 0. 0. 0."


def from_hmx(tmp_path, *lines):
    (tmp_path / "HMX.BNC").write_text("\n".join(["HMX", "4", "", "#BNC", "BNC", "!", *lines, "", "@END"]))
    return fitbench.load_mixture(NAMES, tmp_path).pairs[0, 1]


HASHES = "  7b05bb60/25c5a3a0"


@pytest.mark.parametrize(
    "lines",
    [
        [HASHES, model("KW0", 0.9), model("XR0", 0.95), model("TC5", 0), model("VC5", 0), "!"],
        [HASHES, model("LJ6", 30), model("TC5", 0), model("XR0", 0.95), model("PR1", 0.1), "!"],
        [HASHES, model("KW0", 0.9), "!" + model("KW0", 0.8), model("XR0", 0.95), "!", "The end"],
        [HASHES, model("XR0", 0.95), model("GG0", 0.9), "!"],
        [HASHES, model("GG0", 0.95), "!"],
        ["75-10-5/354-33-6" + model("KW0", 0.9), model("KW0", 0.95), "CAS# /CAS#" + model("KW0", 1), model("KW0", 1)],
    ],
    ids=["two", "among others", "with comments", "GERG's too", "GERG's alone", "version 9"],
)
def test_of_several_model_lines_the_last_counts(tmp_path, lines):
    assert from_hmx(tmp_path, *lines).gammaT == 0.95


def test_of_two_blocks_for_one_pair_the_first_counts(tmp_path):
    with pytest.warns(FitbenchWarning, match="line 8: .* is given again in line 11"):
        pair = from_hmx(tmp_path, HASHES, model("XR0", 0.95), "!", "25c5a3a0/7b05bb60", model("XR0", 0.9), "!")
    assert pair.gammaT == 0.95


@pytest.mark.parametrize("code", [None, "FB1"], ids=["as written", "as released"])
def test_our_file_for_refprop_has_a_code_like_nists_and_teqp_computes_with_it(tmp_path, code):
    functions = [PLAIN | {"l": [0, 2]}]
    mixture = fitbench.load_mixture(NAMES, folder_with(tmp_path, [PAIR], functions))
    text = hmx.dumps(mixture.pairs[0, 1], *mixture.components)
    own = re.search(r"(?m)^  \w{8}/\w{8}\n +(B\d\d) ", text)[1]
    (path := tmp_path / "HMX.BNC").write_text(text.replace(own, code or own))
    [pair], converted = teqp.convert_HMXBNC(str(path))
    assert here(path) == in_teqp([PAIR], functions)
    assert here(path) == in_teqp([PAIR | {key: pair[key] for key in REDUCING}], converted)
