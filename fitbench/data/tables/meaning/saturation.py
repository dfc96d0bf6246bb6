"""What the numbers alone say: whether pressures are vapor pressures, and of which saturated phase a property is."""

from typing import Literal

import numpy as np

from fitbench.fluids import Fluid, rough_constants
from fitbench.units import ATMOSPHERE
from fitbench.units import GAS_CONSTANT as R

# "near" is close to the curve but not close enough to act on; "open" means that there are too few points to tell.
Verdict = Literal["yes", "near", "open", "no"]
NEAR = 5.0
HIGHEST_VAPOR_PRESSURE = 3e7


def judge_pressures(T: np.ndarray, p: np.ndarray, rounding: np.ndarray, fluid: Fluid) -> Verdict:
    """Whether every pressure is the vapor pressure. `rounding` is the relative error that printing may have made."""
    temperatures = len(np.unique(T))
    constants = rough_constants(fluid)
    if constants and T.max() > 1.003 * constants[0]:
        return "no"
    roughness = _roughness(T, p, rounding) if temperatures >= 3 else 0.0
    misfit = _misshape(T, p, rounding) if temperatures >= 3 else 0.0
    if constants:
        # The estimate may be poor, so a curve of the right shape is worth a word wherever it lies.
        well_shaped = temperatures >= 3 and misfit <= 1
        misfit = np.max(np.abs(np.log(p) - _estimate(T, constants)) / (_estimate_error(T, constants) + rounding))
        misfit = min(misfit, NEAR / 2) if well_shaped else misfit
    if max(misfit, roughness) > 1:
        return "near" if max(misfit, roughness) < NEAR else "no"
    if temperatures >= (2 if constants else 3) and p.max() > 1.1 * p.min():
        return "yes"
    return "near" if constants else "open"


def may_be_a_curve(T: np.ndarray, p: np.ndarray) -> bool:
    """A quick first test, which nearly all one-phase data fail: p rises with T."""
    if not len(T) or T.min() <= 0 or p.min() <= 0 or p.max() > HIGHEST_VAPOR_PRESSURE or np.isinf(T).any():
        return False
    rising = p[np.lexsort((-p, T))]
    return bool((rising[1:] > 0.9 * rising[:-1]).all()) and (np.ptp(T) < 0.01 * T.min() or _slope(T, p) > 2.5)


def rows_near_the_curve(T: np.ndarray, p: np.ndarray, fluid: Fluid) -> np.ndarray:
    """Among one-phase states, those whose pressure may be the vapor pressure, as where an isotherm starts on it."""
    near = np.zeros(len(T), bool)
    usable = np.flatnonzero(np.isfinite(T * p) & (T > 0) & (p > 0))
    if constants := rough_constants(fluid):
        rows = usable[T[usable] < constants[0]]
        near[rows] = np.abs(np.log(p[rows]) - _estimate(T[rows], constants)) < _estimate_error(T[rows], constants)
        return near
    # Without an estimate, the ends of the isotherms must show the curve themselves.
    for sign in (1, -1):
        order = usable[np.lexsort((sign * p[usable], T[usable]))]
        ends = order[np.unique(T[order], return_index=True)[1]]
        if len(ends) < len(usable) and may_be_a_curve(T[ends], p[ends]):
            near[ends] |= judge_pressures(T[ends], p[ends], np.full(len(ends), 0.005), fluid) == "yes"
    return near


def evident_sides(
    quantity: str, values: np.ndarray, T: np.ndarray, fluid: Fluid, molar_mass: float | None
) -> np.ndarray:
    """For each value near the curve by itself: "liquid", "vapor", or "" if it could be either."""
    liquid = vapor = np.zeros(len(T), bool)
    if quantity == "w":
        liquid = _reduced_sound_speed(values, T, molar_mass) > 2
        # Towards the critical point a liquid gets as slow as its vapor.
        if constants := rough_constants(fluid):
            vapor = (_reduced_sound_speed(values, T, molar_mass) < 1.7) & (0.9 * constants[0] > T)
    elif quantity == "viscosity":
        liquid = values > 1e-4
        vapor = (values < 1.4e-5) & (T > 50)
    return np.select([liquid, vapor], ["liquid", "vapor"], "")


def _reduced_sound_speed(w: np.ndarray, T: np.ndarray, molar_mass: float | None) -> np.ndarray:
    """In a gas, M w²/(RT) stays below 5/3. Above 50 K nothing that condenses is lighter than methane."""
    return (molar_mass or np.where(T > 50, 0.016, 0.002)) * w**2 / (R * T)


def _estimate(T: np.ndarray, constants: tuple[float, float, float, float]) -> np.ndarray:
    """ln p by corresponding states: Ambrose and Walton, Pure Appl. Chem. 61, 1395 (1989)."""
    Tc, pc, _, acentric = constants
    powers = np.maximum(1 - T / Tc, 0)[:, None] ** np.array([1, 1.5, 2.5, 5])
    coefficients = np.array(
        [
            [-5.97616, 1.29874, -0.60394, -1.06841],
            [-5.03365, 1.11505, -5.41217, -7.46628],
            [-0.64771, 2.41539, -4.26979, 3.25259],
        ]
    )
    return np.log(pc) + powers @ (acentric ** np.arange(3) @ coefficients) * Tc / T


def _estimate_error(T: np.ndarray, constants: tuple[float, float, float, float]) -> np.ndarray:
    """The estimate is pinned at Tc and 0.7 Tc, and strays below that, most for alcohols and long chains."""
    distance = np.maximum(constants[0] / T - 1, 0)
    return (0.02 + 0.04 * distance + 0.9 * np.maximum(distance - 0.4, 0) ** 1.3) * max(1, constants[3] / 0.45) ** 2


def _fit(terms: list[np.ndarray], p: np.ndarray, rounding: np.ndarray) -> np.ndarray:
    basis = np.column_stack(terms)
    weights = 1 / (0.005 + rounding)
    return basis @ np.linalg.lstsq(basis * weights[:, None], np.log(p) * weights)[0]


def _roughness(T: np.ndarray, p: np.ndarray, rounding: np.ndarray) -> float:
    """The largest departure from Riedel's equation, over what is allowed. Few points get only its first terms."""
    x = T / T.max()
    temperatures = len(np.unique(T))
    count, allowed = (4, 0.003) if temperatures > 5 else (3, 0.006) if temperatures > 3 else (2, 0.02)
    smooth = _fit([np.ones(len(x)), 1 / x, np.log(x), x**6][:count], p, rounding)
    return float(np.max(np.abs(np.log(p) - smooth) / (0.008 + allowed * np.ptp(smooth) + rounding)))


def _misshape(T: np.ndarray, p: np.ndarray, rounding: np.ndarray) -> float:
    """ln p must be about as steep as Trouton's rule says, and nearly straight in 1/T: its bow over what is allowed."""
    quantum = T.max() < 50
    if not (1.5 if quantum else 6) < _slope(T, p) + np.mean(np.log(p / ATMOSPHERE)) < 30:
        return np.inf
    x = T.max() / T
    ones = np.ones(len(x))
    bow = _fit([ones, x, x**2], p, rounding) - _fit([ones, x], p, rounding)
    # A real curve arches, or is straight, but for hydrogen and helium. A constant margin above it makes it sag.
    sag = (bow[x.argmin()] + bow[x.argmax()]) / 2 - bow[np.abs(x - (x.min() + x.max()) / 2).argmin()]
    return float(abs(sag) / (0.003 + (0.12 if sag < 0 or quantum else 0.012) * np.ptp(np.log(p))))


def _slope(T: np.ndarray, values: np.ndarray) -> float:
    """The mean of d ln(value) / d ln T, or NaN at a single temperature."""
    if len(T) < 2 or np.ptp(T) == 0:
        return np.nan
    x = np.log(T) - np.log(T).mean()
    return float(x @ np.log(values) / (x @ x))


def _is_one_branch(T: np.ndarray, values: np.ndarray, turns: int = 0) -> bool:
    """Whether the values rise or fall with T, but for scatter, and change their direction at most `turns` times."""
    order = np.argsort(T, kind="stable")
    steps = np.diff(np.log(values[order]))
    if (np.abs(steps[np.diff(T[order]) == 0]) > 0.05).any():
        return False
    return int(np.count_nonzero(np.diff(np.sign(steps[np.abs(steps) > 0.02])))) <= turns


def liquid_rows(
    quantity: str, values: np.ndarray, T: np.ndarray, p: np.ndarray, molar_mass: float | None
) -> np.ndarray | None:
    """For values on the saturation curve, which are of the liquid; None if they leave that open."""
    if not len(values) or not (values > 0).all() or not np.isfinite(values * T).all() or T.min() <= 0:
        return None
    if quantity == "rho":
        return _liquid_by_density(values, T, p)
    slope = _slope(T, values)
    liquid = vapor = False
    if quantity == "w" and _is_one_branch(T, values, turns=1):
        slow = _reduced_sound_speed(values, T, molar_mass) < 2
        slow_slope = _slope(T[slow], values[slow])
        liquid = not slow.all() and not slow_slope > -1.5
        vapor = bool(slow.all()) and slope > (-2.5 if molar_mass else 0)
    elif quantity == "viscosity" and _is_one_branch(T, values):
        liquid = slope < -1
        vapor = slope > 0.5
    elif quantity == "conductivity" and _is_one_branch(T, values):
        liquid = slope < -0.3
        vapor = slope > 0.8 and values.min() < 0.03
    elif quantity == "kappa_T" and _is_one_branch(T, values, turns=1):
        # For a saturated vapor, p κ is at least 1.
        liquid = (values * p < 0.5).any() and not slope < -3
        vapor = (values * p > 0.9).all() and slope < 0
    return np.full(len(values), liquid) if liquid or vapor else None


def _liquid_by_density(rho: np.ndarray, T: np.ndarray, p: np.ndarray) -> np.ndarray | None:
    # At the critical point Z lies between 0.2 and 0.33, and the two phases lie on either side of that.
    Z = p / (rho * R * T)
    dense = Z < 0.2
    dilute = Z > 0.33
    if (Z > 1.05).any():
        return None
    if dense.any() and dilute.any():
        if np.isnan(Z).any():
            return None
        liquid = Z < 0.27
    elif dense.any() or dilute.any():
        liquid = np.full(len(rho), dense.any())
    elif np.isnan(slope := _slope(T, rho)):
        return None
    else:
        liquid = np.full(len(rho), slope < 0)
    # Along an isochore the density hardly changes. Nor does that of cold water, but its Z is tiny.
    cold = bool((Z[liquid] < 1e-3).all()) and len(np.unique(rho[liquid])) > 1
    if (_slope(T[liquid], rho[liquid]) > -0.08 and not cold) or _slope(T[~liquid], rho[~liquid]) < 2:
        return None
    return liquid if all(_is_one_branch(T[side], rho[side]) for side in (liquid, ~liquid)) else None
