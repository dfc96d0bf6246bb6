"""The sections of the pages, after the verdict."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from fitbench import units
from fitbench._support.wording import Wording
from fitbench.correlations.ancillaries import Ancillaries
from fitbench.eos.equation import Equation
from fitbench.formats.checking.check_values import check_values
from fitbench.formats.parts.coefficients import constant_rows, formula_rows, ideal_rows, residual_rows
from fitbench.report.blocks import Block, Group, Items, Section, Table, Text, cell_text, counted, sentence
from fitbench.report.quantities import SHOWN, Units, capitalized, name_of
from fitbench.report.tables.aad_table import percent, span
from fitbench.shape.checks import Check

LISTED_POINTS = 300  # of each kind; points.csv has them all
LISTED_ROWS = 500
GREEK = {"eta": "η", "beta": "β", "gamma": "γ", "epsilon": "ε", "theta": "theta / K"}
FORM = (
    "a/(RT) = α° + αʳ, with τ = T*/T and δ = ρ/ρ*, where * marks the reducing values. "
    "αʳ = Σ n τᵗ δᵈ exp(−g δˡ − h τᵐ − η (δ − ε)² − β (τ − γ)²). A part whose cells are empty is absent, "
    "and g and h are 1 unless they are listed. α° is ln δ plus the ideal-gas terms."
)
EVERY_DIGIT = "The numbers have every digit, so that the model can be programmed from them. They imply no accuracy."
# What the tables of a fit mean, by their titles.
TABLE_NOTES = {
    "Held-out points inside the bands": (
        "In cross-validation, a point is inside if its deviation is within the model's and its own uncertainty, "
        "combined (k = 2); about 95 % should be. The last column takes the errors that such measurements usually "
        "have in place of the stated ones."
    ),
}
OF_SETS = (
    "The standard uncertainty is the median of those that the fit used for the set. They are the source's own, "
    "including the effect of its uncertainties in T and p, or typical ones if it states none. "
    "The offset is the set's median deviation. The scatter is "
    "the standard deviation about that, estimated so that outliers do not count."
)


def shape_table(checks: Sequence[Check]) -> Table:
    rows = [[check.name, "passed" if check.passed else "FAILED", check.description, check.detail] for check in checks]
    return Table(["Check", "Result", "What must hold", "What is wrong"], rows).without_empty_columns()


def extra_tables(tables: dict[str, pd.DataFrame], meanings: Mapping[str, str] | None = None) -> Section:
    meanings = TABLE_NOTES | dict(meanings or {})
    blocks: list[Block] = []
    for title, frame in tables.items():
        notes = [meanings.get(title, "")]
        if len(frame) > LISTED_ROWS:
            notes.append(f"These are the first {LISTED_ROWS} of {len(frame)} rows.")
        if len(frame):
            blocks.append(Table.of(frame.head(LISTED_ROWS), capitalized(title), " ".join(filter(None, notes))))
    return Section("Uncertainty", blocks)


def data_sets(points: pd.DataFrame, assessed: pd.DataFrame | None = None, notes: Sequence[str] = ()) -> Section:
    blocks: list[Block] = []
    if assessed is not None and len(assessed):
        known = assessed.reindex(columns=["dataset", "stated", "scatter", "offset", "finding"])
        known["finding"] = known["finding"].astype(object).fillna("")
        known = known.sort_values("finding", key=lambda finding: finding == "", kind="stable")
        rows = [
            [str(name), *(percent(float(value)) for value in values), str(finding)]
            for name, *values, finding in known.astype({"finding": str}).itertuples(index=False)
        ]
        headings = ["Data set", "Standard uncertainty / %", "Scatter / %", "Offset / %", "Finding"]
        blocks.append(Table(headings, rows, "The sets that were fitted", OF_SETS).without_empty_columns())
    if "reference" in points:
        cited = points.drop_duplicates(["source", "reference"]).sort_values("source", key=lambda s: s.str.casefold())
        lines = [f"{row.source}: {row.reference}".removesuffix(": ") for row in cited.itertuples()]
        blocks.append(Group([Items(lines)], f"References ({len(lines)})"))
    if notes:
        blocks.append(Group([Items([sentence(note) for note in notes])], "What the reader noted or passed over"))
    return Section("Data sets", blocks)


def coefficients(equation: Equation, ancillaries: Ancillaries | None) -> Section:
    """Coefficients get every digit, so that the page alone gives the equation back."""
    constants = [
        [capitalized(row["quantity"]), f"{row['value']:.12g}", "" if equation.fluid.reduced else row["unit"]]
        for row in constant_rows(equation)
    ]
    blocks: list[Block] = [Text(f"{FORM} {EVERY_DIGIT}")]
    blocks += [_exact(rows, "Residual part") for rows in [residual_rows(equation)] if rows]
    if formulas := formula_rows(equation):
        for row in formulas:
            row["parameters"] = ", ".join(f"{name} = {float(value)!r}" for name, value in row["parameters"].items())
        blocks.append(_exact(formulas, "Residual terms given as formulas"))
    blocks.append(
        Group(
            [
                Table(["Quantity", "Value", "Unit"], constants, "Constants"),
                _exact(ideal_rows(equation), "Ideal-gas part"),
            ]
        )
    )
    if equation.correlations:
        rows = [[name_of(name), formula] for name, formula in equation.correlations.items()]
        blocks.append(Table(["Property", "Formula, in SI"], rows, "Correlations"))
    if ancillaries:
        tables = [
            Table(
                ["n", "t"], [[repr(n), repr(t)] for n, t in zip(line.n, line.t, strict=True)],
                f"Ancillary: {name_of('psat' if line.quantity == 'p' else line.quantity)}",
                f"{line.form.replace('^t', 'ᵗ')}, with θ = 1 − T/Tc. "
                f"Against the full equation, the AAD is {line.aad:.2g}\N{NO-BREAK SPACE}% "
                f"and the largest deviation {line.maximum:.2g}\N{NO-BREAK SPACE}%.",
            )
            for line in ancillaries
        ]  # fmt: skip
        blocks.append(Group(tables))
    if rows_to_check := check_values(equation):
        shown = Units.of(equation, {"h": "J/mol"})
        headings = [
            f"{name.replace('rho', 'ρ')} / {shown.text(name)}".replace(" / ", "*" if equation.fluid.reduced else " / ")
            for name in rows_to_check[0]
        ]
        cells = [
            [f"{shown.from_si(value, name):{'g' if name in ('T', 'rho') else '#.9g'}}" for name, value in row.items()]
            for row in rows_to_check
        ]
        blocks.append(
            Table(headings, cells, "Check values", "For verifying a program: single-phase states at T and ρ.")
        )
    return Section("Coefficients", blocks)


def points_left_out(points: pd.DataFrame, shown: Units, file: str = "points.csv") -> Section:
    """Every point that was not fitted or solved, and every outlier: counted by set and reason, then one by one."""
    if "use" in points:
        fitted = points["use"] == "fitted"
        use = (
            points["use"]
            .mask(fitted & (points["reason"] != ""), "flagged")
            .mask(fitted & (points["problem"] != ""), "unsolved")
        )
        use = use.mask((use == "compared") & (points["problem"] != ""), "unsolved")
        reason = points["reason"].where(
            (points["reason"] != "") & ((use != "unsolved") | (points["problem"] == "")), points["problem"]
        )
    else:
        use = points["problem"].map(lambda problem: "unsolved" if problem else "")
        reason = points["problem"]
    titles = {"excluded": "Excluded", "unsolved": "Unsolved", "flagged": "Fitted, but flagged", "thinned": "Thinned"}
    titles["compared"] = "Only compared"
    blocks: list[Block] = []
    for key, title in titles.items():
        if (part := points.assign(reason=reason)[use == key]).empty:
            continue
        rows = [
            [name, str(len(run)), span(run["T"].min(), run["T"].max()), why]
            for (name, why), run in part.groupby(["dataset", "reason"], sort=False)
        ]
        inner: list[Block] = []
        if len(part) > 3 * len(rows):
            inner.append(
                Table(["Data set", "Points", Wording(shown.reduced).heading("T"), "Reason"], rows[:LISTED_POINTS])
            )
        if len(part) > LISTED_POINTS:
            inner.append(Text(f"{file} lists all {len(part):,}.", files=[file]))
        if len(part) <= LISTED_POINTS or len(part) <= 3 * len(rows):
            inner.append(_point_table(part.head(LISTED_POINTS), shown))
        blocks.append(Group(inner, f"{title}: {counted(len(part), 'point')}"))
    lead = f"{file} has every point, with its deviation" + (", its use and the reason." if "use" in points else ".")
    if not blocks:
        lead = f"No point was left out. {lead}"
    return Section("Points left out", [Text(lead, files=[file]), *blocks])


def provenance(recipe: str, record: dict[str, Any]) -> Section:
    blocks: list[Block] = [Text(recipe, "code")] if recipe.strip() else []
    if recipe.count("\n") > 40:
        blocks = [Group(blocks, "The recipe that reproduces this result")]
    for key, value in record.items():
        if key == "inputs":
            blocks.append(input_files(value))
        elif isinstance(value, dict):
            blocks.append(
                Text(f"{capitalized(key)}: " + ", ".join(f"{name} {item}" for name, item in value.items()) + ".")
            )
        else:
            blocks.append(Text(f"{capitalized(key)}: {value}"))
    return Section("Recipe and provenance", blocks)


def input_files(hashes: dict[str, str]) -> Group:
    lines = "\n".join(f"{digest}  {name}" for name, digest in hashes.items())
    return Group([Text(lines, "code")], f"Input files with their SHA-256 ({len(hashes)})")


def _exact(rows: list[dict[str, Any]], caption: str) -> Table:
    cells = [["" if value is None else str(value) for value in row.values()] for row in rows]
    return Table([GREEK.get(name, name) for name in rows[0]], cells, caption)


def _point_table(points: pd.DataFrame, shown: Units) -> Table:
    rows = []
    said = Wording(shown.reduced)
    for point in points.to_dict("records"):
        name, value = point["property"], point["value"]
        amount = (
            f"{shown.from_si(value, name):.6g} {shown.text(name)}"
            if name in SHOWN
            else f"{value:.6g} {units.si_unit(name)}"
        )
        state = cell_text(point["T"], 6), cell_text(point["p"] * said.factor("p"), 6)
        rows.append(
            [
                point["dataset"],
                str(point.get("line") or ""),
                *state,
                amount,
                percent(point["deviation"]),
                point["reason"],
            ]
        )
    return Table(
        ["Data set", "Line", said.heading("T"), said.heading("p"), "Value", "Deviation / %", "Reason"], rows
    ).without_empty_columns()
