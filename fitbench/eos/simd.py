"""exp and log written out, since a call to the C library keeps a loop from using SIMD instructions."""

from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic

from fitbench._support.arrays import Array
from fitbench._support.compiler import INTERPRETED, compiled, inlined

_intrinsic: Any = intrinsic


@_intrinsic
def _power_of_two(context: Any, shifted: Any) -> Any:
    """2^k, from the float 1.5 * 2^52 + 1023 + k, whose low bits are the wanted exponent field."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        integer = context.get_value_type(numba.int64)
        bits = builder.shl(builder.bitcast(arguments[0], integer), integer(52))
        return builder.bitcast(bits, arguments[0].type)

    return numba.float64(numba.float64), generate


@inlined
def split_exponent(x: float) -> tuple[float, float]:
    """r and 2^k, such that exp(x) = exp(r) 2^k with |r| <= ln(2)/2.

    The power is zero below -600, which keeps slow subnormal numbers out of the sums.
    """
    shift = 6755399441055744.0 + 1023.0
    x = 700.0 if x > 700.0 else x
    x = -700.0 if x < -700.0 else x
    shifted = x * 1.4426950408889634 + shift
    k = shifted - shift
    r = (x - k * 0.6931471803691238) - k * 1.9082149292705877e-10
    return r, 0.0 if x < -600.0 else _power_of_two(shifted)


@inlined
def small_exp(r: float) -> float:
    """exp(r) for the r of `split_exponent`."""
    r2 = r * r
    r4 = r2 * r2
    low = (1 / 2 + r * (1 / 6)) + r2 * (1 / 24 + r * (1 / 120))
    middle = (1 / 720 + r * (1 / 5040)) + r2 * (1 / 40320 + r * (1 / 362880))
    high = (1 / 3628800 + r * (1 / 39916800)) + r2 * (1 / 479001600)
    return 1.0 + (r + r2 * (low + r4 * (middle + r4 * high)))


@inlined
def exp(x: float) -> float:
    """exp(x) to 2 ulp; zero below -600."""
    r, power = split_exponent(x)
    return small_exp(r) * power


@_intrinsic
def _exponent_field(context: Any, x: Any) -> Any:
    """2^52 + 1023 + floor(log2(x)): AVX2 cannot convert an integer to a float, but it can write one's low bits."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        integer = context.get_value_type(numba.int64)
        bits = builder.lshr(builder.bitcast(arguments[0], integer), integer(52))
        return builder.bitcast(builder.or_(bits, integer(0x433 << 52)), arguments[0].type)

    return numba.float64(numba.float64), generate


@inlined
def log(x: float) -> float:
    """ln(x) = k ln 2 + 2 artanh(s), with 2^k nearest to x and s = (x - 2^k)/(x + 2^k)."""
    field = _exponent_field(x * 1.4142135623730951)
    power = _power_of_two(field)
    s = (x - power) / (x + power)
    z = s * s
    high = 1 / 11 + z * (1 / 13 + z * (1 / 15 + z * (1 / 17 + z * (1 / 19 + z * (1 / 21)))))
    series = 1 + z * (1 / 3 + z * (1 / 5 + z * (1 / 7 + z * (1 / 9 + z * high))))
    return (field - (4503599627370496.0 + 1023.0)) * 0.6931471805599453 + 2 * s * series if x > 0 else np.nan


@compiled
def logarithms(values: Array) -> Array:
    found = np.empty(len(values))
    for i in range(len(values)):
        found[i] = log(values[i])
    return found


if INTERPRETED:
    logarithms = np.log
