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
from fitbench.report.pages.folder import Files, frame_csv, table_files, write_folder
from fitbench.report.pages.gallery import SHAPE_DIAGRAMS, Gallery
from fitbench.report.pages.result_folder import ResultFolder
from fitbench.report.pages.transport import PAGE, transport_files, transport_record
from fitbench.report.pages.update import CANDIDATE, update_section
from fitbench.report.quantities import Units
from fitbench.report.tables.aad_table import aad_table
from fitbench.report.tables.statistics import evaluate, summarize, with_other_equation, without_copies
from fitbench.wording import Wording

# No figure of theirs stands here, since a later transport fit replaces that page and not this one.
TRANSPORT_LINK = Table(
    ["Page", "What it holds"],
    [[PAGE, "The viscosity, the thermal conductivity and the surface tension, and what each rests on."]],
    links=[PAGE],
)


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


def write_fit(result: Outcome, folder: ResultFolder, figure_formats: Sequence[str]) -> Path:
    files, record = report_files(folder.for_fit(result, "result"), figure_formats)
    return write_folder(folder, files, "result", record) / "report.html"


def report_files(result: Outcome, figure_formats: Sequence[str]) -> tuple[Files, dict[str, Any]]:
    """And what result.json says."""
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

    files: Files = {"equation.json": render(equation, "json"), **table_files(summary, points, equation.name, said)}
    if result.uncertainty:
        files["uncertainty.json"] = result.uncertainty.dumps()
    if result.update:
        files["update.csv"] = frame_csv(result.update.datasets)
        files |= {} if result.update.adopted else {CANDIDATE: render(result.update.candidate, "json")}
    cautions: list[str] = list(result.warnings)
    ancillaries: Ancillaries | None = None
    try:
        ancillaries = fit_ancillaries(equation)
        files["coolprop.json"] = coolprop.dumps(equation, ancillaries)
        cautions += carried.left_out(equation, "coolprop")
    except FitbenchError as error:
        cautions.append(f"coolprop.json was not written: {error}")
        warnings.warn(cautions[-1], FitbenchWarning, stacklevel=2)
    for title, table in result.tables.items():
        name = slug(title)
        while f"{name}.csv" in files:
            name += "-2"
        files[f"{name}.csv"] = frame_csv(table)

    shape: list[Block] = [sections.shape_table(result.shape)] if result.shape else []
    content = [
        verdict.fit_verdict(result, points, cautions),
        *([update_section(result.update, result.previous or equation, points, gallery)] if result.update else []),
        Section("Transport properties", [TRANSPORT_LINK] if result.transport else []),
        Section("Explorer", explorer(points, Units.of(equation), equation, before)),
        Section("AAD table", [aad_table(summary, said=said, copies=copies)]),
        Section("Deviations", gallery.deviations()),
        Section("Data maps", gallery.maps()),
        sections.extra_tables(result.tables),
        sections.data_sets(points, result.datasets),
        sections.coefficients(equation, ancillaries),
        Section("Physical shape", [*shape, gallery.diagrams()]),
        sections.convergence(result, gallery),
        sections.points_left_out(points, Units.of(equation)),
        sections.provenance(result.recipe, result.provenance),
    ]
    own = without_held(points)
    fitted, sets = own[own["use"] == "fitted"], summary["dataset"].isin(own["dataset"]).sum()
    subtitle = (
        f"{equation.name}: {counted(len(equation.terms) + len(equation.formulas), 'term')}, "
        f"fitted to {len(fitted):,} of {counted(len(own), 'point')} "
        f"in {fitted['dataset'].nunique()} of {counted(sets, 'data set')}"
    )
    if result.update and not result.update.adopted:
        subtitle = f"{equation.name}, left as it was and compared with {counted(len(own), 'point')}"
    subtitle += "; elsewhere it is held to the previous equation" * (len(own) < len(points))
    if calculated := int((fitted["kind"] == "calculated").sum()):
        subtitle += f"; {calculated:,} of those points are calculated, not measured"
    if simulated := int((fitted["kind"] == "simulated").sum()):
        subtitle += f"; {simulated:,} of those points are simulated, not measured"
    files["report.html"] = page(f"An equation of state for {equation.fluid.name}", subtitle, content)
    record = {
        "equation": equation.name,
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
        files |= transport_files(result.transport, figure_formats, alone=False)
        record["transport"] = transport_record(result.transport)
    return files | gallery.files, record


def write_comparison(
    equation: Equation,
    data: pd.DataFrame,
    folder: str | Path,
    *,
    second: Equation | None = None,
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
        remarks.append(f"Left out of this summary as calculated, not measured: {counted(calculated, 'point')}.")
    if simulated := int((points["kind"] == "simulated").sum()):
        remarks.append(f"Simulated, not measured: {counted(simulated, 'point')}.")
    overview: list[Block] = [verdict.quality(measured)] if len(measured) else []
    notes = [*data.attrs.get("notes", ())]
    notes += [f"Passed over, {reason}: {counted(n, 'point')}" for reason, n in data.attrs.get("skipped", {}).items()]
    sets = sections.data_sets(points, notes=notes)
    content = [
        Section("Summary", overview + [Items(remarks)] * bool(remarks)),
        Section("Explorer", explorer(points, Units.of(equation), equation, second)),
        Section("AAD table", [aad_table(summary, said=said)]),
        Section("Deviations", gallery.deviations()),
        Section("Data maps", gallery.maps()),
        sections.points_left_out(points, Units.of(equation)),
        Section(sets.title, [*sets.blocks, sections.input_files(data.attrs.get("files", {}))]),
    ]
    subtitle = f"{counted(len(points), 'point')} in {counted(points['dataset'].nunique(), 'data set')}"
    subtitle += f"; the second equation is {second.name}" if second else ""
    files = table_files(summary, points, equation.name, said) | gallery.files
    files["comparison.html"] = page(f"{equation.name} against data on {equation.fluid.name}", subtitle, content)
    record = {"equation": equation.name, "second": second and second.name, "inputs": data.attrs.get("files", {})}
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
    ]
    files: Files = {"check.html": page(f"The physical shape of {equation.name}", equation.source, content)}
    record = {"equation": equation.name, "passed": passed, "shape": [asdict(check) for check in checks]}
    return write_folder(Path(folder), files | gallery.files, "check", record) / "check.html"
