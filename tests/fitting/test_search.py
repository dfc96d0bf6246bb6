"""One small search: on this process, interrupted, and on a Dask cluster that loses a worker."""

import os
import shutil
import signal
import time

import pandas as pd
import pytest
import tomli_w

import fitbench
from fitbench.data import write_table
from fitbench.regression.workers import open_pool

SEARCH = {
    "start": {"equation": "generic", "drop": [13, 16, 17, 18]},
    "search": {"starts": 2, "width": 2, "finalists": 2, "folds": 2, "min_terms": 13},
    "stages": [
        {"psi": [0, 0.003, 1], "steps": 8},
        {"psi": [1, 0.02, 1], "steps": 12, "floor": "1 %"},
        {"psi": [1, 0.1, 1], "steps": 12, "floor": "0.1 %"},
        {"steps": 30},
    ],
}


@pytest.fixture(scope="module")
def recipe(campaign, scratch, tmp_path_factory):
    folder = tmp_path_factory.mktemp("recipe")
    write_table(campaign, folder / "points.csv")
    (folder / "fit.toml").write_text(tomli_w.dumps(scratch | SEARCH | {"data": [{"path": "points.csv"}]}))
    return folder / "fit.toml"


@pytest.fixture(scope="module")
def serial(recipe, tmp_path_factory):
    store = tmp_path_factory.mktemp("store")
    return fitbench.search(recipe, store=store, workers=1), store


@pytest.mark.long
def test_chooses_the_shortest_form_that_predicts_as_well(serial, tmp_path):
    result, _ = serial
    forms = result.forms
    own, chosen = forms.iloc[0], forms[forms["chosen"]].iloc[0]
    assert {13, 14} <= set(forms["terms"])
    assert chosen["held_out"] <= own["held_out"]
    assert (forms["held_out"][forms["terms"] < chosen["terms"]] > own["held_out"]).all()
    assert len(result.best.equation.terms) == chosen["terms"]
    assert {"a term dropped", "d or l changed", "a term exchanged"} <= set(result.candidates["origin"])
    assert "terms-13" in fitbench.write_search(result, tmp_path).read_text("utf-8")
    assert len(fitbench.load_equation(tmp_path / "forms/terms-13.json").terms) == 13


@pytest.mark.long
def test_goes_on_from_saved_candidates(serial, recipe):
    result, store = serial
    lost, damaged, *kept = sorted(store.iterdir())
    lost.unlink()
    damaged.write_text('{"format": "fitbench-check')
    written = [path.stat().st_mtime_ns for path in kept]
    again = fitbench.search(recipe, store=store, workers=1)
    pd.testing.assert_frame_equal(again.forms, result.forms, check_exact=True)
    assert lost.exists()
    assert [path.stat().st_mtime_ns for path in kept] == written


@pytest.mark.long
def test_the_command_gives_the_same_result_on_a_cluster_that_loses_a_worker(serial, recipe, cluster, tmp_path):
    # As after an interruption: the cluster makes every fourth fit, of candidates and of folds alike.
    shutil.copytree(serial[1], tmp_path / "candidates")
    for path in sorted((tmp_path / "candidates").iterdir())[::4]:
        path.unlink()
    command = cluster.run_and_kill_a_worker("search", recipe, "--out", tmp_path)
    assert command.returncode == (0 if serial[0].best.passed else 1), command.stderr
    assert "Traceback" not in command.stderr
    for name, equation in serial[0].equations.items():
        assert fitbench.load_equation(tmp_path / f"forms/{name}.json").terms == equation.terms
    assert pd.read_csv(tmp_path / "forms.csv")["held_out"].tolist() == pytest.approx(
        serial[0].forms["held_out"].tolist()
    )


def test_a_killed_local_worker_loses_nothing():
    parent = os.getpid()

    def square(x):
        if os.getpid() != parent:
            os.kill(os.getpid(), signal.SIGKILL)
        time.sleep(0.05)
        return x * x

    with open_pool(2) as pool:
        assert pool.map(square, [(x,) for x in range(5)]) == [0, 1, 4, 9, 16]
