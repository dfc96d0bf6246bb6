"""Temperatures of the international scales of 1948 and 1968 on ITS-90.

T90 - T68 follows the polynomials of R. L. Rusby (J. Chem. Thermodyn. 23, 1153, 1991), with the revision above
630 °C by Rusby, Hudson and Durieux (Metrologia 31, 149, 1994). Above 0 °C, t68 - t48 follows from the definitions of
the two scales. Below it there is no such formula, and T90 - T48 is interpolated in the published table.
"""

import numpy as np
from numpy.polynomial.polynomial import polyval

from fitbench.errors import InputError

ICE_POINT = 273.15
RANGES = {"68": (13.8, 1337.6), "48": (90.0, 903.9)}

# In powers of (T - 40 K)/40 K up to 73.15 K, of t/630 °C up to 630.6 °C, and of t/°C beyond.
_COLD = (-0.005903, 0.008174, -0.061924, -0.193388, 1.490793, 1.252347, -9.835868, 1.411912, 25.277595, -19.183815,
         -18.437089, 27.000895, -8.716324)  # fmt: skip
_MIDDLE = (0.0, -0.148759, -0.267408, 1.080760, 1.269056, -4.089591, -1.871251, 7.438081, -3.536296)
_HOT = (7.8687209e1, -4.7135991e-1, 1.0954715e-3, -1.2357884e-6, 6.7736583e-10, -1.4458081e-13)
# T90 - T48 in mK at -180, -170, ... 0 °C.
_BELOW_ICE_48 = (20, 17, 7, 0, 1, 8, 17, 26, 35, 41, 45, 45, 42, 38, 32, 24, 16, 8, 0)


def to_its90(T: np.ndarray, scale: str) -> np.ndarray:
    """Convert temperatures in K from the scale of the year "48", "68" or "90"."""
    if scale == "90":
        return T
    if scale not in RANGES:
        raise InputError(f"the temperature scale of 19{scale} cannot be converted: only IPTS-48 and IPTS-68 can")
    low, high = RANGES[scale]
    if (outside := T[(low > T) | (high < T)]).size:
        raise InputError(
            f"{outside[0]:g} K is outside the range in which IPTS-{scale} can be converted ({low:g} to {high:g} K): "
            "convert the temperatures yourself and state ITS-90"
        )
    if scale == "68":
        return T + _its90_minus_68(T)
    t = T - ICE_POINT
    T68 = T + _ipts68_minus_48(t)
    return np.where(t < 0, T + np.interp(t, np.arange(-180, 1, 10), _BELOW_ICE_48) / 1000, T68 + _its90_minus_68(T68))


def _its90_minus_68(T: np.ndarray) -> np.ndarray:
    # The differences are so flat that it matters by less than 0.3 mK on which scale their argument is.
    t = T - ICE_POINT
    return np.select(
        [T < 73.15, t < 630.6], [polyval((T - 40) / 40, _COLD), polyval(t / 630, _MIDDLE)], polyval(t, _HOT)
    )


def _ipts68_minus_48(t: np.ndarray) -> np.ndarray:
    correction = 0.045 * (t / 100) * (t / 100 - 1) * (t / 419.58 - 1) * (t / 630.74 - 1)
    return 4.904e-7 * t * (t - 100) / (1 - 2.939e-4 * t) + correction
