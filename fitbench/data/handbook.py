"""What the handbooks say of a fluid, from the tables that the `chemicals` package collects.

Its values from Helmholtz equations (HEOS) and its estimates are never read. The tables are searched as text, since the
package would load them all, which takes as long as a fit.
"""

import csv
import statistics
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from fitbench.errors import InputError
from fitbench.fluids import Fluid, formula_mass, hill_formula

CRC = "CRC Handbook of Chemistry and Physics"
WEBBOOK = "NIST Chemistry WebBook"
# In order of preference, each with the relative standard uncertainties of Tc, pc and Vc where it states none.
CRITICAL_TABLES = (
    ("Critical Properties/CRCCriticalOrganics.tsv", CRC, (2e-3, 2e-2, 4e-2)),
    ("Critical Properties/IUPACOrganicCriticalProps.tsv", "IUPAC reviews of critical properties", (2e-3, 2e-2, 4e-2)),
    ("Critical Properties/Mathews1972InorganicCriticalProps.tsv", "Mathews (1972)", (1e-3, 5e-3, 2e-2)),
)
LISTS = {
    "Misc/Physical Constants of Organic Compounds.csv": CRC,
    "Misc/Physical Constants of Inorganic Compounds.csv": CRC,
    "Misc/webbook_constants.tsv": WEBBOOK,
    "Misc/common_chemistry_data.tsv": "CAS Common Chemistry",
}
STANDARD_STATE = "Heat Capacity/CRC Standard Thermodynamic Properties of Chemical Substances.tsv"
VAPORIZATION = "Phase Change/CRC Handbook Heat of Vaporization.tsv"
IDENTITIES = ("chemical identifiers pubchem small", "chemical identifiers example user db", "Inorganic db")
MORE_IDENTITIES = ("chemical identifiers pubchem large",)
LEAST_U_T, LONE_U_T = 0.07, 1.0  # in K: of a boiling or melting point that lists agree on, and that only one gives
ROOM = 298.15  # K


@dataclass(frozen=True)
class Listed:
    """One value or several, in molar SI, with standard uncertainties."""

    value: float | np.ndarray
    u: float | np.ndarray
    source: str
    T: float | np.ndarray = np.nan


@cache
def text_of(name: str) -> str:
    if not ((spec := find_spec("chemicals")) and spec.origin):
        raise InputError("the handbook needs the package chemicals: install it, or go without (--no-handbook)")
    path = Path(spec.origin).parent / name
    return path.read_text("utf-8", "replace") if path.exists() else ""


def _line_with(text: str, piece: str) -> list[str]:
    if (at := text.find(piece)) < 0:
        return []
    start, end = text.rfind("\n", 0, at + 1) + 1, text.find("\n", at + 1)
    return next(csv.reader([text[start : end if end > 0 else None]], delimiter="\t"))


def row_of(name: str, cas: str) -> dict[str, float]:
    """The numbers of a table's row. Some tables write CAS numbers without their dashes."""
    text = text_of(name)
    cells = _line_with(text, f"\n{cas}\t") or _line_with(text, f"\n{cas.replace('-', '')}\t")
    pairs = zip(text.partition("\n")[0].strip().split("\t"), cells, strict=False)
    return {key: float(cell) for key, cell in pairs if key not in ("CAS", "Chemical", "Name") and _is_number(cell)}


def _is_number(cell: str) -> bool:
    try:
        return bool(np.isfinite(float(cell)))
    except ValueError:
        return False


def identified(fluid: Fluid) -> Fluid:
    """With the CAS number, formula and structure that the handbook has under its InChIKey, CAS number or name."""
    if fluid.cas and fluid.inchi:
        return fluid
    by_name = not (fluid.inchikey or fluid.cas)
    piece = f"\t{fluid.inchikey or fluid.cas or fluid.name.strip().lower()}\t"
    for name in IDENTITIES + MORE_IDENTITIES * (not by_name):
        if cells := _line_with(text_of(f"Identifiers/{name}.tsv"), piece):
            # Only a compound's own two names count. Its other synonyms are often those of relatives.
            if by_name and piece.strip() not in (cells[1], *(cell.lower() for cell in cells[7:9])):
                continue
            try:
                formula = hill_formula(cells[2])
            except InputError:
                return fluid
            mass = fluid.molar_mass or formula_mass(formula)
            if fluid.formula not in ("", formula) or abs(mass / formula_mass(formula) - 1) > 0.005:
                return fluid
            inchi = fluid.inchi or f"InChI=1S/{cells[5]}"
            return replace(fluid, cas=cells[1], inchikey=cells[6], formula=formula, molar_mass=mass, inchi=inchi)
    return fluid


def critical_constants(cas: str) -> dict[str, Listed]:
    found: dict[str, Listed] = {}
    for name, source, usual in CRITICAL_TABLES:
        row = row_of(name, cas)
        for ours, theirs, share in zip(("Tc", "pc", "rhoc"), ("Tc", "Pc", "Vc"), usual, strict=True):
            if row.get(theirs, 0) > 0 and ours not in found:
                value = 1 / row[theirs] if ours == "rhoc" else row[theirs]
                relative = row.get(f"{theirs}_error", 0) / row[theirs] / 2 or share  # the stated ones are expanded
                found[ours] = Listed(value, relative * value, source)
    return found


def _consensus(cas: str, *columns: str) -> Listed | None:
    """The lists hold blunders, so the middle value counts, and their disagreement is its uncertainty."""
    rows = ((row_of(name, cas), source) for name, source in LISTS.items())
    found = {source: next(row[x] for x in columns if x in row) for row, source in rows if row.keys() & set(columns)}
    if not found:
        return None
    middle = statistics.median(found.values())
    apart = sorted(abs(value - middle) for value in found.values())
    return Listed(middle, max(apart[1], LEAST_U_T) if len(found) > 1 else LONE_U_T, "; ".join(found))


def boiling_point(cas: str) -> Listed | None:
    return _consensus(cas, "Tb")


def triple_point(cas: str) -> Listed | None:
    """Or the melting point, which is within a fraction of a kelvin."""
    return _consensus(cas, "Tt", "Tm")


def liquid_heat_capacity(cas: str) -> Listed | None:
    value = row_of(STANDARD_STATE, cas).get("Cpl")
    return Listed(value, 5e-3 * value, CRC, ROOM) if value else None


def enthalpy_of_vaporization(cas: str) -> Listed | None:
    value = row_of(VAPORIZATION, cas).get("Hvap298")
    return Listed(value, 2.5e-3 * value, CRC, ROOM) if value else None


def every_compound() -> Iterator[tuple[str, str, str]]:
    """The CAS number, InChI and InChIKey of each."""
    for name in IDENTITIES + MORE_IDENTITIES:
        for cells in (line.split("\t", 8) for line in text_of(f"Identifiers/{name}.tsv").splitlines()):
            yield cells[1], f"InChI=1S/{cells[5]}", cells[6]
