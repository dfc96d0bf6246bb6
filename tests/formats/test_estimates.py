"""An estimated constant is labelled so wherever it goes."""

import json
from dataclasses import replace

import CoolProp.CoolProp as CP
import numpy as np
import openpyxl
import pandas as pd
import pytest
import teqp

import fitbench
from fitbench import InputError, load_equation, save_equation

TRUTH = load_equation("r23-penoncello2003")
EVERYTHING = ("T_min", "Tc", "pc", "rhoc", "cp0")
LIMIT = "a limit of the range, not a triple point"


def measured(name, T, value, **state):
    return fitbench.make_frame("R23", property=name, kind="measured", T=T, value=value, u=2e-4 * value, **state)


@pytest.fixture(scope="module")
def liquid():
    T = np.linspace(190, 280, 10)
    return pd.concat([measured("psat", T, TRUTH.saturation(T).p), measured("rho", T, TRUTH.density(T, 1e7), p=1e7)])


@pytest.fixture(scope="module")
def result(liquid):
    return fitbench.auto(liquid, handbook=False, folds=0, workers=1)


def test_a_fit_names_what_it_estimated_as_its_report_does(result, tmp_path):
    assert result.equation.estimated == EVERYTHING
    assert set(result.fixed_points["source"]) == {"estimated"}
    page = result.save(tmp_path).read_text("utf-8")
    assert f"Lowest temperature ({LIMIT})" in page and "Critical temperature (estimated)" in page
    assert LIMIT in (tmp_path / "equation.json").read_text("utf-8")
    assert load_equation(tmp_path).estimated == EVERYTHING


@pytest.mark.parametrize("name", ["R23.FLD", "coolprop.json"])
def test_other_programs_files_say_so_and_give_it_back(result, tmp_path, name):
    save_equation(result.equation, tmp_path / name)
    assert load_equation(tmp_path / name).estimated == EVERYTHING
    text = (tmp_path / name).read_text("utf-8")
    assert "critical temperature is an estimate" in text and "heat capacity is an estimate" in text
    if name.endswith("FLD"):
        assert all(LIMIT in line for line in text.splitlines() if "triple" in line.lower())
        document = teqp.convert_FLD(str(tmp_path / name), "R23")
    else:
        document = json.loads(text)
        assert LIMIT in document["EOS"][0]["Ttriple_note"]
        document["INFO"] |= {"NAME": "Estimated", "CAS": "Estimated"}
        CP.add_fluids_as_JSON("HEOS", json.dumps([document]))
        assert CP.PropsSI("Tmin", "Estimated") == result.equation.T_min
    model = teqp.make_model({"kind": "multifluid", "model": {"components": [document], "root": ""}})
    assert model.get_Ar01(250.0, 17e3, np.ones(1)) == pytest.approx(result.equation.state(250.0, 17e3).A01, rel=1e-9)


@pytest.mark.parametrize("name", ["tables.tex", "book.xlsx", "module.py"])
def test_the_other_exports_say_so_only_of_estimates(result, tmp_path, name):
    def exported(equation):
        save_equation(equation, tmp_path / name)
        if name.endswith("xlsx"):
            return str([list(sheet.values) for sheet in openpyxl.load_workbook(tmp_path / name)])
        return " ".join((tmp_path / name).read_text("utf-8").replace(r"\newline", "").split())

    phrases = [LIMIT, "heat capacity is an estimate"]
    said = " is an estimate" if name.endswith("py") else " (estimated)"
    phrases += [f"ritical {quantity}{said}" for quantity in ("temperature", "pressure", "density")]
    labelled, plain = exported(result.equation), exported(replace(result.equation, estimated=()))
    assert [phrase for phrase in phrases if phrase not in labelled or phrase in plain] == []


def starting(data, **settings):
    return fitbench.Problem(data, **{"handbook": False} | settings).equation()


@pytest.mark.parametrize(
    ("settings", "known"),
    [
        ({}, ()),
        ({"Ttriple": 118.02}, ("T_min",)),
        ({"Tc": 299.293}, ("Tc", "pc")),
        ({"pc": 4.832e6, "rhoc": 7520}, ("pc", "rhoc")),
        ({"wavenumbers": [3036, 1372, 1372, 1152, 1152, 1117, 700, 507, 507]}, ("cp0",)),
    ],
    ids=str,
)
@pytest.mark.parametrize("refit", [False, True], ids=["from scratch", "refit"])
def test_what_is_given_is_no_estimate(liquid, result, settings, known, refit):
    start = {"start": result.equation} if refit else {}
    assert set(EVERYTHING) - set(starting(liquid, **settings, **start).estimated) == set(known)


@pytest.mark.parametrize(("p", "is_estimate"), [(1e5, False), (1e7, True)], ids=["gas", "liquid"])
def test_only_sound_speeds_of_the_gas_measure_the_ideal_gas(liquid, p, is_estimate):
    T = np.linspace(240, 280, 5)
    w = measured("w", T, fitbench.flash(TRUTH, T=T, p=p).w, p=p)
    assert ("cp0" in starting(pd.concat([liquid, w])).estimated) == is_estimate


def test_a_handbook_or_a_published_start_leaves_no_estimate(liquid):
    assert starting(liquid, handbook=True).estimated == ()
    assert starting(liquid, start=TRUTH).estimated == ()


def test_a_published_range_that_does_not_start_at_the_triple_point_is_labelled(tmp_path):
    document = json.loads(CP.get_fluid_param_string("R23", "JSON"))[0]
    for triple, expected in ((118.02, ()), (100.0, ("T_min",))):
        document["EOS"][0]["Ttriple"] = triple
        (tmp_path / "R23.json").write_text(json.dumps(document))
        assert load_equation(tmp_path / "R23.json").estimated == expected


def test_an_unknown_name_is_refused(tmp_path):
    save_equation(TRUTH, path := tmp_path / "equation.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | {"estimated": ["Tb"]}))
    with pytest.raises(InputError, match="estimated can name only T_min, Tc, pc, rhoc, cp0"):
        load_equation(path)
