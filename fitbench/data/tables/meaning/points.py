"""The points of a table: described, checked, and with a count of those that cannot be used."""

from collections.abc import Iterator

import numpy as np

from fitbench.data import frame
from fitbench.data.frame import Part, among
from fitbench.data.reading import Reading
from fitbench.data.tables.layout.cells import is_missing
from fitbench.data.tables.layout.headings import Heading
from fitbench.data.tables.layout.serials import split_serials
from fitbench.data.tables.layout.statements import kind_in, kind_named
from fitbench.data.tables.meaning.columns import note_unread, text_column
from fitbench.data.tables.meaning.listed import listed_points
from fitbench.data.tables.meaning.phases import ON_THE_CURVE
from fitbench.data.tables.meaning.tabulated import tabulated_points
from fitbench.data.tables.meaning.values import Converter
from fitbench.data.tables.table import FORMAT, FoundTable, located, unescaped
from fitbench.errors import InputError
from fitbench.fluids import Fluid
from fitbench.units import GAS_CONSTANT
from fitbench.units.quantities import HELMHOLTZ_DERIVATIVES, REDUCED


def table_points(
    table: FoundTable, fluid: Fluid, molar_mass: float | None, reading: Reading
) -> Iterator[frame.Columns]:
    """The checked points of each property in turn. Acentric factors come as they are, to be converted later."""
    converter = Converter(table, molar_mass, reading)
    find_kind_column(table, reading)
    roles = {column.heading.role for column in table.body.columns}
    parts = list(listed_points(converter) if {"property", "value"} <= roles else tabulated_points(converter, fluid))
    shared = descriptions(converter)
    used = np.zeros(table.size, bool)
    for part in parts:
        points = frame.complete(shared | part)
        rows = ~np.isnan(points["value"])
        used |= rows
        if isinstance(part["property"], str) and part["property"] == "omega":
            yield frame.select(points, rows)
            continue
        points = _usable(_under_tension(frame.select(points, rows), fluid, reading), table, reading)
        for wrong, cause in frame.faults(points):
            raise InputError(f"{table.at(points['line'][wrong.argmax()])}: {cause}")
        yield points
    count_empty_rows(used, converter)


def count_empty_rows(used: np.ndarray, converter: Converter) -> None:
    table = converter.table
    empty = [row for row in np.flatnonzero(~used) if row not in converter.run_openers]
    converter.reading.skip("rows without a value", len(empty))
    if empty:
        more = f" and {len(empty) - 1} more" if len(empty) > 1 else ""
        converter.reading.note(f"{table.at(table.body.lines[empty[0]])}: there is no value in this row{more}")


def find_kind_column(table: FoundTable, reading: Reading) -> None:
    """Databases say "Experimental" or "Rejected" under any heading, such as "Quality" or "Status"."""
    columns = table.body.columns
    if "kind" in table.body.metadata or any(column.heading.role == "kind" for column in columns):
        return
    for column in columns:
        if column.heading.role not in ("quality", "unknown") or column.mapped:
            continue
        if (said := {cell for cell in column.cells if not is_missing(cell)}) and all(map(kind_in, said)):
            column.heading = Heading("kind")
            column.cells = [cell * (cell in said) for cell in column.cells]
            reading.note(f"{table.place}: the kind of each row was taken from {column.title!r}")
            return


def descriptions(converter: Converter) -> Part:
    table = converter.table
    repeat = table.body.metadata.get("format") != FORMAT
    texts = {}
    for role in ("dataset", "source", "reference", "kind", "method", "note", "laboratory"):
        cells = text_column(
            table, role, table.body.metadata.get(role, ""), repeat and role not in ("note", "laboratory")
        )
        texts[role] = cells if repeat else [unescaped(cell, table.body) for cell in cells]
    for role in ("dataset", "source", "reference", "kind", "phase", "fluid"):
        same = [column for column in table.body.columns if column.heading.role == role and not column.from_caption]
        hidden = same[1:] if role == "fluid" else same[:-1]
        note_unread(converter, hidden, f"another column gives the {role}, so these were read only in its gaps")
    if repeat:
        _take_off_serials(texts, converter)
    # Nothing but a simulation gives a model fluid's properties, or a Helmholtz derivative.
    derivatives = any(column.heading.quantity in HELMHOLTZ_DERIVATIVES for column in table.body.columns)
    usual = "simulated" if table.stated.reduced or derivatives else "measured"
    # Unlike another kind, a rejection says nothing of the rows below it.
    own = text_column(table, "kind", table.body.metadata.get("kind", ""), repeat=False)
    rejections = {text for text in set(texts["kind"]) if kind_in(text) == "rejected"}
    texts["kind"] = [cell if text in rejections else text for text, cell in zip(texts["kind"], own, strict=True)]
    with located(table.place):
        kinds = {text: kind_named(text or usual) for text in set(texts["kind"])}
    texts["kind"] = [kinds[text] for text in texts["kind"]]
    for row, mark in converter.marks.items():
        texts["note"][row] = "; ".join(filter(None, (texts["note"][row], mark)))
    return {**texts, "file": str(table.path), "line": table.body.lines}


def _take_off_serials(texts: dict[str, list[str]], converter: Converter) -> None:
    """Move the running numbers after authors into the notes of their points."""
    for role in ("source", "reference"):
        if len(set(texts[role])) < 2:
            continue
        split = split_serials(texts[role])
        numbered = [row for row, (_, serial) in enumerate(split) if serial]
        if not numbered:
            continue
        converter.reading.note(
            f"{converter.table.place}: the running number of {texts[role][numbered[0]][:60]!r} and the like was "
            "taken to count points, not data sets; to keep it, map the column to 'dataset'"
        )
        for row in numbered:
            texts[role][row], serial = split[row]
            texts["note"][row] = "; ".join(filter(None, (f"no. {serial}", texts["note"][row])))


def _under_tension(points: frame.Columns, fluid: Fluid, reading: Reading) -> frame.Columns:
    """A simulated liquid may have a negative pressure. That is kept as A01, and the density fixes the state."""
    stretched = (points["kind"] == "simulated") & (points["p"] <= 0) & (points["rho"] > 0)
    if (rows := stretched & (points["property"] == "rho")).any():
        ideal = (points["rho"] * points["T"])[rows] * (REDUCED if fluid.reduced else GAS_CONSTANT)
        points["property"][rows], points["value"][rows] = "A01", points["p"][rows] / ideal - 1
        points["u"][rows] = points["u_p"][rows] / ideal
        reading.note(f"{points['file'][0]}: {rows.sum()} pressures are not positive, and were read as A01 = Z - 1")
    points["p"][stretched] = points["u_p"][stretched] = np.nan
    return points


def _usable(points: frame.Columns, table: FoundTable, reading: Reading) -> frame.Columns:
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
    vanishing = among(points["property"], ("surface_tension", "h_vap"))
    vanishing |= (points["property"] == "w") & among(points["phase"], ON_THE_CURVE)
    reasons = {
        "values of zero, as at the critical point": vanishing & (points["value"] == 0),
        "solids": points["phase"] == "solid",
        "densities and other values inside the two-phase region": points["phase"] == "two-phase",
        "values at zero pressure": ~ideal & (at_zero & limit | (points["phase"] == "ideal gas")),
        # If no point has a state, the table is at fault and the checks will say so.
        "points with an empty temperature or pressure": gaps & (not gaps.all()),
    }
    if gaps.any() and not gaps.all():
        place = table.at(points["line"][gaps.argmax()])
        more = f" and {gaps.sum() - 1} more" if gaps.sum() > 1 else ""
        reading.note(f"{place}{more}: the row has no temperature or no pressure, so it was not read")
    keep = np.ones(len(ideal), bool)
    for reason, rows in reasons.items():
        reading.skip(reason, (rows & keep).sum())
        keep &= ~rows
    return frame.select(points, keep)
