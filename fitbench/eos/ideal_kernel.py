"""The ideal-gas part for compiled code, from the rows that `IdealGas.rows` gives."""

import math

from fitbench._support.arrays import Array
from fitbench._support.compiler import compiled
from fitbench.eos.ideal import CONSTANT, EINSTEIN
from fitbench.eos.simd import exp, log


@compiled
def ideal_shape(kind: float, exponent: float, factor: float, T: float, order: int) -> float:
    """What a row adds to `IdealGas.derivative` for each unit of its coefficient."""
    if kind == CONSTANT:
        return -math.log(T) if order == 0 else 1.0 if order == 1 else -1.0
    if kind == EINSTEIN:
        x = exponent / T
        decay = factor * math.exp(-x)
        share = decay / (1 + decay)
        if order < 2:
            return -x * share if order else math.log1p(decay)
        return x * x * share * (1 - share) * (1.0 if order == 2 else x * (2 * share - 1))
    if order == 2:
        return -(T**exponent)
    if exponent == -1:
        return (math.log(T) - order) / T
    return T**exponent / (exponent + 1) * (1 if order else -1 / exponent)


@compiled
def ideal_derivative(rows: Array, T: float, order: int) -> float:
    """`IdealGas.derivative`, from the flattened rows."""
    total = (rows[0] - 1) * ideal_shape(CONSTANT, 0.0, 0.0, T, order)
    if order < 2:
        total += rows[2] / T + (0.0 if order else rows[1])
    for i in range(4, len(rows), 4):
        total += rows[i] * ideal_shape(rows[i + 3], rows[i + 1], rows[i + 2], T, order)
    return total


@compiled
def ideal_table(rows: Array, T: Array, I0: Array, I1: Array, I2: Array) -> None:
    """The three orders of `ideal_derivative` at many temperatures. They share their exponentials."""
    constant = rows[0, 0] - 1
    a = rows[0, 1]
    b = rows[0, 2]
    for i in range(len(T)):
        I0[i] = b / T[i] + a - constant * log(T[i])
        I1[i] = b / T[i] + constant
        I2[i] = -constant
    for row in range(1, len(rows)):
        n, theta, factor, kind = rows[row, 0], rows[row, 1], rows[row, 2], rows[row, 3]
        for i in range(len(T) if kind == EINSTEIN else 0):
            x = theta / T[i]
            decay = factor * exp(-x)
            share = decay / (1 + decay)
            I0[i] += n * log(1 + decay)
            I1[i] -= n * x * share
            I2[i] += n * x * x * share * (1 - share)
        for order, out in enumerate((I0, I1, I2)):
            for i in range(0 if kind == EINSTEIN else len(T)):
                out[i] += n * ideal_shape(kind, theta, factor, T[i], order)
