"""The compiled work on constraints. Each row is a sum over a run of grid points, and each of those is linear in probes.

`runs` has a column a row: its first grid point, and where its factors start and end in `stencil`.
"""

import math

import numpy as np

from fitbench._support.arrays import Array
from fitbench._support.compiler import compiled

SLACK = -1e30  # stands for a row that does not apply


@compiled
def divide_differences(runs: Array, orders: Array, x: Array, branch: Array, size: Array, stencil: Array) -> Array:
    """Fill in the factors of the rows with an order. Returns their centres and scales; NaN where a run is broken."""
    found = np.empty((2, len(orders)))
    for row, order in enumerate(orders):
        first = runs[0, row]
        centre = 0.0
        mean = 0.0
        for i in range(first, first + order + 1):
            product = 1.0 if branch[i] == branch[first] else math.nan
            for j in range(first, first + order + 1):
                product *= 1.0 if i == j else x[i] - x[j]
            stencil[runs[1, row] + i - first] = max(order, 1) / product
            centre = centre + x[i] / (order + 1)
            mean = mean + size[i] / (order + 1) + 0 * product
        found[0, row] = centre
        found[1, row] = max(centre, 1.0) ** order / mean if mean > 0 else math.nan
    return found


@compiled
def sums(values: Array, probes: Array, factors: Array, runs: Array, stencil: Array, limits: Array) -> Array:
    """`factors` are those of two probes, and a constant. A value that is not finite counts as zero."""
    grid = np.empty(probes.shape[1])
    rows = np.empty(len(limits))
    for i in range(len(grid)):
        value = factors[0, i] * values[probes[0, i]] + factors[1, i] * values[probes[1, i]] + factors[2, i]
        grid[i] = value if math.isfinite(value) else 0.0
    for row in range(len(rows)):
        total = -limits[row]
        shift = runs[0, row] - runs[1, row]
        for k in range(runs[1, row], runs[2, row]):
            total += stencil[k] * grid[k + shift]
        rows[row] = total
    return rows


@compiled
def place_two_turns(raw: Array, rows: Array, turns: Array) -> None:
    """Let the sign of some rows change twice at most, where that costs least. The rows beside a change are free."""
    gain = 0.0
    start = 0
    best = 0.0
    first = 0
    last = 0
    for i, row in enumerate(rows):  # Kadane's search for the run that gains most from the other sign
        if gain <= 0:
            gain = 0.0
            start = i
        gain += raw[row] * abs(raw[row])
        if gain > best:
            best = gain
            first = start
            last = i + 1
    for i in range(len(rows) if last else 0):
        away = min(abs(i - first + 0.5), abs(i - last + 0.5)) - 0.5  # the margin grows from each change
        sign = 0.0 if away < 1 else -1.0 if first <= i < last else 1.0
        turns[0, rows[i]], turns[1, rows[i]] = sign, turns[1, rows[i]] * min(away / 6, 1.0) if sign else SLACK


@compiled
def place_turn(raw: Array, rows: Array, first: int, last: int, margin: float, turns: Array) -> None:
    """Let the sign of some rows change once, where that costs least among the places from `first` to `last`."""
    best = first
    least = math.inf
    nearest = math.inf
    for place in range(first, last + 2):
        chosen = min(place, last) if place <= last else best
        cost = 0.0
        for i, row in enumerate(rows):
            # The row at the turn is free, and the margin grows from there.
            sign = (i < chosen) - (i > chosen)
            own = margin * min(max(abs(i - chosen) - 1, 0) / 3, 1.0)
            cost += max(sign * raw[row] + own, 0.0) ** 2
            if place > last:
                turns[0, row] = sign
                turns[1, row] = own if sign else SLACK
        # Among equal places, the one where the row is nearest zero leaves the most room.
        if cost < least or (cost == least and abs(raw[rows[chosen]]) < nearest):
            best = chosen
            least = cost
            nearest = abs(raw[rows[chosen]])


@compiled
def mark_probes(rows: Array, probes: Array, runs: Array, wanted: Array) -> None:
    for row in rows:
        for i in range(runs[0, row], runs[0, row] + runs[2, row] - runs[1, row]):
            wanted[probes[0, i]] = wanted[probes[1, i]] = True


@compiled
def summed_gradients(
    rows: Array, weights: Array, probes: Array, factors: Array, runs: Array, stencil: Array, by: Array, column_of: Array
) -> Array:
    """The gradients of some rows, times `weights`. `by` has each probe's gradient as a column."""
    n = len(by)
    out = np.zeros((len(rows), n))
    grid = np.empty((probes.shape[1], n))
    known = np.zeros(probes.shape[1], np.bool_)
    for r, row in enumerate(rows):
        for k in range(runs[1, row], runs[2, row]):
            i = runs[0, row] + k - runs[1, row]
            factor = weights[r] * stencil[k]
            if not factor:
                continue
            if not known[i]:
                known[i] = True
                a = column_of[probes[0, i]]
                b = column_of[probes[1, i]]
                for j in range(n):
                    grid[i, j] = factors[0, i] * by[j, a] + factors[1, i] * by[j, b]
            target = out[r]
            source = grid[i]
            for j in range(n):
                target[j] += factor * source[j]
    return out
