"""The transport properties against CoolProp's loop, and their fit against that of the equation."""

import time
from dataclasses import replace
from functools import cache

import CoolProp.CoolProp as CP
import numpy as np
from costs import ARCHIVE
from workloads import EQUATION, fastest, states

import fitbench
from fitbench.fluids import Fluid
from fitbench.formats.coolprop import write as coolprop
from fitbench.kinds.transport.measured import READ

NAME = "Benchmark"


@cache
def _in_both() -> fitbench.Equation:
    equation = fitbench.fit_transport(EQUATION, handbook=False).equation
    CP.add_fluids_as_JSON("HEOS", f"[{coolprop.dumps(replace(equation, fluid=Fluid(NAME)))}]")
    return equation


def _against_the_loop(name: str) -> tuple[float, str]:
    (T, _, rho) = states(100_000)
    equation = _in_both()
    state = CP.AbstractState("HEOS", NAME)
    state.specify_phase(CP.iphase_gas)  # spares it the phase search, which fitbench's state() does not make either

    def theirs() -> list[float]:
        update = state.update
        get = getattr(state, name)
        values = []
        for a, b in zip(rho.tolist(), T.tolist(), strict=True):
            update(CP.DmolarT_INPUTS, a, b)
            values.append(get())
        return values

    def ours() -> np.ndarray:
        return equation.state(T, rho)[name]

    np.testing.assert_allclose(ours(), theirs(), rtol=1e-6)
    slow = fastest(theirs, 5)
    quick = fastest(ours, 5)
    return slow / quick, f"CoolProp {1e3 * slow:.0f} ms, fitbench {1e3 * quick:.1f} ms"


def viscosity_vs_coolprop() -> tuple[float, str]:
    return _against_the_loop("viscosity")


def conductivity_vs_coolprop() -> tuple[float, str]:
    return _against_the_loop("conductivity")


def transport_fit_vs_equation() -> tuple[float, str]:
    """The equation's time over that of the three properties, on all of toluene's papers with cross-validation."""
    data = fitbench.read_data(ARCHIVE, "Toluene")
    is_transport = data["property"].isin(READ)
    seconds = []
    for _ in range(2):  # the first time may compile
        started = time.perf_counter()
        result = fitbench.auto(data[~is_transport], workers=1)
        between = time.perf_counter()
        fitbench.fit_transport(result, data[is_transport], workers=1)
        seconds = [between - started, time.perf_counter() - between]
    counts = f"{(~is_transport).sum()} points {seconds[0]:.1f} s, {is_transport.sum()} points {seconds[1]:.1f} s"
    return seconds[0] / seconds[1], counts
