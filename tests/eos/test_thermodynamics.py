"""Identities that hold for any equation, and the closed forms of van der Waals's."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fitbench.eos.curves import characteristic_curve
from fitbench.eos.flash import flash
from fitbench.eos.properties import saturation_heat_capacity, vapor_pressure_slope
from fitbench.eos.reference import with_reference
from fitbench.eos.terms import FormulaTerm, Term
from fitbench.errors import InputError
from fitbench.formats.load import load_equation

ZDE = load_equation("r1233zde-akasaka2022")
# Its critical point is at tau = delta = 1; the stated one is off on purpose.
VAN_DER_WAALS = replace(
    ZDE, terms=(Term(-9 / 8, 1, 1),), formulas=(FormulaTerm("-log(1 - delta / 3)"),), Tc=445.0, rhoc=3600.0
)


def slope(function, x, step=1e-4):
    """By the five-point rule, with a relative step."""
    a, b, c, d = (function(x * (1 + i * step)) for i in (-2, -1, 1, 2))
    return (a - 8 * b + 8 * c - d) / (12 * step * x)


@given(
    st.one_of(st.tuples(st.floats(180, 430), st.floats(4e6, 9e7)), st.tuples(st.floats(330, 700), st.floats(1e3, 3e5)))
)
def test_identities(point):
    T, p = point
    state = ZDE.state(T, ZDE.density(T, p))

    def isobar(name):
        return slope(lambda t: ZDE.state(t, ZDE.density(t, p))[name], T)

    def isochore(name):
        return slope(lambda t: ZDE.state(t, state.rho)[name], T)

    def isotherm(name):
        return slope(lambda rho: ZDE.state(T, rho)[name], state.rho)

    for found, expected in [
        (state.p, p),
        (state.p, state.rho**2 * isotherm("a")),
        (state.s, -isochore("a")),
        (state.s, -isobar("g")),
        (state.h, state.u + p * state.v),
        (state.cv, isochore("u")),
        (state.cp, isobar("h")),
        (state.alpha_p, isobar("v") / state.v),
        (state.kappa_T, 1 / (state.rho * isotherm("p"))),
        (state.kappa_S, state.kappa_T * state.cv / state.cp),
        (state.w**2 * state.M, state.cp / state.cv * isotherm("p")),
        (state.isentropic_exponent, state.w**2 * state.M * state.rho / p),
        (state.grueneisen, state.v * isochore("p") / state.cv),
        (state.d2p_drho2, isotherm("dp_drho")),
        (state.pip, 2 - state.rho * (isochore("dp_drho") / state.dp_dT - state.d2p_drho2 / state.dp_drho)),
        (state.cp_residual + state.cp0, state.cp),
    ]:
        assert found == pytest.approx(expected, rel=1e-6)
    assert state.jt * state.cp / state.v == pytest.approx(T * state.alpha_p - 1, abs=1e-10)


@given(st.floats(166, 436))
def test_saturation_obeys_maxwell_and_clapeyron(T):
    liquid, vapor = saturation = ZDE.saturation(T)
    assert liquid.g == pytest.approx(vapor.g, abs=1e-8)
    assert liquid.p == pytest.approx(vapor.p, rel=1e-10, abs=1e-4)
    assert ZDE.saturation_temperature(saturation.p) == pytest.approx(T, rel=1e-12)
    assert vapor_pressure_slope(liquid, vapor) == pytest.approx(slope(lambda t: ZDE.saturation(t).p, T), rel=1e-7)
    c_sigma = T * slope(lambda t: ZDE.saturation(t).liquid.s, T)
    assert saturation_heat_capacity(liquid, vapor) == pytest.approx(c_sigma, rel=1e-5)
    cv = slope(lambda t: flash(ZDE, T=t, rho=3704).u, T)
    assert flash(ZDE, T=T, rho=3704).cv == pytest.approx(cv, rel=1e-5)


def test_metastable_branches():
    boiling = ZDE.saturation(350)
    assert ZDE.density(350, 0.9 * boiling.p) < boiling.vapor.rho
    superheated, supercooled = ZDE.density(350, 0.9 * boiling.p, "liquid"), ZDE.density(350, 1.1 * boiling.p, "vapor")
    assert boiling.vapor.rho < supercooled < 0.99 * boiling.liquid.rho < superheated < boiling.liquid.rho
    assert ZDE.state(350, [superheated, supercooled]).p / boiling.p == pytest.approx([0.9, 1.1])
    assert np.isnan(ZDE.density(350, 50 * boiling.p, "vapor"))


def test_van_der_waals_critical_point_and_saturation():
    critical = VAN_DER_WAALS.critical
    assert (critical.T, critical.rho, critical.Z) == pytest.approx((438.86, 3704, 3 / 8), rel=1e-9)
    # Maxwell's conditions have a parametric solution in y, half the entropy of vaporization over R.
    y = np.array([0.02, 0.3, 1.0, 2.5])
    f = (y * np.cosh(y) - np.sinh(y)) / (np.sinh(y) * np.cosh(y) - y)
    g = 1 + 2 * f * np.cosh(y) + f * f
    liquid, vapor = VAN_DER_WAALS.saturation(438.86 * 27 / 4 * f * (f + np.cosh(y)) / g**2)
    assert liquid.rho / 3704 == pytest.approx(3 * f * (np.exp(y) + f) / g, rel=1e-7)
    assert vapor.rho / 3704 == pytest.approx(3 * f * (np.exp(-y) + f) / g, rel=1e-7)


@pytest.mark.parametrize(
    ("name", "reduced_T"),
    [
        ("ideal", lambda delta: 27 / 8 * (1 - delta / 3)),
        ("Boyle", lambda delta: 27 / 8 * (1 - delta / 3) ** 2),
        ("Joule-Thomson inversion", lambda delta: 27 / 4 * (1 - delta / 3) ** 2),
    ],
)
def test_van_der_waals_characteristic_curves(name, reduced_T):
    curve = characteristic_curve(VAN_DER_WAALS, name)
    assert len(curve.T) > 100
    assert pytest.approx(reduced_T(curve.rho / 3704), rel=1e-8) == curve.T / 438.86


def test_joule_inversion_curve_has_no_change_of_energy_with_density():
    curve = characteristic_curve(ZDE, "Joule inversion")
    assert len(curve.T) > 20
    assert slope(lambda rho: ZDE.state(curve.T, rho).u, curve.rho) * curve.rho / (8.3 * curve.T) == pytest.approx(
        0, abs=1e-6
    )


@pytest.mark.parametrize(
    "call",
    [
        lambda: characteristic_curve(ZDE, "Zeno"),
        lambda: ZDE.virial("E", 300),
        lambda: ZDE.density(300, 1e5, "solid"),
        lambda: with_reference(ZDE, "NIST"),
        lambda: with_reference(replace(ZDE, T_reducing=200.0, Tc=200.0), "IIR"),
    ],
)
def test_refusals(call):
    with pytest.raises(InputError):
        call()
