"""Trusted data, and data from reference instruments."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fitbench
from fitbench.cli import main
from fitbench.observables.fluid import MEASURED
from fitbench.regression.error_model import ErrorModel
from fitbench.regression.instruments import of_reference_papers, uncontested
from fitbench.regression.sample import Sample

TRUTH = fitbench.load_equation("r1233zde-akasaka2022")
T, P = (x.ravel() for x in np.meshgrid(np.linspace(250, 370, 13), np.linspace(2e6, 30e6, 10)))
TRUE = fitbench.flash(TRUTH, T=T, p=P).w


def sound_speeds(source="New (2024)", **columns):
    value = TRUE * (1 + 1e-4 + 1e-4 * np.random.default_rng(0).normal(size=len(T)))
    columns = {"T": T, "p": P, "value": value, "u": 2e-4 * value, "kind": "measured"} | columns
    return fitbench.make_frame(TRUTH.fluid, property="w", source=source, **columns)


def test_130_trusted_sound_speeds_give_their_own_uncertainty_as_the_band(tmp_path):
    table = tmp_path / "sound.csv"
    frame = sound_speeds()
    pd.DataFrame({"T/K": T, "p/Pa": P, "w/(m/s)": frame["value"], "u(w)/(m/s)": frame["u"]}).to_csv(table, index=False)
    command = ["auto", str(table), "--fluid", "R1233zd(E)", "--folds", "0", "--workers", "1"]
    assert main([*command, "--trust", "sound.csv", "--out", str(tmp_path / "out")]) == 0
    uncertainty = fitbench.load_uncertainty(tmp_path / "out")
    bands = uncertainty.band("w", T, p=P)
    assert bands.min() > 0.025 and bands.max() <= 0.04
    assert (100 * np.abs(fitbench.flash(uncertainty.equation, T=T, p=P).w / TRUE - 1) < bands).all()
    assert uncertainty.band("w", 420.0, p=2e7) > 0.1
    assert "trust = true" in (tmp_path / "out/fit.toml").read_text("utf-8")
    assert "were trusted, in the weights and in the bands" in (tmp_path / "out/report.html").read_text("utf-8")


def test_without_trust_the_band_allows_for_the_chance_that_one_laboratory_is_wrong():
    problem = fitbench.Problem(sound_speeds(), start=TRUTH, similar_fluids=1, folds=0)
    assert np.median(problem.fit(workers=1).uncertainty.band("w", T, p=P)) > 0.15


@pytest.mark.parametrize(
    ("columns", "name", "message"),
    [({}, "Nobody", r"trust: no data set, file or paper is called 'Nobody'"), ({"u": np.nan}, "New*", "states no unc")],
)
def test_what_cannot_be_trusted_is_refused(columns, name, message):
    with pytest.raises(fitbench.InputError, match=message):
        fitbench.auto(sound_speeds(**columns), start=TRUTH, trust=name, workers=1)


@given(st.floats(1e-3, 1e-1), st.integers(2, 130))
def test_the_errors_of_a_trusted_point_add_up_to_its_stated_uncertainty(u, count):
    sample = Sample(sound_speeds().iloc[:count].assign(trusted=True), MEASURED)
    model = ErrorModel(sample, np.zeros(count, bool))
    stated = np.full(count, u)
    sizes = model.sizes(stated, np.ones((3, count)), np.zeros(count))
    weights = model.weigh(np.zeros(count), stated, sizes)
    assert np.sum(weights.shapes**2, axis=0) + sizes.scatter**2 == pytest.approx(stated**2)


@pytest.mark.parametrize(
    ("method", "believed"),
    [
        ("Spherical cavity resonance method", True),
        ("SPRES", True),
        ("two-sinker densimeter", True),
        ("Buoyancy - hydrostatic balance with magnetic suspension - one sinker", True),
        ("Buoyancy - hydrostatic balance", False),
        ("Oscillating sinker", False),
        ("Quartz crystal resonator", False),
        ("Vibrating tube method", False),
    ],
)
def test_a_reference_instrument_is_known_by_its_method(method, believed):
    alone = Sample(sound_speeds(method=method), MEASURED)
    assert set(of_reference_papers(alone)) == set(uncontested(alone)) == {believed}
    both = Sample(pd.concat([sound_speeds(method=method), sound_speeds("Other (2020)")], ignore_index=True), MEASURED)
    assert of_reference_papers(both).sum() == 130 * believed and not uncontested(both).any()


@pytest.mark.long
@pytest.mark.parametrize(
    ("fluid", "dataset", "limit"), [("R1233zd(E)", "Mondejar 2015 w", 0.015), ("propane", "Glos 2004 rho_vapor", 0.012)]
)
def test_reference_measurements_are_met_unattended(shared, fluid, dataset, limit):
    result = fitbench.auto(shared / "outside/thermoml", fluid, folds=0)
    assert result.aad[result.aad["dataset"].str.startswith(dataset)]["aad"].item() < limit
    assert not result.datasets[result.datasets["dataset"].str.startswith(dataset)]["biased"].item()
