"""What a reader needs first: how good the equation is, where it is valid, and what to distrust."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fitbench._support.wording import Wording, enumerated
from fitbench.data.frame import GIVEN, HANDBOOK
from fitbench.eos.equation import Equation
from fitbench.formats.checking.verification import CHECK_VALUES
from fitbench.observables.fluid import MEASURED
from fitbench.report.blocks import Block, Group, Items, Table, Text, counted, sentence
from fitbench.report.quantities import capitalized, in_order, name_of
from fitbench.report.tables.aad_table import percent, span
from fitbench.report.tables.statistics import finite, ordinals_in, roles, without_copies
from fitbench.shape.check_names import checks_called
from fitbench.shape.checks import Check

REGIONS = {
    "saturation": "saturation line", "liquid": "liquid", "vapor": "vapor", "critical": "critical region",
    "supercritical": "supercritical fluid", "dilute": "dilute gas",
}  # fmt: skip
SHOWN_DOUBTS = 10
NAMED_SETS = 6
MEANINGS = {
    "CV by set / %": (
        "“CV by set” is the AAD of the same points in cross-validation, from fits without any set of their laboratory; "
        "or without their own set, where all data are of one laboratory."
    ),
    "CV by isotherm / %": "“CV by isotherm” is their AAD from fits without their isotherm.",
    "Points held out": "Points held out were never fitted, and so test the fit.",
    "Known points": "Known points are those that the previous equation was fitted to; they are no test.",
}


def distrust(doubts: Sequence[str]) -> list[Block]:
    lines = [sentence(doubt) for doubt in doubts]
    blocks: list[Block] = [Text("What to distrust", "heading")]
    blocks.append(Items(lines[:SHOWN_DOUBTS]) if lines else Text("The checks found nothing."))
    if more := lines[SHOWN_DOUBTS:]:
        blocks.append(Group([Items(more)], f"{len(more)} more"))
    return blocks


def shape_sentence(checks: Sequence[Check]) -> str:
    if not checks:
        return "Its physical shape was not checked."
    if checks[0].name == CHECK_VALUES:
        return f"The equation misses the check values of its file. {shape_sentence(checks[1:])}"
    if failed := [check.name for check in checks if not check.passed]:
        passed = len(checks) - len(failed)
        return (
            f"The equation passes {passed} of {len(checks)} checks of physical shape. It fails {checks_called(failed)}."
        )
    return f"The equation passes all {len(checks)} checks of physical shape."


def _other_aads(points: pd.DataFrame) -> dict[str, str]:
    """By the ending of a column of deviations: the heading of its AAD."""
    return {
        "before": "AAD before / %",
        **{ordinal: f"AAD of {ordinal} / %" for ordinal in ordinals_in(points)},
        "by_dataset": "CV by set / %",
        "by_isotherm": "CV by isotherm / %",
    }


def _quality_row(label: str, points: pd.DataFrame, suffix: str) -> list[str]:
    """`suffix` ends the names of the columns of deviations."""
    role = roles(points) if "use" in points else pd.Series("fitted", points.index)
    main = points[role == "fitted"]
    sizes = finite(main[f"deviation{suffix}"]).abs()
    row = [label, str(points["dataset"].nunique()), str(len(main)), _aad(main, f"deviation{suffix}")]
    row.append(percent(sizes.median()) if sizes.count() else "")
    row += [_aad(main, f"deviation_{kind}{suffix}") for kind in _other_aads(points)]
    for other in (points[role == "held out"], points[role == "known"]):
        row += [str(len(other) or ""), _aad(other, f"deviation{suffix}")]
    return row


def quality(points: pd.DataFrame) -> Table:
    """One row a property, over all its points."""
    points = without_copies(points)
    points = points[points["property"].isin([*MEASURED]) | np.isfinite(points["calculated"]) & points["T"].notna()]
    rows = []
    for name in in_order(points["property"]):
        own = points[points["property"] == name]
        critical = (own["region"] == "critical") & (name == "rho")
        if not critical.all():
            rows.append(_quality_row(capitalized(name_of(name)), own[~critical], ""))
        if critical.any():
            rows.append(_quality_row("Critical region, in pressure", own[critical], "_p"))
    headings = ["Property", "Sets", "Points fitted" if "use" in points else "Points", "AAD / %", "Median / %"]
    headings += _other_aads(points).values()
    headings += ["Points held out", "AAD of held out / %", "Known points", "AAD of known / %"]
    table = Table(headings, rows).without_empty_columns()
    notes = ["AAD is the mean absolute deviation of the points, which a few poor ones can dominate."]
    notes.append("Half of the points deviate by less than the median.")
    notes += [meaning for heading, meaning in MEANINGS.items() if heading in table.headings]
    return Table(table.headings, table.rows, "How good it is", " ".join(notes))


def has_measurements(points: pd.DataFrame) -> bool:
    """Whether there are any to show. Constants from a handbook or from the user do not count beside calculated data."""
    from_files = points[~points["source"].isin([GIVEN, HANDBOOK])]
    shown = from_files if len(from_files) else points
    return bool((shown["kind"] != "calculated").any())


def stated_range(equation: Equation) -> str:
    said = Wording(equation.fluid.reduced)
    coldest = said.value("T", equation.T_min)
    hottest = said.value("T", equation.T_max)
    return f"{coldest} to {hottest}, up to {said.value('p', equation.p_max)}"


def validity(equation: Equation) -> str:
    critical = equation.critical
    said = Wording(equation.fluid.reduced)
    at = said.value("T", critical.T, ".3f"), said.value("p", critical.p, ".5g"), said.value("rho", critical.rho, ".5g")
    return f"Its stated range is {stated_range(equation)}. Its critical point is at {at[0]}, {at[1]} and {at[2]}."


def coverage(points: pd.DataFrame, said: Wording) -> Table:
    rows = []
    for region, label in REGIONS.items():
        if len(part := points[points["region"] == region]):
            T = part["T"]
            p = part["p_state"] * said.factor("p")
            pressures = "" if region == "dilute" else span(p.min(), p.max())
            names = ", ".join(name_of(name) for name in in_order(part["property"]))
            rows.append([capitalized(label), span(T.min(), T.max()), pressures, str(len(part)), names])
    return Table(["Region", said.heading("T"), said.heading("p"), "Points", "Properties"], rows)


def unsolved_lines(points: pd.DataFrame) -> list[str]:
    counts = points.loc[points["problem"] != "", "problem"].value_counts().sort_index()
    return [
        f"There is no calculated value for {counted(count, 'point')}: {problem}." for problem, count in counts.items()
    ]


def findings_lines(datasets: pd.DataFrame) -> list[str]:
    if "finding" not in datasets or (found := datasets[datasets["finding"].astype(object).fillna("") != ""]).empty:
        return []
    names = list(found["dataset"][:NAMED_SETS])
    if len(found) > NAMED_SETS:
        names.append(f"{len(found) - NAMED_SETS} more")
    return [f"The section “Data sets” says what is wrong with {counted(len(found), 'set')}: {enumerated(names)}."]


def outside_lines(equation: Equation, points: pd.DataFrame) -> list[str]:
    T = points["T"].where(points["region"] != "dilute")
    count = int(((equation.T_min > T) | (equation.T_max < T) | (points["p"] > equation.p_max)).sum())
    if not count:
        return []
    return [f"The data have {counted(count, 'point')} outside the equation's stated range ({stated_range(equation)})."]


def _aad(points: pd.DataFrame, column: str) -> str:
    return percent(finite(points[column]).abs().mean()) if column in points else ""
