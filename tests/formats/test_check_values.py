"""Files whose own check values disagree with their equation."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

import fitbench
from fitbench import FitbenchWarning, InputError, load_equation
from fitbench.cli import main

CASES = Path(__file__).parent / "cases"
DIGIT_MISSING = CASES / "check-values-ignored.json"
pytestmark = pytest.mark.filterwarnings("error::fitbench.FitbenchWarning")


def test_loading_names_the_constant_and_check_fails(capsys, tmp_path):
    with pytest.warns(FitbenchWarning, match="theta of Planck-Einstein term 1 is 90, and should be 900"):
        load_equation(DIGIT_MISSING)
    assert main(["check", str(DIGIT_MISSING), "--out", str(tmp_path)]) == 1
    assert re.search(r"check values +FAILED +5 of 6", capsys.readouterr().out)
    assert json.loads((tmp_path / "check.json").read_text())["shape"][0]["name"] == "check values"


@pytest.mark.parametrize("arguments", [["e.json"], ["e.json", "--reference", "NBP"], ["coolprop.json"], ["e.fld"]])
def test_an_export_does_not_hide_the_fault(arguments, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["export", str(DIGIT_MISSING), "-o", *arguments]) == 0
    with pytest.warns(FitbenchWarning, match="is 90, and should be 900"):
        load_equation(arguments[0])


@pytest.mark.parametrize("name", ["e.json", "coolprop.json", "e.fld"])
def test_an_export_is_verified_on_loading(name, tmp_path):
    fitbench.save_equation(load_equation("r1233zde-akasaka2022"), path := tmp_path / name)
    load_equation(path)
    path.write_text(path.read_text().replace("0.5196", "0.5916"))
    with pytest.warns(FitbenchWarning, match="epsilon of term 13 is 0.5916, and should be 0.5196"):
        load_equation(path)


def test_a_changed_equation_gets_check_values_of_its_own(tmp_path):
    fitbench.save_equation(load_equation("r1233zde-akasaka2022"), tmp_path / "first.json")
    fitbench.save_equation(fitbench.with_reference(load_equation(tmp_path / "first.json"), "NBP"), tmp_path / "e.json")
    assert load_equation(tmp_path / "e.json").check_rows


def test_values_typed_into_json_count_to_their_digits(tmp_path):
    document = json.loads((CASES / "paper-a1-a2.json").read_text())
    path = tmp_path / "e.json"
    path.write_text(json.dumps(document | {"check_values": [{"T": 310, "rho": 14700, "cv": 38.246, "p": 3.321e6}]}))
    load_equation(path)
    path.write_text(path.read_text().replace("38.246", "38.248"))
    with pytest.warns(FitbenchWarning, match="1 of 2 check values is not"):
        load_equation(path)


def test_reduced_ideal_gas_constants_in_json(tmp_path):
    T, rho, tau = 310.0, 14700.0, 400 / 310
    alpha0 = np.log(rho / 5000) - 4.2 + 3.1 * tau + 3 * np.log(tau)
    alpha0 += 2 * np.log(1 - np.exp(-900 / T)) + 3 * np.log(1 - np.exp(-1500 / T))
    alphar = -tau * rho / 5000 + 0.1666666667 * (rho / 5000) ** 2
    text = (CASES / "paper-a1-a2.json").read_text()
    (tmp_path / "pasted.json").write_text(text.replace(" -", "\u00a0−"), "utf-8")
    for path in (CASES / "paper-a1-a2.json", tmp_path / "pasted.json"):
        state = load_equation(path).state(T, rho)
        assert state.a == pytest.approx(8.314462618 * T * (alpha0 + alphar), rel=1e-13)
        assert (state.cv, state.p / 1e6) == pytest.approx((38.246, 3.321), abs=5e-4)
    (tmp_path / "both.json").write_text(text.replace('"a2"', '"b"'))
    with pytest.raises(InputError, match="not both"):
        load_equation(tmp_path / "both.json")


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("value", ["0", "-1e308", "1e308", "1e-320", "null", '"x"'])
def test_any_damage_beside_check_values(value, tmp_path):
    text, path = DIGIT_MISSING.read_text(), tmp_path / "e.json"
    for number in list(re.finditer(r"(?<=: )-?[\d.]+", text))[9::2]:
        path.write_text(text[: number.start()] + value + text[number.end() :])
        try:
            assert load_equation(path).name == "toy"
        except (InputError, FitbenchWarning) as error:
            assert str(error).startswith(str(path))
