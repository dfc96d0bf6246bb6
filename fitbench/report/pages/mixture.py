"""The report of a fitted pair, and the comparison of any binary mixture with data."""

from collections.abc import Sequence
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fitbench.data.mixtures.frame import BUBBLE
from fitbench.errors import FitbenchError
from fitbench.formats.coolprop import write as coolprop_fluid
from fitbench.formats.pairs import coolprop, hmx
from fitbench.mixtures.fitting import cautions
from fitbench.mixtures.fitting.azeotropes import compared_azeotropes
from fitbench.mixtures.fitting.outcome import PairOutcome
from fitbench.mixtures.fitting.predictor import varied
from fitbench.mixtures.model import Mixture
from fitbench.report.blocks import Block, Group, Items, Section, Table, Text, cell_text, counted, page, slug
from fitbench.report.explorer.content import explorer
from fitbench.report.pages import sections, verdict
from fitbench.report.pages.file_list import files_section
from fitbench.report.pages.folder import Files, frame_csv, table_files, write_folder
from fitbench.report.pages.gallery import Figures
from fitbench.report.pages.pair_verdict import pair_verdict
from fitbench.report.pages.result_folder import ResultFolder
from fitbench.report.plots.deviation_plots import deviation_plot
from fitbench.report.plots.markers import Markers
from fitbench.report.plots.options import Options
from fitbench.report.plots.phase_diagrams import DIAGRAMS, Bands, lines_to_draw, phase_diagram
from fitbench.report.quantities import Units, in_order, name_of
from fitbench.report.tables.aad_table import OF_MIXTURES, aad_table
from fitbench.report.tables.statistics import summarize, without_copies
from fitbench.wording import REAL_FLUID, two_digits, with_uncertainty

FORM = (
    "αʳ = z₁ α₁ʳ + z₂ α₂ʳ + z₁ z₂ F Σ n τᵗ δᵈ exp(−δˡ), where the exponential is absent if l = 0. τ = T*/T and "
    "δ = ρ v*. T* and v* are each z₁² Y₁ + z₂² Y₂ + 2 β γ Y₁₂ z₁ z₂/(β² z₁ + z₂), with the components' reducing "
    "values Y, T₁₂ = √(T₁ T₂) and v₁₂ = (∛v₁ + ∛v₂)³/8. With the components in the other order, each β is inverted."
)
OF_COEFFICIENTS = (
    "The parameters are strongly correlated, so rounded ones do not give the model back. pair.json and departure.json "
    "have every digit."
)
LINES = {"T": "isotherms", "p": "isobars"}
BAND_COMPOSITIONS = 0.05, 0.25, 0.5, 0.75, 0.95
POINTS_FOR_PANELS = 60
UNITS = Units(1.0)


def _measured_azeotropes(compared: pd.DataFrame) -> Table:
    rows = [
        [
            one.dataset,
            f"{one.T:.2f}",
            cell_text(one.p / 1e6),
            cell_text(one.p_model / 1e6),
            f"{one.z:.3f}",
            f"{one.z_model:.3f}" if np.isfinite(one.z_model) else "none",
        ]
        for one in compared.itertuples()
    ]
    headings = ["Data set", "T / K", "p / MPa", "The model's p / MPa", "z₁", "The model's z₁"]
    return Table(headings, rows, "Measured azeotropes", "They were not fitted. The model's are at the measured T.")


def _diagrams(
    mixture: Mixture, points: pd.DataFrame, azeotropes: pd.DataFrame, figures: Figures, bands: Bands | None
) -> list[Block]:
    markers = Markers(points)
    drawn: list[Block] = []
    own_azeotropes = []
    for stem, name in DIAGRAMS.items():
        if lines := lines_to_draw(mixture, points, name):
            draw = partial(phase_diagram, mixture, lines, name, points, markers, bands if name == "T" else None)
            drawn.append(figures.drawn(stem, f"The {stem} diagram: {LINES[name]}", draw))
            own_azeotropes += [one for line in lines.values() for one in line.azeotropes()]
        else:
            drawn.append(Text(f"There is no {stem} diagram: no {LINES[name]} with a liquid and a vapor were found."))
    blocks: list[Block] = [Group(drawn)]
    if rows := [[f"{x.T:.2f}", f"{x.p / 1e6:.4g}", f"{x.x:.3f}"] for x in sorted(own_azeotropes, key=lambda x: x.T)]:
        blocks.append(Table(["T / K", "p / MPa", "z₁"], rows, "The model's azeotrope on these lines"))
    if len(azeotropes):
        blocks.append(_measured_azeotropes(azeotropes))
    return blocks


def _evidence(
    mixture: Mixture,
    points: pd.DataFrame,
    azeotropes: pd.DataFrame,
    figures: Figures,
    bands: Bands | None = None,
    datasets: pd.DataFrame | None = None,
) -> tuple[list[Section], Files]:
    summary = summarize(without_copies(points))
    markers = Markers(points)
    plots = []
    for name in in_order(points["property"][np.isfinite(points["deviation"])]):
        own = points[points["property"] == name]
        options = Options(x="z", panels=3 if len(own) > POINTS_FOR_PANELS else 1)
        draw = partial(deviation_plot, None, own, "relative", markers, options, UNITS)
        plots.append(figures.drawn(slug(name), f"Deviations in {name_of(name)}", draw))
    meanings = [text for name, text in OF_MIXTURES.items() if name in set(points["property"])]
    definition = "A deviation is the measured value less the calculated one, in percent of the measured one."
    composition = f"z₁ is the mole fraction of {mixture.components[0].fluid.name}."
    copies = points["dataset"].nunique() - summary["dataset"].nunique()
    content = [
        Section("Phase diagrams", _diagrams(mixture, points, azeotropes, figures, bands)),
        Section("Explorer", explorer(points, UNITS, datasets=datasets)),
        Section("AAD table", [aad_table(summary, copies=copies)]),
        Section("Deviations", [Text(" ".join([composition, definition, *meanings])), *plots]),
    ]
    return content, table_files(summary, points, mixture.name, REAL_FLUID)


def _band_table(result: PairOutcome) -> pd.DataFrame:
    T = np.linspace(0.85 * result.summary["T_min"], 1.15 * result.summary["T_max"], 7).round()
    hot, z = (x.ravel() for x in np.meshgrid(T, BAND_COMPOSITIONS, indexing="ij"))
    bands = [two_digits(x) if np.isfinite(x) else x for x in result.bands_at(BUBBLE, hot, z)]
    table = pd.DataFrame(np.reshape(bands, (len(T), -1)), columns=[f"z₁ = {x}" for x in BAND_COMPOSITIONS])
    solved = table.notna().any(axis=1)
    table.insert(0, "T / K", T)
    return table[solved]


def _coefficients(result: PairOutcome) -> Section:
    pair = result.mixture.pairs[0, 1]
    first, second = result.mixture.components
    rows = [
        [name, *with_uncertainty(value, 2 * u), "fitted" if place in varied(result._fit.size) else "estimated"]
        for place, (name, value, u) in enumerate(result.parameters.itertuples())
    ]
    rows.append(["F", f"{pair.F:g}", "", "fixed"])
    tables: list[Block] = [Table(["Parameter", "Value", "Uncertainty (k = 2)", "Source"], rows, "Reducing functions")]
    if terms := [[f"{x.n:.6g}", *(f"{value:g}" for value in (x.t, x.d, x.l))] for x in pair.terms]:
        tables.append(Table(list("ntdl"), terms, "Departure function"))
    form = Text(f"Component 1 is {first.name}, and 2 is {second.name}. {FORM}")
    return Section("Coefficients", [form, Group(tables), Text(OF_COEFFICIENTS, files=["pair.json", "departure.json"])])


def pair_documents(result: PairOutcome) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    return coolprop.documents(result.mixture.pairs[0, 1], *result.mixture.components, **result.summary)


def _model_files(result: PairOutcome, doubts: list[str]) -> Files:
    document, functions = pair_documents(result)
    components = result.mixture.components
    files: Files = {"pair.json": coolprop.dumps([document]), "departure.json": coolprop.dumps(functions)}
    try:
        if fluids := [coolprop_fluid.dumps(x) for x in components if not x.name.startswith("coolprop:")]:
            files["fluids.json"] = f"[{','.join(fluids)}]\n"
    except FitbenchError as error:
        doubts.append(f"fluids.json was not written: {error}")
    return files | {"HMX.BNC": hmx.dumps(result.mixture.pairs[0, 1], *components)}


def _record(result: PairOutcome) -> dict[str, Any]:
    return {
        "components": [x.name for x in result.mixture.components],
        "passed": result.passed,
        "expected_error": result.expected_error,
        **result.summary,
        "shape": [asdict(check) for check in result.shape],
        **{name: getattr(result, name) for name in ("notes", "warnings", "recipe", "provenance")},
        "datasets": result.datasets.to_dict("records"),
    }


def mixture_files(result: PairOutcome, figure_formats: Sequence[str], recipe: str) -> tuple[Files, dict[str, Any]]:
    """And the content of mixture.json. `recipe` is the name of that file beside them, if there is one."""
    mixture, points = result.mixture, result.points
    figures = Figures(formats=figure_formats)
    doubts = list(result.warnings)
    files = _model_files(result, doubts)
    bands = partial(result.bands_at, BUBBLE)
    evidence, of_data = _evidence(mixture, points, result._azeotropes, figures, bands, result.datasets)
    tables = {"Bubble pressure uncertainty (k = 2) in percent": _band_table(result)} | result.tables
    files |= of_data | figures.files | {f"{slug(title)}.csv": frame_csv(table) for title, table in tables.items()}
    content = [
        pair_verdict(result, doubts),
        files_section(filter(None, [*files, "mixture.json", recipe])),
        *evidence,
        sections.extra_tables(tables),
        Section("Physical shape", [sections.shape_table(result.shape)]),
        sections.data_sets(points, result.datasets),
        sections.points_left_out(points, UNITS),
        _coefficients(result),
        sections.provenance(result.recipe, result.provenance),
    ]
    subtitle = f"Fitted to {(points['use'] == 'fitted').sum():,} of {counted(len(points), 'point')}"
    return files | {"report.html": page(mixture.name, subtitle, content)}, _record(result)


def write_mixture_report(result: PairOutcome, folder: ResultFolder, figure_formats: Sequence[str]) -> Path:
    result = folder.for_fit(result, "mixture")
    files, record = mixture_files(result, figure_formats, folder.recipe)
    return write_folder(folder, files, "mixture", record) / "report.html"


def write_mixture_comparison(
    mixture: Mixture, points: pd.DataFrame, folder: Path, figure_formats: Sequence[str]
) -> Path:
    """`points` have their deviations."""
    figures = Figures(formats=figure_formats)
    azeotropes = compared_azeotropes(mixture, points)
    evidence, files = _evidence(mixture, points, azeotropes, figures)
    files |= figures.files
    pair = mixture.pairs[0, 1]
    summary: list[Block] = [Text(f"{pair.source}. {pair.caution}".strip(". ") + "."), verdict.quality(points)]
    if doubts := [*cautions.of_azeotropes(azeotropes), *verdict.unsolved_lines(points)]:
        summary.append(Items(doubts))
    content = [
        Section("Verdict", summary),
        files_section([*files, "comparison.json"]),
        *evidence,
        sections.data_sets(points),
        sections.points_left_out(points, UNITS),
    ]
    files["comparison.html"] = page(mixture.name, f"Compared with {counted(len(points), 'point')}", content)
    return write_folder(folder, files, "comparison", {"mixture": mixture.name}) / "comparison.html"
