"""Which properties a table amounts to when it has a column for each quantity."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from fitbench._support.options import column_option
from fitbench.data import frame
from fitbench.data.frame import Part, among
from fitbench.data.tables.layout.bodies import lacks_property
from fitbench.data.tables.layout.column_map import Column
from fitbench.data.tables.layout.headings import UNUSED, Heading, read_heading
from fitbench.data.tables.layout.statements import saturated_phase_in
from fitbench.data.tables.meaning.columns import (
    note_foreign_columns,
    note_unread,
    read_columns,
    text_column,
    unknown_columns,
)
from fitbench.data.tables.meaning.phases import ON_THE_CURVE, row_phases
from fitbench.data.tables.meaning.saturation import may_be_a_curve
from fitbench.data.tables.meaning.states import States, is_saturation_table, names_saturation, side_of
from fitbench.data.tables.meaning.values import Converter, Reported
from fitbench.data.tables.table import FoundTable
from fitbench.data.volumes import density_from
from fitbench.errors import InputError
from fitbench.fluids import Fluid, rough_constants
from fitbench.units import ATMOSPHERE, is_unit_of
from fitbench.units.quantities import SATURATED_LIQUID, SATURATED_VAPOR

DENSITIES = ("rho", "v", "Z")
# At an ordinary pressure, no gas that condenses above 50 K has a value within these ranges.
OF_LIQUIDS = {"viscosity": (1e-4, np.inf), "kinematic_viscosity": (0.0, 1.5e-6), "conductivity": (0.06, np.inf)}
WITHOUT_PRESSURE = ("cp0", "B", "C", "omega", *frame.FIXED_POINTS)


def tabulated_points(converter: Converter, fluid: Fluid) -> Iterator[Part]:
    table = converter.table
    stated = stated_properties(table)
    wanted = {"rho" if heading.quantity in DENSITIES else heading.quantity for heading in stated}
    phases = row_phases(table, stated)
    columns = read_columns(converter, is_saturation_table(table) or bool(among(phases, ON_THE_CURVE).any()))
    note_foreign_columns(converter, ("unknown", "value", "property", "unit"))
    columns = [_as_critical_density(entry) if entry.quantity == "vc" else entry for entry in columns]
    for entry in (entry for entry in columns if entry.quantity == "Tb"):
        yield {"property": "psat", "T": entry.values, "u_T": entry.u, "value": 0 * entry.values + ATMOSPHERE}
    if not (columns := [entry for entry in columns if entry.quantity != "Tb"]) and not lacks_property(
        table.body.columns
    ):
        return
    first = {entry.quantity: entry for entry in reversed(columns)}
    if "T" not in first and not set(first) & {*frame.FIXED_POINTS, "omega"}:
        raise InputError(
            f"{table.at(table.body.header_line)}: no temperature: name its column like T/K, or map it, as in "
            + column_option({"1": "T/K"})
        )
    T = first.get("T")
    p = first.get("p") or first.get("psat")
    state_columns = [entry for entry in columns if entry.quantity in ("T", "p", "psat")]
    seconds = [entry.column for entry in state_columns if entry is not first[entry.quantity]]
    note_unread(converter, seconds, "a row has one temperature and one pressure, so these columns were not read")
    measured = with_one_density(
        [entry for entry in columns if entry.quantity not in ("T", "p", "psat")], T, p, converter
    )
    if T and not p and not any(entry.quantity == "rho" for entry in measured):
        _settle_missing_pressure(measured, T, phases, fluid, converter)
    states = States(converter, fluid, phases, first, measured)

    yield from _properties(measured, states, wanted)

    vapor_pressure = first.get("psat") or p
    rows = states.vapor_pressure_rows(asked_for=bool(wanted & {"psat", "p"}))
    if T and vapor_pressure and (not wanted or wanted & {"psat", "p"}):
        if not any(entry.quantity != "omega" for entry in measured) and not rows.all() and not states.has_quality:
            _check_only_pressures(table, bool(wanted), may_be_a_curve(T.values, vapor_pressure.values))
            rows[:] = True
        if not rows.any() and (states.on_curve.all() or all(entry.quantity in WITHOUT_PRESSURE for entry in measured)):
            advice = "pressures not taken as vapor pressures (if they are measured ones, map the column to psat)"
            note_unread(converter, [vapor_pressure.column], advice)
        yield _vapor_pressures(T, converter.as_vapor_pressure(vapor_pressure, T), rows, states.phases)
    elif not measured or (wanted and not wanted & {*first, *(entry.quantity for entry in measured)}):
        missing = " or ".join(sorted(wanted)) or "measured property"
        advice = _advice(unknown_columns(table)) or "".join(f": {text}" for text in _not_fitted(table))
        raise InputError(f"{table.at(table.body.header_line)}: no {missing} among the columns{advice}")
    elif vapor_pressure and "psat" in first:
        converter.reading.skip(
            "properties that the 'property' line leaves out", np.isfinite(vapor_pressure.values).sum()
        )


def _as_critical_density(entry: Reported) -> Reported:
    column = replace(entry.column, heading=replace(entry.column.heading, quantity="rhoc"))
    return Reported(column, 1 / entry.values, entry.u / entry.values**2)


def _shows_a_liquid(entry: Reported, T: Reported) -> bool:
    """By the size of a transport property, or since it falls on heating, which that of a thin gas never does."""
    known = np.isfinite(entry.values + T.values)
    if entry.quantity not in OF_LIQUIDS or not known.any():
        return False
    values = entry.values[known][np.argsort(T.values[known])]
    steps = np.diff(values)[np.diff(np.sort(T.values[known])) > 0]
    low, high = OF_LIQUIDS[entry.quantity]
    return bool(((low < values) & (values < high)).all() or (len(steps) > 1 and (steps < 0).all()))


def _settle_missing_pressure(
    measured: list[Reported], T: Reported, phases: np.ndarray, fluid: Fluid, converter: Converter
) -> None:
    """A phase's property at no pressure is read as saturated. But "Cp, gas" is how handbooks head the ideal gas's."""
    table = converter.table
    constants = rough_constants(fluid)
    if names_saturation(table) or saturated_phase_in([*table.body.text, table.sheet]):
        return
    is_liquid = any(_shows_a_liquid(entry, T) for entry in measured)
    for entry in measured:
        if is_liquid and entry.quantity in frame.AT_A_STATE and not entry.column.heading.phase and set(phases) == {""}:
            entry.column.heading = replace(entry.column.heading, phase="liquid")
        sides = {entry.column.heading.phase} if entry.column.heading.phase else set(phases)
        if entry.quantity not in frame.AT_A_STATE or sides not in ({"liquid"}, {"vapor"}):
            continue
        if among(phases, ON_THE_CURVE).any():
            continue
        side = sides.pop()
        title = entry.column.title
        too_hot = constants and (T.values[np.isfinite(entry.values)] > constants[0]).any()
        said = " ".join([title, table.body.metadata.get("phase", ""), *text_column(table, "phase", "", False)[:1]])
        if entry.quantity == "cp" and side == "vapor" and (too_hot or re.search(r"(?i)gas|\(g\)", said)):
            entry.column.heading = replace(entry.column.heading, quantity="cp0", phase="")
            taken, other = "that of the ideal gas", f"add '# phase: {SATURATED_VAPOR}' or "
        elif too_hot:
            raise InputError(
                f"{table.at(table.body.header_line, entry.column)}: at which pressure? Above the critical temperature "
                "nothing is saturated: add a column of pressures, or a line such as '# pressure: 0.1 MPa'"
            )
        else:
            taken = f"that of the saturated {side}"
            other = ""
        converter.reading.note(
            f"{table.place}: {title!r} has no pressure, and was read as {taken}; if it is not, {other}"
            "give a line such as '# pressure: 0.1 MPa'"
        )


def stated_properties(table: FoundTable, read: Callable[[str], Heading] = read_heading) -> list[Heading]:
    stated = []
    for name in filter(None, map(str.strip, re.split(r"[,;]| and ", table.body.metadata.get("property", "")))):
        if name in frame.PROPERTIES and name not in ("rho_liquid", "rho_vapor"):
            heading = Heading("quantity", name)
        else:
            heading = read("rho" if re.fullmatch(r"(?i)p\W?(v|rho|ρ)\W?t", name) else name)
        if heading.role != "quantity":
            raise InputError(
                f"{table.place}: unknown property {name[:40]!r}: choose from {', '.join(frame.PROPERTIES)}"
            )
        stated.append(heading)
    return stated


def with_one_density(
    columns: list[Reported], T: Reported | None, p: Reported | None, converter: Converter
) -> list[Reported]:
    """Turn volumes and compressibility factors into densities. Where a phase has several, the others fill gaps."""
    table = converter.table
    nothing = np.full(table.size, np.nan)
    temperatures = T.values if T else nothing
    pressures = p.values if p else nothing
    given = [entry for name in DENSITIES for entry in columns if entry.quantity == name]
    chosen: dict[str, Reported] = {}
    spare = []
    for entry in given:
        density = entry
        side = side_of(entry.column.heading.phase)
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
    note_unread(converter, spare, "these columns give the density again, and were read only in its gaps")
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
    liquid = ("liquid", SATURATED_LIQUID)
    vapor = ("vapor", SATURATED_VAPOR)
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


def _not_fitted(table: FoundTable) -> list[str]:
    quantities = (column.heading.quantity for column in table.body.columns if column.heading.role == "quantity")
    names = dict.fromkeys(UNUSED[name] for name in quantities if name in UNUSED)
    reason = ", since h, s and u depend on a reference state" if UNUSED.get("kappa_S") not in names else ""
    return [f"{' and '.join(names)} {'are' if len(names) > 1 else 'is'} not fitted{reason}"] if names else []


def _check_only_pressures(table: FoundTable, stated: bool, on_a_curve: bool) -> None:
    """T and p alone are vapor pressures, unless the measured property is in a column that was not read."""
    if stated or re.search(r"(?i)(vapou?r|saturation)[ _-]pressure", " ".join([*table.body.text, table.sheet])):
        return
    unknown = unknown_columns(table) + [column for column in table.body.columns if _may_be_the_property(column)]
    if causes := _not_fitted(table) + ([f"only T and p can be used{_advice(unknown)}"] if unknown else []):
        hint = ["if the pressures are vapor pressures, add '# property: psat'"] if on_a_curve or unknown else []
        raise InputError(f"{table.at(table.body.header_line)}: {'; '.join(causes + hint)}")


def _may_be_the_property(column: Column) -> bool:
    """A column such as rho_corr/(kg/m3) is passed over for its name, yet it may be what was measured."""
    unit = re.search(r"/(.+)|([(\[].+)", column.title)
    if column.heading.role != "ignored" or column.mapped or not unit:
        return False
    words = (unit[1] or unit[2]).split()  # a label may follow the unit
    units = (" ".join(words[:count]) for count in range(1, len(words) + 1))
    return any(is_unit_of(text, quantity) for text in units for quantity in ("rho", "v", "w", "cp"))


def _advice(unknown: list[Column]) -> str:
    if not unknown:
        return ""
    example = column_option({str(unknown[0].index + 1): "rho/(kg/m3)"})
    return f": {unknown[0].title!r} is not recognized: map it, as in {example}"
