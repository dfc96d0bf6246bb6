"""The melting line that a fluid file carries, as a table. A line of an unknown form, or a broken one, gives none."""

import json
from collections.abc import Iterator

import numpy as np

from fitbench._support.arrays import Array
from fitbench.eos.melting import MeltingLine
from fitbench.errors import InputError
from fitbench.formats.fld.records import split_blocks

STEPS = np.linspace(0, 1, 200) ** 2  # closest where the line starts
MOST_PARTS = 20


def _coolprop_parts(text: str) -> Iterator[tuple[Array, Array]]:
    line = json.loads(text)
    for part in line["parts"][:MOST_PARTS]:
        T = part["T_min"] + (part["T_max"] - part["T_min"]) * STEPS
        reduced = T / part["T_0"]
        a = np.array(part["a"], float)
        if line["type"] == "Simon":
            yield T, part["p_0"] + a * (reduced ** part["c"] - 1)
        elif line["type"] == "polynomial_in_Tr":
            yield T, part["p_0"] * (1 + (reduced[:, None] ** part["t"] - 1) @ a)
        elif line["type"] == "polynomial_in_Theta":
            yield T, part["p_0"] * (1 + (reduced[:, None] - 1) ** part["t"] @ a)


def _fld_parts(text: str) -> Iterator[tuple[Array, Array]]:
    """ML1 sums powers of Tr, of Tr - 1 and of ln(Tr) to the reduced pressure, and ML2 to its logarithm."""
    block = split_blocks(text, with_header=False)[-1]
    if block.marker == "#MLT" and block.model in ("ML1", "ML2"):
        (coldest,), (warmest,) = (block.positive("a limit of temperature") for _ in range(2))
        block.skip(2, "the reducing point")
        T_reducing, kPa = block.positive("the reducing point", 2)
        T = coldest + (warmest - coldest) * STEPS
        total = np.zeros(len(STEPS))
        bases = T / T_reducing, T / T_reducing - 1, np.log(T / T_reducing)
        for base, count in zip(bases, block.counts(3, 6), strict=False):
            for _ in range(count):
                coefficient, exponent = block.numbers("a term", 2)
                total += coefficient * base**exponent
        yield T, 1e3 * kPa * (total if block.model == "ML1" else np.exp(total))


@np.errstate(all="ignore")
def melting_line(format: str, text: str) -> MeltingLine | None:
    try:
        T, p = np.concatenate([*{"coolprop": _coolprop_parts, "fld": _fld_parts}[format](text)], axis=1)
    except (InputError, ValueError, LookupError, TypeError, ArithmeticError, RecursionError):
        return None
    # A formula may turn back beyond its data.
    rising = np.isfinite(T + p) & (p > np.r_[-np.inf, np.fmax.accumulate(p)[:-1]])
    return MeltingLine(p[rising], T[rising]) if rising.sum() > 1 else None
