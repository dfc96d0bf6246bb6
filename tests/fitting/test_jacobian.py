"""Every kind of residual, constraint and parameter, against central differences."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from fitbench import Data, load_equation, make_frame
from fitbench.eos.ideal import Power
from fitbench.eos.properties import PROPERTIES, VIRIALS
from fitbench.kinds.equation.fitting.fitter import Fitter
from fitbench.kinds.equation.setup.preparation import prepare
from fitbench.observables.fluid import MEASURED
from fitbench.settings.recipes.read import load_recipe

EVERY_KIND_OF_PARAMETER = {
    "start": {
        "equation": "r1233zde-akasaka2022",
        "add": [{"formula": "a * delta^2 * tau^b / (1 + c * delta)", "parameters": {"a": 1e-3, "b": 1.5, "c": 0.3}}],
    },
    "parameters": {
        "Tc": {"vary": True},
        "rhoc": {"vary": True},
        "g": {"vary": True},
        "cp0_constant": {"vary": True},
        "t7": {"tie": "t9 - 0.001 * exp(t6 - 1.958)"},
    },
}
T = np.array([250.0, 330.0, 420.0])


def assert_exact(recipe, data, directions=3):
    start = load_equation(EVERY_KIND_OF_PARAMETER["start"]["equation"])
    start = replace(start, ideal=replace(start.ideal, power=(Power(1e-4, 1.0), Power(2.0, -1.0))))
    spec = load_recipe(EVERY_KIND_OF_PARAMETER | recipe).spec.changed(start=start, beside=Data(data))
    job = prepare(spec.without("constraints"))  # a fit refuses some, but their derivatives must be right too
    job = replace(job, spec=job.spec.changed(constraints=spec.constraints))
    built = Fitter(job).around(job.start)
    objective, point = built.objective, built.point
    objective.constraints.is_near = lambda excess: excess > -1e29
    linear = objective.linearize(point)
    exact = np.vstack((linear.jacobian, linear.limit_jacobian))
    assert np.isfinite(point.values[: objective.parts[-1].span.stop]).all()
    for direction in np.random.default_rng(0).normal(size=(directions, len(point.x))):
        step = 3e-7
        up, down = (objective.evaluate(point.x + sign * step * direction, linear.point) for sign in (1, -1))
        change = np.r_[up.residuals - down.residuals, (up.limits - down.limits)[linear.limits]]
        error = np.abs(exact @ direction - change / (2 * step))
        assert (error <= 2e-4 * np.linalg.norm(exact, axis=1) + 2e-3).all()
    return exact, objective


@pytest.fixture(scope="module")
def filler(calculated):
    return calculated("psat", np.linspace(250, 400, 10), "Filler")


def test_the_critical_point(filler):
    point = make_frame(filler.attrs["fluid"], property=["Tc", "pc", "rhoc"], value=[439, 3.6e6, 3700])
    assert_exact({}, pd.concat([point, filler], ignore_index=True))


STATES = {
    "liquid": {"p": 20e6},
    "vapor": {"p": 5e3},
    "at a density": {"rho": 11000.0},
    "saturated liquid": {"phase": "saturated liquid"},
    "saturated vapor": {"phase": "saturated vapor"},
}


@pytest.mark.parametrize("name", MEASURED)
def test_measured_property(name, calculated, filler):
    states = {"": {"rho": 5000.0} if name == "cv_two_phase" else {}}
    if name == "rho":
        states = {"liquid": {"p": 20e6}, "vapor": {"p": 5e3}}
    elif MEASURED[name].where == "state":
        states = STATES
    sets = [calculated(name, T, label or "Lab", 0.002, **state) for label, state in states.items()]
    if name == "rho":
        sets.append(
            calculated(name, np.array([440.0, 445.0, 450.0]), "critical", 0.002, p=np.array([3.66e6, 3.9e6, 4.2e6]))
        )
    exact, _ = assert_exact(
        {"objective": {"default_constraints": False}}, pd.concat([filler, *sets], ignore_index=True)
    )
    assert (
        np.linalg.norm(exact[: 10 + 3 * len(sets)], axis=1) > (0 if name in ("A02", "A03") else 0.1)
    ).all()  # tiny in a gas


def test_a_set_with_its_offset_integrated_out(calculated, filler):
    biased = calculated("rho", np.linspace(250, 350, 8), "Biased", 0.01, u=1e-4, p=1e7)
    _, objective = assert_exact(
        {"objective": {"default_constraints": False}}, pd.concat([filler, biased], ignore_index=True)
    )
    assert objective.parts[0].count == len(filler) + 8


def test_default_constraints_and_priors(filler):
    recipe = {
        "objective": {"similar_fluids": 1},
        "start": EVERY_KIND_OF_PARAMETER["start"] | {"wavenumbers": [900.0] * 21},
    }
    _, objective = assert_exact(recipe, filler)
    assert all(span.stop > span.start for span in objective.constraints.spans)
    assert {rule.name for rule in objective.constraints.rules} >= {"PIP", "spinodals"}


LINES = [
    {"along": "isotherm", "at": ["300 K", "1.2 Tc"], "range": ["0.02 rhoc", "3 rhoc"], "points": 40},
    {"along": "isobar", "at": "1 MPa", "range": ["250 K", "500 K"]},
    {"along": "isochore", "at": "2.8 rhoc", "range": ["300 K", "500 K"]},
    {"along": "saturated liquid", "range": ["0.5 Tc", "0.98 Tc"]},
    {"along": "saturated vapor", "range": ["0.5 Tc", "0.98 Tc"]},
]


@pytest.mark.parametrize("line", LINES, ids=lambda line: line["along"])
@pytest.mark.parametrize("of", ["value", "slope", "curvature"])
def test_constraint_on_every_property(line, of, filler):
    names = [name for name in [*PROPERTIES, "rho"] if name not in VIRIALS]
    rules = [{"property": name, "of": of, "sign": "+", "points": 8, "weight": 0.01} | line for name in names]
    _, objective = assert_exact({"objective": {"default_constraints": False}, "constraints": rules}, filler, 1)
    assert objective.constraints.count >= 4 * len(names)
