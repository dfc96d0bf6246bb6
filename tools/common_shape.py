"""List the signs that the recent published equations have in common, and that some other equations lack.

    python tools/common_shape.py EQUATION...

It looks at the value, slope and curvature of many properties along many lines. A pattern such as "+-" is the sequence
of signs along the line. Those with a reason in physics became rules in fitbench/shape/rules.toml.
"""

import sys
from collections import Counter
from collections.abc import Iterator

import numpy as np

from fitbench import Equation, load_equation
from fitbench.eos.properties import State
from fitbench.eos.spinodals import spinodal
from fitbench.fluids import Fluid
from fitbench.kinds.equation.priors import library

PROPERTIES = ("rho", "p", "Z", "w", "cv_residual", "cp_residual", "pip", "stiffness", "thermal_pressure", "d2p_drho2")
PROPERTIES += ("alpha_p", "jt", "grueneisen")
MOST_EXCEPTIONS = 2


def lines(equation: Equation) -> Iterator[tuple[str, np.ndarray, State]]:
    Tc = equation.Tc
    rhoc = equation.rhoc
    coldest = max(equation.T_min / equation.Tc, 0.3)
    T = Tc * (1 - np.linspace((1 - coldest) ** 0.5, 0.1, 80) ** 2)
    boiling = equation.saturation(T)
    warm = T[0.45 * Tc < T]
    for phase in ("liquid", "vapor"):
        yield f"saturated {phase}", T, getattr(boiling, phase)
        yield f"{phase} spinodal", warm, equation.state(warm, spinodal(equation, warm, phase == "liquid"))
        for t in (0.5, 0.7, 0.9):
            saturated = getattr(equation.saturation(t * Tc), phase).rho
            limit = spinodal(equation, np.array([t * Tc]), phase == "liquid")[0]
            for state, end in (("metastable", limit), ("stable", saturated * (1.3 if phase == "liquid" else 0.05))):
                rho = np.sort(np.linspace(saturated, end, 40, endpoint=False))
                yield f"{state} {phase} at {t} Tc", rho, equation.state(t * Tc, rho)
    for t in (1.05, 1.2, 1.5, 2, 4):
        yield f"isotherm {t} Tc", (rho := np.linspace(0.02, 3.5, 150) * rhoc), equation.state(t * Tc, rho)
    for delta in (0.3, 0.6, 1, 1.5, 2, 2.5, 3):
        first = Tc if delta < 2 else np.interp(-delta * rhoc, -boiling.liquid.rho, T)
        yield (
            f"isochore {delta} rhoc",
            (hot := np.geomspace(1.01 * first, 3 * Tc, 100)),
            equation.state(hot, delta * rhoc),
        )
    for level in (2, 5, 20):
        along = np.linspace(max(coldest, 0.5), 2, 120) * Tc
        yield f"isobar {level} pc", along, equation.state(along, equation.density(along, level * equation.critical.p))


def pattern(values: np.ndarray) -> str:
    signs = values[np.isfinite(values)] > 0
    return "".join("+" if sign else "-" for i, sign in enumerate(signs) if not i or sign != signs[i - 1])


def patterns(equation: Equation) -> dict[str, str]:
    found = {}
    for line, x, states in lines(equation):
        for name in PROPERTIES:
            if np.ptp(values := states[name] + 0 * x) > 1e-3 * np.abs(values).max() and (name, line[-8:]) != (
                "stiffness",
                "spinodal",
            ):
                slope = np.diff(values) / np.diff(x)
                for of, own in (("value", values), ("slope", slope), ("curvature", np.diff(slope))):
                    found[f"{of} of {name}, {line}"] = pattern(own)
    return found


if __name__ == "__main__":
    entries = library.others(Fluid("none"))
    recent = [patterns(entry.equation) for entry in entries if entry.modern and len(entry.faults) <= 2]
    others = [patterns(load_equation(source)) for source in sys.argv[1:]]
    for key in recent[0]:
        [(usual, count)] = Counter(found.get(key) for found in recent).most_common(1)
        lacking = sum(found.get(key) != usual for found in others)
        if count >= len(recent) - MOST_EXCEPTIONS and lacking:
            print(f"{key}: {usual} in {count} of {len(recent)}; {lacking} of yours differ")
