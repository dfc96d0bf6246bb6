"""The tables of the `chemicals` package, searched as text, since loading them all takes as long as a fit.

Its values from Helmholtz equations (HEOS), its estimates, and the tables that may rest on such equations (DIPPR, VDI,
ChemSep) are never read for an equation of state.
"""

import csv
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from fitbench._support.options import either
from fitbench.errors import InputError

CRC = "CRC Handbook of Chemistry and Physics"
WEBBOOK = "NIST Chemistry WebBook"
CAS = "CAS Common Chemistry"
CRC_ORGANIC = "Misc/Physical Constants of Organic Compounds.csv"
CRC_INORGANIC = "Misc/Physical Constants of Inorganic Compounds.csv"
CRC_CRITICAL = "Critical Properties/CRCCriticalOrganics.tsv"
WEBBOOK_CONSTANTS = "Misc/webbook_constants.tsv"
CAS_CONSTANTS = "Misc/common_chemistry_data.tsv"
STANDARD_STATE = "Heat Capacity/CRC Standard Thermodynamic Properties of Chemical Substances.tsv"
POLING = "Poling et al. (2001)"
ROOM = 298.15  # K
CURVE_POINTS = 12  # at which a formula is evaluated


@dataclass(frozen=True, eq=False)
class Listed:
    """What one row says: a value or several, in molar SI, with standard uncertainties."""

    value: Any
    u: Any
    source: str
    T: Any = math.nan
    calculated: bool = False  # from a formula that was fitted to older data


def kelvin(T: float) -> str:
    return f"{T:.5g} K"


@cache
def text_of(name: str) -> str:
    if not ((spec := find_spec("chemicals")) and spec.origin):
        without = either("--no-handbook", "handbook=False")
        raise InputError(f"the handbook needs the package chemicals: install it, or go without ({without})")
    path = Path(spec.origin).parent / name
    return path.read_text("utf-8", "replace") if path.exists() else ""


def lines_with(text: str, piece: str) -> Iterator[list[str]]:
    """The cells of each line that holds the piece."""
    end = 0
    while (at := text.find(piece, end)) >= 0:
        start = text.rfind("\n", 0, at + 1) + 1
        end = text.find("\n", at + 1)
        end = end if end > 0 else len(text)
        yield next(csv.reader([text[start:end]], delimiter="\t"))


def cells_of(name: str, cas: str) -> dict[str, str]:
    """A table's row by its headings. Some tables write CAS numbers without their dashes."""
    text = text_of(name)
    cells = next(lines_with(text, f"\n{cas}\t"), None) or next(lines_with(text, f"\n{cas.replace('-', '')}\t"), [])
    return dict(zip(text[: text.find("\n")].strip().split("\t"), cells, strict=False))


def row_of(name: str, cas: str) -> dict[str, float]:
    """The numbers of a table's row."""
    cells = cells_of(name, cas).items()
    return {key: float(cell) for key, cell in cells if key not in ("CAS", "Chemical", "Name") and _is_number(cell)}


def _is_number(cell: str) -> bool:
    try:
        return math.isfinite(float(cell))
    except ValueError:
        return False
