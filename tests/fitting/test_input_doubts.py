"""Data and constants that contradict a first estimate, or each other, are named before the fit."""

import CoolProp.CoolProp as CP
import numpy as np
import pandas as pd
import pytest

import fitbench
from fitbench.kinds.equation.setup.preparation import prepare
from fitbench.settings.specification import Specification

T = np.linspace(300, 360, 7)
BOILING_POINT = 383.75


def saturated(name, key, source, T=T, factor=1.0):
    value = factor * CP.PropsSI(key, "T", T, "Q", 0, "Toluene")
    return fitbench.make_frame(
        "Toluene", property=name, phase="saturated liquid", source=source, kind="measured", T=T, value=value
    )


def warnings_of(*frames, **settings):
    frames = (saturated("psat", "P", "A"), saturated("rho_liquid", "Dmolar", "A"), *frames)
    data = pd.concat(frames, ignore_index=True)
    return prepare(Specification.checked({"data": [{"source": data}], "Tc": 591.75, **settings})).warnings


@pytest.mark.parametrize("start", [{}, {"start": "coolprop:Toluene"}])
@pytest.mark.parametrize(
    ("name", "key", "factor", "rival"),
    [
        ("psat", "P", 10, "10 times smaller"),
        ("w", "A", 0.1, "10 times larger"),
        ("cp", "Cpmolar", 1e-3, "1,000 times larger"),
    ],
)
def test_a_set_that_is_off_by_a_power_of_ten_is_named(start, name, key, factor, rival):
    [warning] = warnings_of(saturated(name, key, "B", T[:4] + 31, factor), **start)
    assert f"B {name}" in warning and rival in warning
    assert not warnings_of(saturated(name, key, "B", T[:4] + 31), **start)


@pytest.mark.parametrize("factor", [0.9, 1.1])
def test_a_given_boiling_point_is_held_against_the_data(factor):
    assert any(
        "boiling point that was given" in text and "10 %" in text for text in warnings_of(Tb=factor * BOILING_POINT)
    )
    assert not warnings_of(Tb=BOILING_POINT)


def test_a_handbooks_boiling_point_is_held_against_the_data():
    T = np.linspace(290, 340, 12)
    benzene = pd.DataFrame({"T/K": T, "psat/Pa": CP.PropsSI("P", "T", T, "Q", 0, "Benzene")})
    result = fitbench.auto(benzene, "toluene", folds=0, workers=1)
    assert any("that the handbooks give for Toluene, 383.7" in text and "9 % above" in text for text in result.warnings)


def test_an_isomer_with_no_listed_critical_point_is_fitted_as_itself():
    result = fitbench.auto(fluid="cis-4-octene", folds=0, workers=1)
    assert result.equation.fluid.cas == "7642-15-1"
    # The CRC Handbook lists 566 K for the trans isomer, which boils within 0.3 K of this one.
    assert result.equation.Tc == pytest.approx(566, abs=6)
    assert any("critical point is an estimate" in text for text in result.warnings)
