"""The kernel, the jets and the ideal gas against differentiation in 40 digits, and against teqp."""

import json
from dataclasses import replace

import numpy as np
import pytest
import teqp
from hypothesis import given
from hypothesis import strategies as st

from fitbench.eos.ideal import Einstein, IdealGas, Power
from fitbench.eos.layout import COMPLETE, ISOTHERMAL, ORDERS, SECOND_ORDER
from fitbench.eos.residual import Residual
from fitbench.eos.terms import FormulaTerm, Term
from fitbench.formats.coolprop import write as coolprop
from fitbench.formats.load import load_equation

mp = pytest.importorskip("mpmath")
ZDE = load_equation("r1233zde-akasaka2022")


def reference_table(function, tau, delta):
    with mp.workdps(40):
        return [float(tau**j * delta**k * mp.diff(function, (tau, delta), (j, k))) for j, k in ORDERS]


def between(low, high):
    return st.floats(low, high).map(lambda value: round(value, 3))


TERMS = st.builds(
    Term, n=between(0.1, 3), t=between(-1, 12), d=st.integers(0, 8), l=st.integers(0, 4), g=between(0.5, 1.5),
    eta=between(0, 5), epsilon=between(0, 2), beta=between(0, 5), gamma=between(0, 2),
    m=st.sampled_from([0, 1, 1.7]), h=between(-1, 1),
)  # fmt: skip


@given(TERMS, between(0.2, 3), between(0.01, 3))
def test_any_separable_term(term, tau, delta):
    def alphar(x, y):
        decay = term.g * y**term.l * bool(term.l) + term.h * x**term.m * bool(term.m)
        bell = term.eta * (y - term.epsilon) ** 2 + term.beta * (x - term.gamma) ** 2
        return term.n * x**term.t * y**term.d * mp.exp(-decay - bell)

    expected = reference_table(alphar, tau, delta)
    for rows in (ISOTHERMAL, SECOND_ORDER, COMPLETE):
        table = Residual.of([term]).table(np.array([tau]), np.array([delta]), rows)[:, 0]
        assert table == pytest.approx(expected[:rows], rel=1e-10, abs=1e-12 * max(map(abs, expected)))


@pytest.mark.parametrize(
    ("text", "function"),
    [
        ("-log(1 - 0.3 * delta) - k * tau * delta", lambda x, y: -mp.log(1 - 0.3 * y) - 1.5 * x * y),
        ("sinh(tau) / cosh(delta * tau)", lambda x, y: mp.sinh(x) / mp.cosh(x * y)),
        ("tanh(tau - delta) * sqrt(delta)", lambda x, y: mp.tanh(x - y) * mp.sqrt(y)),
        ("delta^tau + 2^delta - k / tau", lambda x, y: y**x + 2**y - 1.5 / x),
        ("+(tau - 1.25)^2 * exp(-delta)", lambda x, y: (x - 1.25) ** 2 * mp.exp(-y)),
    ],
)
def test_formula_terms(text, function):
    table = FormulaTerm(text, {"k": 1.5}).table(np.array([1.25]), np.array([0.75]), COMPLETE)[:, 0]
    assert table == pytest.approx(reference_table(function, 1.25, 0.75), rel=1e-11, abs=1e-13)


@pytest.mark.parametrize("T", [40.0, 300.0, 2000.0])
def test_ideal_gas(T):
    gas = IdealGas(3.5, (Einstein(2, 900), Einstein(0.4, 300, 2 / 3)), (Power(1e-3, 1.2), Power(30, -1)), 1.5, 200)

    def alpha0(x):  # x = 1/T
        modes = 2 * mp.log(1 - mp.exp(-900 * x)) + 0.4 * mp.log(1 + mp.exp(-300 * x) * 2 / 3)
        return 1.5 + 200 * x + 2.5 * mp.log(x) + modes - 1e-3 * x**-1.2 / (1.2 * 2.2) - 30 * x * mp.log(x)

    with mp.workdps(40):
        expected = [float(mp.diff(alpha0, 1 / mp.mpf(T), order) / T**order) for order in range(3)]
    assert [gas.derivative(np.array(T), order) for order in range(3)] == pytest.approx(expected, rel=1e-12)


def test_table_and_virial_coefficients_against_teqp():
    spec = {"components": [json.loads(coolprop.dumps(ZDE))], "root": "", "BIP": "", "departure": ""}
    model, z = teqp.make_model({"kind": "multifluid", "model": spec}), np.array([1.0])
    T, rho = np.random.default_rng(0).uniform([170, 1], [900, 12000], (70, 2)).T  # more than two kernel blocks
    state = ZDE.state(T, rho)
    for j, k in [(j, k) for j, k in ORDERS if j + k <= 2 or (j == 0 and k == 3)]:
        expected = [model.get_Arxy(j, k, *point, z) for point in zip(T, rho, strict=True)]
        assert state[f"A{j}{k}"] == pytest.approx(expected, rel=1e-9, abs=1e-10)
    for order, name in enumerate("BCD", 2):
        assert ZDE.virial(name, T) == pytest.approx([model.get_Bnvir(4, t, z)[order] for t in T], rel=1e-10)


def test_virial_limits_of_van_der_waals():
    equation = replace(ZDE, terms=(Term(-9 / 8, 1, 1),), formulas=(FormulaTerm("-log(1 - delta / 3)"),))
    b = 1 / (3 * ZDE.rho_reducing)
    expected = [b * (1 - 27 / 8 * ZDE.T_reducing / 300), b**2, b**3]
    assert [equation.virial(name, 300) for name in "BCD"] == pytest.approx(expected, rel=1e-13)
