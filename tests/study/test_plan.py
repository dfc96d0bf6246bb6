"""Planning measurements: the choice of states, the bands before, the table to fill in, and bad input."""

import json
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import fitbench
from fitbench.cli import main
from fitbench.study.planning.design import best_rows, variances_after

pytestmark = pytest.mark.filterwarnings("ignore:.*beyond the equation's range")
SOUND = {"T": (250, 400), "p": (1e6, 50e6), "uncertainty": "0.02 %"}
AS_FLAGS = "--measure w --T 250K:400K --p 1MPa:50MPa --uncertainty 0.02%"


@pytest.fixture(scope="module")
def saved(fitted_equation, tmp_path_factory):
    path = tmp_path_factory.mktemp("plan") / "uncertainty.json"
    path.write_text(fitted_equation.uncertainty.dumps())
    return str(path)


@pytest.fixture(scope="module")
def published():
    with pytest.warns(fitbench.FitbenchWarning, match="estimate"):
        return fitbench.load_uncertainty("coolprop:Argon")


def fill_in(table, values):
    lines = table.read_text().splitlines()
    lines[-len(values) :] = [f"{line}{value:.9g}" for line, value in zip(lines[-len(values) :], values, strict=True)]
    table.write_text("\n".join(lines) + "\n")


def test_a_straight_line_is_best_measured_at_its_ends():
    x = np.linspace(-1, 1, 21)
    line = np.column_stack([np.ones(21), x])
    chosen = best_rows(10 * line, line, 2)
    assert sorted(x[chosen]) == [-1, 1]  # one after another, the first would be the middle
    assert variances_after(10 * line[chosen], np.eye(2)) == pytest.approx([1 / 201, 1 / 201])


def test_the_choice_is_mostly_that_of_brute_force():
    random = np.random.default_rng(0)
    ratios = []
    for _ in range(30):
        candidates, targets = random.normal(size=(10, 4)), random.normal(size=(2, 4))

        def variance(rows, candidates=candidates, targets=targets):
            measured = candidates[list(rows)]
            return np.trace(targets @ np.linalg.inv(np.eye(4) + measured.T @ measured) @ targets.T)

        ratios.append(variance(best_rows(candidates, targets, 3)) / min(map(variance, combinations(range(10), 3))))
    assert np.mean(np.isclose(ratios, 1)) > 0.7
    assert np.mean(ratios) < 1.05


def test_the_chosen_states_beat_random_and_even_ones(fitted_equation):
    uncertainty = fitted_equation.uncertainty
    plan = uncertainty.plan("w", **SOUND, n=9)

    def linear(states):
        points = states.assign(rho=np.nan, phase="")
        values, responses, _ = uncertainty.errors("w", points)
        return responses / values[:, None]

    targets = linear(plan.targets)

    def band(states):
        """Ordinary Gaussian conditioning, with errors that are half an offset and half scatter."""
        measured = linear(states)
        covariance = measured @ measured.T + 2e-4**2 * (1 + np.eye(len(states))) / 2
        cross = targets @ measured.T
        return np.sqrt(np.sum(targets**2) - np.sum(cross * np.linalg.solve(covariance, cross.T).T))

    even = pd.DataFrame([(T, p) for T in (250.0, 325.0, 400.0) for p in (1e6, 25e6, 50e6)], columns=["T", "p"])
    assert band(plan.states) < 0.7 * band(even)
    assert band(plan.states) < min(band(plan.targets.sample(9, random_state=seed)) for seed in range(50))


def test_repeats_do_not_average_away_what_the_points_share(fitted_equation):
    plan = fitted_equation.uncertainty.plan("w", T=(300, 301), p=10e6, uncertainty="0.5 %", n=100)
    # Independent errors would leave a tenth of the expanded 1 %.
    assert 0.5 < plan.after < 1.0
    exact = fitted_equation.uncertainty.plan("w", T=(300, 301), p=10e6, uncertainty="0.0001 %", n=100)
    assert exact.floor < exact.after < 1.1 * exact.floor


def test_the_bands_before_are_the_models_own(fitted_equation, fitted_transport, fitted_pair):
    cases = [
        (fitted_equation, "cp", {"T": (250, 400), "p": (1e6, 20e6)}, ["p"]),
        (fitted_equation, "psat", {"T": (250, 400)}, []),
        (fitted_transport, "conductivity", {"T": (300, 650), "p": (1e5, 20e6)}, ["p"]),
        (fitted_pair, "p_dew", {"T": (250, 300)}, ["z"]),
        (fitted_pair, "rho", {"T": (250, 300), "p": (3e6, 9e6), "z": (0.3, 0.5)}, ["z", "p"]),
    ]
    for result, name, ranges, keys in cases:
        plan = result.uncertainty.plan(name, **ranges, uncertainty=0.001, n=4)
        bands = result.uncertainty.band(name, plan.targets["T"], **{key: plan.targets[key] for key in keys})
        assert plan.targets["before"].to_numpy() == pytest.approx(bands, rel=1e-4)
        assert plan.floor < plan.after < 0.7 * plan.before
        assert plan.states["target_band"].iloc[-1] == pytest.approx(plan.after)


def test_a_function_gets_the_plan_of_the_property_that_it_calculates(fitted_equation, fitted_transport, fitted_pair):
    liquid = {"T": (260, 350), "p": (3e6, 30e6), "target_T": 300, "target_p": 1e7}
    boiling = {"T": (250, 320), "target_T": 260, "target_z": 0.4}
    cases = [
        (fitted_equation, "rho", "w", liquid, lambda one: fitbench.flash(one, T=300.0, p=1e7).w),
        (fitted_transport, "viscosity", "viscosity", liquid, lambda one: fitbench.flash(one, T=300.0, p=1e7).viscosity),
        (fitted_pair, "p_bubble", "p_bubble", boiling, lambda one: one.flash([0.4, 0.6], T=260.0, x=0).p),
    ]
    for result, measure, target, ranges, function in cases:
        of_property = result.uncertainty.plan(measure, **ranges, uncertainty=0.002, target=target, n=4)
        reach = {key: ranges.get(key) for key in ("T", "p")}
        of_function = result.uncertainty.plan(measure, **reach, uncertainty=0.002, target=function, n=4)
        propagated = result.uncertainty.propagate(function)
        assert of_function.before == pytest.approx(100 * propagated.U / propagated.value)
        removable = [np.sqrt(one.after**2 - one.floor**2) for one in (of_function, of_property)]
        assert removable[0] == pytest.approx(removable[1], rel=0.02)
        # The modes of the form's error move several properties at once, so a function's floor can be higher.
        assert of_function.floor > 0.9 * of_property.floor


def test_only_states_that_a_cell_can_hold_are_offered(published):
    from CoolProp import AbstractState, iP, iT
    from CoolProp.CoolProp import PropsSI

    plan = published.plan("rho", T=(70, 170), p=(1e5, 200e6), uncertainty=2e-4, n=40)
    assert "estimate" in plan.source
    assert len(plan.states.merge(plan.targets, on=["T", "p"]).drop_duplicates(["T", "p"])) == 40
    T, p, rho = plan.targets[["T", "p", "value"]].to_numpy().T
    assert (T.min(), T.max(), p.min(), p.max()) == (85, 170, 1e5, 200e6)
    fluid = AbstractState("HEOS", "Argon")
    assert all(one > fluid.melting_line(iT, iP, other) for one, other in zip(T, p, strict=True))
    cold = T < 150.6
    assert 0.05 < np.abs(np.log(p[cold] / PropsSI("P", "T", T[cold], "Q", 0, "Argon"))).min() < 0.15
    assert not ((np.abs(T / 150.687 - 1) < 0.02) & (np.abs(rho / 13407 - 1) < 0.5)).any()
    liquid = published.plan("rho", T=(70, 170), p=(1e5, 20e6), phase="liquid", uncertainty=2e-4)
    assert liquid.targets["value"].min() > 13407


def test_a_pair_is_measured_outside_its_two_phase_region(fitted_pair):
    plan = fitted_pair.uncertainty.plan("rho", T=280, p=(4e5, 1.2e6), z=0.3, uncertainty=1e-3, n=2)
    dew, bubble = (fitted_pair.model.flash([0.3, 0.7], T=280.0, x=x).p for x in (1, 0))
    p = plan.targets["p"]
    assert set(plan.targets["phase"]) == {"liquid", "vapor"}
    assert not p.between(0.96 * dew, 1.04 * bubble).any()


def test_the_command_prints_the_states_and_the_bands(saved, fitted_equation, tmp_path, capsys):
    plan = fitted_equation.uncertainty.plan("w", **SOUND, target="cp")
    command = ["plan", saved, *AS_FLAGS.split(), "--target", "cp", "-n", "10"]
    assert main([*command, "--plot", str(tmp_path / "plan.svg")]) == 0
    printed = capsys.readouterr().out
    rows = [line.split() for line in printed.splitlines()[2:12]]
    assert [(float(row[0]), 1e6 * float(row[1])) for row in rows] == [
        *zip(plan.states["T"], plan.states["p"], strict=True)
    ]
    assert f"is {plan.before:.2g} % now, and would be {plan.after:.2g} %" in printed
    assert "--trust" in printed
    assert (tmp_path / "plan.svg").stat().st_size > 1000
    assert main([*command, "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["before"], found["after"], len(found["states"])) == pytest.approx((plan.before, plan.after, 10))


@pytest.mark.parametrize(
    ("name", "ranges", "read_as", "per_si"),
    [
        ("w", {"p": "0.1:5MPa", "phase": "vapor"}, "w", 1),
        ("psat", {}, "psat", 1e-6),
        ("rho", {"phase": "saturated liquid"}, "rho_liquid", 0.2000312),
        ("cp0", {}, "cp0", 1),
    ],
)
def test_the_table_is_read_back_once_it_is_filled_in(name, ranges, read_as, per_si, fitted_equation, tmp_path):
    plan = fitted_equation.uncertainty.plan(name, T="0:100degC", **ranges, uncertainty="0.05 %", n=5)
    table = tmp_path / "plan.csv"
    plan.save(table)
    plan.save(table)
    fill_in(table, per_si * plan.states["value"])
    with pytest.raises(fitbench.InputError, match="not a blank table"):
        plan.save(table)
    data = fitbench.read_data(table)
    assert set(data["property"]) == {read_as}
    assert data[["T", "value"]].to_numpy() == pytest.approx(plan.states[["T", "value"]].to_numpy())
    assert (data["u"] / data["value"]).to_numpy() == pytest.approx(5e-4)


def test_a_useless_measurement_is_called_so(fitted_transport):
    with pytest.warns(fitbench.FitbenchWarning, match="hardly shrink"):
        plan = fitted_transport.uncertainty.plan("surface_tension", T=(280, 350), uncertainty=0.01, target="viscosity")
    assert plan.after == pytest.approx(plan.before)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (f"{AS_FLAGS} -n 0", "-n: give from 1 to 200"),
        (f"{AS_FLAGS} -n 1000000", "-n: give from 1 to 200"),
        (f"{AS_FLAGS} --target colour", "--target: 'colour' is not possible here; choose from psat"),
        (f"{AS_FLAGS} --target viscosity", "no uncertainty of viscosity"),
        (f"{AS_FLAGS} --z 0.5", "--z: a pure fluid has no composition"),
        (f"{AS_FLAGS} --phase solid", "--phase: 'solid'"),
        (f"{AS_FLAGS} --target psat --target-T 500K:600K", "--target-T: there is no usable state of psat"),
        (f"{AS_FLAGS} --out plan.xlsx", "must end in .csv"),
        (f"{AS_FLAGS} --plot plan.doc", "must end in .png"),
        ("--measure w --T 250K:400K --uncertainty 1%", "w needs a range of pressure: give --p"),
        ("--measure w --T 50K:100K --p 1MPa --uncertainty 1%", "--T: there is no usable state"),
        ("--measure w --T 300K --p 1MPa --uncertainty 1%", "room for only 1 "),
        ("--measure psat --T 400K:250K --uncertainty 1%", "--T: the lower end must come first"),
        ("--measure psat --T 250:400 --uncertainty 1%", "--T: '250' has no unit"),
        ("--measure psat --T 250K:1e9K --uncertainty 1%", "--T: the values must lie between"),
        ("--measure psat --T 250K:300K:5K --uncertainty 1%", "--T: give one value or the two ends"),
        ("--measure psat --T 250K:400K --uncertainty 0.02", "--uncertainty: give a relative standard uncertainty"),
    ],
)
def test_bad_input_is_refused_with_its_cause(flags, message, saved, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["plan", saved, *flags.split()]) == 2
    assert message in capsys.readouterr().err


def test_a_function_must_have_values_and_no_region(fitted_pair):
    reach = {"T": (250, 300), "uncertainty": 0.001}
    with pytest.raises(fitbench.InputError, match="finite and not zero"):
        fitted_pair.uncertainty.plan("p_bubble", **reach, target=lambda mixture: [1.0, np.nan])
    with pytest.raises(fitbench.InputError, match="target_T: a function chooses its own states"):
        fitted_pair.uncertainty.plan("p_bubble", **reach, target=lambda mixture: 1.0, target_T=300)
