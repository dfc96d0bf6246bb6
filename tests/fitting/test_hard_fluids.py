"""Model fluids, quantum fluids, rules that give way, and one form for several fluids."""

import sys
from pathlib import Path

import numpy as np
import pytest

import fitbench
from fitbench.cli import main

pytest.importorskip("CoolProp")
pytest.importorskip("teqp")
sys.path.append(str(Path(__file__).parents[2] / "benchmarks"))
import hard_fluids


def test_single_phase_derivatives_give_the_saturation_line():
    _, psat, liquid, Tc, _ = map(float, hard_fluids.from_derivatives(0))
    assert psat < 0.2 and liquid < 0.1
    assert Tc == pytest.approx(1.32, abs=0.005)


@pytest.mark.long
@pytest.mark.parametrize("name", ["Hydrogen", "HeavyWater"])
def test_anomalous_fluids_are_fitted_to_their_noise(name):
    _, _, _, worst, inside, passed = hard_fluids.anomalous(name)
    assert float(worst) < 1.3 and float(inside) >= 95 and passed == "yes"


@pytest.mark.long
@pytest.mark.slowest
def test_helium_is_fitted_to_its_noise_over_four_seeds():
    runs = [hard_fluids.anomalous("Helium", seed) for seed in range(4)]
    mean, worst, inside = (np.array([float(run[column]) for run in runs]) for column in (2, 3, 4))
    assert mean.max() < 1.1 and np.median(worst) < 1.6 and worst.max() < 3.6 and inside.min() >= 95


@pytest.mark.long
@pytest.mark.slowest
def test_a_strongly_clustering_vapor_is_followed():
    _, _, _, worst, inside, passed = hard_fluids.anomalous("Methanol", seed=3)
    assert float(worst) < 2.7  # 2.1 with AVX-512 and 2.5 without, since the choice of terms follows the rounding
    assert float(inside) >= 90 and passed == "yes"


def test_a_cp0_with_a_maximum_is_followed():
    truth, T = fitbench.load_equation("coolprop:ParaHydrogen"), np.geomspace(20, 800, 40)
    cp0 = truth.state(T, 0).cp0
    data = fitbench.make_frame("ParaHydrogen", property="cp0", T=T, value=cp0, u=1e-3 * cp0)
    result = fitbench.Problem(data, Tc=truth.Tc, pc=float(truth.critical.p), Tb=20.271).fit()
    errors = np.abs(result.equation.state(T, 0).cp0 / cp0 - 1)
    assert errors[:-1].max() < 3e-3 and errors[-1] < 1e-2  # the vibration shows in the last point alone


@pytest.mark.long
def test_one_form_for_several_fluids(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    fitbench.copy_example("rc318", "rc318")
    for name in ("toluene", "ethane"):
        Path(f"{name}.toml").write_text(
            f'[fluid]\nname = "{name}"\nhandbook = true\n[search]\nmin_terms = 16\nwidth = 1\n'
        )
    assert main(["search", "toluene.toml", "ethane.toml", "--judge", "rc318/fit.toml", "--out", "shared"]) == 0
    assert "judges it" in capsys.readouterr().out
    form, saved = Path("shared/form.toml").read_text(), sorted(Path("shared/candidates").iterdir())
    for path in saved[::4]:  # as if these had not been reached
        path.unlink()
    arguments = ["search", "toluene.toml", "ethane.toml", "--out", "shared", "--verbose", "--workers", "1"]
    assert main([*arguments, "--judge", "rc318/fit.toml"]) == 0
    assert "reused" in capsys.readouterr().err and Path("shared/form.toml").read_text() == form
    assert sorted(Path("shared/candidates").iterdir()) == saved
    equations = [fitbench.load_equation(path) for path in sorted(Path("shared").glob("[123]-*.json"))]
    forms = {tuple((term.d, term.l, round(term.t, 9), round(term.eta, 9)) for term in one.terms) for one in equations}
    assert len(equations) == 3 and len(forms) == 1 and len(equations[0].terms) == 16
    assert len({one.terms[0].n for one in equations}) == 3
    Path("new.toml").write_text(Path("shared/form.toml").read_text() + '[fluid]\nname = "benzene"\nhandbook = true\n')
    assert [term.t for term in fitbench.fit("new.toml").equation.terms] == pytest.approx(
        [x.t for x in equations[0].terms]
    )
