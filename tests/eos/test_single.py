"""One state at a time takes a compiled way of its own. It must agree with CoolProp, and with arrays."""

from functools import cache

import numpy as np
import pytest
from CoolProp import CoolProp as CP
from hypothesis import given, settings
from hypothesis import strategies as st

from fitbench import flash, load_equation
from fitbench.eos.properties import PROPERTIES

# Between them: every kind of separable term and of ideal-gas term, a density maximum, and a triple point at 0.23 Tc.
FLUIDS = ["R1233zd(E)", "Propane", "R125", "Methanol", "HeavyWater", "Helium", "n-Heptane", "R22", "Fluorine"]
pytestmark = pytest.mark.filterwarnings("ignore::fitbench.FitbenchWarning")


@cache
def equation_of(name):
    return load_equation(f"coolprop:{name}")


@pytest.mark.parametrize("name", FLUIDS)
def test_agrees_with_coolprop(name):
    equation, theirs, random = equation_of(name), CP.AbstractState("HEOS", name), np.random.default_rng(0)
    for _ in range(60):
        T = random.uniform(1.15 * equation.T_min, min(equation.T_max, 1.5 * equation.Tc))
        p = float(equation.critical.p * 10 ** random.uniform(-3, 0.3))
        theirs.update(CP.PT_INPUTS, p, T)
        for given_too in ({"T": T}, {"h": theirs.hmolar()}, {"s": theirs.smolar()}):
            state = flash(equation, p=p, **given_too)
            expected = [T, theirs.rhomolar(), theirs.cvmolar(), theirs.cpmolar(), theirs.speed_sound()]
            assert [state.T, state.rho, state.cv, state.cp, state.w] == pytest.approx(expected, rel=2e-7)


@settings(max_examples=400)
@given(
    st.sampled_from(FLUIDS),
    st.sampled_from("Ths"),
    st.one_of(st.floats(0, 1.5), st.floats(0.97, 1.03)),
    st.one_of(st.floats(-5, 1.2), st.floats(-0.03, 0.03)),
    st.one_of(st.none(), st.floats(0, 1)),
)
def test_agrees_with_arrays(name, other, warmth, log_p, x):
    equation = equation_of(name)
    T, p = equation.T_min + warmth * (equation.Tc - equation.T_min), equation.critical.p * 10**log_p
    known = flash(equation, T=[T], **({"p": [p]} if x is None or other == "T" or warmth > 0.999 else {"x": [x]}))
    pair = {"p": known.p, other: known[other]}
    many = flash(equation, **pair)
    if np.isfinite(many.rho[0]):
        one = flash(equation, **{key: float(values[0]) for key, values in pair.items()})
        assert one.phase == many.phase[0]
        assert (one.T, one.x) == pytest.approx((many.T[0], many.x[0]), rel=1e-9, abs=1e-9, nan_ok=True)
        assert one.u == pytest.approx(many.u[0], abs=1e-6 * equation.gas_constant * T)


@pytest.mark.parametrize("x", [-0.2, 0.4, 1.2])
def test_every_property_is_there_as_a_numpy_number(x):
    equation = equation_of("Propane")
    liquid, vapor = equation.saturation(300.0)
    pair = {"p": float(vapor.p), "h": float(liquid.h + x * (vapor.h - liquid.h))}
    one, many = flash(equation, **pair), flash(equation, **{key: [value] for key, value in pair.items()})
    for name in ("T", "rho", "x", "h_vap", *PROPERTIES):
        assert isinstance(one[name], np.float64), name
        assert one[name] == pytest.approx(many[name][0], rel=1e-8, nan_ok=True), name
