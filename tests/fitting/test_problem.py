"""The workbench as a notebook meets it: frames, lmfit parameters and matplotlib axes."""

import pickle
import tomllib
from dataclasses import replace

import lmfit
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy.optimize import least_squares

import fitbench
from fitbench import Constraint, Data, FormulaTerm, Hold, InputError, Penalty, Problem, Select, Stage, Term
from fitbench.settings.recipes.read import load_recipe
from fitbench.settings.recipes.write import recipe_text

NEW = {"T/K": [300.0, 320.0], "psat/kPa": [332.0, 595.0]}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return fitbench.copy_example("rc318", tmp_path_factory.mktemp("work") / "rc318").parent


@pytest.fixture(scope="module")
def data(folder):
    return fitbench.read_data(folder / "data")


@pytest.fixture(scope="module")
def result(data):
    return Problem(data, Tc=388.47).fit()


def varying(problem):
    return np.array([one.value for one in problem.parameters.values() if one.vary])


def test_an_edited_problem_saves_a_recipe_with_the_same_result(data, folder):
    problem = Problem(data, Tc=388.47)
    problem.parameters["t2"].set(value=0.3, vary=False)
    problem.parameters["t3"].set(max=1.0001)
    problem.parameters["eta12"].set(expr="1.4 * eta11")
    problem.constraints.append(Constraint("cp", along="isobar", at=5e6, range=(270, "0.9 Tc"), of="slope", sign="+"))
    first = problem.fit()
    terms = first.equation.terms
    assert (terms[1].t, terms[11].eta) == (0.3, pytest.approx(1.4 * terms[10].eta))
    assert terms[2].t <= 1.0001
    assert problem.parameters["t4"].value == 1  # the start's
    assert 'path = [\n    "data/' in problem.save(folder / "mine.toml").read_text()
    assert fitbench.fit(folder / "mine.toml").equation == first.equation


def test_a_refit_needs_no_file_but_can_be_saved_whole(data, result, tmp_path):
    changed = data[data["line"] % 7 > 0]
    problem = Problem([changed, Data(pd.DataFrame(NEW), weight=2)], start=result.equation, hold=Hold(rho=1e-3))
    again = problem.fit()
    new = again.points[again.points["dataset"] == "DataFrame psat"]
    assert (new["value"].tolist(), set(new["use"]), set(new["kind"])) == ([332e3, 595e3], {"fitted"}, {"measured"})
    assert again.previous.terms == result.equation.terms
    assert "aad_before" in again.aad
    problem.save(tmp_path / "refit.toml")
    assert {path.name for path in tmp_path.iterdir()} == {
        "refit.toml",
        "refit-data1.csv",
        "refit-data2.csv",
        "refit-start.json",
    }
    assert fitbench.fit(tmp_path / "refit.toml").equation == again.equation


def test_calculated_points_that_were_fitted_stay_so_in_the_recipe(data, result, tmp_path):
    extra = fitbench.make_frame("RC318", property="w", T=[280, 300], p=5e6, value=[470, 400])
    problem = Problem([data, extra], Tc=388.47)
    saved = Problem.load(problem.save(tmp_path / "fit.toml")).points
    assert saved["use"].tolist() == problem.points["use"].tolist()
    assert set(saved["use"][saved["property"] == "w"]) == {"fitted"}


def test_a_recipe_in_python_takes_numbers_and_objects(data, result):
    assert fitbench.fit({"fluid": {"Tc": 388.47}}, data).equation == result.equation
    parameters = lmfit.Parameters()
    parameters.add("t2", value=0.31, vary=False)
    refitted = fitbench.fit({"start": {"equation": result.equation}, "parameters": parameters}, data, Tc=388.5)
    assert (refitted.equation.terms[1].t, refitted.equation.Tc) == (0.31, 388.5)


def test_a_value_moves_the_start_of_a_parameter_that_varies(data):
    problem = Problem(data, Tc=388.47, stages=[Stage(vary=["n*"], steps=1)], parameters={"t2": {"value": 0.3}})
    assert problem.fit().equation.terms[1].t == 0.3


def test_a_form_of_ones_own(data, result):
    form = [replace(term, n=0) for term in result.equation.terms[:16]]
    form.append(FormulaTerm("a * delta^2 * tau / (1 + delta)", {"a": 0.0}))
    own = Problem(data, start=form, Tc=388.47).fit()
    assert [(term.d, term.l) for term in own.equation.terms] == [(term.d, term.l) for term in form[:16]]
    assert own.parameters["a17"].stderr > 0
    assert own.aad["aad"].sum() < 1.3 * result.aad["aad"].sum()


def test_a_penalty_is_any_function_of_states(data, result):
    T = np.array([250.0, 270.0])
    wanted = 1.03 * result.equation.saturation(T).liquid.cp
    cap = 0.98 * float(fitbench.flash(result.equation, T=300, p=1e7).w)
    penalties = [
        Penalty(lambda s: (s.cp - wanted) / 0.01, T=T, phase="saturated liquid"),
        Penalty(lambda s: np.maximum(s.w - cap, 0) / 0.01, T=300, p="10 MPa"),
    ]
    problem = Problem(data, Tc=388.47, penalties=penalties, folds=2)
    held = problem.fit(workers=2)
    assert held.equation.saturation(T).liquid.cp == pytest.approx(wanted, rel=1e-4)
    assert fitbench.flash(held.equation, T=300, p=1e7).w < cap + 0.01
    assert "penalties in Python" in held.recipe
    with pytest.raises(InputError, match="cannot hold Python functions"):
        problem.save("never.toml")


def test_the_jacobian_is_that_of_the_residuals(data, result):
    penalty = Penalty(lambda s: np.diff(np.log(s.cp * s.rho)) * s.T[1:], T=[250, 270, 300], p=5e6)
    problem = Problem(data, Tc=388.47, parameters=result.parameters, penalties=[penalty])
    problem.parameters["t7"].set(expr=f"t9 + {result.parameters['t7'].value - result.parameters['t9'].value!r}")
    exact, names = problem.jacobian(), [name for name, one in problem.parameters.items() if one.vary]
    assert exact.shape == (len(problem.residuals()), len(names))
    for column, name in enumerate(names):
        value, step = problem.parameters[name].value, 1e-6 * (np.arange(len(names)) == column)
        sides = [problem.residuals(varying(problem) * (1 + sign * step)) for sign in (1, -1)]
        smooth = (sides[0] == 0) == (sides[1] == 0)  # a constraint has a kink where it starts to hold
        error = np.linalg.norm(((sides[0] - sides[1]) / (2e-6 * value) - exact[:, column])[smooth])
        assert error < 1e-3 * np.linalg.norm(exact[:, column]), name


def test_other_optimizers_take_the_arrays(truth, calculated):
    """From exact data, each must find the two constants that were spoilt."""
    T = np.linspace(250, 400, 12)
    exact = pd.concat([calculated("rho", T, p=1e7, u=1e-6), calculated("psat", T, u=1e-6)])
    start = replace(truth, terms=(*truth.terms[:7], replace(truth.terms[7], n=-0.57, t=0.77), *truth.terms[8:]))
    rules = {"*": {"vary": False}, "n8": {"vary": True}, "t8": {"vary": True}}
    problem = Problem(exact, start, parameters=rules, weights="stated", default_constraints=False, exact_critical=False)
    wanted = [truth.terms[7].n, truth.terms[7].t]
    found = least_squares(problem.residuals, varying(problem), problem.jacobian).x
    assert found == pytest.approx(wanted, rel=1e-6)
    by_lmfit = lmfit.minimize(problem.residuals, problem.parameters, Dfun=problem.jacobian).params
    assert problem.equation(by_lmfit).terms[7].n == pytest.approx(wanted[0], rel=1e-6)


def test_errors_and_correlations_give_the_bands(result):
    """cp0 is linear in the coefficients, so its band follows from the parameters' covariance by hand."""
    own = {name: one for name, one in result.parameters.items() if name.startswith("cp0") and one.vary}
    slopes = {}
    for number, mode in enumerate(result.equation.ideal.einstein, 1):
        shape = lambda theta: (theta / 300) ** 2 / (2 * np.sinh(theta / 600)) ** 2  # noqa: E731
        slopes[f"cp0_n{number}"] = shape(mode.theta)
        slopes[f"cp0_theta{number}"] = mode.n * (shape(mode.theta + 1e-3) - shape(mode.theta - 1e-3)) / 2e-3
    variance = sum(
        slopes[a] * slopes[b] * own[a].stderr * own[b].stderr * own[a].correl.get(b, 1) for a in own for b in own
    )
    relative = np.sqrt(variance) * 8.314462618 / result.equation.state(300, 1).cp0
    assert 200 * np.hypot(relative, 3e-4) == pytest.approx(result.uncertainty.band("cp0", 300), rel=1e-4)
    assert (result.parameters["Tc"].stderr, result.parameters["t2"].value) == (None, result.equation.terms[1].t)


def test_a_result_shows_plots_and_saves_itself(result, tmp_path):
    assert len(repr(result)) < 200
    assert len(repr(result.equation)) < 200
    shown = replace(result, warnings=["<script>"])._repr_html_()
    assert ("Kapoor 1956 psat" in shown, "<script>" in shown, len(shown) < 3000) == (True, False, True)
    figure = Figure()
    left, right = figure.subplots(1, 2)
    assert result.plot("rho", ax=left) is figure
    assert result.plot("w-T", ax=right, isobars=[1, 5]) is figure
    drawn = sum(len(line.get_xdata()) for line in left.lines if line.get_zorder() == 3)
    assert (len(figure.axes), drawn) == (2, (result.points["property"] == "rho").sum())
    assert (bool(left.get_legend()), "T" in right.get_xlabel()) == (True, True)
    assert fitbench.load_equation(result.save(tmp_path / "mine.json")).terms == result.equation.terms
    assert pickle.loads(pickle.dumps(result)).aad.equals(result.aad)


def test_a_plain_frame_is_compared_like_a_file(result, tmp_path):
    pd.DataFrame(NEW).to_csv(tmp_path / "new.csv", index=False)
    from_file = fitbench.compare(result.equation, fitbench.read_data(tmp_path / "new.csv", "RC318"))
    for frame in (pd.DataFrame(NEW), pd.DataFrame(NEW).set_index("T/K")):
        assert fitbench.compare(result.equation, frame)["aad"].tolist() == from_file["aad"].tolist()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda data: Problem(data, tc=388), r"^tc: unknown key; did you mean Tc\?"),
        (lambda data: Problem(data, Tc=-1), "^Tc: -1 is impossible"),
        (lambda data: Problem(data, Tc=388.47, drop=[30]), "^drop: there is no term 30"),
        (lambda data: Problem(data, [Term(0, 1, 2.5)], Tc=388.47), r"^terms\[1\].d: "),
        (lambda data: Problem(42), r"^data\[1\].*must be a path"),
        (lambda data: Problem(data, Tc=388.47, fluid="propane"), "the frame holds RC318, not "),
        (lambda data: Problem([data, pd.DataFrame({"a": [1], "b": [2]})]), r"^data\[2\]: DataFrame: no table"),
        (lambda data: Constraint("cq", along="isobar"), "^Constraint.property: 'cq' is not one of"),
        (lambda data: Penalty(abs, T=300), "^Penalty: give one of p, rho"),
        (lambda data: Select(uncertainty="0.1"), "^Select.uncertainty: .*percentage"),
        (
            lambda data: Problem(data, Tc=388.47, penalties=[Penalty(lambda s: s.cq, T=300, p=1e6)]).fit(),
            r"^penalties\[1\]: there is no property 'cq'",
        ),
        (lambda data: Problem(data, Tc=388.47).residuals([1, 2]), "expected the values of the"),
    ],
)
def test_a_slip_is_named(data, make, message):
    with pytest.raises(InputError, match=message):
        make(data)


POSITIVE = st.floats(1e-6, 50)


@settings(max_examples=30)
@given(POSITIVE, POSITIVE, st.floats(100, 1e9))
def test_a_recipe_keeps_every_digit(tmp_path_factory, share, small, large):
    document = {
        "fluid": {"Tc": large, "molar_mass": small, "p_max": large, "rhoc": large},
        "start": {"add": [Term(small, share, 2, eta=small), FormulaTerm("a * delta", {"a": small})]},
        "select": [Select(T=(small, large), uncertainty=share)],
        "hold": Hold(psat=share),
        "stages": [Stage(floor=share)],
        "objective": {"skip_constraints": []},
        "parameters": {"t2": {"max": float("inf")}},
    }
    spec, path = load_recipe(document).spec, tmp_path_factory.getbasetemp() / "digits.toml"
    path.write_text(recipe_text(spec))
    again = load_recipe(path).spec
    assert float(tomllib.loads(path.read_text())["fluid"]["rhoc"].split()[0]) == large
    assert again.without("rhoc").specified() == spec.without("rhoc").specified() | {"start": "generic"}


def test_saving_again_loses_no_data_and_works_from_another_folder(data, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Problem(data[data["T"] > 250], Tc=388.47).save("mine.toml")
    problem = Problem.load("mine.toml", pd.DataFrame(NEW))
    (tmp_path / "inner").mkdir()
    monkeypatch.chdir("inner")
    assert Problem.load(problem.save("../mine.toml")).points["value"].tolist() == problem.points["value"].tolist()


def test_an_edited_frame_is_checked(data):
    edited = data.astype(object).assign(dataset="mine")
    assert set(Problem(edited, Tc=388.47, fluid="RC318").points["dataset"]) == {f"mine {x}" for x in data["property"]}
    with pytest.raises(InputError, match="`value` and `rho` differ"):
        Problem(data.assign(value=data["value"].mask(data["property"] == "rho", 1.02 * data["value"])), Tc=388.47)
    with pytest.raises(InputError, match="row 0 of the frame: cp0 has no value"):
        Problem(data.assign(value=data["value"].mask(data.index == 0)), Tc=388.47)


def test_a_fit_does_what_the_parameters_show(data):
    rules = {"t2": {"vary": True}, "t": {"vary": False}, "t3": {"tie": "t2 + 1"}}
    problem = Problem(data, Tc=388.47, parameters=rules)
    problem.parameters["t2"].value = 0.3
    problem.parameters["t3"].set(value=1.2, vary=True, min=1.19, max=1.21)
    terms = problem.fit().equation.terms
    assert (terms[1].t, terms[2].t) == (0.3, pytest.approx(1.2, abs=0.01001))
    problem.parameters["t2"].set(value=0)
    with pytest.warns(fitbench.FitbenchWarning, match=r"t2 = 0\.05 lies on its bound"):
        problem.residuals()
    with pytest.raises(InputError, match="Tc: give it when the problem is made"):
        problem.Tc = 390


def test_the_arrays_follow_the_parameters_that_they_are_given(data):
    problem = Problem(data, Tc=388.47)
    other = problem.parameters.copy()
    other["Tc"].value, other["t2"].vary = 390, False
    assert (problem.equation(other).Tc, problem.jacobian(other).shape[1]) == (390, len(varying(problem)) - 1)
    near = varying(problem) * (1 + 1e-6)
    here = problem.residuals(near)
    assert pickle.loads(pickle.dumps(problem)).residuals(near).tolist() == here.tolist()


def test_selections_take_what_pandas_gives(data):
    wanted = Select(dataset=data["dataset"][data["property"] == "psat"].unique(), T=(300, np.inf), use="compare")
    points = Problem([pd.DataFrame(NEW), data], Tc=388.47, select=wanted).points
    chosen = (points["dataset"] == "Kapoor 1956 psat") & (points["T"] >= 300)
    assert set(points["use"][chosen]) == {"compared"}
