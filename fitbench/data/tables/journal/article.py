"""What a saved page and a pasted text have in common: tables with titles and footnotes, and blocks side by side."""

import re
from dataclasses import dataclass, field

from fitbench.data.tables.layout.captions import read_caption
from fitbench.data.tables.layout.cells import looks_numeric
from fitbench.data.tables.layout.printed_units import mended_unit
from fitbench.data.tables.layout.stacks import Interpret, Row
from fitbench.units import is_unit_of

MAX_PRINTED_TABLES = 500
TITLE = re.compile(
    r"(?:T ?A ?B ?L ?E|Table|Tabelle|Tab\.) ?(?P<number>[A-Z]?[.-]?\d{1,3}(?:\.\d{1,2})?[a-z]?|[IVXL]{1,6})"
    r"(?![\w,)])(?! (?!cont)[a-z]{2})"
)


@dataclass
class ArticleTable:
    """The title and the footnotes hold for all the rows, wherever they stand. A `fault` keeps them from being read."""

    name: str
    title: str = ""
    rows: list[Row] = field(default_factory=list)
    footnotes: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    fault: str = ""
    line: int = 0  # of the title


@dataclass
class Article:
    """The `metadata` are its source and reference. The `notes` account for what lies outside the tables."""

    tables: list[ArticleTable]
    metadata: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def is_complete(title: str, interpret: Interpret) -> bool:
    """Whether it is the heading of a quantity, with a unit that fits."""
    heading = interpret(title)
    return heading.role == "quantity" and is_unit_of(mended_unit(heading.unit, heading.quantity), heading.quantity)


def block_starts(titles: list[str], interpret: Interpret) -> list[int]:
    """The first column of each block. A block begins where a quantity comes again."""
    starts = [0]
    seen: set[tuple[str, ...]] = set()
    for index, heading in enumerate(map(interpret, titles)):
        if heading.role != "quantity":
            continue
        key = (heading.quantity, heading.phase, heading.component, heading.unit)
        if key in seen:
            starts.append(index)
            seen = set()
        seen.add(key)
    return starts


def with_tops_repeated(rows: list[Row], interpret: Interpret) -> list[Row]:
    """A grid may name its properties in rows below its top. Each of them then gets the top under it."""
    found: list[Row] = []
    top: list[Row] = []
    for line, cells in rows:
        filled = [cell for cell in cells if cell]
        corner = cells[0] or (found[-1][1][0] if found else "")
        are_states = len(cells) > 2 and all(looks_numeric(cell) or read_caption(cell) for cell in cells[1:])
        if are_states and interpret(corner).quantity in ("T", "p"):
            above = [row for row in found[-1:] if any(interpret(x).quantity in ("T", "p") for x in row[1] if x)]
            top = [*above, (line, cells)]
        elif top and len(filled) == 1 and is_complete(filled[0], interpret):
            if found[-len(top) :] == top:
                del found[-len(top) :]
            found += [(line, filled), *((line, own) for _, own in top)]
            continue
        found.append((line, cells))
    return found


def some_lines(numbers: list[int]) -> str:
    """Such as "lines 3-5, 9 and 12 more"."""
    runs: list[list[int]] = []
    for number in sorted(set(numbers)):
        if runs and runs[-1][-1] == number - 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    shown = ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs[:30])
    more = sum(map(len, runs[30:]))
    return f"line{'s' * (len(set(numbers)) > 1)} {shown}" + (f" and {more} more" if more else "")
