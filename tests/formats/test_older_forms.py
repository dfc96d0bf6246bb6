import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fitbench.cli import main
from fitbench.correlations.clapeyron import Clapeyron
from fitbench.eos.ideal import IdealGas
from fitbench.errors import FitbenchWarning, InputError
from fitbench.fluids import identify
from fitbench.formats.bender import bender_constants, bender_equation
from fitbench.formats.load import load_equation
from fitbench.formats.martin_hou import CoherentUnits, derive_constants, martin_hou_constants, martin_hou_equation
from fitbench.units import to_si

KAPOOR, US = load_equation("rc318-kapoor1956"), CoherentUnits("degR", "psia", "ft3/lb")
INPUTS = {"R": 0.0536456979, "Tc": 699.27, "pc": 401.442, "Vc": 0.0258397932, "beta": 3.24, "m": 4.68}
INPUTS |= {"T_prime": 0.81 * 699.27, "T_boyle": 1575, "k": 5, "n": 1.7, "N": 17}
BENDER = "# fluid: R11\n# Tc = 471.11 K; rhoc = 0.554 g/cm3\nname,value\n" + "".join(
    f"a{i},0.5\n" for i in range(1, 21)
)


def test_derived_constants_are_the_printed_ones():
    assert derive_constants(**INPUTS) == pytest.approx(martin_hou_constants(KAPOOR, US), rel=1e-4)
    assert martin_hou_constants(KAPOOR, US)["C5"] == pytest.approx(-3.742878007e-5, rel=1e-12)


@given(st.floats(3.1, 3.3), st.floats(4, 6), st.floats(1.4, 1.8))
def test_derived_constants_meet_their_conditions(beta, k, n):
    constants = derive_constants(**INPUTS | {"beta": beta, "k": k, "n": n})
    equation = martin_hou_equation(constants, identify("RC318"), IdealGas(4), US)
    Tc, rhoc, psi = equation.Tc, equation.rhoc, to_si(1.0, "psia", "p")
    critical = equation.state(Tc, rhoc)
    assert (critical.p / psi, critical.stiffness, critical.bend) == pytest.approx((401.442, 0, 0), abs=1e-8)
    for T in (Tc, 1.2 * Tc):
        assert equation.state(T, [rhoc, n * rhoc]).dp_dT / (1.8 * psi) == pytest.approx([4.68, 17])
    assert equation.virial("B", 1575 / 1.8) * rhoc == pytest.approx(0, abs=1e-10)


def test_clapeyron_route_is_consistent_and_near_a_modern_equation():
    route, T = Clapeyron(KAPOOR), np.array([233.15, 270, 310])
    liquid, vapor = route.saturated(T, 0), route.saturated(T, 1)
    assert (liquid["h"][0], liquid["s"][0]) == pytest.approx((0, 0), abs=1e-8)
    assert liquid["h"] - T * liquid["s"] == pytest.approx(vapor["h"] - T * vapor["s"], abs=1e-8)
    assert route.saturation_temperature(vapor["p"]) == pytest.approx(T)
    assert np.isnan(route.gas(T, 1.01 * vapor["p"]).rho).all()
    assert route.with_reference("IIR").saturated(273.15, 0)["h"] == pytest.approx(200e3 * KAPOOR.molar_mass)
    modern = load_equation("coolprop:RC318").saturation(T)
    assert vapor["h_vap"] == pytest.approx(modern.vapor.h - modern.liquid.h, rel=0.02)


@pytest.mark.parametrize("name", ["h", "s", "u", "v", "rho"])
@pytest.mark.parametrize("pair", [{"T": 280.0, "x": 0.3}, {"T": 300.0, "p": 1e5}])
def test_clapeyron_states_are_found_again_from_the_pressure(pair, name):
    state = Clapeyron(KAPOOR).state(**pair)
    again = Clapeyron(KAPOOR).state(p=state["p"], **{name: state[name]})
    assert (again["phase"], again["T"], again["rho"]) == pytest.approx((state["phase"], state["T"], state["rho"]))


def test_props_gives_the_cold_gas_of_table_iv(capsys):
    assert main(["props", "rc318-kapoor1956", "T=572.63degR", "rho=2.148lb/ft3", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["phase"], found["p"]) == ("vapor", pytest.approx(to_si(58.59, "psia", "p"), rel=1e-4))


@given(st.lists(st.floats(-1, 1), min_size=19, max_size=19), st.floats(0.5, 5), st.floats(1, 3), st.floats(0.01, 1.5))
def test_bender_terms_give_the_printed_form(numbers, a20, T, rho):
    a, fluid = [np.nan, *numbers, a20], identify("R11")
    equation = bender_equation(a[1:], fluid, 2.0, 4000.0, IdealGas(4))
    B, C = a[1] - a[2] / T - a[3] / T**2 - a[4] / T**3 - a[5] / T**4, a[6] + a[7] / T + a[8] / T**2
    G, H = (a[i] / T**3 + a[i + 1] / T**4 + a[i + 2] / T**5 for i in (14, 17))
    series = [a[13] / T, a[11] + a[12] / T, a[9] + a[10] / T, C, B, equation.gas_constant / (1e3 * fluid.molar_mass)]
    p = rho * T * (np.polyval(series, rho) + (G + H * rho**2) * rho**2 * np.exp(-a20 * rho**2))
    assert equation.state(T, 1e3 * rho / fluid.molar_mass).p == pytest.approx(1e6 * p, abs=1e-4)
    assert bender_constants(equation) == pytest.approx(a[1:], abs=1e-12)


def test_published_bender_constants_give_coolprop_s_equation(shared):
    with pytest.warns(FitbenchWarning, match="no ideal-gas heat capacity"):
        equation = load_equation(shared / "outside" / "bender_rc318.csv")
    other, T = load_equation("coolprop:RC318"), np.array([250, 320, 380])
    assert equation.saturation(T).p == pytest.approx(other.saturation(T).p, rel=2e-4)
    assert equation.state(450, [100, 5000]).p == pytest.approx(other.state(450, [100, 5000]).p, rel=2e-4)


@pytest.mark.parametrize("saved", [lambda text: text, lambda text: text.replace(",", ";").replace(";0.", ";0,")])
def test_bender_table_with_an_ideal_gas(saved, tmp_path):
    (path := tmp_path / "r11.csv").write_text(saved(BENDER + "c0,0.2\nc1,0.001\n"), "utf-8-sig", newline="\r\n")
    equation = load_equation(path)
    assert bender_constants(equation) == pytest.approx([0.5] * 20)
    assert equation.state(300, 1).cp0 == pytest.approx(500 * equation.molar_mass)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("a7,0.5\n", "", "a7 is missing"),
        ("a7,0.5", "a7,half", "line 10: a7 = 'half' is not a number"),
        ("a7,", "a6,", "a6 is given twice"),
        ("a20,0.5", "a20,-1", "the last is positive"),
        ("Tc = 471.11 K;", "", "Tc is not stated"),
        ("name,value", "# units: p in kPa", "p in MPa, not in kPa"),
    ],
)
def test_bad_bender_tables(old, new, words, tmp_path):
    (tmp_path / "r11.csv").write_text(BENDER.replace(old, new))
    with pytest.raises(InputError, match=words):
        load_equation(tmp_path / "r11.csv")
