from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fitbench.correlations.attached import attach, attached_values
from fitbench.correlations.explicit import Correlation, regress
from fitbench.correlations.forms import fit_power_law, harmonic_cp0, standard_form
from fitbench.correlations.pade import Surfaces, fit_pade, pade_surface
from fitbench.data import make_frame, read_data
from fitbench.eos.formula import parse
from fitbench.errors import FitbenchWarning, InputError
from fitbench.formats.load import load_equation
from fitbench.report.tables.statistics import summarize
from fitbench.units import to_si


@pytest.fixture(scope="module")
def rc318(root):
    return read_data(root / "datasets" / "rc318")


def test_linear_fit_matches_numpy_with_its_covariance(rc318):
    found = regress(standard_form("cp0"), rc318, weights="absolute")
    points = rc318[rc318["property"] == "cp0"]
    coefficients, covariance = np.polyfit(points["T"], points["value"], 3, cov=True)
    assert [found.correlation.parameters[name] for name in "dcba"] == pytest.approx(coefficients, rel=1e-6)
    assert [found.uncertainties[name] for name in "dcba"] == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-5)


def test_vapor_pressure_from_no_start_is_as_good_as_the_printed_one(rc318):
    printed = {"A": 46.8587746, "B": -4270.76331, "C": -14.573528, "D": 0.00473182}
    theirs = summarize(standard_form("psat", printed, {"T": "degR", "value": "psia"}).deviations(rc318))
    ours = summarize(regress(standard_form("psat"), rc318).points)
    assert ours["n"][0] == 25
    assert theirs["aad"][0] == pytest.approx(0.624, abs=0.01)
    assert ours["rms"][0] <= theirs["rms"][0]


@given(st.floats(50, 700), st.floats(2e3, 3e4), st.floats(0.3, 0.5))
def test_power_law_recovers_the_critical_point(Tc, rhoc, beta):
    theta, side = np.tile(np.geomspace(3e-4, 0.02, 8), 2), np.repeat([1, -1], 8)
    rho = rhoc * (1 + 1.07 * theta + side * 2.0 * theta**beta)
    data = make_frame(property=np.where(side > 0, "rho_liquid", "rho_vapor"), T=Tc * (1 - theta), value=rho)
    expected = {"Tc": Tc, "rhoc": rhoc, "N1": 1.07, "N2": 2.0, "beta": beta}
    assert fit_power_law(data).correlation.parameters == pytest.approx(expected, rel=1e-5)


def test_power_law_on_measurements(shared):
    data = read_data(shared / "outside/thermoml/10.1021/je900696z.xml", "R1234ze(E)")
    found, stated = fit_power_law(data).correlation.parameters, data.groupby("property")["value"].first()
    assert found["Tc"] == pytest.approx(stated["Tc"], abs=0.02)
    assert found["rhoc"] == pytest.approx(stated["rhoc"], rel=0.01)


def test_harmonic_cp0_of_carbon_dioxide_and_of_a_large_molecule():
    assert harmonic_cp0([1333, 667, 667, 2349], linear=True)(298.15) == pytest.approx(37.13, rel=2e-3)  # JANAF
    assert harmonic_cp0(np.linspace(100, 3000, 90))(1e7) == pytest.approx(94 * 8.314462618)


@given(st.sampled_from(["K", "degR", "degC", "degF"]), st.floats(-3, 3), st.floats(200, 400))
def test_a_formula_in_si_gives_the_same_values(unit, a, T):
    correlation = Correlation("surface_tension", "a^2 - a * T^2 + 1e1", {"a": a}, {"T": unit, "value": "mN/m"})
    assert parse(correlation.in_si())({"T": T}) == pytest.approx(correlation(T), rel=1e-9, abs=1e-9)


def test_pade_fit_is_as_good_as_that_of_pires_and_guedes(root):
    found = fit_pade(read_data(root / "datasets/r23/pires1999_sound_speed.csv"), "w", weights="absolute")
    assert len(found.points) == 214
    assert found.standard_deviation < 1.2
    assert not len(found.poles)
    assert found.correlation(273.23, 2.506e6) == pytest.approx(346.1, abs=1)  # their Table 3


def test_a_pole_between_the_points_is_found_and_warned_of():
    T, p = (grid.ravel() for grid in np.meshgrid([250.0, 270, 290], [1, 2, 3, 8, 9, 10]))
    data = make_frame(property="w", T=T, p=1e6 * p, value=500 + T / (p - 5.5))
    with pytest.warns(FitbenchWarning, match="poles inside.* 5.5 to 5.5 MPa"):
        found = fit_pade(data, "w", (2, 2), (2, 1))
    assert found.poles[:, 1] == pytest.approx(5.5e6, rel=1e-6)
    assert not len(found.correlation.poles([250, 290, 270], [6e6, 6e6, 9e6]))
    assert found.correlation.poles(260, [1e6, 9e6]) == pytest.approx(np.array([[260, 5.5e6]]))


def test_surfaces_give_back_the_derivatives_of_an_equation():
    equation = load_equation("r23-penoncello2003")
    T, p = (grid.ravel() for grid in np.meshgrid(np.linspace(240, 270, 8), np.linspace(1e7, 3e7, 8)))
    states = equation.state(T, equation.density(T, p))
    w, rho = (
        fit_pade(make_frame(property=name, T=T, p=p, value=states[name]), name, (3, 3), (2, 2)).correlation
        for name in ("w", "rho")
    )
    found, exact = (
        Surfaces(w, rho, equation.molar_mass).state(255, 2e7),
        equation.state(255, equation.density(255, 2e7)),
    )
    for name in ("kappa_S", "kappa_T", "alpha_p", "cp", "cv"):
        assert found[name] == pytest.approx(exact[name], rel=2e-3)


def test_attached_values_end_at_the_critical_point():
    tension = standard_form("surface_tension", {"Tc": 299.293, "sigma0": 60}, {"value": "mN/m"})
    values = attached_values(attach(load_equation("r23-penoncello2003"), surface_tension=tension), [250, 310])
    assert values["surface_tension"][0] == pytest.approx(
        to_si(60, "mN/m", "surface_tension") * (49.293 / 299.293) ** 1.26
    )
    assert np.isnan([values["surface_tension"][1], values["laplace"][1]]).all()


@pytest.mark.parametrize(
    ("action", "words"),
    [
        (lambda data: regress(standard_form("viscosity_dilute"), data), "hold no viscosity"),
        (lambda data: regress(standard_form("psat"), data, fixed=["Z"]), "no parameter 'Z'"),
        (lambda data: regress(standard_form("psat"), data, weights="stated"), "need an uncertainty"),
        (lambda data: regress(standard_form("psat"), data[data["T"] < 237]), "cannot fix 4"),
        (lambda data: regress(standard_form("rho_liquid", {"Tc": 300}), data), "has no value at"),
        (lambda data: standard_form("rho_liquid"), "needs the parameter Tc"),
        (lambda data: fit_power_law(data), "both liquid and vapor"),
        (lambda data: fit_pade(data, "cp0", (1, 2), (1, 1)), "needs the pressure"),
        (lambda data: pade_surface("w", [[1, 2], [3]], [[1]]), "one length"),
        (lambda data: replace(standard_form("psat"), units={"value": "m/s"}), "not a unit"),
        (lambda data: pade_surface("w", [[1], [2]], [[1]]).in_si(), "T alone"),
        (lambda data: attach(load_equation("r23-penoncello2003"), psat=standard_form("cp0")), "not of cp0"),
    ],
)
def test_refusals(action, words, rc318):
    with pytest.raises(InputError, match=words):
        action(rc318)


def test_automatic_weights_discount_a_biased_set():
    T, random = np.tile(np.linspace(250, 350, 10), 3), np.random.default_rng(0)
    value = 0.05 * (1 - T / 400) ** 1.26 * (np.repeat([1, 1, 1.1], 10) + 0.002 * random.normal(size=30))
    data = make_frame("RC318", property="surface_tension", T=T, value=value, source=np.repeat([*"ABC"], 10))
    start = standard_form("surface_tension", {"Tc": 400, "sigma0": 0.04})
    plain, found = (regress(start, data, fixed=["Tc", "sigma1"], weights=x) for x in ("relative", "automatic"))
    assert plain.correlation.parameters["sigma0"] == pytest.approx(0.0515, rel=0.01)
    assert found.correlation.parameters["sigma0"] == pytest.approx(0.05, rel=0.005)
    assert found.points["band"].between(0.5, 10).all()
