"""Values calculated from the previous equation, which keep a refit in place where there are no new data."""

from typing import Any

import numpy as np
import pandas as pd

from fitbench._support.arrays import Array
from fitbench.data import make_frame
from fitbench.eos.equation import Equation
from fitbench.inputs.selection import HELD_SOURCE, TREATMENT
from fitbench.observables.deviations import deviations, in_critical_region
from fitbench.settings.specification import Hold

# New data take over from held values of a kind that they determine, within this distance in ln(T) and in rho/rhoc.
DETERMINED_BY = {
    "rho": ("rho", "rho_liquid", "rho_vapor"),
    "psat": ("psat",),
    "cv": ("cp", "cv", "c_sigma", "w"),
    "cp0": ("cp0",),
}
REACH_T = 0.04
REACH_RHO = 0.2
NEAR_TC = np.array([0.005, 0.015, 0.03])  # in T/Tc - 1


def _grid(equation: Equation) -> tuple[Array, Array]:
    """Stable states over the whole range, denser near saturation and the critical point."""
    Tc, rhoc, pc = equation.critical.T, equation.critical.rho, equation.critical.p
    cold = Tc * (1 - np.linspace(np.sqrt(1 - equation.T_min / Tc), 0.1, 16) ** 2)
    hot = Tc + (max(equation.T_max, 1.1 * Tc) - Tc) * np.linspace(0.1, 1, 9) ** 2
    # Where the range reaches several Tc, even the first of these is far from the critical region.
    hot = np.r_[Tc * (1 + NEAR_TC[hot[0] / Tc - 1 > 1.5 * NEAR_TC]), hot]
    liquid, vapor = equation.saturation(cold)
    densest = equation.density(np.r_[cold, hot], max(equation.p_max, 3 * pc))
    lowest = np.r_[liquid.rho * 1.001, np.full(len(hot), 0.1 * rhoc)]
    share = [np.linspace(0, 1, 7) ** 1.5] * len(cold) + [np.linspace(0, 1, 14)] * len(hot)
    T = [np.full(len(x), at) for x, at in zip(share, np.r_[cold, hot], strict=True)]
    rho = [low + (high - low) * x for x, low, high in zip(share, lowest, densest, strict=True)]
    return np.concatenate([*T, cold, cold]), np.concatenate([*rho, 0.98 * vapor.rho, 0.5 * vapor.rho])


def held_points(previous: Equation, hold: Hold, new: pd.DataFrame) -> pd.DataFrame:
    new = deviations(previous, new)
    T, rho = _grid(previous)
    state = previous.state(T, rho)
    boiling = previous.saturation(np.linspace(previous.T_min, 0.995 * previous.Tc, 30))
    dilute = previous.state(np.geomspace(previous.T_min, 2 * previous.T_max, 12), 0.0)
    candidates: dict[str, tuple[Any, ...]] = {
        "rho": (T, rho, state.p, rho, hold.rho),
        "cv": (T, rho, state.p, np.where(in_critical_region(previous, T, rho), np.nan, state.cv), hold.cv),
        "psat": (boiling.T, np.nan, boiling.p, boiling.p, hold.psat),
        "cp0": (dilute.T, np.nan, np.nan, dilute.cp0, hold.cv),
    }
    frames = []
    for name, (*arrays, uncertainty) in candidates.items():
        T, rho, p, value = np.broadcast_arrays(*arrays)
        near = (
            new[new["property"].isin(DETERMINED_BY[name])]
            .round({"T": 0, "rho_state": -1})
            .drop_duplicates(["T", "rho_state"])
        )
        in_T = np.abs(np.log(T[:, None] / near["T"].to_numpy())) < REACH_T
        in_rho = ~(np.abs(rho[:, None] - near["rho_state"].to_numpy()) > REACH_RHO * previous.rhoc)
        keep = ~(in_T & in_rho).any(axis=1) & (value > 0)
        if keep.any():
            columns = {
                "T": T[keep],
                "p": p[keep],
                "rho": rho[keep],
                "value": value[keep],
                "u": uncertainty * value[keep],
            }
            frames.append(
                make_frame(property=name, source=HELD_SOURCE, reference=previous.source, kind="calculated", **columns)
            )
            frames[-1].attrs = {}
    return pd.concat(frames, ignore_index=True).assign(**TREATMENT | {"fixed_sigma": True})
