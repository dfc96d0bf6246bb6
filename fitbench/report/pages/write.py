"""The three folders of results: of a fit, of a comparison with data, and of a check of physical shape."""

import warnings
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import pandas as pd

from fitbench.correlations.ancillaries import Ancillaries, fit_ancillaries
from fitbench.eos.equation import Equation
from fitbench.errors import FitbenchError, FitbenchWarning
from fitbench.formats.checking import verification
from fitbench.formats.coolprop import write as coolprop
from fitbench.formats.parts import carried
from fitbench.formats.save import render
from fitbench.pure.outcome import Outcome
from fitbench.pure.setup.hold import without_held
from fitbench.report.blocks import Block, Items, Section, Table, Text, counted, page, slug
from fitbench.report.explorer.content import explorer
from fitbench.report.pages import sections, verdict
from fitbench.report.pages.file_list import CANDIDATE, EQUATION, FOR_COOLPROP, TRANSPORT_LINK, files_section
from fitbench.report.pages.folder import Files, frame_csv, table_files, write_folder
from fitbench.report.pages.gallery import SHAPE_DIAGRAMS, Gallery
from fitbench.report.pages.result_folder import ResultFolder
from fitbench.report.pages.transport import PAGE, transport_files, transport_record
from fitbench.report.pages.update import every_set, update_section
from fitbench.report.quantities import Units
from fitbench.report.tables.aad_table import aad_table
from fitbench.report.tables.statistics import (
    by_ordinal,
    evaluate,
    named_in_turn,
    summarize,
    with_other_equation,
    without_copies,
)
from fitbench.wording import Wording, passed_over


def write_report(result: Outcome, folder: str | Path, *, figure_formats: Sequence[str] = ()) -> Path:
    """Write a fit's equation, tables, figures and page into a folder.

    Parameters
    ----------
    result : FitResult
    folder : str or Path
    figure_formats : sequence of {"png", "svg", "pdf"}
        For figures in print quality, in place of small PNG files.

    Returns
    -------
    Path
        Of report.html.

    Examples
    --------
    >>> write_report(fit("work/fit.toml"), "work/out")  # doctest: +SKIP
    """
    return write_fit(result, ResultFolder(folder), figure_formats)


def write_fit(result: Outcome, folder: ResultFolder, figure_formats: Sequence[str], beside: Sequence[str] = ()) -> Path:
    result = folder.for_fit(result, "result")
    files, record = report_files(result, figure_formats, [*beside, *filter(None, [folder.recipe])])
    return write_folder(folder, files, "result", record) / "report.html"


def report_files(
    result: Outcome, figure_formats: Sequence[str], beside: Sequence[str] = ()
) -> tuple[Files, dict[str, Any]]:
    """And what result.json says. `beside` names further files of the folder, which the page links too."""
    equation, points = result.equation, result.points.reset_index(drop=True)
    points.attrs = {}  # pandas would copy them at every step
    if result.transport:  # its own page has them
        points = points[~points["dataset"].isin(result.transport.points["dataset"])].reset_index(drop=True)
    usual = {"use": "fitted", "reason": ""}
    points = points.assign(
        **{name: points[name].astype(object).fillna(text) if name in points else text for name, text in usual.items()}
    )
    if result.previous:
        points = with_other_equation(points, result.previous, "deviation_before")
    summary, said = summarize(without_copies(points)), Wording(equation.fluid.reduced)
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
    first = [verdict.fit_verdict(result, points, cautions, FOR_COOLPROP in files), files_section(linked)]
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
        uncertainty.blocks.extend(sections.median_sets(points))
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
        sections.convergence(result, gallery),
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


def write_comparison(
    equation: Equation,
    data: pd.DataFrame,
    folder: str | Path,
    *,
    second: Equation | Sequence[Equation] | None = None,
    critical_in_pressure: bool = False,
    figure_formats: Sequence[str] = (),
) -> Path:
    """Write the AAD table of `compare` with its plots, and return the path of comparison.html."""
    points, said = evaluate(equation, data, second), Wording(equation.fluid.reduced)
    summary = summarize(points, critical_in_pressure=critical_in_pressure)
    gallery = Gallery(equation, points, second, formats=figure_formats)
    measured = points[points["kind"] != "calculated"]
    remarks = verdict.unsolved_lines(points) + verdict.outside_lines(equation, points)
    if calculated := len(points) - len(measured):
        remarks.append(f"This summary leaves out {counted(calculated, 'calculated value')}.")
    if simulated := int((points["kind"] == "simulated").sum()):
        remarks.append(f"The data include {counted(simulated, 'simulated value')}.")
    overview: list[Block] = [verdict.quality(measured)] if len(measured) else []
    notes = [*data.attrs.get("notes", ())]
    notes += passed_over(data.attrs.get("skipped", {}))
    sets = sections.data_sets(points, notes=notes)
    if remarks:
        overview.append(Items(remarks))
    content = [
        Section("Explorer", explorer(points, Units.of(equation), equation, second)),
        Section("AAD table", [aad_table(summary, said=said)]),
        Section("Deviations", gallery.deviations()),
        Section("Data maps", gallery.maps()),
        sections.points_left_out(points, Units.of(equation)),
        Section(sets.title, [*sets.blocks, sections.input_files(data.attrs.get("files", {}))]),
    ]
    subtitle = f"{counted(len(points), 'point')} in {counted(points['dataset'].nunique(), 'data set')}"
    subtitle = "; ".join([subtitle, *named_in_turn(second)])
    files = table_files(summary, points, equation.name, said) | gallery.files
    content = [Section("Summary", overview), files_section([*files, "comparison.json"]), *content]
    files["comparison.html"] = page(f"{equation.name} against data on {equation.fluid.name}", subtitle, content)
    record: dict[str, Any] = {"equation": equation.name, "second": None}
    record |= {ordinal: other.name for ordinal, other in by_ordinal(second).items()}
    record["inputs"] = data.attrs.get("files", {})
    return write_folder(Path(folder), files, "comparison", record) / "comparison.html"


def write_check(equation: Equation, folder: str | Path, *, figure_formats: Sequence[str] = ()) -> Path:
    """Write the checks of physical shape with their diagrams, and return the path of check.html."""
    checks = verification.checks_of(equation)
    gallery, passed = Gallery(equation, formats=figure_formats), all(check.passed for check in checks)
    headline = Text(verdict.shape_sentence(checks), "good" if passed else "caution")
    content = [
        Section("Verdict", [headline, Text(verdict.validity(equation)), sections.shape_table(checks)]),
        Section("Diagrams", [gallery.diagrams((*SHAPE_DIAGRAMS, "p-h", "T-s"))]),
        sections.coefficients(equation, None),
        files_section([*gallery.files, "check.json"]),
    ]
    files: Files = {"check.html": page(f"The physical shape of {equation.name}", equation.source, content)}
    record = {"equation": equation.name, "passed": passed, "shape": [asdict(check) for check in checks]}
    return write_folder(Path(folder), files | gallery.files, "check", record) / "check.html"
