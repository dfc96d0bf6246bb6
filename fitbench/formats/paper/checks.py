"""A paper's tables of check values, in its own units."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from fitbench.eos.check_row import CheckRow, Printed
from fitbench.errors import InputError
from fitbench.formats.paper.rows import Cells, PastedLine, has_digit_groups, read_row
from fitbench.formats.paper.sheet import Keys, mass_power
from fitbench.units import to_si

KEYS = ("values", "given", "saturated")
NAMES = {
    "T": "T t", "p": "p P ps psat pσ", "rho": "rho ρ D", "Z": "Z z", "cv": "cv Cv cV CV", "cp": "cp Cp cP CP",
    "w": "w W c", "h": "h H", "s": "s S", "u": "u U", "a": "a A f", "g": "g G",
}  # fmt: skip
QUANTITIES = {spelling: name for name, spellings in NAMES.items() for spelling in spellings.split()}
QUALITIES = {"'": 0, "''": 1}
STATE = ("T", "p", "rho")
PRECISION = 1e-12  # relative: what double precision leaves of a property
# A symbol starts a word, and is not followed by an exponent as the s of m s-1 is.
_HEADING = re.compile(rf"(?<![^\s|&;,])({'|'.join(QUANTITIES)})('{{0,2}})(?![^\s|&;,/(\[])")


@dataclass(frozen=True)
class CheckColumn:
    name: str
    primes: str
    unit: str

    @property
    def key(self) -> str:
        return self.name + self.primes


def read_checks(top: Keys, rhoc: float) -> list[CheckRow]:
    entries = top.entries.get("check", [])
    sections = [
        Keys(top.sheet, "check", entry, KEYS) for entry in ([entries] if isinstance(entries, dict) else entries)
    ]
    return [row for section in sections for row in _table(section, rhoc)]


def _table(section: Keys, rhoc: float) -> Iterator[CheckRow]:
    lines = section.table("values")
    if len(lines) < 2 or not lines[0].is_heading or lines[-1].is_heading:
        raise section.error(
            "values", "give a heading such as T/K rho/(mol/dm3) p/MPa w/(m/s), and then rows of numbers"
        )
    columns = _columns(lines[0], lines[1] if lines[1].is_heading else None)
    keys = [column.key for column in columns]
    body = lines[1 + lines[1].is_heading :]
    saturated = section.entries.get("saturated") is True or any(column.primes for column in columns)
    given = _given(section, keys, saturated)
    # In a saturation table, the vapor's row does not repeat the T and p of the liquid's above it.
    layouts = [keys, [key for key in keys if key not in ("T", "p")]] if saturated else [keys]
    grouped = has_digit_groups(body)
    above: Cells = {}
    for line in body:
        cells, ambiguous = read_row(line, layouts, grouped)
        if ambiguous:
            section.sheet.ambiguous.append(line.number)
        if saturated and not cells.keys() & {"T", "p"}:
            cells |= {key: above[key] for key in ("T", "p") if key in above}
        above = cells
        for values in _phases(cells, columns, section.sheet.molar_mass):
            if saturated and "x" not in values:
                if "rho" not in values:
                    raise line.error(
                        "a density must tell the phase, or primes must: h' for the liquid, h'' for the vapor"
                    )
                values["x"] = _quality(values["rho"].value < rhoc)
            for name in given:
                if name not in values or values[name].value < 0 or (name == given[0] and values[name].value == 0):
                    raise line.error(f"{name} fixes the state, but is missing or impossible")
            yield CheckRow(f"line {line.number}", given, values)


def _columns(heading: PastedLine, units: PastedLine | None) -> list[CheckColumn]:
    text = re.sub(r"[\\_]", "", heading.text.replace("′", "'").replace('"', "''").replace("’", "'"))
    # Within brackets stands a unit, even if it looks like a symbol.
    found = [one for one in _HEADING.finditer(text) if not re.search(r"[(\[][^)\]]*$", text[: one.start()])]
    if not found or text[: found[0].start()].strip(" \t|&;"):
        raise heading.error(f"unknown heading {text.split()[0][:40]!r}: use {' '.join(NAMES)}")
    ends = [one.start() for one in found[1:]] + [len(text)]
    typed = [text[one.end() : end].strip(" \t|&;,/") for one, end in zip(found, ends, strict=True)]
    names = [QUANTITIES[one[1]] for one in found]
    if units:
        below = [unit for unit in re.split(r"\s{2,}|[\t|&;]|(?<=[)\]]) (?=[(\[])", units.text.strip()) if unit.strip()]
        below = below if len(below) > 1 else units.text.split()
        lacking = [i for i, name in enumerate(names) if name != "Z" or len(below) == len(names)]
        if any(typed) or len(below) != len(lacking):
            raise units.error(f"expected {len(lacking)} units, each in brackets or two spaces from the next")
        for i, unit in zip(lacking, below, strict=True):
            typed[i] = unit.strip()
    columns = [CheckColumn(name, one[2], unit) for name, one, unit in zip(names, found, typed, strict=True)]
    for column in columns:
        if [other.key for other in columns].count(column.key) > 1:
            raise heading.error(f"two columns are {column.key}: mark the liquid's with ' and the vapor's with ''")
        if not column.unit and column.name != "Z":
            raise heading.error(f"{column.key} has no unit")
        try:
            to_si(1.0, column.unit, column.name, 1.0)
        except InputError as error:
            raise (units or heading).error(f"{error}. The columns may be {' '.join(NAMES)}") from None
    return columns


def _given(section: Keys, keys: list[str], saturated: bool) -> tuple[str, str]:
    stated = [QUANTITIES.get(word, word) for word in re.findall(r"\w+", section.text("given", ""))]
    names = stated or [key for key in keys if key in STATE][: 1 if saturated else 2]
    given = (*sorted(names, key=lambda name: name != "T"), *(["x"] if saturated else []))
    if given not in (("T", "rho"), ("T", "p"), ("T", "x"), ("p", "x")) or not set(names) <= set(keys):
        raise section.error("given", "the state needs the columns T and rho, or T and p; at saturation, T or p")
    return given[0], given[1]


def _phases(cells: Cells, columns: list[CheckColumn], molar_mass: float) -> Iterator[dict[str, Printed]]:
    """The row's values; or, where columns have primes, those of the liquid and then those of the vapor."""
    for primes in sorted({column.primes for column in columns} - {""}) or [""]:
        own = [column for column in columns if column.primes in ("", primes) and column.key in cells]
        values = {column.name: _printed(cells[column.key], column, molar_mass) for column in own}
        yield values | ({"x": _quality(QUALITIES[primes])} if primes else {})


def _printed(text: str, column: CheckColumn, molar_mass: float) -> Printed:
    value = float(to_si(float(text), column.unit, column.name, molar_mass))
    half_digit = 10.0 ** int(Decimal(text).as_tuple().exponent) / 2
    tolerance = max(to_si(half_digit, column.unit, column.name, molar_mass, difference=True), PRECISION * abs(value))
    unit = re.sub(r"^[(\[](.*)[)\]]$", r"\1", column.unit)
    return Printed(value, tolerance, text, unit, mass_power(column.unit, column.name))


def _quality(x: float) -> Printed:
    return Printed(float(x), 0.0, f"{x:g}", "")
