"""The report of a fitted equation."""

import warnings
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import pandas as pd

from fitbench._support.wording import Wording, two_digits
from fitbench.correlations.ancillaries import Ancillaries, fit_ancillaries
from fitbench.errors import FitbenchError, FitbenchWarning
from fitbench.formats.coolprop import write as coolprop
from fitbench.formats.parts import carried
from fitbench.formats.save import render
from fitbench.inputs.selection import without_held
from fitbench.kinds.equation.assessment.expectation import held_out_aads
from fitbench.kinds.equation.outcome import Outcome
from fitbench.kinds.equation.pages.update import every_set, update_section
from fitbench.kinds.equation.pages.verdict import fit_verdict
from fitbench.kinds.transport.page import PAGE, transport_files, transport_record
from fitbench.report.blocks import Block, Group, Section, Table, cell_text, counted, page, slug
from fitbench.report.explorer.content import explorer
from fitbench.report.pages import sections
from fitbench.report.pages.file_list import CANDIDATE, EQUATION, FOR_COOLPROP, TRANSPORT_LINK, files_section
from fitbench.report.pages.folder import Files, frame_csv, table_files, write_folder
from fitbench.report.pages.gallery import Gallery
from fitbench.report.pages.result_folder import ResultFolder
from fitbench.report.quantities import Units, capitalized
from fitbench.report.tables.aad_table import aad_table
from fitbench.report.tables.statistics import (
    summarize,
    with_other_equation,
    without_copies,
)

OF_OBJECTIVE = (
    "S is the objective at the end of each stage. Of its parts, S1 comes from the data, S2 from the shape and the "
    "priors, and S3 from the parameters' ranges."
)


def write_fit(result: Outcome, folder: ResultFolder, figure_formats: Sequence[str], beside: Sequence[str] = ()) -> Path:
    result = folder.for_fit(result, "result")
    files, record = report_files(result, figure_formats, [*beside, *filter(None, [folder.recipe])])
    return write_folder(folder, files, "result", record) / "report.html"


def report_files(
    result: Outcome, figure_formats: Sequence[str], beside: Sequence[str] = ()
) -> tuple[Files, dict[str, Any]]:
    """And what result.json says. `beside` names further files of the folder, which the page links too."""
    equation = result.equation
    points = result.points.reset_index(drop=True)
    points.attrs = {}  # pandas would copy them at every step
    if result.transport:  # its own page has them
        points = points[~points["dataset"].isin(result.transport.points["dataset"])].reset_index(drop=True)
    usual = {"use": "fitted", "reason": ""}
    points = points.assign(
        **{name: points[name].astype(object).fillna(text) if name in points else text for name, text in usual.items()}
    )
    if result.previous:
        points = with_other_equation(points, result.previous, "deviation_before")
    summary = summarize(without_copies(points))
    said = Wording(equation.fluid.reduced)
    copies = points["dataset"].nunique() - summary["dataset"].nunique()
    before = result.previous and replace(result.previous, name=f"before: {result.previous.name}")
    gallery = Gallery(equation, points, before, formats=figure_formats)

    files: Files = {EQUATION: render(equation, "json"), **table_files(summary, points, equation.name, said)}
    if result.uncertainty:
        files["uncertainty.json"] = result.uncertainty.dumps()
    if result.update:
        files["update.csv"] = frame_csv(every_set(result.update))
        files |= {} if result.update.adopted else {CANDIDATE: render(result.update.candidate, "json")}
    cautions: list[str] = list(result.warnings)
    ancillaries: Ancillaries | None = None
    try:
        ancillaries = fit_ancillaries(equation)
        files[FOR_COOLPROP] = coolprop.dumps(equation, ancillaries)
        cautions += carried.left_out(equation, "coolprop")
    except FitbenchError as error:
        cautions.append(f"coolprop.json was not written: {error}")
        warnings.warn(cautions[-1], FitbenchWarning, stacklevel=2)
    for title, table in result.tables.items():
        name = slug(title)
        while f"{name}.csv" in files:
            name += "-2"
        files[f"{name}.csv"] = frame_csv(table)

    content = _evidence(result, points, gallery, aad_table(summary, said=said, copies=copies), ancillaries)
    files |= gallery.files
    linked = [*files, "result.json", *beside]
    if result.transport:  # its page links its own files, which a later transport fit may replace
        models = [name for name in (EQUATION, FOR_COOLPROP) if name in files]
        files |= transport_files(result.transport, figure_formats, alone=False, beside=[*models, "report.html"])
        linked.append(PAGE)
    first = [fit_verdict(result, points, cautions, FOR_COOLPROP in files), files_section(linked)]
    title = f"An equation of state for {equation.fluid.name}"
    files["report.html"] = page(title, _subtitle(result, points), first + content)
    return files, _record(result, cautions)


def _evidence(
    result: Outcome, points: pd.DataFrame, gallery: Gallery, aads: Table, ancillaries: Ancillaries | None
) -> list[Section]:
    equation = result.equation
    units = Units.of(equation)
    content = []
    uncertainty = sections.extra_tables(result.tables)
    if result.update:
        content.append(update_section(result.update, result.previous or equation, points, gallery))
    else:
        uncertainty.blocks.extend(median_sets(points))
    if result.update and any(heading.startswith("CV") for heading in aads.headings):
        aads = replace(aads, note=f"{aads.note} This cross-validation has other folds than the update's verdict.")
    if result.transport:
        content.append(TRANSPORT_LINK)
    shape: list[Block] = [sections.shape_table(result.shape)] if result.shape else []
    return [
        *content,
        Section("Explorer", explorer(points, units, equation, gallery.second, result.datasets)),
        Section("AAD table", [aads]),
        Section("Deviations", gallery.deviations()),
        Section("Data maps", gallery.maps()),
        uncertainty,
        sections.data_sets(points, result.datasets),
        sections.coefficients(equation, ancillaries),
        Section("Physical shape", [*shape, gallery.diagrams()]),
        convergence(result, gallery),
        sections.points_left_out(points, units),
        sections.provenance(result.recipe, result.provenance),
    ]


def _subtitle(result: Outcome, points: pd.DataFrame) -> str:
    equation = result.equation
    own = without_held(points)
    if result.update and not result.update.adopted:
        return f"{equation.name}, left as it was and compared with {counted(len(own), 'point')}"
    fitted = own[own["use"] == "fitted"]
    parts = [
        f"{equation.name}: {counted(len(equation.terms) + len(equation.formulas), 'term')}, "
        f"fitted to {len(fitted):,} of {counted(len(own), 'point')} "
        f"in {fitted['dataset'].nunique()} of {counted(without_copies(own)['dataset'].nunique(), 'data set')}"
    ]
    if len(own) < len(points):
        parts.append("elsewhere it is held to the previous equation")
    for kind in ("calculated", "simulated"):
        if count := int((fitted["kind"] == kind).sum()):
            parts.append(f"{count:,} of those points are {kind}, not measured")
    return "; ".join(parts)


def _record(result: Outcome, cautions: list[str]) -> dict[str, Any]:
    record = {
        "equation": result.equation.name,
        "status": result.status,
        "passed": result.passed,
        "expected_error": result.expected_error,
        "faults": result.faults,
        "fixed_points": {row.pop("name"): row for row in result.fixed_points.to_dict("records")},
        "shape": [asdict(check) for check in result.shape],
        "notes": result.notes,
        "warnings": cautions,
        "datasets": result.datasets.to_dict("records"),
        "recipe": result.recipe,
        "provenance": result.provenance,
    }
    if result.update:
        changes = result.update.changes.to_dict("records")
        record = {
            "update": {"verdict": result.update.verdict, "reason": result.update.reason, "changes": changes}
        } | record
    if result.transport:
        record["transport"] = transport_record(result.transport)
    return record


def median_sets(points: pd.DataFrame) -> list[Block]:
    """The figures of cross-validation that the verdict quotes."""
    rows = [
        [capitalized(label), str(len(aads)), *(f"{two_digits(x):g}" for x in (aads.min(), aads.median(), aads.max()))]
        for label, aads in held_out_aads(points).items()
    ]
    note = (
        "These are the sets' AADs from fits that had not seen them, as under “CV by set” in the AAD table, but without "
        "the critical region and calculated values. Density includes that of the saturated liquid."
    )
    headings = ["Property", "Sets", "Best set / %", "Median set / %", "Worst set / %"]
    return [Table(headings, rows, "The sets in cross-validation", note)] if rows else []


def convergence(result: Outcome, gallery: Gallery) -> Section:
    history = result.history
    if history.empty or not {"stage", "S"} <= set(history):
        return Section("Convergence")
    parts = [name for name in ("S", "S1", "S2", "S3") if name in history]
    runs = history.groupby((history["stage"] != history["stage"].shift()).cumsum().to_numpy())
    rows = [
        [str(run["stage"].iloc[0]), str(len(run)), *(cell_text(float(run[name].iloc[-1])) for name in parts)]
        for _, run in runs
    ]
    table = Table(["Stage", "Steps", *parts], rows, note=OF_OBJECTIVE)
    return Section("Convergence", [gallery.convergence(history), Group([table], "The objective by stage")])
