"""Slips that a user makes, each of which once gave a wrong result without a word."""

import os
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import fitbench
from fitbench.cli import fitting_common, main
from fitbench.errors import InputError
from fitbench.kinds.equation.objective.parameters import default_parameters
from fitbench.kinds.equation.setup.forms import by_kind
from fitbench.kinds.equation.setup.hold import held_points
from fitbench.settings.recipes.read import load_recipe
from fitbench.settings.specification import Hold
from fitbench.study.parameters import matching

SATURATED = '[[constraints]]\nalong = "saturated liquid"\n'
FAULTS = [
    ("", SATURATED + 'property = "h"\nmin = "150 kJ/kg"', r"constraints\[1\]: the value of h depends on the reference"),
    ("", SATURATED + 'property = "g"\nof = "slope"\nsign = "-"', "the slope of g depends on the reference"),
    ("", SATURATED + 'property = "w"\nmin = "1 km/s"\nmax = "5 m/s"', r"constraints\[1\]: min \(1 km/s\) is above max"),
    ("", '[[start.add]]\nformula = "n * tau^2"\nparameters = {n = 0.0}', r"start.add\[1\]: .*must vanish at delta = 0"),
    ("", '[[start.add]]\nformula = "n * log(1 - delta)"\nparameters = {n = 0.1}', r"start.add\[1\]: .*no finite value"),
    ("", '[[stages]]\nproperties = ["w"]', r"stages\[1\].properties: no such data are fitted; there are cp0, psat"),
    ("", '[hold]\nequation = "r23-penoncello2003"', "hold.equation: it is an equation for .*, not for RC318"),
    ("", "[parameters]\nt2 = {min = 0.3}", "give it a `value` there"),
    ("", "[parameters]\nbeta = {soft = [2.5, 0.5]}", r"parameters.beta: a soft range is \[low, high\]"),
    ("", '[parameters]\nt2 = {tie = "t3", max = 2}', "parameters.t2: a tied parameter has no hard bounds"),
    ("", "[search]\nmax_terms = 10", r"search: max_terms \(10\) is below min_terms \(12\)"),
    ("[fluid]", '[fluid]\nT_max = "100 K"', "fluid.T_max: 100 K is impossible"),
    ("[fluid]", '[fluid]\nformula = "C4F8"\nmolar_mass = "100 g/mol"', "contradicts the formula C4F8, which gives 200"),
]


@pytest.fixture
def example(tmp_path):
    return fitbench.copy_example("rc318", tmp_path)


@pytest.fixture(scope="module")
def free_critical_point(tmp_path_factory):
    path = fitbench.copy_example("rc318", tmp_path_factory.mktemp("free"))
    path.write_text(path.read_text("utf-8") + "\n[objective]\nexact_critical = false\n", "utf-8")
    return fitbench.fit(path, workers=1)


@pytest.fixture(scope="module")
def folder_of_a_fit(free_critical_point, tmp_path_factory):
    return fitbench.write_report(free_critical_point, tmp_path_factory.mktemp("out")).parent


@pytest.mark.parametrize(("old", "new", "message"), FAULTS)
def test_a_recipe_that_cannot_mean_what_it_says_is_refused(example, old, new, message):
    text = example.read_text("utf-8")
    example.write_text(text.replace(old, new, 1) if old else text + "\n" + new, "utf-8")
    with pytest.raises(InputError, match=r"line \d+: .*" + message):
        fitbench.fit(example, workers=1)


def test_what_the_reference_state_leaves_alone_can_be_constrained():
    rules = [
        {"property": "h", "along": "saturated liquid", "of": "slope", "sign": "+"},
        {"property": "g", "along": "isotherm", "at": "2 Tc", "range": ["1 rhoc", "2 rhoc"], "of": "slope", "sign": "+"},
    ]
    with pytest.raises(InputError, match="data: there are none"):  # so the constraints got through
        fitbench.fit({"constraints": rules})


def test_hold_reaches_the_critical_region_of_a_wide_ranging_equation(truth, calculated):
    held = held_points(replace(truth, T_max=3000.0), Hold(), calculated("psat", np.array([300.0])))
    near = held["T"].between(truth.Tc, 1.02 * truth.Tc) & held["rho"].between(0.7 * truth.rhoc, 1.3 * truth.rhoc)
    assert near.any()


def test_a_formulas_names_may_end_in_digits(truth):
    term = {"formula": "a * delta + a1 * delta^2", "parameters": {"a": 0.0, "a1": 0.0}}
    _, formulas = by_kind(load_recipe({"start": {"add": [term]}}).spec.add)
    parameters = default_parameters(replace(truth, formulas=formulas))
    assert (matching(parameters, "a"), matching(parameters, "a1")) == (["a19"], ["a119"])


@pytest.mark.parametrize(("Tc", "factor"), [("438.86 K", 1e-3), ("700 K", 1)])
def test_missing_the_few_vapor_pressures_is_a_failure(calculated, scratch, Tc, factor):
    T, p = (x.ravel() for x in np.meshgrid(np.linspace(240, 400, 7), [8e6, 12e6, 20e6, 30e6]))
    data = pd.concat([calculated("rho", T, p=p), calculated("psat", np.linspace(240, 430, 12), error=factor - 1)])
    result = fitbench.fit({"fluid": scratch["fluid"] | {"Tc": Tc}}, data.reset_index(drop=True), workers=1)
    assert not result.passed
    assert "Tc and the units" in result.warnings[0]


def test_findings_are_about_the_result_when_the_critical_point_is_free(free_critical_point):
    equation, points = free_critical_point.equation, free_critical_point.points
    assert equation.rhoc == pytest.approx(equation.critical.rho)
    assert abs(equation.rhoc / equation.rho_reducing - 1) > 1e-3
    offsets = free_critical_point.datasets.set_index("dataset")["offset"]
    for name in ("Kapoor 1956 psat", "Kapoor 1956 rho_liquid"):
        assert offsets[name] == pytest.approx(points["deviation"][points["dataset"] == name].median(), abs=0.01)


@pytest.mark.parametrize(
    ("objective", "waived"), [({}, ("D", "PIP", "spinodals")), ({"skip_constraints": ["D"]}, ("D", "spinodals"))]
)
def test_a_refit_skips_what_its_start_breaks_unless_told_otherwise(root, objective, waived):
    recipe = {"start": {"equation": "r23-penoncello2003"}, "objective": objective, "hold": {}}
    result = fitbench.fit(recipe, fitbench.read_data(root / "datasets/r23"))
    assert set(waived) <= set(result.waived)
    assert ("PIP" in result.waived) == (not objective)
    assert {check.name for check in result.shape if not check.passed} <= set(waived)


def test_ctrl_c_during_the_report_keeps_the_equation(free_critical_point, tmp_path, monkeypatch):
    def interrupt(*arguments, **options):
        raise KeyboardInterrupt

    monkeypatch.setattr("fitbench.study.page.Page.files", interrupt)
    with pytest.raises(KeyboardInterrupt), fitting_common.keeping_best(tmp_path):
        fitting_common.write(free_critical_point, tmp_path, None, print)
    assert fitbench.load_equation(tmp_path / "equation.json").terms == free_critical_point.equation.terms


def test_a_folder_without_permission_is_refused_before_the_fit(example, capsys, monkeypatch):
    access = os.access  # root may write anywhere, so the permission is pretended
    monkeypatch.setattr(os, "access", lambda path, *more, **kw: path != example.parent and access(path, *more, **kw))
    assert main(["fit", str(example), "--out", str(example.parent / "out")]) == 2
    said = capsys.readouterr().err
    assert "no permission to write" in said
    assert "fitting" not in said


@pytest.mark.parametrize(
    ("state", "status", "said"),
    [
        ("T=300K p=1MPa", 0, ""),
        ("T=300K rho=600kg/m3", 2, "two-phase"),
        ("T=150K p=1MPa", 0, "outside the equation's range"),
        ("T=300K rho=1800kg/m3", 0, "outside the equation's range"),
        ("T=450K", 0, "no saturation above Tc"),
    ],
)
def test_uncertainty_says_where_it_does_not_apply(folder_of_a_fit, capsys, state, status, said):
    assert main(["uncertainty", str(folder_of_a_fit), *state.split()]) == status
    errors = capsys.readouterr().err
    assert said in errors if said else not errors


def test_a_search_says_so_when_its_chosen_form_is_unsound(free_critical_point, tmp_path, capsys, monkeypatch):
    best = replace(free_critical_point, status="not converged", warnings=["Distrust it."])
    errors = dict.fromkeys(["fitted", "by_isotherm", "by_dataset", "held_out"], (0.2, 0.1))
    forms = pd.DataFrame(
        {"name": ["start", "terms-17"], "terms": [18, 17], "origin": "", "shape": 12, "chosen": [False, True], **errors}
    )
    found = fitbench.SearchResult(
        forms, {"start": best.equation}, pd.DataFrame({"dataset": ["A"]}), forms[["terms"]], best
    )
    monkeypatch.setattr("fitbench.workbench.fits.search", lambda *_, **__: found)
    assert main(["search", "fit.toml", "--out", str(tmp_path)]) == 1
    assert "Distrust it." in capsys.readouterr().err
    assert "its fit did not converge" in (tmp_path / "search.html").read_text("utf-8")


def test_auto_names_its_option_and_no_recipe_key(example):
    with pytest.raises(InputError, match=r"^folds: "):
        fitbench.auto(example.parent / "data", folds=-1, workers=1)
