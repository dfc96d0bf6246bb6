"""Gather the points of a file's tables into data sets: one for each sheet, source and property."""

from collections import Counter
from dataclasses import replace

import numpy as np

from fitbench._support.options import column_option
from fitbench.data import frame
from fitbench.data.reading import DataSet, Paper, Reading, paper_from_citation
from fitbench.data.tables.meaning.points import table_points
from fitbench.data.tables.meaning.slips import unit_slips
from fitbench.data.tables.meaning.titles import note_calculated_titles, note_other_fluids, pure_rows
from fitbench.data.tables.table import FORMAT, FoundTable
from fitbench.errors import InputError
from fitbench.fluids import Fluid

MAX_DATA_SETS = 10_000


def read_tables(tables: list[FoundTable], fluid: Fluid, molar_mass: float | None, reading: Reading) -> None:
    """`molar_mass` is the caller's, if any. Otherwise a table's own goes before the fluid's."""
    groups: dict[tuple[str, ...], tuple[FoundTable, list[frame.Columns]]] = {}
    note_other_fluids(tables, fluid, reading)
    sheets = list(dict.fromkeys(table.sheet for table in tables))
    for table, found in _converted(tables, fluid, molar_mass, reading):
        for points in found:
            rows: dict[tuple[str, ...], list[int]] = {}
            names = (points[name] for name in ("dataset", "source", "reference", "property", "phase"))
            for row, (label, source, reference, name, phase) in enumerate(zip(*names, strict=True)):
                on_the_curve = not label and name not in frame.SATURATED and phase.startswith("saturated")
                rows.setdefault(
                    (table.sheet, label, source, reference, f"{name} {phase}" if on_the_curve else name), []
                ).append(row)
            if len(groups) + len(rows) > MAX_DATA_SETS:
                raise InputError(f"{table.place}: more data sets than the limit of {MAX_DATA_SETS:,}")
            for key, chosen in rows.items():
                groups.setdefault(key, (table, []))[1].append(frame.select(points, np.array(chosen)))
    labels = Counter(key[:2] for key in groups)
    order = sorted(groups, key=lambda key: (sheets.index(key[0]), groups[key][1][0]["line"][0]))
    for key in order:
        (sheet, label, source, reference, detail) = key
        (table, parts) = groups[key]
        paper = paper_of_rows(table, source, reference)
        points = {name: np.concatenate([part[name] for part in parts]) for name in frame.COLUMNS}
        if detail == "psat" and len(parts) > 1:
            # Blocks that stand side by side may share one column of pressures.
            states = np.column_stack([points[name] for name in ("line", "T", "value")])
            points = frame.select(points, np.sort(np.unique(states, axis=0, return_index=True)[1]))
        label = f"{label} {detail}" if label and labels[key[:2]] > 1 else label
        reading.add(DataSet(paper, detail, points, label, sheet if len(sheets) > 1 else table.path.stem))


def _converted(
    tables: list[FoundTable], fluid: Fluid, molar_mass: float | None, reading: Reading
) -> list[tuple[FoundTable, list[frame.Columns]]]:
    """The points of each table. Of an article, a table that cannot be read is left out whole, if another can."""
    related = {table.name for table in tables if not table.may_be_unrelated}
    faults: dict[str, InputError] = {}
    converted = []
    for table in filter(None, (pure_rows(table, fluid, reading) for table in tables)):
        own_mass = molar_mass or table.stated.molar_mass or fluid.molar_mass
        try:
            found = list(table_points(table, fluid, own_mass, reading))
            note_calculated_titles(table, reading)
            for points in found:
                check_units(points, table, replace(fluid, molar_mass=own_mass), reading)
        except InputError as error:
            if related and table.name not in related:
                reading.note(f"The reader passed over {error}")
                reading.skip("rows of sheets with no property that can be read", table.size)
            elif table.in_article:
                faults.setdefault(table.name, error)
            else:
                raise
            continue
        converted.append((table, found))
    converted = [(table, found) for table, found in converted if table.name not in faults]
    if faults and not converted:
        raise next(iter(faults.values()))
    for fault in faults.values():
        reading.warn(f"The reader passed over {fault}")
    reading.skip("rows of tables that cannot be read", sum(table.size for table in tables if table.name in faults))
    return converted


def paper_of_rows(table: FoundTable, source: str, reference: str) -> Paper:
    if table.body.metadata.get("format") == FORMAT:
        return Paper(source, source, reference)
    if not (source or reference):
        return Paper(table.path.stem, table.path.stem, table.path.name)
    paper = paper_from_citation(source or reference)
    return Paper(paper.short, paper.source, reference or paper.reference)


def check_units(points: frame.Columns, table: FoundTable, fluid: Fluid, reading: Reading) -> None:
    """If most points are implausible, the unit is wrong; if only a few are, they are likely typing errors."""
    if table.body.metadata.get("unit check", "").lower() in ("off", "no", "false"):
        return
    for wrong, tested, cause in unit_slips(points, fluid):
        place = table.at(points["line"][wrong.argmax()])
        if wrong.sum() > tested.sum() / 2 and wrong.sum() > len(wrong) / 4:
            example = column_option({f"{table.path.name}:NUMBER": "quantity/unit"})
            raise InputError(
                f"{place}: {cause}: is a unit wrong? Correct a heading with {example}; "
                "if the values are right, add '# unit check: off'"
            )
        count = f" ({wrong.sum()} points)" if wrong.sum() > 1 else ""
        reading.warn(f"{place}: {cause}: check the value and its unit{count}")
