"""Fits to data from a known equation."""

import numpy as np
import pandas as pd
import pytest

import fitbench
from fitbench.fluids import Fluid
from fitbench.kinds.equation.priors import library
from fitbench.regression.methods import METHODS

REFIT = {"start": {"equation": "r1233zde-akasaka2022"}}
PLAIN = {"weights": "stated", "default_constraints": False}


def test_recovers_the_truth_between_the_data(fitted, truth):
    assert fitted.passed
    T, ours = np.linspace(250, 400, 7), fitted.equation
    assert ours.saturation(T).p == pytest.approx(truth.saturation(T).p, rel=1e-3)
    assert ours.density(T, 1e7) == pytest.approx(truth.density(T, 1e7), rel=4e-4)
    # No heat capacity was fitted.
    assert ours.saturation(T).liquid.cp == pytest.approx(truth.saturation(T).liquid.cp, rel=0.03)


def test_names_the_biased_set_and_the_blunder(fitted):
    findings = fitted.datasets.set_index("dataset")
    assert list(findings.index[findings["finding"] != ""]) == ["C rho"]
    assert findings["offset"]["C rho"] == pytest.approx(0.5, abs=0.03)
    assert any("C rho is biased" in warning for warning in fitted.warnings)
    assert list(fitted.points.index[fitted.points["reason"] == "outlier"]) == [0]


def test_rounded_coefficients_hold_the_critical_point_exactly(fitted):
    equation = fitted.equation
    critical = equation.state(equation.Tc, equation.rhoc)
    assert equation.Tc == 438.86
    assert abs(critical.stiffness) < 1e-12
    assert abs(critical.bend) < 1e-11
    assert all(term.t == float(f"{term.t:.7g}") for term in equation.terms)
    assert sum(term.n != float(f"{term.n:.11g}") for term in equation.terms) <= 2


def test_has_the_iir_reference_state(fitted):
    liquid = fitted.equation.saturation(273.15).liquid
    assert (liquid.h / liquid.M, liquid.s / liquid.M) == pytest.approx((200e3, 1e3))


def test_bands_hold_the_truth_and_widen_away_from_the_data(fitted, truth):
    T, p = (x.ravel() for x in np.meshgrid(np.linspace(170, 430, 14), [5e6, 15e6, 40e6]))
    ours, true = (e.state(T, e.density(T, p)) for e in (fitted.equation, truth))
    inside = [
        100 * abs(true[name] / ours[name] - 1) <= fitted.uncertainty.band(name, T, p=p) for name in ("rho", "w", "cp")
    ]
    assert np.mean(inside) >= 0.9
    near, far = fitted.uncertainty.band("rho", [320, 170], p=1e7)
    assert 0.07 < near < 0.15  # one laboratory, whose offset nothing can show
    assert far > 2 * near


def test_bands_of_any_property_survive_saving(fitted, tmp_path):
    (tmp_path / "uncertainty.json").write_text(fitted.uncertainty.dumps())
    loaded = fitbench.load_uncertainty(tmp_path)
    for name in ("pip", "h", "s", "jt"):
        assert 0 < loaded.band(name, 350, p=5e6) == pytest.approx(fitted.uncertainty.band(name, 350, p=5e6), rel=1e-5)
    # v = 1/rho, so their relative uncertainties agree but for the floor under a measured property.
    assert loaded.band("v", 200, p=5e6) == pytest.approx(loaded.band("rho", 200, p=5e6), rel=0.05)
    assert loaded.band("h", 0.7 * 438.86, phase="saturated liquid", absolute=True) == pytest.approx(0, abs=1e-6)


def test_cross_validation_predicts_every_point_less_well_than_the_fit(fitted):
    points = fitted.points[fitted.points["dataset"] != "C rho"]
    fit, isotherm, dataset = (
        points[name].abs() for name in ("deviation", "deviation_by_isotherm", "deviation_by_dataset")
    )
    assert isotherm.notna().all()
    assert dataset.notna().all()
    assert fit.median() < isotherm.median() < dataset.median()


def test_suggests_measurements_where_there_are_none(fitted):
    best = fitted.tables["Measurements that would help most"].iloc[0]
    # The campaign has no heat capacities, and no vapor below 345 K.
    assert "heat capacity" in best["measure"] or ("vapor" in best["measure"] and best["T/K"] < 345)
    assert best["uncertainty now/%"] > 3 * best["to within/%"]


def test_same_recipe_same_result_on_any_number_of_workers(fitted, campaign, scratch):
    again = fitbench.fit(scratch | {"validation": {"folds": 2}}, campaign, workers=2)
    assert again.equation == fitted.equation
    pd.testing.assert_frame_equal(again.points, fitted.points, check_exact=True)


def test_an_interrupted_fit_keeps_its_equation_and_resumes_to_the_same_result(
    fitted, campaign, scratch, truth, tmp_path
):
    def ctrl_c(message):
        if message.startswith("round 5"):
            raise KeyboardInterrupt

    checkpoint, said = tmp_path / "checkpoint.json", []
    with pytest.raises(KeyboardInterrupt) as stop:
        fitbench.fit(scratch, campaign, checkpoint=checkpoint, progress=ctrl_c)
    assert stop.value.equation.density(300, 1e7) == pytest.approx(truth.density(300, 1e7), rel=1e-3)
    with pytest.raises(fitbench.InputError, match="another recipe, other data"):
        fitbench.fit(scratch, campaign.iloc[1:], checkpoint=checkpoint, resume=True)
    resumed = fitbench.fit(scratch, campaign, checkpoint=checkpoint, resume=True, progress=said.append)
    assert "resuming after round 5" in said
    assert resumed.equation == fitted.equation


def test_the_library_never_offers_the_fluids_own_equation(truth):
    everyone = {entry.name for entry in library.others(Fluid("nothing"))}
    disguised = Fluid("my sample", molar_mass=0.1305)
    for fluid in (truth.fluid, Fluid("R-1233zd(E)"), disguised):
        assert everyone - {entry.name for entry in library.others(fluid, 439.0)} == {"R1233zd(E)"}


def test_estimates_the_critical_point(campaign, truth):
    result = fitbench.fit({}, campaign)
    assert result.equation.Tc == pytest.approx(truth.Tc, rel=0.01)
    assert result.equation.rhoc == pytest.approx(truth.rhoc, rel=0.03)
    assert any("critical temperature" in note and "estimated" in note for note in result.notes)


def test_parameters_are_fixed_bounded_and_tied(calculated, truth):
    data = calculated("w", np.linspace(250, 400, 20), error=0.01, p=1e7)
    rules = {"t": {"vary": False}, "gamma11": {"min": 1.717, "max": 1.718}, "eta15": {"tie": "eta14 - 0.056"}}
    terms = fitbench.fit(REFIT | {"parameters": rules, "objective": PLAIN}, data).equation.terms
    assert [term.t for term in terms] == [term.t for term in truth.terms]
    assert 1.717 <= terms[10].gamma <= 1.718
    assert terms[14].eta == pytest.approx(terms[13].eta - 0.056, abs=1e-12)
    assert terms[13].eta != truth.terms[13].eta


@pytest.mark.parametrize(("share", "others"), [(0.98, 0), (0.995, 2), (0.98, 2), (0.97, 2)])
def test_a_users_constraint_overrules_the_data(calculated, truth, share, others):
    T = np.linspace(280, 320, 11)
    limit = float(truth.state(300, truth.density(300, 1e7)).cp) * share
    data = pd.concat(
        [calculated("cp", T, u=0.01, p=1e7), calculated("rho", T, p=1e7), calculated("psat", T)][: 1 + others]
    )
    rule = {
        "property": "cp",
        "along": "isobar",
        "at": "10 MPa",
        "range": ["290 K", "300 K"],
        "max": f"{limit} J/(mol*K)",
    }
    equation = fitbench.fit(REFIT | {"constraints": [rule], "objective": PLAIN}, data).equation
    assert equation.state(300, equation.density(300, 1e7)).cp == pytest.approx(limit, rel=3e-4)


def test_a_users_term_family_is_fitted(truth):
    from dataclasses import replace

    from fitbench.eos.terms import FormulaTerm

    formula = "a * delta * tanh(b * tau)"
    known = replace(truth, formulas=(FormulaTerm(formula, {"a": 0.02, "b": 0.7}),))
    T, p = np.linspace(460, 900, 20), np.tile([2e6, 2e7], 10)
    data = fitbench.make_frame(truth.fluid, property="rho", T=T, p=p, value=known.density(T, p), u=1e-3)
    recipe = {
        "start": REFIT["start"] | {"add": [{"formula": formula, "parameters": {"a": 0.01, "b": 1.0}}]},
        "objective": PLAIN | {"exact_critical": False, "pull": 0},
        "stages": [{"vary": ["a", "b"], "steps": 100}],
    }
    assert fitbench.fit(recipe, data).equation.formulas[0].parameters == pytest.approx({"a": 0.02, "b": 0.7}, rel=1e-4)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("method", [name for name in METHODS if name != "emcee"])
def test_every_method_reaches_the_analytic_minimum(method, calculated, truth):
    T = np.linspace(200, 500, 12)
    data = calculated("cp0", T, error=0.01)
    recipe = REFIT | {
        "objective": PLAIN | {"pull": 0},
        "stages": [{"vary": "cp0_n1", "steps": 400}],
        "solver": {"method": method, "tolerance": 1e-6},
    }
    # cp0 is linear in n, so weighted least squares has a closed form.
    shape = -truth.ideal.einstein[0].shape(T, 2) * truth.gas_constant / data["u"]
    expected = 13.7 + shape @ (0.01 / 1.01 * data["value"] / data["u"]) / (shape @ shape)
    assert fitbench.fit(recipe, data).equation.ideal.einstein[0].n == pytest.approx(expected, rel=1e-5)


def test_every_point_is_accounted_for(calculated, truth):
    T = np.linspace(250, 400, 30)
    boiling = truth.saturation(350.0)
    sets = [
        calculated("rho", T, "Thin", p=1e7),
        calculated("w", T, "Watched", p=1e7),
        calculated("psat", T, "Copy (2001)"),
        calculated("psat", T, "First (1990)"),
        fitbench.make_frame(truth.fluid, property="psat", source="Hot", T=450.0, value=4e6),
        fitbench.make_frame(truth.fluid, property="rho", source="Wet", T=350.0, p=boiling.p, value=3000.0),
    ]
    select = [
        {"dataset": "Thin*", "thin": 10},
        {"property": "w", "use": "compare"},
        {"dataset": "First*", "lines": 3, "use": "exclude", "reason": "a leak"},
    ]
    points = fitbench.fit(REFIT | {"select": select}, pd.concat(sets, ignore_index=True)).points
    assert points.groupby(["source", "use"]).size().to_dict() == {
        ("Thin", "fitted"): 10, ("Thin", "thinned"): 20, ("Watched", "compared"): 30,
        ("First (1990)", "fitted"): 29, ("First (1990)", "excluded"): 1,
        ("Copy (2001)", "compared"): 29, ("Copy (2001)", "fitted"): 1,
        ("Hot", "unsolved"): 1, ("Wet", "excluded"): 1,
    }  # fmt: skip
    assert (points["reason"][points["use"] != "fitted"] != "").all()


def test_a_large_set_does_not_drown_small_ones(calculated, truth):
    random = np.random.default_rng(0)

    def densities(source, count, offset):
        return calculated(
            "rho", random.uniform(280, 360, count), source, offset + 3e-4 * random.normal(size=count), 3e-4, p=1e7
        )

    sets = [densities("Large", 6000, 3e-3), *(densities(f"Small {n}", 20, 0) for n in range(4))]
    equation = fitbench.fit(REFIT, pd.concat(sets, ignore_index=True)).equation
    assert equation.density(320, 1e7) == pytest.approx(truth.density(320, 1e7), rel=5e-4)
