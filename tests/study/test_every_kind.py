"""One result, one uncertainty and one way to steer, whatever the kind of model.

They share a file so that they share their fits.
"""

import json
import pickle

import numpy as np
import pytest
from matplotlib.figure import Figure

import fitbench
from fitbench import FitbenchWarning, InputError, Penalty, Problem, flash
from fitbench.cli import main

Z = [0.3, 0.7]


def latent_heat(equation):
    return flash(equation, T=300.0, x=1).h - flash(equation, T=300.0, x=0).h


def of_equation(equation):
    liquid = flash(equation, T=300.0, p=5e6)
    return [latent_heat(equation), flash(equation, T=300.0, x=0).p, liquid.rho, liquid.w, liquid.cp]


def bands_of_equation(uncertainty):
    at_saturation = [uncertainty.band(name, 300.0) for name in ("h_vap", "psat")]
    return at_saturation + [uncertainty.band(name, 300.0, p=5e6) for name in ("rho", "w", "cp")]


def of_transport(equation):
    liquid = flash(equation, T=[310.0, 450.0], p=[1e5, 2e7])
    return [*liquid.viscosity, liquid.conductivity[0], liquid.surface_tension[0]]


def bands_of_transport(uncertainty):
    viscosity = uncertainty.band("viscosity", [310.0, 450.0], [1e5, 2e7])
    return [*viscosity, uncertainty.band("conductivity", 310.0, 1e5), uncertainty.band("surface_tension", 310.0)]


def of_pair(mixture):
    return [mixture.flash(Z, T=283.15, x=0).p, mixture.flash(Z, T=300.0, x=1).p, mixture.flash(Z, T=280.0, p=5e6).rho]


def bands_of_pair(uncertainty):
    states = ("p_bubble", 283.15, 0.3), ("p_dew", 300.0, 0.3), ("rho", 280.0, 0.3, 5e6)
    return [uncertainty.band(*state) for state in states]


KINDS = {
    "equation": (of_equation, bands_of_equation, "psat", {}),
    "transport": (of_transport, bands_of_transport, "viscosity", {}),
    "pair": (of_pair, bands_of_pair, "p_bubble", {"z": Z}),
}


@pytest.fixture(params=KINDS, scope="module")
def kind(request):
    return request.param


@pytest.fixture(scope="module")
def result(kind, request):
    return request.getfixturevalue(f"fitted_{kind}")


@pytest.fixture(scope="module")
def folder(result, tmp_path_factory):
    return result.save(tmp_path_factory.mktemp("saved")).parent


def test_every_result_has_the_same_members(kind, result, folder):
    _, _, measured, composition = KINDS[kind]
    assert isinstance(result, fitbench.Result) and isinstance(result.uncertainty, fitbench.Uncertainty)
    assert (result.status, result.grade) == (
        "converged",
        {"equation": "ungraded", "transport": "fair"}.get(kind, "rough"),
    )
    assert all(one.stderr > 0 for one in result.params.values() if one.vary)
    assert len(repr(result)) < 200 and "AAD" in result._repr_html_()
    assert isinstance(result.plot(measured), Figure) and isinstance(fitbench.plot(result, measured), Figure)
    compared = fitbench.compare(result, result.points).set_index("dataset")["aad"]
    assert compared[result.aad["dataset"]].to_numpy() == pytest.approx(result.aad["aad"], rel=1e-3)
    shifted = fitbench.with_reference(result, "IIR", **composition)
    liquid = flash(shifted, T=273.15, x=0, **composition)
    molar_mass = liquid.M if composition else shifted.molar_mass
    assert liquid.h / molar_mass == pytest.approx(200e3)
    assert flash(result, T=273.15, x=0, **composition).p == pytest.approx(liquid.p)
    (record,) = (json.loads(path.read_text()) for path in folder.glob("*.json") if '"files"' in path.read_text())
    assert (record["status"], record["grade"]) == (result.status, result.grade)


def test_propagation_agrees_with_the_bands_and_with_the_folder(kind, result, folder):
    function, bands, *_ = KINDS[kind]
    stored = fitbench.load_uncertainty(folder)
    found = stored.propagate(function)
    assert found.value == pytest.approx(function(result.model), rel=1e-9)
    assert 100 * found.U / found.value == pytest.approx(bands(result.uncertainty), rel=0.03)
    assert bands(stored) == pytest.approx(bands(result.uncertainty), rel=1e-4)


@pytest.mark.long
def test_draws_spread_as_propagation_says_and_all_are_usable(kind, result):
    function, bands, *_ = KINDS[kind]
    count = 60 if kind == "pair" else 150
    logarithms = np.log([function(model) for model in result.uncertainty.sample(count, seed=1)])
    U = np.array(bands(result.uncertainty)) / 100
    assert 2 * logarithms.std(axis=0, ddof=1) == pytest.approx(U, rel=3 / np.sqrt(2 * count))
    assert (np.abs(logarithms.mean(axis=0) - np.log(function(result.model))) < 2 * U / np.sqrt(count)).all()
    first = result.uncertainty.sample(1, seed=1)[0]
    assert np.log(function(pickle.loads(pickle.dumps(first)))) == pytest.approx(logarithms[0], rel=1e-9)


def test_errors_that_states_share_cancel_in_a_cycle(fitted_equation):
    def enthalpies(equation):
        inlet = flash(equation, T=273.15, x=1)
        condensed = flash(equation, T=313.15, x=0)
        return np.array([inlet.h, flash(equation, p=condensed.p, s=inlet.s).h, condensed.h])

    def cop(equation):
        inlet, outlet, condensed = enthalpies(equation)
        return (outlet - condensed) / (outlet - inlet)

    uncertainty = fitted_equation.uncertainty
    found, each = uncertainty.propagate(cop), uncertainty.propagate(enthalpies)
    as_if_independent = np.hypot(each.U[0], each.U[1]) / (each.value[1] - each.value[0])
    assert found.U / found.value < 0.009 < 0.05 < as_if_independent


def test_a_published_equation_has_an_estimate_that_includes_the_error_of_its_form():
    with pytest.warns(FitbenchWarning, match="estimate"):
        published = fitbench.load_uncertainty("coolprop:RC318")
    near_critical = {"T": 1.005 * published.model.Tc, "p": 1.035 * published.model.critical.p}
    found = published.propagate(lambda equation: [latent_heat(equation), flash(equation, **near_critical).cv])
    assert "estimate" in found.source and found.value[0] == latent_heat(fitbench.load_equation("coolprop:RC318"))
    bands = published.band("h_vap", 300.0), published.band("cv", **near_critical)
    assert 100 * found.U / found.value == pytest.approx(bands, rel=0.1)  # the form's error is most of the second


@pytest.mark.long
@pytest.mark.filterwarnings("ignore:.*estimate")
@pytest.mark.parametrize("name", ["coolprop:Water", "coolprop:Nitrogen", "coolprop:Ethanol", "atlas:acetonitrile"])
def test_draws_of_other_forms_are_usable(name):
    uncertainty = fitbench.load_uncertainty(name)
    T = 0.7 * uncertainty.model.Tc
    pressures = [flash(equation, T=T, x=0).p for equation in uncertainty.sample(60, seed=1)]
    assert 200 * np.std(np.log(pressures)) == pytest.approx(uncertainty.band("psat", T), rel=0.3)


@pytest.mark.long
def test_transport_models_in_an_equations_folder_join_its_uncertainty(fitted_equation, tmp_path):
    fitted_equation.save(tmp_path)
    transport = fitbench.fit_transport(fitted_equation, handbook=False, workers=1)
    transport.save(tmp_path)
    both = fitbench.load_uncertainty(tmp_path)
    found = both.propagate(lambda equation: [latent_heat(equation), flash(equation, T=300.0, p=5e6).viscosity])
    bands = fitted_equation.uncertainty.band("h_vap", 300.0), transport.band("viscosity", 300.0, 5e6)
    assert 100 * found.U / found.value == pytest.approx(bands, rel=0.02)
    assert both.band("viscosity", 300.0, p=5e6) == pytest.approx(bands[1], rel=1e-4)
    with pytest.raises(InputError, match="random draw"):
        fitbench.save_equation(both.sample(1, seed=0)[0], tmp_path / "draw.json")


def test_bad_functions_counts_and_files_are_named(fitted_pair, tmp_path):
    uncertainty = fitted_pair.uncertainty
    with pytest.raises(InputError, match="must return a number"):
        uncertainty.propagate(lambda mixture: mixture)
    with pytest.raises(InputError, match="whole number of draws"):
        uncertainty.sample(2.5)
    (tmp_path / "pair-uncertainty.json").write_text(uncertainty.dumps().replace('"theta":[', '"theta":[1,'))
    with pytest.raises(InputError, match=r"pair-uncertainty\.json: this is not an uncertainty file"):
        fitbench.load_uncertainty(tmp_path)


@pytest.mark.long
def test_the_command_line_has_the_same_numbers(kind, result, folder, capsys, tmp_path):
    _, bands, *_ = KINDS[kind]
    state, formula, name = {
        "equation": (["T=300K"], ["T=300K x=0", "p=p1 x=1", "--formula", "h2 - h1"], "h_vap"),
        "transport": (["T=310K", "p=1bar"], ["T=310 K, p=1 bar", "--formula", "viscosity1"], "viscosity"),
        "pair": (["T=283.15K", "z=0.3,0.7"], ["T=10degC x=0 z=0.3,0.7", "--formula", "p1"], "p_bubble"),
    }[kind]
    expected = bands(result.uncertainty)[0]
    assert main(["uncertainty", str(folder), *state, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)[name] == pytest.approx(expected, rel=1e-4)
    assert main(["uncertainty", str(folder), *formula, "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert 100 * found["U"] / found["value"] == pytest.approx(expected, rel=0.03)
    status = main(["uncertainty", str(folder), "--sample", "2", "--seed", "1", "--out", str(tmp_path)])
    assert status == (2 if kind == "transport" else 0)
    if kind == "equation":
        drawn = fitbench.load_equation(tmp_path / "draw-0002.json")
        assert latent_heat(drawn) == pytest.approx(latent_heat(result.uncertainty.sample(2, seed=1)[1]), rel=1e-6)
    if kind == "pair":
        drawn = fitbench.load_mixture("R32&R1234yf", tmp_path / "draw-0002")
        assert of_pair(drawn) == pytest.approx(of_pair(result.uncertainty.sample(2, seed=1)[1]), rel=1e-4)


def test_a_pairs_parameter_is_fixed_and_its_recipe_gives_the_same_fit(fitted_pair, blend_file, tmp_path):
    problem = Problem(blend_file, start=fitted_pair.model)
    assert problem.parameters["gammaT"].value == pytest.approx(fitted_pair.params["gammaT"].value)
    problem.parameters["betaT"].set(value=1.0, vary=False)
    steered = problem.fit(workers=1)
    assert steered.model.pairs[0, 1].betaT == 1.0 and not steered.params["betaT"].vary
    assert steered.params["gammaT"].stderr > 0 and (steered.status, steered.grade) == ("converged", "rough")
    assert "βT" not in steered.expected_error and isinstance(steered.plot("p-x-y"), Figure)
    again = fitbench.fit(problem.save(tmp_path / "pair.toml"), workers=1)
    assert again.params.valuesdict() == pytest.approx(steered.params.valuesdict())


def test_a_pair_is_bounded_tied_limited_and_penalized(fitted_pair, blend_file):
    rules = {"betaT": {"value": 0.99, "max": 0.995}, "betaV": {"tie": "1/betaT"}}
    density = Penalty(lambda states: (states.rho - 13650) / 0.5, T=280, z=0.5, p=5e6)
    result = Problem(blend_file, start=fitted_pair, max_terms=0, parameters=rules, penalties=density, folds=0).fit()
    pair = result.model.pairs[0, 1]
    assert (pair.betaT, pair.betaV, pair.terms) == (pytest.approx(0.995, abs=1e-7), pytest.approx(1 / 0.995), ())
    assert flash(result, z=[0.5, 0.5], T=280.0, p=5e6).rho == pytest.approx(13650, abs=1)


def test_a_transport_model_is_fixed_bounded_limited_and_penalized(fitted_transport, viscosities):
    problem = Problem(viscosities, start="coolprop:Toluene", max_terms=12, folds=0)
    problem.parameters["viscosity_dilute1"].set(value=0.1, vary=False)
    free = fitted_transport.params["viscosity_slope4"]
    highest = free.value - 2 * free.stderr
    problem.parameters["viscosity_slope4"].set(value=highest, max=highest)
    wanted = 1.1 * flash(fitted_transport, T=450.0, p=2e7).viscosity
    problem.penalties.append(Penalty(lambda states: (states.viscosity / wanted - 1) / 1e-3, T=450, p=2e7))
    result = problem.fit(workers=1)
    assert isinstance(result, fitbench.TransportResult) and len(result.model.transport.viscosity) <= 12
    assert result.params["viscosity_dilute1"].value == 0.1 and result.params["viscosity_slope4"].value <= highest + 1e-9
    assert flash(result, T=450.0, p=2e7).viscosity == pytest.approx(wanted, rel=0.03)
    gas = {"T": result.model.Tc, "p": 100.0}  # the first coefficient is the logarithm of a factor there
    factor = np.exp(0.1 - fitted_transport.params["viscosity_dilute1"].value)
    assert flash(result, **gas).viscosity / flash(fitted_transport, **gas).viscosity == pytest.approx(factor, rel=0.02)
    assert result.aad["aad"].max() < 0.7


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"parameters": {"t1": {"vary": False}}}, "no such parameter; it has betaT"),
        ({"parameters": {"*": {"vary": False}}}, "none is left to vary"),
        ({"parameters": {"betaT": {"soft": (0.9, 1.1)}}}, "soft ranges"),
        ({"Tc": 300}, "does not apply to a mixture"),
        ({"penalties": Penalty(lambda states: states.rho, T=280, p=5e6)}, "need T, z"),
    ],
)
def test_what_cannot_steer_a_pair_is_refused(fitted_pair, blend_file, settings, message):
    with pytest.raises(InputError, match=message):
        Problem(blend_file, start=fitted_pair.model, **settings)
