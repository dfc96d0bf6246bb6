"""What a fit decides stays apart from what it was given."""

import numpy as np
import pytest

import fitbench
from fitbench.kinds.equation.assessment.propagation import estimate_uncertainty
from fitbench.kinds.equation.fitting.fitter import Fitter
from fitbench.kinds.equation.objective.ahead import typed_functions
from fitbench.kinds.equation.setup.preparation import prepare
from fitbench.settings.recipes.read import load_recipe


@pytest.fixture(scope="module")
def spec(root):
    return load_recipe(root / "fits/r23.toml").spec.without("skip_constraints")


def test_rules_that_the_start_breaks_are_waived_on_the_job(spec):
    job = prepare(spec)
    assert job.spec is spec and job.waived


def test_estimating_the_uncertainty_leaves_the_objective_as_it_was(spec):
    job = prepare(spec)
    built = Fitter(job).around(job.start)
    estimate_uncertainty(built)
    assert built.objective.evaluate(built.point.x, built.point).cost == pytest.approx(built.point.cost, rel=1e-9)


def test_a_floor_makes_a_stage_coarse_unless_it_says_otherwise(spec):
    job = prepare(spec.changed(weights="automatic"))
    usual, coarse, fine = (
        Fitter(job).around(job.start, fitbench.Stage(floor="0.001 %", **given)).weights.sigma
        for given in ({}, {"coarse": True}, {"coarse": False})
    )
    assert np.array_equal(usual, coarse) and (fine < coarse).any()


def test_what_is_compiled_ahead_is_what_a_fit_calls(root):
    fitbench.fit(root / "fits/rc318.toml")
    assert [function for function, arguments in typed_functions() if arguments not in function.signatures] == []
