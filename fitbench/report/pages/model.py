"""The parts of a report that need only points and parameters, and no equation."""

from collections.abc import Mapping
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from fitbench._support.wording import Wording, with_uncertainty
from fitbench.errors import InputError
from fitbench.regression.fitting import ModelFit
from fitbench.report.blocks import Block, Section, Table, Text, counted, page, slug
from fitbench.report.explorer.content import explorer
from fitbench.report.pages import sections, verdict
from fitbench.report.pages.file_list import files_section
from fitbench.report.pages.folder import table_files, write_folder
from fitbench.report.pages.gallery import Figures
from fitbench.report.plots.canvas import journal_style
from fitbench.report.plots.deviation_plots import deviation_plot
from fitbench.report.plots.markers import Markers
from fitbench.report.plots.options import COMMON, OF_DEVIATIONS, parse_options
from fitbench.report.quantities import Units, in_order, name_of
from fitbench.report.tables.aad_table import aad_table
from fitbench.report.tables.statistics import summarize
from fitbench.units.quantities import SATURATED_LIQUID, SATURATED_VAPOR


def with_regions(points: pd.DataFrame) -> pd.DataFrame:
    """Without an equation, only what the data state of a point's region and state is known."""
    saturated = points["phase"].isin([SATURATED_LIQUID, SATURATED_VAPOR])
    region = np.where(saturated, "saturation", points["phase"])
    return points.assign(region=region, p_state=points["p"], rho_state=points["rho"])


def deviations_of(points: pd.DataFrame, name: str, units: Units, ax: Any, given: Mapping[str, Any]) -> Figure:
    if name not in (present := set(points["property"])):
        raise InputError(f"there is no plot {name!r:.40}: choose from {', '.join(sorted(present))}")
    axes = [] if ax is None else list(np.ravel(np.asarray(ax, object)))
    options = parse_options(name, given, COMMON | OF_DEVIATIONS, axes)
    with nullcontext() if axes else journal_style():
        return deviation_plot(None, points[points["property"] == name], "relative", Markers(points), options, units)


def deviation_plots(points: pd.DataFrame, units: Units, figures: Figures) -> list[Block]:
    return [
        figures.drawn(
            slug(name), f"Deviations in {name_of(name)}", partial(deviations_of, points, name, units, None, {})
        )
        for name in in_order(points["property"])
    ]


def coefficients(parameters: pd.DataFrame, file: str) -> Section:
    rows = [[str(name), *with_uncertainty(row["value"], row["u"])] for name, row in parameters.iterrows()]
    digits = Text(f"The values are rounded by their uncertainties. To calculate, take them from {file}.", "note")
    return Section("Coefficients", [Table(["Parameter", "Value", "Standard uncertainty"], rows), digits])


def write_model_report(fit: ModelFit, title: str, folder: str | Path, units: Units) -> Path:
    """For a bare fit of `regression.fitting.fit_model`, which has no kind. Returns the path of report.html."""
    points = with_regions(fit.points)
    figures = Figures()
    said = Wording(units.reduced)
    summary = summarize(points)
    plots = deviation_plots(points, units, figures)
    state = Text("The fit converged.", "good") if fit.converged else Text("The fit did not converge.", "bad")
    files = table_files(summary, points, title, said) | figures.files
    content = [
        Section("Verdict", [state, verdict.quality(points)]),
        files_section([*files, "model.json"]),
        Section("Explorer", explorer(points, units, datasets=fit.datasets)),
        Section("AAD table", [aad_table(summary, said=said)]),
        Section("Deviations", plots),
        sections.extra_tables(fit.tables),
        sections.data_sets(points, fit.datasets),
        coefficients(fit.parameters, "model.json"),
        sections.points_left_out(points, units),
    ]
    subtitle = f"Fitted to {(points['use'] == 'fitted').sum():,} of {counted(len(points), 'point')}"
    files["report.html"] = page(title, subtitle, content)
    record = {"converged": fit.converged, "parameters": fit.parameters.to_dict("index")}
    write_folder(Path(folder), files, "model", record)
    return Path(folder) / "report.html"
