"""What a reader needs first: how good the equation is, where it is valid, and what to distrust."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from fitbench.eos.equation import Equation
from fitbench.formats.checking.verification import CHECK_VALUES
from fitbench.pure.measured import CALORIC, MEASURED
from fitbench.pure.outcome import Outcome
from fitbench.report.blocks import Block, Group, Items, Section, Style, Table, Text, counted, sentence, unbroken
from fitbench.report.pages.update import advice
from fitbench.report.quantities import capitalized, in_order, name_of
from fitbench.report.tables.aad_table import percent, span
from fitbench.report.tables.statistics import ORDINALS, finite, roles, without_copies
from fitbench.shape.check_names import checks_called
from fitbench.shape.checks import Check
from fitbench.wording import Wording, enumerated, with_uncertainty

REGIONS = {
    "saturation": "saturation line", "liquid": "liquid", "vapor": "vapor", "critical": "critical region",
    "supercritical": "supercritical fluid", "dilute": "dilute gas",
}  # fmt: skip
FIXED_POINTS = {
    "Tc": ("T", "Critical temperature"),
    "pc": ("p", "Critical pressure"),
    "rhoc": ("rho", "Critical density"),
    "Ttriple": ("T", "Triple point"),
}
SHOWN_DOUBTS, NAMED_SETS = 10, 6
# By the ending of a column of deviations: the heading of its AAD.
OTHER_AADS = {
    "before": "AAD before / %",
    **{ordinal: f"AAD of {ordinal} / %" for ordinal in ORDINALS},
    "by_dataset": "CV by set / %",
    "by_isotherm": "CV by isotherm / %",
}
MEANINGS = {
    "CV by set / %": (
        "CV by set is the AAD of the same points in cross-validation, from fits without any set of their laboratory; "
        "or without their own set, where all data are of one laboratory."
    ),
    "CV by isotherm / %": "CV by isotherm is their AAD from fits without their isotherm.",
    "Points held out": "Points held out were never fitted, and so test the fit.",
    "Known points": "Known points are those that the previous equation was fitted to; they are no test.",
}
STATUS = {
    "converged": "The fit converged",
    "not converged": "The fit did not converge; this is the best equation that it reached",
    "interrupted": "The fit was interrupted; this is the best equation so far",
}


def fit_verdict(result: Outcome, points: pd.DataFrame, warnings: Sequence[str], for_coolprop: bool) -> Section:
    """`for_coolprop` says whether there is a file for that program."""
    measured = points[points["kind"] != "calculated"]
    fitted = measured[measured["use"] == "fitted"]
    if result.update:  # its table has the AADs, and no second one must compete with it
        blocks = [*advice(result.update, for_coolprop), _headline(result)]
    elif len(measured):
        blocks = [_headline(result), quality(measured)]
    else:
        blocks = [_headline(result), Text("No measurement was used: every point is calculated.")]
    if any(character.isdigit() for character in result.expected_error):
        blocks.append(Text("“Uncertainty” has the tables from which the expected errors come.", "note"))
    blocks += _where_valid(result, fitted)
    blocks += distrust(_doubts(result, points, fitted, warnings))
    if result.notes:
        title = "What was estimated or chosen"
        notes = Items([sentence(note) for note in result.notes])
        blocks += [Group([notes], title)] if len(result.notes) > SHOWN_DOUBTS else [Text(title, "heading"), notes]
    return Section("Verdict", blocks)


def _headline(result: Outcome) -> Text:
    parts = [result.expected_error]
    if result.update and not result.update.adopted:
        parts.append(shape_sentence(result.shape))
    else:
        parts += [f"{STATUS.get(result.status, capitalized(result.status))}.", shape_sentence(result.shape)]
        failed = {check.name for check in result.shape if not check.passed}
        if result.shape and not failed:
            parts.append("The fit enforces these.")
        elif failed and failed <= set(result.waived):
            parts.append(f"The fit did not enforce {'that one' if len(failed) == 1 else 'those'}.")
    if result.faults:
        parts.append("The equation is at fault: laboratories agree with one another, and not with it.")
    tone: Style = "bad"
    if result.passed:
        tone = "good"
    elif result.status == "converged" and not result.faults:
        tone = "caution"
    return Text(unbroken(" ".join(filter(None, parts))), tone)


def _where_valid(result: Outcome, fitted: pd.DataFrame) -> list[Block]:
    equation = result.equation
    said = Wording(equation.fluid.reduced)
    # The table of fixed points gives the critical point, with the digits that its uncertainty allows.
    text = f"Its stated range is {stated_range(equation)}." if len(result.fixed_points) else validity(equation)
    blocks: list[Block] = []
    if len(fitted):
        data = "data" if (fitted["kind"] == "simulated").any() else "measurements"
        elsewhere = "the update rests on the previous equation" if result.update else "no data support the equation"
        text += f" The fitted {data} cover the ranges below. Elsewhere {elsewhere}."
        blocks.append(coverage(fitted, said))
    if len(result.fixed_points):
        blocks.append(fixed_points(result.fixed_points, said))
    return [Text("Where it is valid", "heading"), Text(text), *blocks]


def _doubts(result: Outcome, points: pd.DataFrame, fitted: pd.DataFrame, warnings: Sequence[str]) -> list[str]:
    doubts = []
    if simulated := int((fitted["kind"] == "simulated").sum()):
        doubts.append(f"The fit rests on {counted(simulated, 'simulated value')}: it describes a molecular model.")
    old_faults = result._job.old_faults if result.update and result._job else ()
    for check in result.shape:
        if not check.passed:
            too = ", as the previous equation does" if check.name in old_faults and result.previous else ""
            doubts.append(f"The equation fails {checks_called([check.name])}{too}: {check.detail}.")
    return [*doubts, *warnings, *_gaps(result, points, fitted)]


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


def _quality_row(label: str, points: pd.DataFrame, suffix: str) -> list[str]:
    """`suffix` ends the names of the columns of deviations."""
    role = roles(points) if "use" in points else pd.Series("fitted", points.index)
    main = points[role == "fitted"]
    sizes = finite(main[f"deviation{suffix}"]).abs()
    row = [label, str(points["dataset"].nunique()), str(len(main)), _aad(main, f"deviation{suffix}")]
    row.append(percent(sizes.median()) if sizes.count() else "")
    row += [_aad(main, f"deviation_{kind}{suffix}") for kind in OTHER_AADS]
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
    headings += [*OTHER_AADS.values(), "Points held out", "AAD of held out / %", "Known points", "AAD of known / %"]
    table = Table(headings, rows).without_empty_columns()
    notes = ["AAD is the mean absolute deviation of the points, which a few poor ones can dominate."]
    notes.append("Half of the points lie within the median.")
    notes += [meaning for heading, meaning in MEANINGS.items() if heading in table.headings]
    return Table(table.headings, table.rows, "How good it is", " ".join(notes))


def stated_range(equation: Equation) -> str:
    said = Wording(equation.fluid.reduced)
    coldest, hottest = said.value("T", equation.T_min), said.value("T", equation.T_max)
    return f"{coldest} to {hottest}, up to {said.value('p', equation.p_max)}"


def validity(equation: Equation) -> str:
    critical, said = equation.critical, Wording(equation.fluid.reduced)
    at = said.value("T", critical.T, ".3f"), said.value("p", critical.p, ".5g"), said.value("rho", critical.rho, ".5g")
    return f"Its stated range is {stated_range(equation)}. Its critical point is at {at[0]}, {at[1]} and {at[2]}."


def fixed_points(table: pd.DataFrame, said: Wording) -> Table:
    rows = []
    for one in table.itertuples():
        quantity, label = FIXED_POINTS[one.name]
        factor = said.factor(quantity)
        rows.append([said.heading(quantity, label), *with_uncertainty(factor * one.value, factor * one.U), one.source])
    return Table(
        ["Fixed point", "Value", "Uncertainty (k = 2)", "Source"], rows, "Fixed points"
    ).without_empty_columns()


def coverage(points: pd.DataFrame, said: Wording) -> Table:
    rows = []
    for region, label in REGIONS.items():
        if len(part := points[points["region"] == region]):
            T, p = part["T"], part["p_state"] * said.factor("p")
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
    return [f"“Data sets” says what is amiss with {counted(len(found), 'set')}: {enumerated(names)}."]


def outside_lines(equation: Equation, points: pd.DataFrame) -> list[str]:
    T = points["T"].where(points["region"] != "dilute")
    count = int(((equation.T_min > T) | (equation.T_max < T) | (points["p"] > equation.p_max)).sum())
    if not count:
        return []
    return [f"The data have {counted(count, 'point')} outside the equation's stated range ({stated_range(equation)})."]


def _gaps(result: Outcome, points: pd.DataFrame, fitted: pd.DataFrame) -> Iterator[str]:
    if result.update:  # the previous equation speaks for what was not measured
        yield from unsolved_lines(points[points["property"].isin([*MEASURED])])
        return
    regions = set(fitted["region"])
    if empty := [label for region, label in REGIONS.items() if region not in regions and region != "dilute"]:
        nothing = "No data were" if (fitted["kind"] == "simulated").any() else "No measurement was"
        yield f"{nothing} fitted in these regions: {enumerated(empty)}."
    if not fitted["property"].isin(CALORIC).any():
        yield "No sound speed or heat capacity of the real fluid was fitted, so those properties are predictions."
    if count := int(((points["kind"] == "calculated") & (points["use"] == "fitted")).sum()):
        yield f"The fit rests in part on {counted(count, 'calculated value')}, which the verdict's tables leave out."
    yield from findings_lines(result.datasets)
    yield from unsolved_lines(points[points["property"].isin([*MEASURED])])
    if not _cross_validated(points):
        yield "The fit was not cross-validated: AADs of fitted points understate its error on new data."


def _cross_validated(points: pd.DataFrame) -> bool:
    return bool(points.filter(["deviation_by_dataset", "deviation_by_isotherm"]).notna().to_numpy().any())


def _aad(points: pd.DataFrame, column: str) -> str:
    return percent(finite(points[column]).abs().mean()) if column in points else ""
