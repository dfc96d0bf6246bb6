"""Which properties a table amounts to when it has a column for each quantity."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fitbench.data import frame
from fitbench.data.frame import Part, among
from fitbench.data.tables.layout.column_map import Column
from fitbench.data.tables.layout.headings import UNUSED, Heading, read_heading
from fitbench.data.tables.meaning.columns import note_foreign_columns, note_unread, read_columns, unknown_columns
from fitbench.data.tables.meaning.phases import ON_THE_CURVE, row_phases
from fitbench.data.tables.meaning.states import States, is_saturation_table, side_of
from fitbench.data.tables.meaning.values import Converter, Reported
from fitbench.data.tables.table import FoundTable
from fitbench.data.volumes import density_from
from fitbench.errors import InputError
from fitbench.fluids import Fluid
from fitbench.quantities import SATURATED_LIQUID, SATURATED_VAPOR
from fitbench.units import is_unit_of

DENSITIES = ("rho", "v", "Z")
WITHOUT_PRESSURE = ("cp0", "B", "C", "omega", *frame.FIXED_POINTS)


def tabulated_points(converter: Converter, fluid: Fluid) -> Iterator[Part]:
    table = converter.table
    stated = _stated_properties(table)
    wanted = {"rho" if heading.quantity in DENSITIES else heading.quantity for heading in stated}
    phases = row_phases(table, stated)
    columns = read_columns(converter, is_saturation_table(table) or bool(among(phases, ON_THE_CURVE).any()))
    note_foreign_columns(converter, ("unknown", "value", "property", "unit"))
    first = {entry.quantity: entry for entry in reversed(columns)}
    if "T" not in first and not set(first) & {*frame.FIXED_POINTS, "omega"}:
        raise InputError(
            f"{table.at(table.body.header_line)}: no temperature: name its column like T/K, or map it with --column"
        )
    T, p = first.get("T"), first.get("p") or first.get("psat")
    state_columns = [entry for entry in columns if entry.quantity in ("T", "p", "psat")]
    seconds = [entry.column for entry in state_columns if entry is not first[entry.quantity]]
    note_unread(converter, seconds, "a row has one temperature and one pressure, so not read")
    measured = _with_one_density(
        [entry for entry in columns if entry.quantity not in ("T", "p", "psat")], T, p, converter
    )
    states = States(converter, fluid, phases, first, measured)

    yield from _properties(measured, states, wanted)

    vapor_pressure = first.get("psat") or p
    rows = states.vapor_pressure_rows(asked_for=bool(wanted & {"psat", "p"}))
    if T and vapor_pressure and (not wanted or wanted & {"psat", "p"}):
        if not any(entry.quantity != "omega" for entry in measured) and not rows.all() and not states.has_quality:
            _check_only_pressures(table, unknown_columns(table), bool(wanted))
            rows[:] = True
        if not rows.any() and (states.on_curve.all() or all(entry.quantity in WITHOUT_PRESSURE for entry in measured)):
            advice = "pressures not taken as vapor pressures (if they are measured ones, map the column to psat)"
            note_unread(converter, [vapor_pressure.column], advice)
        yield _vapor_pressures(T, converter.as_vapor_pressure(vapor_pressure, T), rows, states.phases)
    elif not measured or (wanted and not wanted & {*first, *(entry.quantity for entry in measured)}):
        missing = " or ".join(sorted(wanted)) or "measured property"
        advice = _advice(unknown_columns(table))
        raise InputError(f"{table.at(table.body.header_line)}: no {missing} among the columns{advice}")
    elif vapor_pressure and "psat" in first:
        converter.reading.skip(
            "properties that the 'property' line leaves out", np.isfinite(vapor_pressure.values).sum()
        )


def _stated_properties(table: FoundTable) -> list[Heading]:
    stated = []
    for name in filter(None, map(str.strip, re.split(r"[,;]| and ", table.body.metadata.get("property", "")))):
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


def _with_one_density(
    columns: list[Reported], T: Reported | None, p: Reported | None, converter: Converter
) -> list[Reported]:
    """Turn volumes and compressibility factors into densities. Where a phase has several, the others fill gaps."""
    table = converter.table
    nothing = np.full(table.size, np.nan)
    temperatures, pressures = T.values if T else nothing, p.values if p else nothing
    given = [entry for name in DENSITIES for entry in columns if entry.quantity == name]
    chosen: dict[str, Reported] = {}
    spare = []
    for entry in given:
        density, side = entry, side_of(entry.column.heading.phase)
        if entry.quantity != "rho":
            if entry.quantity == "Z" and entry is given[0] and np.isnan(pressures).all():
                raise InputError(f"{table.at(table.body.header_line, entry.column)}: Z needs a column of pressures")
            column = replace(entry.column, heading=replace(entry.column.heading, quantity="rho"))
            values, u = density_from(entry.quantity, entry.values, entry.u, temperatures, pressures)
            density = Reported(column, values, u, entry.combined)
        # A volume that names no phase beside a density that does is that density once more.
        twin = chosen.get(side) or (next(iter(chosen.values()), None) if not side and entry.quantity != "rho" else None)
        if twin is None or (entry.quantity == "rho" and twin.column.heading.phase != entry.column.heading.phase):
            chosen[side if twin is None else entry.column.heading.phase] = density
            continue
        spare.append(entry.column)
        if side == side_of(twin.column.heading.phase):
            gaps = np.isnan(twin.values) & np.isfinite(density.values)
            twin.values, twin.u = np.where(gaps, density.values, twin.values), np.where(gaps, density.u, twin.u)
    note_unread(converter, spare, "columns that give the density again, so read only where it is missing")
    kept = [entry for entry in columns if entry.quantity not in DENSITIES] + list(chosen.values())
    return sorted(kept, key=lambda entry: (entry.column.index < 0, entry.column.index))


def _properties(measured: list[Reported], states: States, wanted: set[str]) -> Iterator[Part]:
    reading = states.converter.reading
    parts = [_one_property(entry, states) for entry in measured]
    densities = [part for part, entry in zip(parts, measured, strict=True) if entry.quantity == "rho"]
    for part, entry in zip(parts, measured, strict=True):
        if entry.quantity in (*frame.AT_A_STATE, "cv_two_phase"):
            part["rho"] = _density_beside(part, densities)
    for position, (part, entry) in enumerate(zip(parts, measured, strict=True)):
        # Without a pressure, a one-phase density is the state of the other properties and no measurement itself.
        if (
            entry.quantity == "rho"
            and not states.p
            and len(measured) > 1
            and not among(part["phase"], ON_THE_CURVE).any()
        ):
            continue
        if wanted and entry.quantity not in wanted:
            reading.skip("properties that the 'property' line leaves out", np.isfinite(entry.values).sum())
            continue
        twice = np.zeros(len(entry.values), bool)
        for other, earlier in zip(parts[:position], measured, strict=False):
            if earlier.quantity == entry.quantity:
                two_phases = (other["phase"] != part["phase"]) & states.on_curve
                twice |= (earlier.values == entry.values) & ~(two_phases & (entry.quantity not in WITHOUT_PRESSURE))
        reading.skip("values that a row gives twice", twice.sum())
        yield part | {"value": np.where(twice, np.nan, entry.values)}


def _one_property(entry: Reported, states: States) -> Part:
    phases = states.phases_of(entry)
    part: Part = {"property": entry.quantity, "phase": phases, "value": entry.values, "u": entry.u}
    for name, state in (("T", states.T), ("p", states.p)):
        if state and not (name == "p" and entry.quantity in WITHOUT_PRESSURE):
            part |= {name: state.values, f"u_{name}": np.nan if entry.combined else state.u}
    if entry.quantity == "rho":
        sides = [phases == SATURATED_LIQUID, phases == SATURATED_VAPOR]
        part["property"] = np.select(sides, ["rho_liquid", "rho_vapor"], "rho").astype(object)
    return part


def _density_beside(part: Part, densities: list[Part]) -> np.ndarray:
    """The density of a property's own phase. Among several it is left out on the curve, where T fixes the state."""
    rho = np.full(len(part["value"]), np.nan)
    liquid, vapor = ("liquid", SATURATED_LIQUID), ("vapor", SATURATED_VAPOR)
    for density in densities:
        opposite = among(part["phase"], liquid) & among(density["phase"], vapor)
        opposite |= among(part["phase"], vapor) & among(density["phase"], liquid)
        fits = ~opposite
        if len(densities) > 1:
            fits = (part["phase"] == density["phase"]) & ~among(part["phase"], (SATURATED_LIQUID, SATURATED_VAPOR))
        rho = np.where(fits & np.isnan(rho), density["value"], rho)
    return rho


def _vapor_pressures(T: Reported, p: Reported, rows: np.ndarray, phases: np.ndarray) -> Part:
    # The rows of a coexisting liquid and vapor share one pressure.
    repeated = (
        (T.values[1:] == T.values[:-1]) & (p.values[1:] == p.values[:-1]) & (phases[1:] != phases[:-1]) & rows[:-1]
    )
    value = np.where(rows & ~np.append(False, repeated), p.values, np.nan)
    part = {"property": np.where(phases == "solid", "sublimation", "psat").astype(object), "phase": phases}
    return part | {"T": T.values, "value": value, "u": p.u, "u_T": np.nan if p.combined else T.u}


def _check_only_pressures(table: FoundTable, unknown: list[Column], stated: bool) -> None:
    """T and p alone are vapor pressures, unless the measured property is in a column that was not read."""
    said = re.search(r"(?i)(vapou?r|saturation)[ _-]pressure", " ".join([*table.body.text, table.sheet]))
    unused = [
        column
        for column in table.body.columns
        if column.heading.role == "quantity" and column.heading.quantity in UNUSED
    ]
    unknown = unknown + [column for column in table.body.columns if _may_be_the_property(column)]
    if (unknown or unused) and not (stated or said):
        raise InputError(
            f"{table.at(table.body.header_line)}: only T and p can be used{_advice(unknown)}; "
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
