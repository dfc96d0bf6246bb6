"""Bubble points against CoolProp's, and the fit of a pair against that of a pure fluid."""

import time
import warnings

import CoolProp.CoolProp as CP
import numpy as np
from costs import ARCHIVE
from workloads import fastest

import fitbench

NAMES = "R32&R1234yf"
STATES = 2000
PAIRS = ARCHIVE.with_name("mixtures")
BINARIES = ARCHIVE.with_name("binaries.tar.xz")


def bubble_points_vs_coolprop() -> tuple[float, str]:
    """At any composition, from 220 K to just below the lowest critical point. Neither side gets a starting value."""
    random = np.random.default_rng(0)
    mixture = fitbench.load_mixture(NAMES, PAIRS)
    state = CP.AbstractState("HEOS", NAMES)
    T = random.uniform(220, 348, STATES)
    z = random.dirichlet([1, 1], STATES)

    def one(T: float, z: np.ndarray) -> float:
        state.set_mole_fractions(z)
        try:
            state.update(CP.QT_INPUTS, 0, T)
        except ValueError:
            return np.nan
        distinct = state.saturated_liquid_keyed_output(CP.iDmolar) > 1.001 * state.saturated_vapor_keyed_output(
            CP.iDmolar
        )
        return state.p() if distinct else np.nan

    def theirs() -> np.ndarray:
        return np.array(list(map(one, T, z)))

    def ours() -> np.ndarray:
        with warnings.catch_warnings(action="ignore"):
            return mixture.flash(z, T=T, x=0).p

    found = ours()
    expected = theirs()
    assert np.nanquantile(np.abs(found / expected - 1), 0.99) < 1e-6
    slow = fastest(theirs, 5)
    quick = fastest(ours, 5)
    failures = f"they fail at {np.isnan(expected).sum()} and {np.isnan(found).sum()} of {STATES} states"
    return slow / quick, f"CoolProp {1e6 * slow / STATES:.0f} µs, fitbench {1e6 * quick / STATES:.1f} µs; {failures}"


def pair_fit_vs_equation() -> tuple[float, str]:
    """R32's equation over its pair with R125, each on all its papers with cross-validation, without reading them."""
    pure = fitbench.read_data(ARCHIVE, "R32")
    seconds = []
    pure = pure[~pure["property"].isin(["viscosity", "conductivity", "surface_tension"])]
    mixed = fitbench.mix("R32", "R125", BINARIES, folds=0, workers=1).points
    for _ in range(2):  # the first time may compile
        started = time.perf_counter()
        fitbench.auto(pure, workers=1)
        between = time.perf_counter()
        fitbench.mix("R32", "R125", mixed, workers=1)
        seconds = [between - started, time.perf_counter() - between]
    return seconds[0] / seconds[1], f"{len(pure)} points {seconds[0]:.1f} s, {len(mixed)} points {seconds[1]:.1f} s"
