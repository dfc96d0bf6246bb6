"""Printed values beside ours: whole tables, single constants, and the AADs of a document's data sets."""

import math

import numpy as np
import pandas as pd

from fitbench._support.arrays import Array
from fitbench.correlations.explicit import Correlation
from fitbench.documents import recipe
from fitbench.documents.markdown import Attachment, Part
from fitbench.documents.models import Model, constants_of, deviations_of, value_of
from fitbench.documents.printed import HALF_A_UNIT, PrintedTable, like, members, number
from fitbench.documents.workspace import Missing, Workspace, coherent
from fitbench.eos.equation import Equation
from fitbench.errors import InputError
from fitbench.formats.escaping import csv_text
from fitbench.report.blocks import Table, Text
from fitbench.report.quantities import heading_of, in_order
from fitbench.report.tables.aad_table import DEFINITION, aad_table, percent
from fitbench.report.tables.statistics import summarize
from fitbench.shape.checks import check_shape
from fitbench.units import from_si, parse_quantity, to_si

MOST_ROWS = 60  # of a longer table, the page shows only the values that differ
QUALITIES = {"liquid": 0.0, "vapor": 1.0, "critical": 0.0}


def _calculated(table: PrintedTable, given: list[str], model: Model, name: str, molar_mass: float) -> Array:
    """One quantity for every row. A row whose phase is "liquid" or "vapor" is saturated at the first of `given`."""
    inputs = {key: to_si(table.numbers(key)[0], table.unit(key), key, molar_mass) for key in given}
    x = np.array([QUALITIES.get(phase, np.nan) for phase in table.cells.get("phase", [""] * len(table.cells))])
    saturated = np.isfinite(x)
    found = np.full(len(x), np.nan)
    if not saturated.all():
        found[~saturated] = value_of(model, name, **{key: values[~saturated] for key, values in inputs.items()})
    if saturated.any():
        found[saturated] = value_of(model, name, **{given[0]: inputs[given[0]][saturated]}, x=x[saturated])
    if isinstance(model, Equation) and "T" in table.headings:
        # The ends of a saturation table are the triple and critical points themselves, not their rounded values.
        printed, step = table.numbers("T")
        for end in (model.T_min, model.critical.T):
            if (rows := saturated & (np.abs(from_si(end, table.unit("T"), "T") - printed) <= HALF_A_UNIT * step)).any():
                found[rows] = value_of(model, name, T=end, x=x[rows])
    return found


def values(space: Workspace, block: recipe.Values) -> list[Part]:
    table = space.printed(block.printed)
    (models, absent) = space.available(block.models)
    wanted = block.columns or {key: key for key in table.headings if table.unit(key) and key not in block.given}
    if not wanted:
        raise InputError(f"{table.path}: there is no column to compare; head one like p/MPa")
    columns = {heading: table.texts(key) for key, heading in table.headings.items() if key != "note"}
    notes = table.texts("note") if "note" in table.headings else [""] * len(table.cells)
    ours: dict[str, dict[str, list[str]]] = {}
    lines = []
    differing = []
    for name, model in models.items():
        label = space.label(name)
        molar_mass = space.molar_mass(name)
        agreed = []
        ratios = []
        for key, quantity in wanted.items():
            (printed, step) = table.numbers(key)
            heading = table.headings[key]
            found = _calculated(table, block.given, model, quantity, molar_mass)
            found = np.where(np.isnan(printed), np.nan, from_si(found, table.unit(key) or "1", quantity, molar_mass))
            texts = [like(value, text) for value, text in zip(found, columns[heading], strict=True)]
            ours.setdefault(heading, {})[f"{key}, {label}"] = texts
            agrees = np.abs(found - printed) <= HALF_A_UNIT * step
            agreed += agrees[np.isfinite(printed)].tolist()
            ratios += [
                100 * abs(a / b - 1) for a, b, same in zip(found, printed, agrees, strict=True) if b and not same
            ]
            for i in np.flatnonzero(np.isfinite(printed) & ~agrees):
                state = [columns[table.headings[each]][i] for each in block.given]
                differing.append([*state, heading, columns[heading][i], texts[i], label, notes[i]])
        line = f"{label}: {sum(agreed)} of {len(agreed)} values agree to the last printed digit"
        if ratios := [ratio for ratio in ratios if math.isfinite(ratio)]:
            line += f"; the others differ by {np.mean(ratios):.2g} % on average and {max(ratios):.2g} % at most"
        lines.append(line + ".")
    if corrected := sum(note.startswith("inferred") for note in notes):
        lines.append(f"Rows with a corrected misprint, which the source table notes: {corrected}.")
    merged = {
        key: cells for heading in columns for key, cells in {heading: columns[heading], **ours.get(heading, {})}.items()
    }
    rows = [list(row) for row in zip(*merged.values(), strict=True)]
    note = " ".join(lines + absent)
    parts: list[Part] = [Table(list(merged), rows, block.caption, note)]
    if len(rows) > MOST_ROWS:
        headings = [*(table.headings[key] for key in block.given), "Differs", "Printed", "Ours", "Model", "Note"]
        shown = Table(headings, differing[:MOST_ROWS], block.caption, note).without_empty_columns()
        parts = [shown if differing else Text(f"{block.caption}. {note}".lstrip(". "))]
    if block.file:
        comments = csv_text(
            [[line.strip('"')] for line in table.comments if line.lstrip('"# ').startswith(("source", "table"))]
        )
        content = comments + "# kind: calculated (printed values, each followed by those of fitbench)\n"
        body = csv_text([list(merged), *rows])
        parts.append(Attachment(f"{block.file}.csv", content + body, f"All {len(rows)} rows"))
    return parts


def _constant(space: Workspace, block: recipe.Constants, name: str, row: recipe.PrintedConstant, unit: str) -> float:
    model = space.model(name)
    molar_mass = space.molar_mass(name)
    if row.at:
        if row.at == "critical":
            critical = space.of_kind(name, Equation).critical
            state = {"T": critical.T, "rho": critical.rho}
        else:
            state = {key: parse_quantity(text, key, molar_mass) for key, text in row.at.items()}
        value = float(value_of(model, row.name, **state)[0])
        return from_si(value, unit, row.name, molar_mass) if unit else value
    if isinstance(model, Equation) and row.name in ("acentric_factor", "shape_checks"):
        return (
            sum(check.passed for check in check_shape(model)) if row.name == "shape_checks" else model.acentric_factor
        )
    if isinstance(model, Correlation) and row.name in ("standard_deviation", "rms_difference"):
        value = space.regressions[name].standard_deviation if name in space.regressions else np.nan
        if row.name == "rms_difference":
            points = model.deviations(space.data(block.data or "of this block"))
            value = np.sqrt(np.mean((points["value"] - points["calculated"]) ** 2))
        return value / model.line("value")[0]
    if row.name not in (known := constants_of(model, coherent(block.units))):
        raise InputError(f"{name} has no constant {row.name!r}; for a property, say `at` which state")
    return known[row.name]


def constants(space: Workspace, block: recipe.Constants) -> list[Part]:
    models, notes = space.available(block.models)
    first = constants_of(next(iter(models.values())), coherent(block.units))
    if not (entries := block.rows or [recipe.PrintedConstant(name=name) for name in first]):
        raise InputError("give `rows`: this form has no short list of constants")
    rows = []
    for row in entries:
        printed, _, unit = row.printed.strip().partition(" ")
        printed, unit = ("", row.printed) if printed[:1].isalpha() else (printed, unit)
        cells = [row.label or row.name, unit, printed]
        for name in models:
            value = _constant(space, block, name, row, unit)
            regression = space.regressions.get(name)
            text = like(value, printed, 1) if printed else f"{value:.{6 if block.rows else 12}g}".replace("nan", "")
            if regression and block.rows and math.isfinite(spread := regression.uncertainties.get(row.name, np.nan)):
                text += f" ± {spread:.1g}"
            ratio = 100 * (value / number(printed)[0] - 1) if printed and number(printed)[0] else np.nan
            cells += [text, f"{round(ratio, 4):z.2g}" if math.isfinite(ratio) and len(models) < 3 else ""]
        rows.append(cells)
    headings = [
        "Quantity",
        "Unit",
        "Printed",
        *(h for name in models for h in (space.label(name), "Difference / %")),
    ]
    if any("±" in c for row in rows for c in row):
        notes.append("± is one standard uncertainty, from the scatter of the fit.")
    return [Table(headings, rows, block.caption, " ".join(notes)).without_empty_columns()]


def absent_sets(space: Workspace, data: str | None, properties: list[str] | None = None) -> dict[str, list[str]]:
    """By property, the authors in the literature table of whom the data hold nothing."""
    table = space.literature.cells
    if unknown := set(properties or ()) - set(table["property"]):
        raise InputError(f"lacks: the literature table has no property {min(unknown)!r}")
    try:
        datasets = space.data(data)["dataset"] if data else pd.Series([], dtype=object)
    except Missing:
        datasets = pd.Series([], dtype=object)
    found: dict[str, list[str]] = {}
    for row in table.to_dict("records"):
        if (properties is None or row["property"] in properties) and not members(row["datasets"], datasets).any():
            found.setdefault(row["property"], []).append(f"{row['author']}, N = {row['N']}")
    return found


def _aad(points: pd.DataFrame, column: str = "deviation") -> str:
    values = points[column].astype(float)
    unsolved = int((~np.isfinite(values)).sum())
    return (percent(values[np.isfinite(values)].abs().mean()) + (f" ({unsolved} unsolved)" if unsolved else "")).strip()


def _against_literature(space: Workspace, block: recipe.Aads) -> list[Part]:
    parts: list[Part] = []
    try:
        data = space.data(block.data)
        (models, notes) = space.available(block.models)
    except Missing as absent:
        parts.append(Text(f"Not shown, for want of {absent}: {block.caption}"))
    else:
        points = [deviations_of(model, data) for model in models.values()]
        rows = []
        for row in space.literature.cells.to_dict("records"):
            if count := int(members(row["datasets"], data["dataset"]).sum()):
                ours = [_aad(each[members(row["datasets"], each["dataset"])]) for each in points]
                rows.append([row["author"], row["property"], row["N"], str(count), row["AAD"], *ours])
        headings = ["Author", "Property", "N, printed", "N here", "AAD, printed"]
        headings += [f"AAD, {space.label(name)}" for name in models]
        parts.append(Table(headings, rows, block.caption, " ".join([DEFINITION, *notes])))
    if lacking := absent_sets(space, block.data):
        rows = [[name, "; ".join(sets)] for name, sets in lacking.items()]
        parts.append(Table(["Property", "Sets"], rows, "Data sets of the document that are not to be had"))
    return parts


def aads(space: Workspace, block: recipe.Aads) -> list[Part]:
    if block.literature:
        return _against_literature(space, block)
    data = space.data(block.data)
    (models, notes) = space.available(block.models)
    points = [deviations_of(model, data) for model in models.values()]
    if len(points) == 1:
        table = aad_table(summarize(points[0], critical_in_pressure=block.critical_in_pressure))
        return [Table(table.headings, table.rows, block.caption, " ".join([table.note, *notes]))]
    if block.critical_in_pressure:
        raise InputError("critical_in_pressure takes one model")
    rows = []
    known = pd.concat(points)
    for name in in_order(known["property"]):
        rows.append([heading_of(name)])
        for dataset, own in data[data["dataset"].isin(known["dataset"][known["property"] == name])].groupby("dataset"):
            scores = (
                {", in density": "deviation", ", in pressure": "deviation_p"} if name == "rho" else {"": "deviation"}
            )
            for suffix, column in scores.items():
                cells = [_aad(each[each["dataset"] == dataset], column) for each in points]
                rows.append([f"{dataset}{suffix}", own["kind"].iloc[0], str(len(own)), *cells])
    headings = ["Data set", "Kind", "N", *map(space.label, models)]
    return [Table(headings, rows, block.caption, " ".join(["AADs in percent.", *notes]))]
