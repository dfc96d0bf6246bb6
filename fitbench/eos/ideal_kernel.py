"""The ideal-gas part for compiled code, from the rows that `IdealGas.rows` gives."""

import math

from fitbench.arrays import Array
from fitbench.compiler import compiled
from fitbench.eos.ideal import CONSTANT, EINSTEIN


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
