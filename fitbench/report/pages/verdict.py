"""What a reader needs first: how good the equation is, where it is valid, and what to distrust."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fitbench.eos.equation import Equation
from fitbench.formats.checking.verification import CHECK_VALUES
from fitbench.problem.measured import CALORIC, MEASURED
from fitbench.report.blocks import Block, Group, Items, Section, Table, Text, counted
from fitbench.report.quantities import capitalized, in_order, name_of
from fitbench.report.tables.aad_table import percent, span
from fitbench.report.tables.statistics import finite, roles
from fitbench.shape.checks import Check
from fitbench.studies.outcome import Outcome

REGIONS = {
    "saturation": "saturation line", "liquid": "liquid", "vapor": "vapor", "critical": "critical region",
    "supercritical": "supercritical fluid", "dilute": "dilute gas",
}  # fmt: skip
FIXED_POINTS = {
    "Tc": ("Critical temperature / K", 1),
    "pc": ("Critical pressure / MPa", 1e-6),
    "rhoc": ("Critical density / (mol/dm³)", 1e-3),
    "Ttriple": ("Triple point / K", 1),
}
SHOWN_DOUBTS = 10
STATUS = {
    "converged": "The fit converged",
    "not converged": "The fit did not converge; this is the best equation that it reached",
    "interrupted": "The fit was interrupted; this is the best equation so far",
}


def fit_verdict(result: Outcome, points: pd.DataFrame, warnings: Sequence[str]) -> Section:
    equation, failed = result.equation, [check for check in result.shape if not check.passed]
    headline = f"{STATUS.get(result.status, capitalized(result.status))}. {shape_sentence(result.shape)}"
    measured = points[points["kind"] != "calculated"]
    fitted = measured[measured["use"] == "fitted"]
    if not failed and result.shape:
        headline += " The fit enforces these."
    if result.faults:
        headline += " It is at fault: laboratories agree with one another, and not with it."
    doubts = [f"Shape check “{check.name}” failed: {check.detail}." for check in failed]
    doubts += list(warnings) + list(_gaps(result, points, fitted))

    covered = " Fitted measurements cover the ranges below; elsewhere it is not backed by them." * (len(fitted) > 0)
    tone: Any = "good" if result.passed else "caution" if result.status == "converged" and not result.faults else "bad"
    blocks: list[Block] = [
        Text(f"{result.expected_error} {headline}".strip().replace(" %", "\N{NO-BREAK SPACE}%"), tone)
    ]
    blocks += [quality(measured)] if len(measured) else [Text("No measurement was used: every point is calculated.")]
    blocks += [Text("Where it is valid", "heading"), Text(validity(equation) + covered)]
    blocks += [coverage(fitted)] if len(fitted) else []
    blocks += [fixed_points(result.fixed_points)] if len(result.fixed_points) else []
    blocks += [Text("What to distrust", "heading")]
    blocks += [Items(doubts[:SHOWN_DOUBTS])] if doubts else [Text("The checks found nothing.")]
    if more := doubts[SHOWN_DOUBTS:]:
        blocks.append(Group([Items(more)], f"{len(more)} more"))
    if result.notes:
        title, notes = "What was estimated or chosen", Items(result.notes)
        blocks += [Group([notes], title)] if len(result.notes) > SHOWN_DOUBTS else [Text(title, "heading"), notes]
    return Section("Verdict", blocks)


def shape_sentence(checks: Sequence[Check]) -> str:
    if not checks:
        return "Its physical shape was not checked."
    if checks[0].name == CHECK_VALUES:
        return f"The equation misses the check values of its file. {shape_sentence(checks[1:])}"
    if failed := [check.name for check in checks if not check.passed]:
        return f"The equation fails {len(failed)} of {len(checks)} checks of physical shape: {', '.join(failed)}."
    return f"The equation passes all {len(checks)} checks of physical shape."


def quality(points: pd.DataFrame) -> Table:
    """One row a property, over all its points."""
    points = points[points["property"].isin([*MEASURED]) | np.isfinite(points["calculated"]) & points["T"].notna()]
    of_fit, rows = "use" in points, []
    for name in in_order(points["property"]):
        own = points[points["property"] == name]
        critical = (own["region"] == "critical") & (name == "rho")
        for part, suffix in ((own[~critical], ""), (own[critical], "_p")):
            if part.empty:
                continue
            main = part[part["use"] == "fitted"] if of_fit else part
            held = part[roles(part) == "held out"] if of_fit else part[:0]
            sizes = finite(main[f"deviation{suffix}"]).abs()
            others = [f"deviation_{kind}{suffix}" for kind in ("before", "second", "by_dataset", "by_isotherm")]
            rows.append([
                "Critical region, in pressure" if suffix else capitalized(name_of(name)),
                str(part["dataset"].nunique()), str(len(main)), _aad(main, f"deviation{suffix}"),
                percent(sizes.median()) if sizes.count() else "", *(_aad(main, column) for column in others),
                str(len(held) or ""), _aad(held, f"deviation{suffix}"),
            ])  # fmt: skip
    headings = ["Property", "Sets", "Points fitted" if of_fit else "Points", "AAD / %", "Median / %", "AAD before / %"]
    headings += ["AAD of second / %", "CV by set / %", "CV by isotherm / %", "Points held out", "Their AAD / %"]
    note = "AAD is the mean absolute deviation, which a few poor points can dominate; half lie within the median."
    table = Table(headings, rows).without_empty_columns()
    if any(heading.startswith("CV") for heading in table.headings):
        note += " CV is the AAD of the same points in cross-validation, from fits that had not seen them."
    return Table(table.headings, table.rows, "How good it is", note)


def validity(equation: Equation) -> str:
    critical = equation.critical
    text = f"Its stated range is {equation.T_min:g} K to {equation.T_max:g} K, up to {equation.p_max / 1e6:g} MPa. "
    text += (
        f"Its critical point is at {critical.T:.3f} K, {critical.p / 1e6:.5g} MPa and {critical.rho / 1e3:.5g} mol/dm³."
    )
    return text


def fixed_points(table: pd.DataFrame) -> Table:
    rows = []
    for one in table.itertuples():
        label, factor = FIXED_POINTS[one.name]
        U = "" if np.isnan(one.U) else f"{float(f'{factor * one.U:.2g}'):g}"
        rows.append([label, f"{factor * one.value:.6g}", U, one.source])
    return Table(["Fixed point", "Value", "Uncertainty (k = 2)", "Source"], rows)


def coverage(points: pd.DataFrame) -> Table:
    rows = []
    for region, label in REGIONS.items():
        if len(part := points[points["region"] == region]):
            T, p = part["T"], part["p_state"] / 1e6
            pressures = "" if region == "dilute" else span(p.min(), p.max())
            names = ", ".join(name_of(name) for name in in_order(part["property"]))
            rows.append([capitalized(label), span(T.min(), T.max()), pressures, str(len(part)), names])
    return Table(["Region", "T / K", "p / MPa", "Points", "Properties"], rows)


def unsolved_lines(points: pd.DataFrame) -> list[str]:
    counts = points.loc[points["problem"] != "", "problem"].value_counts().sort_index()
    return [f"No calculated value for {counted(count, 'point')}: {problem}." for problem, count in counts.items()]


def outside_lines(equation: Equation, points: pd.DataFrame) -> list[str]:
    T = points["T"].where(points["region"] != "dilute")
    count = int(((equation.T_min > T) | (equation.T_max < T) | (points["p"] > equation.p_max)).sum())
    limits = f"{equation.T_min:g} K to {equation.T_max:g} K, up to {equation.p_max / 1e6:g} MPa"
    return [f"Outside the equation's stated range ({limits}): {counted(count, 'point')}."] * (count > 0)


def _gaps(result: Outcome, points: pd.DataFrame, fitted: pd.DataFrame) -> Iterator[str]:
    regions = set(fitted["region"])
    if empty := [label for region, label in REGIONS.items() if region not in regions and region != "dilute"]:
        yield f"No measurement was fitted here: {', '.join(empty)}."
    if not fitted["property"].isin(CALORIC).any():
        yield "No sound speed or heat capacity of the real fluid was fitted, so those properties are predictions."
    if count := int(((points["kind"] == "calculated") & (points["use"] == "fitted")).sum()):
        yield f"The fit rests in part on {counted(count, 'calculated value')}, left out of the two tables above."
    if "finding" in result.datasets and len(
        found := result.datasets[result.datasets["finding"].astype(object).fillna("") != ""]
    ):
        names = [*found["dataset"][:6], *["…"] * (len(found) > 6)]
        yield f"Findings on {counted(len(found), 'data set')} (see “Data sets”): {', '.join(names)}."
    yield from unsolved_lines(points[points["property"].isin([*MEASURED])])
    if not any(
        name in points and points[name].notna().any() for name in ("deviation_by_dataset", "deviation_by_isotherm")
    ):
        yield "The fit was not cross-validated: AADs of fitted points understate its error on new data."


def _aad(points: pd.DataFrame, column: str) -> str:
    return percent(finite(points[column]).abs().mean()) if column in points else ""
