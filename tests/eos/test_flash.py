import warnings
from functools import cache

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from hypothesis import given
from hypothesis import strategies as st

from fitbench.eos.flash import flash
from fitbench.errors import FitbenchWarning, InputError
from fitbench.formats.load import load_equation

ZDE = load_equation("r1233zde-akasaka2022")
pytestmark = pytest.mark.filterwarnings("ignore::fitbench.errors.FitbenchWarning", "error::RuntimeWarning")


@cache
def surface(name):
    """Single-phase, two-phase and saturated states, states from 1e-10 to 3 % off Tc, and the critical point."""
    equation, random, n = load_equation(name), np.random.default_rng(1), 200
    critical = equation.critical

    def around(value, nearest, farthest):
        return value * (1 + random.choice([-1, 1], n) * 10 ** random.uniform(nearest, farthest, n))

    p = np.r_[10 ** random.uniform(-2, np.log10(min(equation.p_max, 1e8)), n), random.uniform(0, 3 * critical.p, n)]
    parts = [
        flash(equation, T=random.uniform(equation.T_min, equation.T_max, 2 * n), p=p),
        flash(equation, T=random.uniform(equation.T_min, critical.T, n), x=random.choice([0, 1e-6, 0.3, 0.9, 1], n)),
        flash(equation, T=around(critical.T, -10, -1.5), rho=around(critical.rho, -6, -0.3)),
        flash(equation, T=[critical.T], rho=[critical.rho]),
    ]
    return equation, {key: np.concatenate([part[key] for part in parts]) for key in ("T", "p", "rho", *"vhsux")}


@pytest.mark.parametrize("name", ["r1233zde-akasaka2022", "r23-penoncello2003", "coolprop:Propane"])
@pytest.mark.parametrize("pair", ["p h", "p s", "p u", "p v", "p rho", "T s", "T v"])
def test_round_trips(name, pair):
    equation, states = surface(name)
    found = flash(equation, **{key: states[key] for key in pair.split()})
    assert pytest.approx(states["T"], rel=1e-9) == found.T
    # The density of a cold, barely wet liquid hangs on the last digits of x, so there x is compared instead.
    wet = (states["x"] > 0) & (states["T"] < 0.99 * equation.Tc)
    assert found.x[wet] == pytest.approx(states["x"][wet], abs=1e-9)
    assert found.rho[~wet] == pytest.approx(states["rho"][~wet], rel=1e-6)
    assert found.h == pytest.approx(states["h"], abs=1e-3)


@pytest.mark.parametrize("name", "hu")
def test_an_isotherm_gives_the_two_phase_state_or_else_the_thinnest(name):
    equation, states = surface("r1233zde-akasaka2022")
    dense = states["p"] > 10  # in a thinner gas, h and u say next to nothing of the density
    found = flash(equation, T=states["T"][dense], **{name: states[name][dense]})
    assert found[name] == pytest.approx(states[name][dense], abs=1e-6)
    assert (found.rho <= states["rho"][dense] * (1 + 1e-5)).all()
    assert np.isfinite(found.x[np.isfinite(states["x"][dense])]).all()


def test_non_analytic_terms_at_the_critical_point():
    carbon_dioxide = load_equation("coolprop:CO2")
    state = flash(carbon_dioxide, T=[304.1, 304.128, 304.1283, 304.2], rho=[10000, 10624.9, 10624.9, 11000])
    assert flash(carbon_dioxide, p=state.p, h=state.h).rho == pytest.approx(state.rho, rel=1e-6)


@given(st.floats(170, 438), st.floats(0, 1))
def test_two_phase_states_agree_with_coolprop(T, x):
    state = flash(ZDE, T=T, x=x)
    for name, key in {"p": "P", "rho": "Dmolar", "h": "Hmolar", "s": "Smolar", "u": "Umolar"}.items():
        assert state[name] == pytest.approx(PropsSI(key, "T", T, "Q", x, "R1233zd(E)"), rel=1e-8)
    ends = PropsSI("Hmolar", "T", T, "Q", [0, 1], "R1233zd(E)")
    assert state.h_vap == pytest.approx(ends[1] - ends[0], rel=1e-8)
    assert pytest.approx(T, rel=1e-12) == flash(ZDE, p=state.p, x=x).T


def test_isentropic_exponent_agrees_with_coolprop():
    expected = PropsSI("isentropic_expansion_coefficient", "T", 400, "P", [1e6, 1e7], "R1233zd(E)")
    assert flash(ZDE, T=400, p=[1e6, 1e7]).isentropic_exponent == pytest.approx(expected, rel=1e-8)


def test_shapes_phases_and_undefined_properties():
    state = flash(ZDE, T=[[300], [445]], rho=[1, 3000, 9900])
    assert state.phase.tolist() == [["vapor", "two-phase", "liquid"], ["vapor", "supercritical", "supercritical"]]
    assert np.isnan(state.w).tolist() == np.isfinite(state.x).tolist() == [[False, True, False], [False] * 3]
    assert np.isnan(state.h_vap[1]).all()
    assert flash(ZDE, T=300, x=1).w == ZDE.saturation(300).vapor.w
    assert isinstance(flash(ZDE, p=1e5, h=4e4).T, float)
    assert flash(ZDE, p=[], h=[]).T.shape == flash(ZDE, T=[], s=[]).p.shape == flash(ZDE, T=[], p=[]).h.shape == (0,)


def test_the_result_does_not_follow_later_changes_of_the_input():
    T = np.array([300.0])
    state = flash(ZDE, T=T, p=1e5)
    T += 50
    assert state.h == flash(ZDE, T=300, p=1e5).h


@pytest.mark.parametrize(
    ("pair", "words"),
    [
        ({"T": 160, "p": 1e5}, "T = 160 K is below"),
        ({"p": 1e5, "h": 9e4}, "K is above .* ends at 450 K"),
        ({"T": [300, 300], "rho": [10000, 11500]}, r"Pa is above .*\(1 of 2"),
        ({"T": [300, 440], "x": 0.5}, "1 of 2 states are NaN.*critical point"),
    ],
)
def test_warnings(pair, words):
    with pytest.warns(FitbenchWarning, match=words):
        flash(ZDE, **pair)


def test_the_limits_themselves_and_missing_inputs_raise_no_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        state = flash(ZDE, T=[165.75, 450, np.nan], p=[1e8, 1e8, 1e5])
        assert np.isnan(flash(ZDE, p=state.p, h=state.h).T).tolist() == [False, False, True]


@pytest.mark.parametrize(
    ("pair", "words"),
    [
        ({"T": 300}, "needs T or p and one other"),
        ({"h": 1, "s": 1}, "needs T or p"),
        ({"T": 300, "w": 1}, "'w' cannot fix"),
        ({"T": -1, "p": 1}, "T = -1 K is impossible"),
        ({"T": 300, "x": [0, 1.2]}, "between 0 and 1"),
        ({"T": [1, 2], "p": [1, 2, 3]}, "matching shapes"),
        ({"p": 5e6, "x": 0}, "only up to the critical point"),
        ({"p": 1e5, "h": -1e6}, "reference state"),
        ({"T": 300, "h": 1e6}, "no state"),
    ],
)
def test_refusals(pair, words):
    with pytest.raises(InputError, match=words):
        flash(ZDE, **pair)
