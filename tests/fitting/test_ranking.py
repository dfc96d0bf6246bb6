"""Changing a form in place, and ranking the results."""

import pickle
from dataclasses import replace

import pytest

import fitbench
from fitbench.errors import InputError

pytestmark = pytest.mark.long


@pytest.fixture(scope="module")
def data(root):
    return fitbench.read_data(root / "datasets/rc318")


@pytest.fixture(scope="module")
def result(data):
    return fitbench.Problem(data, Tc=388.47).fit()


def integers(terms):
    return [(term.d, term.l) for term in terms]


@pytest.mark.parametrize(("index", "change"), [(8, {"d": 3}), (5, {"l": 1}), (4, {"l": 1}), (12, {"d": 2})])
def test_a_term_changes_in_its_place(data, result, index, change, tmp_path):
    problem = fitbench.Problem(data, start=result.equation)
    problem.parameters["t2"].set(value=0.3, vary=False)
    problem.terms[index] = replace(problem.terms[index], **change)
    wanted, other = integers(problem.terms), problem.fit()
    assert integers(other.equation.terms) == wanted != integers(result.equation.terms)
    assert other.equation.terms[1].t == 0.3 and other.status == "converged"
    assert (other.aad["aad"].dropna() < 1.3 * result.aad["aad"].dropna() + 0.01).all()
    assert fitbench.fit(problem.save(tmp_path / "changed.toml")).equation == other.equation


def test_the_parameters_and_residuals_follow_the_terms(data):
    problem = fitbench.Problem(data, Tc=388.47)
    held, before = problem.parameters, problem.jacobian().shape[1]
    del problem.terms[-1]
    assert problem.jacobian().shape[1] == before - 6 and "n18" not in held and problem.parameters is held
    problem.terms[0] = "d = 3"
    with pytest.raises(InputError, match=r"terms\[1\]"):
        problem.fit()


def test_rank_has_the_criterion_of_a_search(data):
    settings = {"starts": 1, "width": 1, "finalists": 1, "folds": 2, "min_terms": 18}
    found = fitbench.Problem(data, Tc=388.47, search=settings).search(workers=1)
    criterion = fitbench.rank([found.best])["criterion"].item()
    assert (found.candidates["merit"] - criterion).abs().min() < 0.5  # the best was rounded since


def test_a_refit_and_a_fit_from_scratch_are_judged_alike_in_any_order(data, result):
    refit = fitbench.Problem(data.sample(frac=1, random_state=0), start=result.equation, folds=2).fit(workers=1)
    short = fitbench.Problem(data, Tc=388.47, drop=list(range(9, 19))).fit()
    results = {"refit": pickle.loads(pickle.dumps(refit)), "generic": result, "short": short}
    table = fitbench.rank(results)
    assert table.index[-1] == "short" and table["terms"]["short"] == 8
    assert table["aad_psat"]["generic"] == pytest.approx(result.aad.set_index("property")["aad"]["psat"])
    assert table["aad_by_isotherm"].notna().to_dict() == {"refit": True, "generic": False, "short": False}
    backward = fitbench.rank(dict(reversed(results.items())))
    assert backward["criterion"].to_dict() == pytest.approx(table["criterion"].to_dict(), abs=0.01)


def test_results_from_different_data_are_refused(data, result):
    fewer = fitbench.Problem(data.drop(data.index[data["property"] == "psat"][0]), Tc=388.47).fit()
    moved = fitbench.Problem(data.assign(T=data["T"] - 0.01), Tc=388.47).fit()
    for other in (fewer, moved):
        with pytest.raises(InputError, match="different data"):
            fitbench.rank([result, other])
    with pytest.raises(InputError, match="results of fits"):
        fitbench.rank([result.equation])
