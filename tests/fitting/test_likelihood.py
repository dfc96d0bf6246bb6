"""The weights against the same model written as one dense covariance."""

import numpy as np
import pandas as pd
import pytest

from fitbench.kinds.equation.fitting.fitter import Fitter
from fitbench.kinds.equation.setup.preparation import prepare
from fitbench.settings.specification import Specification
from fitbench.settings.treatment import Data


@pytest.mark.parametrize("seed", range(3))
def test_the_residuals_are_those_of_generalized_least_squares(calculated, truth, seed):
    random = np.random.default_rng(seed)
    sets = [
        calculated("rho", np.sort(random.uniform(250, 380, n)), f"Paper {n}", random.normal(1e-3, 5e-4, n), p=1e7)
        for n in (1, 4, 9, 20)
    ]
    data = pd.concat([paper.assign(laboratory="AABC"[i]) for i, paper in enumerate(sets)], ignore_index=True)
    built = Fitter(prepare(Specification(data=[Data(data)], start=truth))).around(truth)
    weights, sample = built.weights, built.posterior.sample
    same_set, same_laboratory = (
        np.equal.outer(*[np.searchsorted(starts, np.arange(len(data)), "right")] * 2)
        for starts in (sample.sets, sample.laboratories)
    )
    assert same_laboratory.sum() == 5**2 + 9**2 + 20**2
    covariance = np.diag(weights.sigma**2) + same_set * (weights.shapes[:-1].T @ weights.shapes[:-1])
    covariance += same_laboratory * np.outer(weights.shapes[-1], weights.shapes[-1])
    expected = weights.errors @ np.linalg.solve(covariance, weights.errors)
    assert np.sum(built.point.residuals[: len(data)] ** 2) == pytest.approx(expected, rel=1e-8)
