"""The three folders of results: of a fit, of a comparison with data, and of a check of physical shape."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from fitbench._support.wording import Wording, passed_over
from fitbench.eos.equation import Equation
from fitbench.errors import InputError
from fitbench.formats.checking import verification
from fitbench.report.blocks import Block, Items, Section, Text, counted, page
from fitbench.report.explorer.content import explorer
from fitbench.report.pages import sections, verdict
from fitbench.report.pages.file_list import files_section
from fitbench.report.pages.folder import Files, table_files, write_folder
from fitbench.report.pages.gallery import SHAPE_DIAGRAMS, Gallery
from fitbench.report.pages.result_folder import ResultFolder
from fitbench.report.plots.deviation_plots import distinct_names
from fitbench.report.quantities import Units
from fitbench.report.tables.aad_table import aad_table
from fitbench.report.tables.statistics import (
    by_ordinal,
    evaluate,
    named_in_turn,
    summarize,
)


def write_report(result: Any, folder: str | Path, *, figure_formats: Sequence[str] = ()) -> Path:
    """Write a fit's model, tables, figures and HTML report into a folder.

    Parameters
    ----------
    result : Result
    folder : str or Path
    figure_formats : sequence of {"png", "svg", "pdf"}
        The formats in which to write the figures in print quality. By default they are small PNG files.

    Returns
    -------
    Path
        The path of the HTML report.

    Examples
    --------
    >>> write_report(fit("work/fit.toml"), "work/out")  # doctest: +SKIP
    """
    if not hasattr(result, "_write"):
        raise InputError(f"a report needs the result of a fit, not a {type(result).__name__}")
    return result._write(ResultFolder(folder), figure_formats)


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
    points = evaluate(equation, data, second)
    said = Wording(equation.fluid.reduced)
    summary = summarize(points, critical_in_pressure=critical_in_pressure)
    rivals = distinct_names(list(by_ordinal(second).values()))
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
        Section("AAD table", [aad_table(summary, said=said, rivals=rivals)]),
        Section("Deviations", gallery.deviations()),
        Section("Data maps", gallery.maps()),
        sections.points_left_out(points, Units.of(equation)),
        Section(sets.title, [*sets.blocks, sections.input_files(data.attrs.get("files", {}))]),
    ]
    subtitle = f"{counted(len(points), 'point')} in {counted(points['dataset'].nunique(), 'data set')}"
    subtitle = "; ".join([subtitle, *named_in_turn(second)])
    files = table_files(summary, points, equation.name, said, rivals) | gallery.files
    content = [Section("Summary", overview), files_section([*files, "comparison.json"]), *content]
    files["comparison.html"] = page(f"{equation.name} against data on {equation.fluid.name}", subtitle, content)
    record: dict[str, Any] = {"equation": equation.name, "second": None}
    record |= {ordinal: other.name for ordinal, other in by_ordinal(second).items()}
    record["inputs"] = data.attrs.get("files", {})
    return write_folder(Path(folder), files, "comparison", record) / "comparison.html"


def write_check(equation: Equation, folder: str | Path, *, figure_formats: Sequence[str] = ()) -> Path:
    """Write the checks of physical shape with their diagrams, and return the path of check.html."""
    checks = verification.checks_of(equation)
    gallery = Gallery(equation, formats=figure_formats)
    passed = all(check.passed for check in checks)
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
