"""The planned states are measured on a known truth. A refit must then have the band that was promised."""

import numpy as np
import pytest

import fitbench

pytestmark = [pytest.mark.long, pytest.mark.filterwarnings("ignore:.*beyond the equation's range")]


@pytest.fixture
def trusted():
    return [fitbench.Select(dataset="New measurements*", trust=True)]


def measured(plan, true_values, uncertainty, table):
    """The plan's own table, filled in by an apparatus that is off by 0.7 of its uncertainty, and scatters a little."""
    errors = uncertainty * (0.7 + 0.2 * (-1) ** np.arange(len(true_values)))
    plan.save(table)
    lines = table.read_text().splitlines()
    count = len(true_values)
    lines[-count:] = [f"{line}{x:.9g}" for line, x in zip(lines[-count:], true_values * (1 + errors), strict=True)]
    table.write_text("\n".join(lines) + "\n")
    return table


def root_mean_square(values):
    return np.sqrt(np.mean(np.square(values)))


def at(equation, states):
    return equation.state(states["T"], equation.density(states["T"], states["p"]))


@pytest.mark.parametrize(("target", "tolerance"), [("w", 0.25), ("cp", 0.1), ("kappa_T", 0.1)])
def test_an_equation_gains_what_was_promised(target, tolerance, fitted_equation, rc318_data, trusted, tmp_path):
    [truth] = fitted_equation.uncertainty.sample(1, seed=0)
    reach = {"T": (250, 370), "p": (1e6, 20e6), "phase": "liquid"}
    plan = fitted_equation.uncertainty.plan("w", **reach, uncertainty=2e-4, target=target)
    table = measured(plan, at(truth, plan.states).w, 2e-4, tmp_path / "new.csv")
    refit = fitbench.Problem([rc318_data, table], Tc=388.47, select=trusted).fit()

    region = plan.targets
    found = root_mean_square(refit.uncertainty.band(target, region["T"], p=region["p"]))
    errors = 100 * (at(refit.equation, region)[target] / at(truth, region)[target] - 1)
    assert found == pytest.approx(plan.after, rel=tolerance)  # the promise is linear, and w gains a factor of 100
    assert found < 0.95 * plan.before
    assert root_mean_square(errors) < 1.1 * plan.after


def test_a_viscosity_gains_what_was_promised(fitted_transport, viscosities, trusted, tmp_path):
    from CoolProp.CoolProp import PropsSI

    def truth(states):
        return PropsSI("V", "T", states["T"].to_numpy(), "P", states["p"].to_numpy(), "Toluene")

    plan = fitted_transport.uncertainty.plan("viscosity", T=(260, 370), p=(1e5, 50e6), uncertainty=0.005)
    table = measured(plan, 1e6 * truth(plan.states), 0.005, tmp_path / "new.csv")
    refit = fitbench.fit_transport(
        "coolprop:Toluene", [viscosities, table], select=trusted, handbook=False, folds=0, workers=1
    )

    region = plan.targets
    found = root_mean_square(refit.uncertainty.band("viscosity", region["T"], p=region["p"]))
    errors = 100 * (at(refit.model, region).viscosity / truth(region) - 1)
    assert found == pytest.approx(plan.after, rel=0.1)
    assert root_mean_square(errors) < plan.after < plan.before / 5


def test_a_pair_gains_most_of_what_was_promised(fitted_pair, blend_file, trusted, tmp_path):
    [truth] = fitted_pair.uncertainty.sample(1, seed=0)

    def bubble_pressures(mixture, states):
        return mixture.flash(np.column_stack([states["z"], 1 - states["z"]]), T=states["T"].to_numpy(), x=0).p

    # Above the data's 323 K, a drawn pair may reach its critical point.
    plan = fitted_pair.uncertainty.plan("p_bubble", T=(230, 320), uncertainty=0.002)
    table = measured(plan, 1e-6 * bubble_pressures(truth, plan.states), 0.002, tmp_path / "new.csv")
    refit = fitbench.mix("R32", "R1234yf", [blend_file, table], select=trusted, folds=0, workers=1)

    region = plan.targets
    found = root_mean_square(refit.uncertainty.band("p_bubble", region["T"], region["z"]))
    errors = 100 * (bubble_pressures(refit.model, region) / bubble_pressures(truth, region) - 1)
    assert 0.75 < (plan.before - found) / (plan.before - plan.after) < 1.05
    assert root_mean_square(errors) < found
