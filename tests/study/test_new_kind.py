"""The kind of model that docs/architecture.md adds."""

import re

import numpy as np
import pytest

import fitbench
from fitbench.kinds.catalog import KINDS


@pytest.fixture
def example(root, tmp_path, monkeypatch):
    (code,) = re.findall(r"```python\n(.*?)```", (root / "docs/architecture.md").read_text("utf-8"), re.DOTALL)
    assert code.count("\n") < 100
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(KINDS, "antoine", None)  # so that it is taken out again
    names = {"__name__": __name__}
    exec(code, names)
    return names


def test_it_gets_folds_steering_an_uncertainty_a_report_and_a_batch(example, tmp_path):
    result = example["result"]
    # Plain least squares misses these points by 0.70 %, and Kapoor et al. (1956) by 0.62 % with four constants.
    assert len(result.points) == 25 and 0.62 < result.points["deviation"].abs().mean() < 0.7
    assert result.points["deviation_by_isotherm"].notna().all() and result.passed
    found = result.uncertainty.propagate(lambda model: model.vapor_pressure(300.0))
    assert 100 * found.U / found.value == pytest.approx(result.uncertainty.band("psat", 300.0), rel=0.01)
    draws = [model.vapor_pressure(300.0) for model in result.uncertainty.sample(400, seed=0)]
    assert 2 * np.std(draws) == pytest.approx(found.U, rel=0.12)

    page = (tmp_path / "antoine/report.html").read_text("utf-8")
    assert all(text in page for text in ("Kapoor 1956 psat", "Held-out points", "data:image/png", "antoine.csv"))
    assert "could not be drawn" not in page
    assert [entry["status"] for entry in example["entries"]] == ["fitted"]
    again = fitbench.fit(tmp_path / "all/RC318/model.toml")
    assert again.params.valuesdict() == pytest.approx(result.params.valuesdict())

    problem = example["problem"]
    problem.parameters["C"].set(value=0.0, vary=False)
    points = result.points
    slope = np.polyfit(1 / points["T"], np.log(points["value"]), 1)[0]
    # A straight line misses these points by several percent, so the weights matter to its slope.
    straight = problem.fit().params
    assert straight["C"].value == 0 and straight["B"].value == pytest.approx(-slope, rel=0.01)
