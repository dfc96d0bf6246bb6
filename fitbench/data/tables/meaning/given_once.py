"""The state variables that have no column, but stand in a line of metadata, a title or a caption."""

import re
from bisect import bisect_left, bisect_right
from itertools import pairwise

from fitbench.data.tables.layout.captions import ASIDE, captions_in, family, read_caption
from fitbench.data.tables.layout.column_map import Column
from fitbench.data.tables.layout.headings import Heading
from fitbench.data.tables.layout.remarks import Remark
from fitbench.data.tables.meaning.values import Converter
from fitbench.data.tables.table import FoundTable
from fitbench.errors import InputError
from fitbench.units import is_unit_of

KEYS = {"T": "temperature", "p": "pressure", "rho": "density"}
EXAMPLES = {"composition": "x1 = 0.4", "T": "T = 300 K", "p": "p = 1 MPa", "rho": "rho = 500 kg/m3"}
_CONSTANT = r"([-+−]?[\d.,]*\d(?:[eE][-+]?\d+)?) ?([^\d\s,;.-][^\s,;]*?)\.?"
# What may stand between two blocks of one composition.
_HARMLESS = re.compile(
    r"(?i)(?:(?:table \w+|page \d+(?: of \d+)?|cont(?:inued|d)?|bubble|dew|points?|pressures?|temperatures?|data"
    r"|saturated|liquid|vapou?r|gas|phase|line|curve|isotherm|isobar)\b|\W)*"
)
_OF_COMPOSITION = re.compile(r"(?i)\d|%|mixture|blend|sample|composition|fraction|pure|equimolar")


def constants(converter: Converter, present: set[str], saturated: bool) -> list[Column]:
    """From a line such as "# pressure: 0.1 MPa", or from the titles."""
    table = converter.table
    found = []
    for quantity, key in KEYS.items():
        if quantity in present:
            continue
        # "At 1 atm" says little of the rows of a saturation table, or of those that have their density and more.
        is_fixed = quantity == "p" and (saturated or "psat" in present)
        needs_symbol = is_fixed or quantity == "rho"
        line = re.fullmatch(_CONSTANT, table.body.metadata.get(key, "")[:80])
        said = [(line[1], line[2])] if line and is_unit_of(line[2], quantity) else []
        said = said or [value for text in table.body.text for value in _values_in(text, quantity, needs_symbol)]
        if len(set(said)) == 1:
            number, unit = said[0]
            converter.reading.note(f"{table.place}: every row was taken to be at {quantity} = {number} {unit}")
            found.append(Column(Heading("quantity", quantity, unit), key, -1, [number] * table.size, from_caption=True))
        elif said and (columns := _by_title(table, quantity, needs_symbol)):
            converter.reading.note(f"{table.place}: the {key} of each row was taken from the title above it")
            found += columns
    return found


def _values_in(text: str, quantity: str, needs_symbol: bool) -> list[tuple[str, str]]:
    """The numbers and units in "at T = 300 K", "at 300 K" or "at atmospheric pressure"."""
    symbol = rf"(?i:{KEYS[quantity]},? )?(?i:{quantity}) ?= ?"
    if not (needs_symbol or ASIDE.search(text) or re.search(r"(?i)uncertaint|boil|critical|triple|melting", text)):
        symbol = f"(?:{symbol})?"
        text = re.sub(r"(?i)\bat (?:atmospheric|ambient) pressure", "at 1 atm", text)
    pattern = rf"(?:\bat |(?<=[KCaTs]) and ){symbol}{_CONSTANT}(?=$|[,;]| (?!(?:to|and|or|[-–]) ?\d))"
    return [(number, unit) for number, unit in re.findall(pattern, text) if is_unit_of(unit, quantity)]


def _by_title(table: FoundTable, quantity: str, needs_symbol: bool) -> list[Column]:
    """Where tables with the same headings follow each other. There is a column for each unit."""
    titles = [remark for remark in table.body.remarks if remark.role == "title"]
    starts: list[int] = []
    values: list[list[tuple[str, str]]] = []
    lines = sorted(table.body.lines)
    for title in titles:
        if not starts or bisect_left(lines, title.line) > bisect_left(lines, starts[-1]):
            starts.append(title.line)
            values.append([])
        values[-1] += _values_in(title.text, quantity, needs_symbol)
    of_rows = [values[block - 1] if (block := bisect_right(starts, line)) else [] for line in table.body.lines]
    if any(len(set(said)) != 1 for said in of_rows):
        return []
    columns = []
    for unit in dict.fromkeys(said[0][1] for said in of_rows):
        cells = [said[0][0] if said[0][1] == unit else "" for said in of_rows]
        columns.append(Column(Heading("quantity", quantity, unit), KEYS[quantity], -1, cells, from_caption=True))
    return columns


def check_captions(table: FoundTable) -> None:
    """The rows under a caption that is not understood must not pass for more rows of the block above."""
    body = table.body
    quantities = [column for column in body.columns if column.heading.role == "quantity"]
    tabulated = {family(column.heading) for column in quantities if not column.from_caption}
    remarks = [remark for remark in body.remarks if remark.role != "footnote"]
    lines = [remark.line for remark in remarks]
    for name in sorted({family(column.heading) for column in quantities} - tabulated):
        values = zip(*(column.cells for column in quantities if family(column.heading) == name), strict=True)
        for (above, earlier), (below, value) in pairwise(zip(body.lines, values, strict=True)):
            between = remarks[bisect_right(lines, above) : bisect_left(lines, below)]
            if value != earlier or any(_gives(remark, name) for remark in between):
                continue
            for remark in between:
                if _may_change(remark, name):
                    raise InputError(
                        f"{table.at(remark.line)}: the caption {remark.text[:60]!r} is not understood, so the "
                        f"{KEYS.get(name, name)} of the rows below it is not known: add a line such as "
                        f"'{EXAMPLES[name]}' under it"
                    )


def _gives(remark: Remark, name: str) -> bool:
    return any(family(heading) == name for cell in remark.cells for heading, _ in captions_in(cell, of_mixture=True))


def _may_change(remark: Remark, name: str) -> bool:
    rest = " ".join(cell for cell in remark.cells if not read_caption(cell, of_mixture=True))
    if name != "composition":
        units = re.findall(r"\d\)? ?([^\s\d,;:().]+)", rest)
        is_named = re.search(rf"(?i)\b(?:{name}|{KEYS[name]})\b.{{0,10}}\d", rest)
        return bool(is_named) or any(is_unit_of(unit, name) for unit in units)
    for heading, number in captions_in(rest, of_mixture=True):
        rest = re.sub(rf"(?:\bat )?(?:\w ?= ?)?{re.escape(number)} ?{re.escape(heading.unit)}", "", rest)
    if remark.is_comment and not _OF_COMPOSITION.search(rest):
        return False
    return not _HARMLESS.fullmatch(rest)
