"""States at which a reader can verify their own program, as reference equations are published with."""

import math
from collections.abc import Callable

from fitbench.eos.equation import Equation

__all__ = ["UNITS", "check_values"]

UNITS = {
    "T": "K", "rho": "mol/m3", "p": "Pa", "h": "J/mol",
    "s": "J/(mol K)", "cv": "J/(mol K)", "cp": "J/(mol K)", "w": "m/s",
}  # fmt: skip


def check_values(equation: Equation) -> list[dict[str, float]]:
    """Rows with the keys of UNITS at round (T, rho): dilute gas, vapor, liquid and near-critical states.

    Between them they exercise every kind of term. A state is left out if the equation has no finite value there.
    """
    Tc, rhoc = equation.Tc, equation.rhoc
    cold = _rounded(max(0.7 * Tc, 0.75 * equation.T_min + 0.25 * Tc), 2, math.ceil)
    warm = _rounded(max(0.92 * Tc, 0.5 * (cold + Tc)), 3, math.floor)
    states = [(cold, _rounded(1e-7 * rhoc, 1, math.ceil))]
    for T in (cold, warm):
        liquid, vapor = equation.saturation(T)
        if math.isfinite(liquid.rho) and vapor.rho > 0:
            states += [(T, _rounded(0.8 * vapor.rho, 2, math.floor)), (T, _rounded(1.02 * liquid.rho, 3, math.ceil))]
    states += [(_rounded(1.002 * Tc, 3, math.ceil), _rounded(1.03 * rhoc, 2, math.ceil))]
    states += [(_rounded(max(min(1.3 * Tc, equation.T_max), 1.02 * Tc), 3, math.floor), _rounded(1.6 * rhoc, 2, round))]
    rows = [{name: float(state[name]) for name in UNITS} for state in (equation.state(*pair) for pair in states)]
    return [row for row in rows if all(map(math.isfinite, row.values()))]


def _rounded(value: float, digits: int, direction: Callable[[float], int]) -> float:
    exponent = math.floor(math.log10(value)) - digits + 1
    return float(f"{direction(round(value / 10.0**exponent, 9))}e{exponent}")
