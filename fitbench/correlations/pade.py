"""Rational (Padé) surfaces, F = sum(Aij p^i T^j)/sum(Bij p^i T^j), and what follows from those of w and rho."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike

from fitbench._support.arrays import Array
from fitbench.correlations.explicit import Correlation, Regression, Weights, regress, scale_of
from fitbench.errors import FitbenchWarning, InputError

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["Surfaces", "fit_pade", "pade_surface"]

MAX_POWERS = 6
USUAL_UNITS = {"T": "K", "p": "MPa"}
RIDGES = (0.0, 1e-4, 1e-3, 1e-2, 1e-1)  # on the denominator of the linear start: stronger ones keep it flatter
WORTH_A_POLE = 1.3  # a fit with poles is kept only if its standard deviation is smaller by more than this factor


def _polynomial(letter: str, shape: tuple[int, ...]) -> str:
    """In Horner's form, which loses the fewest digits."""

    def nested(parts: list[str], variable: str) -> str:
        return parts[0] if len(parts) == 1 else f"({parts[0]} + {variable} * {nested(parts[1:], variable)})"

    return nested([nested([f"{letter}{i}{j}" for j in range(shape[1])], "T") for i in range(shape[0])], "p")


def pade_surface(
    name: str, A: ArrayLike, B: ArrayLike, units: Mapping[str, str] | None = None, molar_mass: float | None = None
) -> Correlation:
    """The surface of a property with these coefficients: a row for each power of p, a column for each power of T.

    Unless `units` says otherwise, p is in MPa, T in K and the value in molar SI.
    """
    try:
        matrices = {"A": np.array(A, float), "B": np.array(B, float)}
    except (TypeError, ValueError):
        raise InputError("A and B must be tables of numbers, with rows of one length") from None
    if any(m.ndim != 2 or not 0 < min(m.shape) <= max(m.shape) <= MAX_POWERS for m in matrices.values()):
        raise InputError(f"A and B must each have 1 to {MAX_POWERS} rows and columns")
    above, below = (_polynomial(letter, matrix.shape) for letter, matrix in matrices.items())
    parameters = {f"{letter}{i}{j}": float(x) for letter, m in matrices.items() for (i, j), x in np.ndenumerate(m)}
    return Correlation(name, f"{above} / {below}", parameters, USUAL_UNITS | dict(units or {}), molar_mass, "", below)


def fit_pade(
    data: "pd.DataFrame",
    name: str,
    numerator: tuple[int, int] = (3, 3),
    denominator: tuple[int, int] = (3, 3),
    *,
    units: Mapping[str, str] | None = None,
    molar_mass: float | None = None,
    weights: Weights = "relative",
) -> Regression:
    """Fit a surface with so many powers of p and of T to a property such as "w" or "rho", with B00 = 1.

    Of several starts, it prefers a result without poles inside the range of the data, and warns if it returns one with.
    """
    if not all(len(shape) == 2 and 0 < min(shape) <= max(shape) <= MAX_POWERS for shape in (numerator, denominator)):
        raise InputError(f"the numerator and the denominator can have 1 to {MAX_POWERS} powers each of p and T")
    form = pade_surface(name, np.zeros(numerator), np.ones(denominator), units, molar_mass)
    points = form.points_of(data)
    if (lacking := int(points["p"].isna().sum())) > 0:
        raise InputError(f"a surface needs the pressure of every point, which {lacking} points of {name} lack")
    p, T = (form.evaluate(variable, points["T"].to_numpy(), points["p"].to_numpy()) for variable in "pT")
    values = points["value"].to_numpy() / form.line("value")[0]
    scale = scale_of(points, weights)
    starts = [
        pade_surface(name, *_linear_start(p, T, values, scale, numerator, denominator, ridge), units, molar_mass)
        for ridge in RIDGES
    ]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FitbenchWarning)
        tried = [regress(start, points, fixed=["B00"], weights=weights) for start in starts]

    def cost(found: Regression) -> float:
        misfit = np.linalg.norm((found.points["value"] - found.points["calculated"]) / scale)
        return float(misfit) * (WORTH_A_POLE if len(found.poles) else 1)

    return regress(min(tried, key=cost).correlation, points, fixed=["B00"], weights=weights)


def _linear_start(
    p: Array, T: Array, values: Array, scale: Array, above: tuple[int, int], below: tuple[int, int], ridge: float
) -> tuple[Array, Array]:
    """Solve numerator - value * denominator = 0 in centred variables, and expand the result in plain powers."""
    lines = [Polynomial([-x.mean(), 1]) / (np.ptp(x) or 1) for x in (p, T)]
    top, bottom = (
        np.array([lines[0](p) ** i * lines[1](T) ** j for i, j in product(*map(range, shape))]).T
        for shape in (above, below)
    )
    size = np.abs(values).mean()
    weight = (scale.mean() / scale)[:, None]
    count = top.shape[1]
    design = np.c_[top, -values[:, None] / size * bottom] * weight
    if ridge:  # the denominator is 1 at the centre
        rest = np.r_[np.delete(design, count, axis=1), ridge * np.eye(design.shape[1] - 1)[count:]]
        wanted = np.pad(-design[:, count], (0, len(rest) - len(design)))
        solution = np.insert(np.linalg.lstsq(rest, wanted)[0], count, 1.0)
    else:  # it may have any value there, even zero
        solution = np.linalg.svd(design, full_matrices=False)[2][-1]

    def expanded(matrix: Array) -> Array:
        left, right = (
            np.array([np.pad((line**i).coef, (0, powers - 1 - i)) for i in range(powers)])
            for line, powers in zip(lines, matrix.shape, strict=True)
        )
        return left.T @ matrix @ right

    A = expanded(size * solution[:count].reshape(above))
    B = expanded(solution[count:].reshape(below))
    return A / B[0, 0], B / B[0, 0]


@dataclass(frozen=True)
class Surfaces:
    """A surface of the sound speed and one of the density."""

    w: Correlation
    rho: Correlation
    molar_mass: float

    def __post_init__(self) -> None:
        if (self.w.property, self.rho.property) != ("w", "rho"):
            raise InputError(f"the surfaces must be of w and rho, not of {self.w.property} and {self.rho.property}")

    @np.errstate(all="ignore")
    def state(self, T: ArrayLike, p: ArrayLike) -> dict[str, Any]:
        """w, rho, kappa_S, kappa_T, alpha_p, cp and cv in molar SI. cp and cv are NaN unless kappa_T > kappa_S."""
        T, p = np.broadcast_arrays(np.asarray(T, dtype=float), np.asarray(p, dtype=float))
        w = self.w(T, p)
        rho = self.rho(T, p)
        kappa_S = 1 / (rho * self.molar_mass * w * w)
        kappa_T = self.rho.slope("p", T, p) / rho
        alpha_p = -self.rho.slope("T", T, p) / rho
        cp = np.where(kappa_T > kappa_S, T * alpha_p**2 / (rho * (kappa_T - kappa_S)), np.nan)[()]
        derived = {"kappa_S": kappa_S, "kappa_T": kappa_T, "alpha_p": alpha_p, "cp": cp, "cv": cp * kappa_S / kappa_T}
        return {"T": T[()], "p": p[()], "w": w, "rho": rho, **derived}
