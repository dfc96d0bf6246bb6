"""The phase of each row of a table, as its lines, its phase column or its vapor quality say."""

import re

import numpy as np

from fitbench.data import frame
from fitbench.data.tables.layout.cells import BadCell, is_missing, is_placeholder, read_number
from fitbench.data.tables.layout.headings import Heading
from fitbench.data.tables.layout.statements import phase_in_clauses, phase_named
from fitbench.data.tables.meaning.columns import note_unread, text_column
from fitbench.data.tables.meaning.values import Converter
from fitbench.data.tables.table import FoundTable
from fitbench.errors import InputError
from fitbench.units.quantities import SATURATED_LIQUID, SATURATED_VAPOR

ON_THE_CURVE = (SATURATED_LIQUID, SATURATED_VAPOR, "saturated", "two-phase")


def row_phases(table: FoundTable, stated: list[Heading]) -> np.ndarray:
    metadata = table.body.metadata
    line = metadata.get("phase", "")
    has_column = any(column.heading.role == "phase" for column in table.body.columns)
    default = phase_named(line)
    if default is None and not has_column and not (default := phase_in_clauses(line)):
        raise InputError(f"{table.place}: unknown phase {line[:40]!r}: choose from {', '.join(frame.PHASES[1:])}")
    if not line:
        default = phase_in_clauses(metadata.get("kind", "")) or (stated[0].phase if len(stated) == 1 else "")
    cells = text_column(table, "phase", "", repeat=False)
    names = {cell: phase_named(cell) if cell else default or "" for cell in set(cells)}
    for row, cell in enumerate(cells):
        if names[cell] is None:
            choices = ", ".join(frame.PHASES[1:])
            raise InputError(f"{table.at(table.body.lines[row])}: unknown phase {cell[:40]!r}: choose from {choices}")
    if default == "saturated" or re.search(r"\bare saturated", line):
        names = {cell: f"saturated {name}" if name in ("liquid", "vapor") else name for cell, name in names.items()}
    return np.array([names[cell] for cell in cells], dtype=object)


def quality_phases(converter: Converter, is_expected: bool = False) -> np.ndarray | None:
    """The phases that a column of vapor qualities gives, or None if there is none.

    If such a column `is_expected`, nothing but 0 and 1 is enough to tell it.
    """
    table = converter.table
    columns = [column for column in table.body.columns if column.heading.role == "quality"]
    if not columns:
        return None
    column = columns[0]
    cells = text_column(table, "quality", "", repeat=False)
    has_unit = bool(re.search(r"(?i)[/(\[]|vapou?r", column.title))
    names = {cell: _quality_phase(cell, 100 if "%" in column.title else 1, has_unit) for cell in set(cells)}
    # Without a unit or a telling cell, "Quality" may as well be a grade of the measurement.
    telling = has_unit or column.mapped or "two-phase" in names.values() or any(map(is_placeholder, names))
    if None in names.values() or not (telling or is_expected):
        note_unread(converter, columns, "this column is not plainly a vapor quality, so it was not read")
        return None
    converter.reading.note(f"{table.place}: the phase of each row was taken from {column.title!r}")
    return np.array([names[cell] for cell in cells], dtype=object)


def _quality_phase(cell: str, whole: float, has_unit: bool) -> str | None:
    if (name := phase_named(cell[:40])) is not None or is_missing(cell):
        return name or ""
    try:
        quality = read_number(cell, "," if "," in cell else ".").value / whole
    except BadCell:
        return None
    if 0 <= quality <= 1:
        return {0.0: SATURATED_LIQUID, 1.0: SATURATED_VAPOR}.get(quality, "two-phase")
    # Programs mark one phase with a number outside the range, and disagree on which.
    return "" if has_unit or quality < 0 or quality > 990 else None
