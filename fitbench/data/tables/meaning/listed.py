"""A table with the columns "property" and "value", and a row for each point, as `write_table` writes it."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from fitbench.data import frame
from fitbench.data.frame import Part
from fitbench.data.tables.layout.headings import Heading, read_heading
from fitbench.data.tables.meaning.columns import note_foreign_columns, note_unread, text_column
from fitbench.data.tables.meaning.phases import row_phases
from fitbench.data.tables.meaning.values import Converter
from fitbench.data.tables.table import FoundTable
from fitbench.errors import InputError
from fitbench.units import si_unit

MOST_PROPERTIES = 100


def by_property(table: FoundTable, read: Callable[[str], Heading]) -> Iterator[FoundTable]:
    """Such a table as one for each property and unit, which heads its values. Any other table stays as it is."""
    if not {"property", "value"} <= {column.heading.role for column in table.body.columns}:
        yield table
        return
    keys = _properties_and_units(table)
    for name, unit in dict.fromkeys(keys):
        body = table.body.with_rows([row for row, key in enumerate(keys) if key == (name, unit)])
        heading = read(f"{name}/({unit})")
        if heading.role != "quantity" or not unit:
            raise InputError(f"{table.at(body.lines[0])}: the property {name[:40]!r} is unknown, or has no unit")
        body.columns = [column for column in body.columns if column.heading.role not in ("property", "unit")]
        for column in body.columns:
            if column.heading.role == "value":
                column.heading = heading
            elif column.heading.bare_u:
                column.heading = Heading("uncertainty", heading.quantity)
        yield replace(table, body=body)


def _properties_and_units(table: FoundTable) -> list[tuple[str, str]]:
    keys = list(zip(text_column(table, "property", "", True), text_column(table, "unit", "", False), strict=True))
    if len(set(keys)) > MOST_PROPERTIES:
        raise InputError(f"{table.place}: more than {MOST_PROPERTIES} different pairs of property and unit")
    return keys


def listed_points(converter: Converter) -> Iterator[Part]:
    table = converter.table
    state: Part = {"phase": row_phases(table, [])}
    numeric = [column for column in table.body.columns if column.heading.is_numeric]
    read = []
    for column in numeric:
        if column.heading.role == "quantity" and (name := column.heading.quantity) in ("T", "p", "rho"):
            entry = converter.measured(column)
            read.append(column)
            for other in numeric:
                if other.heading.role == "uncertainty" and other.heading.quantity == name:
                    converter.add_uncertainty_column(other, entry)
                    read.append(other)
            state |= {name: entry.values} | ({} if name == "rho" else {f"u_{name}": entry.u})
    value = next(column for column in numeric if column.heading.role == "value")
    spread = next(
        (column for column in numeric if column.heading.role == "uncertainty" and not column.heading.quantity), None
    )
    note_foreign_columns(converter, ("unknown", "quality"))
    unread = [column for column in numeric if column not in (*read, value, spread)]
    note_unread(
        converter, unread, "beside 'property' and 'value' only T, p and rho count, so these columns were not read"
    )
    keys = [
        ("omega", "1") if read_heading(name).quantity == "omega" else (name, unit)
        for name, unit in _properties_and_units(table)
    ]
    for name, unit in dict.fromkeys(keys):
        if name not in (*frame.PROPERTIES, "omega") or not unit:
            choices = ", ".join(frame.PROPERTIES)
            cause = (
                f"no unit: add one, such as {si_unit(name)}"
                if name in frame.PROPERTIES
                else f"unknown property {name[:40]!r}: choose from {choices}"
            )
            raise InputError(f"{table.at(table.body.lines[keys.index((name, unit))])}: {cause}")
        cells = [cell if key == (name, unit) else "" for cell, key in zip(value.cells, keys, strict=True)]
        entry = converter.measured(replace(value, heading=Heading("quantity", name, unit), cells=cells))
        if spread:
            converter.add_uncertainty_column(spread, entry)
        others = np.isnan(entry.values)
        own = {column: np.where(others, np.nan, state[column]) for column in ("p", "rho") if column in state}
        yield state | own | {"property": name, "value": entry.values, "u": entry.u}
