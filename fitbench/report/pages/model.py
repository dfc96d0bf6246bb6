"""The report of any model that the regression core has fitted."""

from functools import partial
from pathlib import Path

import numpy as np

from fitbench._support.wording import Wording, with_uncertainty
from fitbench.regression.fitting import ModelFit
from fitbench.report.blocks import Section, Table, Text, counted, page, slug
from fitbench.report.explorer.content import explorer
from fitbench.report.pages import sections, verdict
from fitbench.report.pages.file_list import files_section
from fitbench.report.pages.folder import table_files, write_folder
from fitbench.report.pages.gallery import Figures
from fitbench.report.plots.deviation_plots import deviation_plot
from fitbench.report.plots.markers import Markers
from fitbench.report.plots.options import Options
from fitbench.report.quantities import Units
from fitbench.report.tables.aad_table import aad_table
from fitbench.report.tables.statistics import summarize
from fitbench.units.quantities import SATURATED_LIQUID, SATURATED_VAPOR


def write_model_report(fit: ModelFit, title: str, folder: str | Path, units: Units) -> Path:
    """Returns the path of report.html."""
    points = fit.points
    figures = Figures()
    said = Wording(units.reduced)
    region = np.where(points["phase"].isin([SATURATED_LIQUID, SATURATED_VAPOR]), "saturation", points["phase"])
    points = points.assign(region=region, p_state=points["p"], rho_state=points["rho"])
    summary = summarize(points)
    draw = partial(deviation_plot, None, measure="relative", markers=Markers(points), options=Options(), units=units)
    plots = [
        figures.drawn(slug(name), f"Deviations in {fit.model.observables[name].label}", partial(draw, own))
        for name, own in points.groupby(points["property"].astype(str))
    ]
    state = Text("The fit converged.", "good") if fit.converged else Text("The fit did not converge.", "bad")
    files = table_files(summary, points, title, said) | figures.files
    parameters = [[str(name), *with_uncertainty(row["value"], row["u"])] for name, row in fit.parameters.iterrows()]
    digits = Text("The values are rounded by their uncertainties. To calculate, take them from model.json.", "note")
    content = [
        Section("Verdict", [state, verdict.quality(points)]),
        files_section([*files, "model.json"]),
        Section("Explorer", explorer(points, units, datasets=fit.datasets)),
        Section("AAD table", [aad_table(summary, said=said)]),
        Section("Deviations", plots),
        sections.extra_tables(fit.tables),
        sections.data_sets(points, fit.datasets),
        Section("Coefficients", [Table(["Parameter", "Value", "Standard uncertainty"], parameters), digits]),
        sections.points_left_out(points, units),
    ]
    subtitle = f"Fitted to {(points['use'] == 'fitted').sum():,} of {counted(len(points), 'point')}"
    files["report.html"] = page(title, subtitle, content)
    record = {"converged": fit.converged, "parameters": fit.parameters.to_dict("index")}
    write_folder(Path(folder), files, "model", record)
    return Path(folder) / "report.html"
