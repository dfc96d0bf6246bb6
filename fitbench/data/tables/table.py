"""The tables of one file, found and labelled but not yet converted: conversion waits for the molar mass."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from fitbench._support.options import column_option
from fitbench.data.tables.layout.bodies import Body, find_bodies, lacks_property
from fitbench.data.tables.layout.captions import captions_in
from fitbench.data.tables.layout.cells import Unreadable, is_bare_number
from fitbench.data.tables.layout.column_map import Column, ColumnMap
from fitbench.data.tables.layout.grids import Grid, NotMeasurements, read_grids
from fitbench.data.tables.layout.headings import FRACTIONS
from fitbench.data.tables.layout.statements import key_and_value, stated_fluid
from fitbench.errors import InputError
from fitbench.fluids import Fluid

FORMAT = "fitbench table 1"
FIRST_ROWS = 60  # in which a table may say that its units are reduced


@dataclass
class FoundTable:
    path: Path
    sheet: str
    body: Body
    stated: Fluid
    cover: tuple[str, ...] = ()  # the text on those sheets of its workbook that hold no table

    @property
    def fluid(self) -> Fluid | None:
        return self.stated if self.stated.name else None

    @property
    def size(self) -> int:
        return len(self.body.lines)

    @property
    def may_be_unrelated(self) -> bool:
        return lacks_property(self.body.columns)

    @property
    def place(self) -> str:
        return _place(self.path, self.sheet)

    def at(self, line: int, column: Column | None = None) -> str:
        return f"{self.place}, {'row' if self.sheet else 'line'} {line}" + (
            f", column {column.title!r}" if column else ""
        )


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put the place in front of an error that knows only its cause."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def load_tables(
    raw: bytes, path: Path, mapping: ColumnMap, overrides: Mapping[str, str], notes: list[str]
) -> list[FoundTable]:
    mapping = mapping.for_file(path)
    grids = read_grids(raw, path, overrides.get("encoding", ""), mapping.interpret)
    stated = (key_and_value(cells, " ") for grid in grids for _, cells in grid.rows[:FIRST_ROWS] if any(cells))
    if "units" in overrides or ("units", "reduced") in stated:
        mapping = mapping.in_reduced_units()
        overrides = {"unit check": "off", **overrides, "units": "reduced"}
        grids = read_grids(raw, path, overrides.get("encoding", ""), mapping.interpret)
    if (wanted := overrides.get("sheet")) and grids and grids[0].sheet:
        if wanted not in (sheets := [grid.sheet for grid in grids]):
            raise InputError(f"{path}: no sheet {wanted!r}: there are {', '.join(map(repr, sheets))}")
        grids = [grid for grid in grids if grid.sheet == wanted]
    found = []
    for grid in grids:
        try:
            found.append((grid, *find_bodies(grid, mapping, overrides, _place(path, grid.sheet))))
        except NotMeasurements as error:
            if len(grids) == 1:
                raise
            notes.append(f"The reader passed over {error}")
    # A sheet without a table is taken as the cover page of the workbook.
    cover = {key: value for _, bodies, metadata in found if not bodies for key, value in metadata.items()}
    cover_text = tuple(remark.text for grid, bodies, _ in found if not bodies for remark in grid.remarks[:FIRST_ROWS])
    tables = []
    for grid, bodies, _ in found:
        place = _place(path, grid.sheet)
        for body in bodies:
            body.metadata = cover | body.metadata | dict(overrides)
            if (version := body.metadata.get("format", "")).startswith("fitbench") and version != FORMAT:
                raise InputError(f"{place}: written as {version!r}, but this version reads {FORMAT!r}: update fitbench")
            body.columns = [*body.columns, *_one_composition(body)]
            for name, part in _by_fluid(body, "fluid" in overrides, place):
                with located(place):
                    fluid = stated_fluid(body.metadata, unescaped(name, body))
                tables.append(FoundTable(path, grid.sheet, part, fluid, cover_text))
        notes += [f"{place}: {doubt}" for doubt in grid.doubts[:5]]
        if bodies:
            notes += grid.notes[:20]
            if len(grid.notes) > 20:
                notes.append(f"{place}: there are {len(grid.notes) - 20} more such notes")
        elif grid.rows and len(grids) > 1:
            notes.append(f"The reader passed over {place}, since it holds no table of measurements")
    if not tables:
        raise _no_table(grids, path)
    return tables


def _one_composition(body: Body) -> list[Column]:
    """From a line such as "# composition: x1 = 0.4" or "# composition: 68.9 wt% R32"."""
    if any(column.heading.quantity in FRACTIONS for column in body.columns):
        return []
    text = body.metadata.get("composition", "")
    return [
        Column(heading, text, -1, [value] * len(body.lines), from_caption=True)
        for heading, value in captions_in(text, of_mixture=True)
        if heading.quantity in FRACTIONS
    ]


def _no_table(grids: list[Grid], path: Path) -> NotMeasurements:
    for grid in grids:
        if grid.doubts:
            return NotMeasurements(f"{_place(path, grid.sheet)}: {grid.doubts[0]}")
        lines = [line for line, cells in grid.rows if sum(map(is_bare_number, cells)) > 1]
        if len(lines) > max(2, len(grid.rows) / 2):
            return NotMeasurements(
                f"{_place(path, grid.sheet)}: no table of measurements: the {len(lines)} rows of numbers from line "
                f"{lines[0]} have no header that can be read: say what each column holds, as in "
                + column_option({f"{path.name}:1": "T/K", f"{path.name}:2": "p/MPa"})
            )
    return NotMeasurements(
        f"{path}: no table of measurements",
        "it needs headings such as T/K and p/MPa with rows of numbers below; "
        f"other headings can be mapped, as in {column_option({'1': 'T/K'})}",
    )


def unescaped(text: str, body: Body) -> str:
    """Undo the apostrophe with which `write_table` keeps a spreadsheet from taking text for a formula."""
    return re.sub(r"^'(?=\W|ditto$|do\.$)", "", text) if body.metadata.get("format") == FORMAT else text


def _place(path: Path, sheet: str) -> str:
    return f"{path}, sheet {sheet!r}" if sheet else str(path)


def _by_fluid(body: Body, overridden: bool, place: str) -> Iterator[tuple[str, Body]]:
    name = body.metadata.get("fluid", "")
    column = next((column for column in body.columns if column.heading.role == "fluid"), None)
    if column is None or overridden:
        yield name, body
        return
    rows: dict[str, list[int]] = {}
    for row, cell in enumerate(column.cells):
        if isinstance(cell, Unreadable):
            raise InputError(f"{place}: {cell.cause}")
        name = cell or name
        rows.setdefault(name, []).append(row)
    for name, chosen in rows.items():
        yield name, body.with_rows(chosen)
