"""Which properties the columns of a table amount to, and their points as data sets."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from fitbench.data import frame
from fitbench.data.column_map import Column
from fitbench.data.columns import read_columns, text_column, unknown_columns
from fitbench.data.frame import among
from fitbench.data.headings import UNUSED, Heading, read_heading
from fitbench.data.reading import Reading
from fitbench.data.statements import kind_named, phase_in_clauses, phase_named, saturated_phase_in
from fitbench.data.table import FORMAT, Table, located, unescaped
from fitbench.data.values import Converter, Measured
from fitbench.data.volumes import density_from
from fitbench.errors import InputError
from fitbench.quantities import SATURATED_LIQUID, SATURATED_VAPOR
from fitbench.units import is_unit_of, si_unit

DENSITIES = ("rho", "v", "Z")
ON_THE_CURVE = (SATURATED_LIQUID, SATURATED_VAPOR, "saturated", "two-phase")
Part = dict[str, Any]


def table_points(table: Table, molar_mass: float | None, reading: Reading) -> Iterator[frame.Columns]:
    """The checked points of each property in turn."""
    converter = Converter(table, molar_mass, reading)
    roles = {column.heading.role for column in table.block.columns}
    parts = list(_listed(converter) if {"property", "value"} <= roles else _tabulated(converter))
    shared = _descriptions(converter)
    used = np.zeros(table.size, bool)
    for part in parts:
        points = frame.complete(shared | part)
        rows = ~np.isnan(points["value"])
        used |= rows
        points = _usable(frame.select(points, rows), table, reading)
        for wrong, cause in frame.faults(points):
            raise InputError(f"{table.at(points['line'][wrong.argmax()])}: {cause}")
        yield points
    empty = [row for row in np.flatnonzero(~used) if row not in converter.run_openers]
    reading.skip("rows without a value", len(empty))
    if empty:
        reading.note(
            f"{table.at(table.block.lines[empty[0]])}: no value in this row"
            + f" and {len(empty) - 1} more" * (len(empty) > 1)
        )


def _descriptions(converter: Converter) -> Part:
    table = converter.table
    repeat = table.block.metadata.get("format") != FORMAT
    texts = {}
    for role in ("dataset", "source", "reference", "kind", "method", "note"):
        cells = text_column(table, role, table.block.metadata.get(role, ""), repeat and role != "note")
        texts[role] = cells if repeat else [unescaped(cell, table.block) for cell in cells]
    with located(table.place):
        kinds = {text: kind_named(text) for text in set(texts["kind"])}
    texts["kind"] = [kinds[text] for text in texts["kind"]]
    for row, mark in converter.marks.items():
        texts["note"][row] = "; ".join(filter(None, (texts["note"][row], mark)))
    return {**texts, "file": str(table.path), "line": table.block.lines}


def _usable(points: frame.Columns, table: Table, reading: Reading) -> frame.Columns:
    """Count and drop the points that are no mistake but cannot be used."""
    at_zero = (points["p"] == 0) | (points["rho"] == 0)
    ideal = (points["property"] == "cp") & ((points["phase"] == "ideal gas") | at_zero)
    for name, value in {"property": "cp0", "p": np.nan, "rho": np.nan, "u_p": np.nan}.items():
        points[name][ideal] = value
    points["property"][(points["property"] == "cv") & (points["phase"] == "two-phase")] = "cv_two_phase"
    points["phase"][among(points["property"], frame.OF_TEMPERATURE + frame.FIXED_POINTS)] = ""
    stateless = np.isnan(points["p"]) & np.isnan(points["rho"]) & ~among(points["phase"], ON_THE_CURVE)
    gaps = np.isnan(points["T"]) & ~among(points["property"], frame.FIXED_POINTS)
    gaps |= stateless & among(points["property"], frame.AT_A_STATE)
    gaps |= np.isnan(points["p"]) & (points["property"] == "rho")
    limit = among(points["property"], frame.AT_A_STATE) | (points["p"] == 0) & (points["rho"] == 0)
    reasons = {
        "solids": points["phase"] == "solid",
        "densities and other values inside the two-phase region": points["phase"] == "two-phase",
        "values at zero pressure": ~ideal & (at_zero & limit | (points["phase"] == "ideal gas")),
        # If no point has a state, the table is at fault and the checks will say so.
        "points with an empty temperature or pressure": gaps & (not gaps.all()),
    }
    if gaps.any() and not gaps.all():
        more = f", nor in {gaps.sum() - 1} more rows" * bool(gaps.sum() > 1)
        reading.note(f"{table.at(points['line'][gaps.argmax()])}: no temperature or no pressure{more}, so not read")
    keep = np.ones(len(ideal), bool)
    for reason, rows in reasons.items():
        reading.skip(reason, (rows & keep).sum())
        keep &= ~rows
    return frame.select(points, keep)


def _stated_properties(table: Table) -> list[Heading]:
    stated = []
    for name in filter(None, map(str.strip, re.split(r"[,;]| and ", table.block.metadata.get("property", "")))):
        if name in frame.PROPERTIES and name not in ("rho_liquid", "rho_vapor"):
            heading = Heading("quantity", name)
        else:
            heading = read_heading("rho" if re.fullmatch(r"(?i)p\W?(v|rho|ρ)\W?t", name) else name)
        if heading.role != "quantity":
            raise InputError(
                f"{table.place}: unknown property {name[:40]!r}: choose from {', '.join(frame.PROPERTIES)}"
            )
        stated.append(heading)
    return stated


def _row_phases(table: Table, stated: list[Heading]) -> np.ndarray:
    metadata = table.block.metadata
    line = metadata.get("phase", "")
    has_column = any(column.heading.role == "phase" for column in table.block.columns)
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
            raise InputError(f"{table.at(table.block.lines[row])}: unknown phase {cell[:40]!r}: choose from {choices}")
    if default == "saturated" or re.search(r"\bare saturated", line):
        names = {cell: f"saturated {name}" if name in ("liquid", "vapor") else name for cell, name in names.items()}
    return np.array([names[cell] for cell in cells], dtype=object)


def _tabulated(converter: Converter) -> Iterator[Part]:
    """A table with a column for each quantity."""
    table, reading = converter.table, converter.reading
    stated = _stated_properties(table)
    phases = _row_phases(table, stated)
    headings = [column.heading for column in table.block.columns if column.heading.role == "quantity"]
    sides = {heading.phase.removeprefix("saturated").strip() for heading in headings}
    saturation_table = {"liquid", "vapor"} <= sides or any(
        heading.quantity == "psat" or heading.phase in ON_THE_CURVE for heading in headings
    )
    columns = read_columns(converter, saturation_table or bool(among(phases, ON_THE_CURVE).any()))
    first = {entry.quantity: entry for entry in reversed(columns)}
    T, p = first.get("T"), first.get("p") or first.get("psat")
    if T is None and not set(first) & set(frame.FIXED_POINTS):
        raise InputError(
            f"{table.at(table.block.header_line)}: no temperature: name its column like T/K, or map it with --column"
        )
    if "p" in first and "psat" in first:
        saturation_table = False
    density = next((name for name in DENSITIES if name in first), "")
    measured = [
        entry for entry in columns if entry.quantity not in ("T", "p", "psat", *DENSITIES) or entry.quantity == density
    ]
    if p is None and not any(phases) and (not density or len(measured) == 1):
        phases[:] = saturated_phase_in([*table.block.text, table.sheet])
    nothing = np.full(table.size, np.nan)
    state = {"T": T.values if T else nothing, "u_T": T.u if T else nothing}
    pressure = {"p": p.values if p else nothing, "u_p": p.u if p else nothing}
    wanted = {"rho" if heading.quantity in DENSITIES else heading.quantity for heading in stated}
    unknown = unknown_columns(table)
    doubtful = [column for column in table.block.columns if column.heading.role == "ignored" and not column.mapped]
    if unread := unknown + [column for column in doubtful if re.match("(?i)δ|delta|err|%", column.title)]:
        reading.note(
            f"{table.place}: columns not recognized, so not read: "
            + ", ".join(repr(column.title) for column in unread[:10])
        )

    parts = []
    for entry in measured:
        own = np.full(table.size, entry.column.heading.phase, dtype=object)
        own = np.where(among(own, ("", "saturated")) & (phases != ""), phases, own)
        no_state = p is None and (entry.quantity == density or not density)
        if saturation_table or no_state or entry.column.heading.phase == "saturated":
            own = np.where(among(own, ("liquid", "vapor")), "saturated " + own, own)
        part = state | pressure | _one_property(entry, own, state["T"], pressure["p"], table)
        parts.append(part | {"u_T": nothing, "u_p": nothing} if entry.combined else part)
    densities = [part for part, entry in zip(parts, measured, strict=True) if entry.quantity == density]
    for part, entry in zip(parts, measured, strict=True):
        if entry.quantity in (*frame.AT_A_STATE, "cv_two_phase") and len(densities) == 1:
            part["rho"] = densities[0]["value"]
        name = "rho" if entry.quantity == density else entry.quantity
        # Without a pressure, a one-phase density is the state of the other properties and no measurement itself.
        only_state = name == "rho" and p is None and len(measured) > 1 and not among(part["phase"], ON_THE_CURVE).any()
        if not only_state and (not wanted or name in wanted):
            yield part
        elif not only_state:
            reading.skip("properties that the 'property' line leaves out", np.isfinite(entry.values).sum())

    vapor_pressure = first.get("psat") or p
    if T and vapor_pressure and (not wanted or wanted & {"psat", "p"}):
        rows = among(phases, ON_THE_CURVE) & bool(density or wanted) | (saturation_table or "psat" in first)
        if not measured and not rows.all():
            _check_only_pressures(table, unknown, bool(wanted))
            rows[:] = True
        yield _vapor_pressures(T, converter.as_vapor_pressure(vapor_pressure, T), rows, phases)
    elif not measured or (wanted and not wanted & {*first, "rho" if density else ""}):
        missing = " or ".join(sorted(wanted)) or "measured property"
        raise InputError(f"{table.at(table.block.header_line)}: no {missing} among the columns{_advice(unknown)}")


def _one_property(entry: Measured, phases: np.ndarray, T: np.ndarray, p: np.ndarray, table: Table) -> Part:
    name, value, u = entry.quantity, entry.values, entry.u
    if name in (*DENSITIES, *frame.AT_A_STATE) and (phases == "saturated").any():
        raise InputError(
            f"{table.at(table.block.header_line, entry.column)}: saturated, but which phase? "
            "Add '# phase: saturated liquid' or '# phase: saturated vapor'"
        )
    if name in DENSITIES:
        if name != "rho":
            if name == "Z" and np.isnan(p).all():
                raise InputError(f"{table.at(table.block.header_line, entry.column)}: Z needs a column of pressures")
            value, u = density_from(name, value, u, T, p)
        names = np.select(
            [phases == SATURATED_LIQUID, phases == SATURATED_VAPOR], ["rho_liquid", "rho_vapor"], "rho"
        ).astype(object)
        return {"property": names, "phase": phases, "value": value, "u": u}
    part: Part = {"property": name, "phase": phases, "value": value, "u": u}
    if name in ("cp0", "B", "C", *frame.FIXED_POINTS):
        part |= {"p": np.nan, "u_p": np.nan}
    return part


def _vapor_pressures(T: Measured, p: Measured, rows: np.ndarray, phases: np.ndarray) -> Part:
    # The rows of a coexisting liquid and vapor share one pressure.
    repeated = (
        (T.values[1:] == T.values[:-1]) & (p.values[1:] == p.values[:-1]) & (phases[1:] != phases[:-1]) & rows[:-1]
    )
    value = np.where(rows & ~np.append(False, repeated), p.values, np.nan)
    part = {"property": np.where(phases == "solid", "sublimation", "psat").astype(object), "phase": phases}
    return part | {"T": T.values, "value": value, "u": p.u, "u_T": np.nan if p.combined else T.u}


def _check_only_pressures(table: Table, unknown: list[Column], stated: bool) -> None:
    """T and p alone are vapor pressures, unless the measured property is in a column that was not read."""
    said = re.search(r"(?i)(vapou?r|saturation)[ _-]pressure", " ".join([*table.block.text, table.sheet]))
    unused = [
        column
        for column in table.block.columns
        if column.heading.role == "quantity" and column.heading.quantity in UNUSED
    ]
    unknown = unknown + [column for column in table.block.columns if _may_be_the_property(column)]
    if (unknown or unused) and not (stated or said):
        raise InputError(
            f"{table.at(table.block.header_line)}: only T and p can be used{_advice(unknown)}; "
            "if they are vapor pressures, add '# property: psat'"
        )


def _may_be_the_property(column: Column) -> bool:
    """A column such as rho_corr/(kg/m3) is passed over for its name, yet it may be what was measured."""
    unit = re.search(r"/(.+)|([(\[].+)", column.title)
    if column.heading.role != "ignored" or column.mapped or not unit:
        return False
    return any(is_unit_of(unit[1] or unit[2], quantity) for quantity in ("rho", "v", "w", "cp"))


def _advice(unknown: list[Column]) -> str:
    if not unknown:
        return ""
    return f": {unknown[0].title!r} is not recognized: map it, as in --column '{unknown[0].index + 1}=rho/(kg/m3)'"


def _listed(converter: Converter) -> Iterator[Part]:
    """A table with the columns "property" and "value", and a row for each point, as `write_table` writes it."""
    table = converter.table
    state: Part = {"phase": _row_phases(table, [])}
    numeric = [column for column in table.block.columns if column.heading.is_numeric]
    for column in numeric:
        if column.heading.role == "quantity" and (name := column.heading.quantity) in ("T", "p", "rho"):
            entry = converter.measured(column)
            for other in numeric:
                if other.heading.role == "uncertainty" and other.heading.quantity == name:
                    converter.add_uncertainty_column(other, entry)
            state |= {name: entry.values} | ({} if name == "rho" else {f"u_{name}": entry.u})
    value = next(column for column in numeric if column.heading.role == "value")
    spread = next(
        (column for column in numeric if column.heading.role == "uncertainty" and not column.heading.quantity), None
    )
    keys = list(zip(text_column(table, "property", "", True), text_column(table, "unit", "", False), strict=True))
    if len(set(keys)) > 100:
        raise InputError(f"{table.place}: more than 100 different pairs of property and unit")
    for name, unit in dict.fromkeys(keys):
        if name not in frame.PROPERTIES or not unit:
            choices = ", ".join(frame.PROPERTIES)
            cause = (
                f"no unit: add one, such as {si_unit(name)}"
                if name in frame.PROPERTIES
                else f"unknown property {name[:40]!r}: choose from {choices}"
            )
            raise InputError(f"{table.at(table.block.lines[keys.index((name, unit))])}: {cause}")
        cells = [cell if key == (name, unit) else "" for cell, key in zip(value.cells, keys, strict=True)]
        entry = converter.measured(replace(value, heading=Heading("quantity", name, unit), cells=cells))
        if spread:
            converter.add_uncertainty_column(spread, entry)
        others = np.isnan(entry.values)
        own = {column: np.where(others, np.nan, state[column]) for column in ("p", "rho") if column in state}
        yield state | own | {"property": name, "value": entry.values, "u": entry.u}
