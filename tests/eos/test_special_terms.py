"""The compiled non-analytic and Gao terms, against CoolProp and against the same formulas as series in Python."""

import numpy as np
import pytest

import fitbench
from fitbench.eos.families import PARAMETERS
from fitbench.eos.layout import COMPLETE, THIRD_ORDER
from fitbench.eos.residual import Residual, pack_states, special_row
from fitbench.eos.special_terms import special_derivative

CP = pytest.importorskip("CoolProp.CoolProp")
FLUIDS = ["Water", "CarbonDioxide", "Ammonia"]


def states(seed):
    random = np.random.default_rng(seed)
    return random.uniform(0.85, 1.15, 60), random.uniform(0.4, 1.7, 60)


@pytest.mark.parametrize("name", FLUIDS)
@pytest.mark.parametrize("rows", [3, 6, 8, COMPLETE])
def test_every_derivative(name, rows):
    formulas, (tau, delta) = fitbench.load_equation(f"coolprop:{name}").formulas, states(rows)
    residual = Residual.of((), formulas)
    assert formulas and not residual.uncompiled
    expected = sum(term.table(tau, delta, rows) for term in formulas)
    assert residual.table(tau, delta, rows) == pytest.approx(expected, rel=1e-8, abs=1e-12)


@pytest.mark.parametrize("name", FLUIDS)
def test_parameter_derivatives(name):
    term, (tau, delta) = fitbench.load_equation(f"coolprop:{name}").formulas[0], states(0)
    weights = np.random.default_rng(1).normal(size=(THIRD_ORDER, len(tau)))
    for field, key in enumerate(PARAMETERS[term.family]):
        value, step = term.parameters[key], 1e-6 * abs(term.parameters[key])
        up, down = (term.table(tau, delta, THIRD_ORDER, **{key: value + sign * step}) for sign in (1, -1))
        found = special_derivative(special_row(term), field, pack_states(tau, delta), weights, len(tau))
        assert found == pytest.approx((weights * (up - down)).sum(axis=0) / (2 * step), rel=1e-5, abs=1e-8)


@pytest.mark.parametrize("name", FLUIDS)
def test_one_state_near_the_critical_point(name):
    equation = fitbench.load_equation(f"coolprop:{name}")
    T, p = 1.004 * equation.Tc, 1.03 * float(equation.critical.p)
    state = fitbench.flash(equation, T=T, p=p)
    assert (p, state.cp) == pytest.approx(CP.PropsSI(["P", "Cpmolar"], "T", T, "Dmolar", state.rho, name), rel=1e-7)
