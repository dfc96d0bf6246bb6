"""Maxwell's conditions close to the critical point, where differences of pressure and Gibbs energy are only rounding.

With S = (dp/drho)_T/(R T), the conditions are that the integrals of S and of S/delta vanish between the two densities.
Writing delta = middle + half x, with x from -1 to 1, they become

    mean(S) = 0    and    mean(x S/delta) = 0.

Neither subtracts nearly equal numbers, so the densities keep about ten digits even at 1 - T/Tc = 1e-10.
"""

import numpy as np

from fitbench._support.arrays import Array
from fitbench.eos.layout import ROW, THIRD_ORDER
from fitbench.eos.residual import Residual

NODES = 48  # of Gauss's rule; so many because non-analytic terms have a kink at the critical density
MAX_STEPS = 40
LAST_STEP, USABLE_STEP = 1e-7, 1e-3  # as shares of the distance between the densities


@np.errstate(all="ignore")
def maxwell_by_quadrature(residual: Residual, tau: Array, liquid: Array, vapor: Array) -> tuple[Array, Array]:
    """delta' and delta'' by Newton's method from the given estimates. NaN where it fails."""
    x, weights = np.polynomial.legendre.leggauss(NODES)
    middle = (liquid + vapor) / 2
    half = (liquid - vapor) / 2
    for _ in range(MAX_STEPS):
        delta = middle[:, None] + half[:, None] * x
        table = residual.table(np.repeat(tau, NODES), delta.ravel(), THIRD_ORDER)
        A01, A02, A03 = (table[ROW[0, k]].reshape(delta.shape) for k in (1, 2, 3))
        S = 1 + 2 * A01 + A02
        slope = (2 * A01 + 4 * A02 + A03) / delta
        moment = x * S / delta
        moment_slope = x * (slope - S / delta) / delta
        f = S @ weights
        f_middle = slope @ weights
        f_half = (slope * x) @ weights
        g = moment @ weights
        g_middle = moment_slope @ weights
        g_half = (moment_slope * x) @ weights
        steps = np.array([f_half * g - g_half * f, g_middle * f - f_middle * g])
        steps /= f_middle * g_half - f_half * g_middle
        size = np.abs(steps).max(axis=0) / half
        middle, half = np.array([middle, half]) + steps / np.maximum(1, 2 * size)
        if not (size > LAST_STEP).any():
            break
    half = np.where(size < USABLE_STEP, half, np.nan)
    return middle + half, middle - half
