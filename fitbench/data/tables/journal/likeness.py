"""Where a row has lost its gaps, its numbers show which columns they continue. A close call is no answer."""

import math
import re
from collections.abc import Sequence
from itertools import combinations, pairwise
from typing import TypeVar

MOST_CHOICES = 300
Choice = TypeVar("Choice")


def number_in(cell: str) -> float:
    match = re.match(r"[-−]?\d*[.,]?\d+(?:[eE][-+]?\d\d?)?", cell)
    return float(match[0].replace("−", "-").replace(",", ".")) if match else math.nan


def unlikeness(cell: str, above: str) -> float:
    """By their sizes and their numbers of decimals. It is 0 for equal cells, and 1 for a factor of e."""
    one, other = abs(number_in(cell)), abs(number_in(above))
    if not (0 < one < math.inf and 0 < other < math.inf):
        return 0.0 if cell == above else 0.5
    return min(abs(math.log(one / other)), 3.0) + 0.3 * (_decimals(cell) != _decimals(above))


def _decimals(cell: str) -> int:
    return len(match[1]) if (match := re.search(r"[.,](\d*)", cell)) else 0


def row_unlikeness(cells: Sequence[str], above: Sequence[str]) -> float:
    return sum(map(unlikeness, cells, above))


def is_printed_like(cells: list[str], above: list[str]) -> bool:
    decimals = [_decimals(cell) for cell in cells]
    is_near = min(map(unlikeness, cells, above)) < 0.2
    return is_near and any(decimals) and decimals == [_decimals(cell) for cell in above]


def clear_best(costs: dict[Choice, float], margin: float) -> Choice | None:
    ranked = sorted(costs, key=costs.__getitem__)
    if len(ranked) > 1 and costs[ranked[1]] <= 2 * costs[ranked[0]] + margin:
        return None
    return ranked[0] if ranked else None


def columns_for(cells: list[str], last: list[str]) -> tuple[int, ...] | None:
    """`last` holds the latest cell of each column."""
    if math.comb(len(last), len(cells)) > MOST_CHOICES or not all(last):
        return None
    choices = combinations(range(len(last)), len(cells))
    return clear_best({choice: row_unlikeness(cells, [last[index] for index in choice]) for choice in choices}, 0.3)


def blocks_for(parts: list[list[str]], blocks: list[list[list[str]]]) -> tuple[int, ...] | None:
    """The block that each part of a row continues. `blocks` holds the rows that each has under its caption."""
    fresh = tuple(index for index, rows in enumerate(blocks) if not rows)
    if fresh:
        return fresh if len(fresh) == len(parts) else None
    if math.comb(len(blocks), len(parts)) > MOST_CHOICES:
        return None
    costs = {
        choice: sum(_miss(part, blocks[index]) for part, index in zip(parts, choice, strict=True))
        for choice in combinations(range(len(blocks)), len(parts))
    }
    return clear_best(costs, 0.0)


def _miss(cells: list[str], rows: list[list[str]]) -> float:
    """How far the row lies from the line through the block's last two, with the first column as the abscissa."""
    new, last, before = ([number_in(cell) for cell in row] for row in (cells, rows[-1], rows[max(len(rows) - 2, 0)]))
    axis = next((index for index in range(len(new) - 1) if abs(last[index] - before[index]) > 0), 0)
    step = last[axis] - before[axis]
    reach = (new[axis] - last[axis]) / step if step else 0.0
    misses = []
    for value, one, other in zip(new[axis + 1 :], last[axis + 1 :], before[axis + 1 :], strict=True):
        if value and math.isfinite(miss := abs(one + reach * (one - other) - value) / abs(value)):
            misses.append(miss)
    # The smoothest column decides, since one of deviations is only noise. A run seldom turns back or stands still.
    return min(misses, default=1.0) + 0.05 * (step != 0 and reach <= 0)


def roughness(rows: list[list[str]]) -> float:
    """The mean change from one row to the next, or infinity if the cells of some row seem to have slipped."""
    total = 0.0
    for above, cells in pairwise(rows):
        own = row_unlikeness(cells, above)
        turned = min(row_unlikeness(cells[shift:] + cells[:shift], above) for shift in (1, -1))
        if 2 * turned + 0.3 < own:
            return math.inf
        total += own
    return total / max(sum(map(len, rows[1:])), 1)
