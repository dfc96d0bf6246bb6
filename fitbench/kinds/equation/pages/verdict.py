"""What a reader needs first: how good the equation is, where it is valid, and what to distrust."""

from collections.abc import Iterator, Sequence

import pandas as pd

from fitbench._support.wording import Wording, enumerated, with_uncertainty
from fitbench.kinds.equation.outcome import Outcome
from fitbench.kinds.equation.pages.update import advice
from fitbench.observables.fluid import CALORIC, MEASURED
from fitbench.report.blocks import Block, Group, Items, Section, Style, Table, Text, counted, sentence, unbroken
from fitbench.report.pages.verdict import (
    REGIONS,
    SHOWN_DOUBTS,
    coverage,
    distrust,
    findings_lines,
    has_measurements,
    quality,
    shape_sentence,
    stated_range,
    unsolved_lines,
    validity,
)
from fitbench.report.quantities import capitalized
from fitbench.shape.check_names import checks_called

FIXED_POINTS = {
    "Tc": ("T", "Critical temperature"),
    "pc": ("p", "Critical pressure"),
    "rhoc": ("rho", "Critical density"),
    "Ttriple": ("T", "Triple point"),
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
    elif has_measurements(points):
        blocks = [_headline(result), quality(measured)]
    else:
        fitted = points[points["use"] == "fitted"]
        blocks = [_headline(result), Text("The data are calculated values, and not measurements."), quality(points)]
    if any(character.isdigit() for character in result.expected_error):
        blocks.append(Text("The expected errors come from the tables in the section “Uncertainty”.", "note"))
    blocks += _where_valid(result, fitted)
    blocks += distrust(_doubts(result, points, fitted, warnings))
    if result.notes:
        title = "What was estimated or chosen"
        notes = Items([sentence(note) for note in result.notes])
        blocks += [Group([notes], title)] if len(result.notes) > SHOWN_DOUBTS else [Text(title, "heading"), notes]
    return Section("Verdict", blocks)


def _are_measured(points: pd.DataFrame) -> bool:
    return not points["kind"].isin(["calculated", "simulated"]).any()


def _headline(result: Outcome) -> Text:
    parts = [result.expected_error]
    if result.update and not result.update.adopted:
        parts.append(shape_sentence(result.shape))
    else:
        parts += [f"{STATUS.get(result.status, capitalized(result.status))}.", shape_sentence(result.shape)]
        failed = {check.name for check in result.shape if not check.passed}
        if result.shape and not failed:
            parts.append("The fit was constrained to pass them, so they are not an independent test.")
        elif failed and failed <= set(result.waived):
            parts.append(f"The fit did not enforce {'that check' if len(failed) == 1 else 'those checks'}.")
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
        data = "measurements" if _are_measured(fitted) else "data"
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


def fixed_points(table: pd.DataFrame, said: Wording) -> Table:
    rows = []
    for one in table.itertuples():
        quantity, label = FIXED_POINTS[one.name]
        factor = said.factor(quantity)
        rows.append([said.heading(quantity, label), *with_uncertainty(factor * one.value, factor * one.U), one.source])
    return Table(
        ["Fixed point", "Value", "Uncertainty (k = 2)", "Source"], rows, "Fixed points"
    ).without_empty_columns()


def _gaps(result: Outcome, points: pd.DataFrame, fitted: pd.DataFrame) -> Iterator[str]:
    if result.update:  # the previous equation speaks for what was not measured
        yield from unsolved_lines(points[points["property"].isin([*MEASURED])])
        return
    regions = set(fitted["region"])
    if empty := [label for region, label in REGIONS.items() if region not in regions and region != "dilute"]:
        nothing = "No measurement was" if _are_measured(fitted) else "No data were"
        yield f"{nothing} fitted in these regions: {enumerated(empty)}."
    if not fitted["property"].isin(CALORIC).any():
        yield "No sound speed or heat capacity of the real fluid was fitted, so those properties are predictions."
    count = int(((points["kind"] == "calculated") & (points["use"] == "fitted")).sum())
    if count and has_measurements(points):
        yield f"The fit rests in part on {counted(count, 'calculated value')}, which the verdict's tables leave out."
    yield from findings_lines(result.datasets)
    yield from unsolved_lines(points[points["property"].isin([*MEASURED])])
    if not _cross_validated(points):
        yield "The fit was not cross-validated: AADs of fitted points understate its error on new data."


def _cross_validated(points: pd.DataFrame) -> bool:
    return bool(points.filter(["deviation_by_dataset", "deviation_by_isotherm"]).notna().to_numpy().any())
