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
from fitbench.mixtures.fitting.outcome import PairOutcome
from fitbench.mixtures.model import Mixture
from fitbench.pure.assessment.grading import GOOD, POOR
from fitbench.report.blocks import Block, Group, Items, Section, Table, Text, counted, page, slug
from fitbench.report.explorer.content import explorer
from fitbench.report.pages import sections, verdict
from fitbench.report.pages.folder import Files, frame_csv, table_files, write_folder
from fitbench.report.pages.gallery import Figures
from fitbench.report.pages.result_folder import ResultFolder
from fitbench.report.plots.deviation_plots import deviation_plot
from fitbench.report.plots.markers import Markers
from fitbench.report.plots.options import Options
from fitbench.report.plots.phase_diagrams import Bands, envelope, lines_to_draw, phase_diagram
from fitbench.report.quantities import Units, in_order, name_of
from fitbench.report.tables.aad_table import aad_table
from fitbench.report.tables.statistics import summarize, without_copies
from fitbench.wording import REAL_FLUID, two_digits

FORM = (
    "αʳ = z₁ α₁ʳ + z₂ α₂ʳ + z₁ z₂ F Σ n τᵗ δᵈ exp(−δˡ), where the exponential is absent if l = 0. τ = T*/T and "
    "δ = ρ v*. T* and v* are each z₁² Y₁ + z₂² Y₂ + 2 β γ Y₁₂ z₁ z₂/(β² z₁ + z₂), with the components' reducing "
    "values Y, T₁₂ = √(T₁ T₂) and v₁₂ = (∛v₁ + ∛v₂)³/8. With the components in the other order, each β is inverted."
)
SIZES = {
    "volatility": "The relative volatility is y₁ x₂/(y₂ x₁), with the vapor's y and the liquid's x.",
    "v_excess": "The deviation of an excess volume is over the volume.",
    "h_excess": "The deviation of an excess enthalpy is over the largest of its set.",
}
BAND_COMPOSITIONS = 0.05, 0.25, 0.5, 0.75, 0.95
UNITS = Units(1.0)


def _diagrams(mixture: Mixture, points: pd.DataFrame, figures: Figures, bands: Bands | None = None) -> list[Block]:
    blocks, azeotropes, markers = list[Block](), [], Markers(points)
    for name, stem, caption in (("T", "p-x-y", "isotherms"), ("p", "T-x-y", "isobars")):
        envelopes = {value: envelope(mixture, name, value) for value in lines_to_draw(points, name)}
        draw = partial(phase_diagram, mixture, envelopes, name, points, markers, bands if name == "T" else None)
        blocks += [figures.drawn(stem, f"The {stem} diagram: {caption}", draw)] * any(
            np.isfinite(x.p).any() for x in envelopes.values()
        )
        azeotropes += [one for line in envelopes.values() for one in line.azeotropes()]
    rows = [[f"{x.T:.2f}", f"{x.p / 1e6:.4g}", f"{x.x:.3f}"] for x in sorted(azeotropes, key=lambda x: x.T)]
    return [
        Group(blocks),
        *[Table(["T / K", "p / MPa", "z₁"], rows, "The model's azeotrope on these lines")] * bool(rows),
    ]


def _evidence(
    mixture: Mixture, points: pd.DataFrame, figures: Figures, bands: Bands | None = None
) -> tuple[list[Section], Files]:
    summary, markers, plots = summarize(without_copies(points)), Markers(points), []
    for name in in_order(points["property"][np.isfinite(points["deviation"])]):
        own = points[points["property"] == name]
        draw = partial(
            deviation_plot, None, own, "relative", markers, Options(x="z", panels=3 if len(own) > 60 else 1), UNITS
        )
        plots.append(figures.drawn(slug(name), f"Deviations in {name_of(name)}", draw))
    meanings = [text for name, text in SIZES.items() if name in set(points["property"])]
    composition = Text(" ".join([f"z₁ is the mole fraction of {mixture.components[0].fluid.name}.", *meanings]))
    copies = points["dataset"].nunique() - summary["dataset"].nunique()
    content = [
        Section("Phase diagrams", _diagrams(mixture, points, figures, bands)),
        Section("Explorer", explorer(points, UNITS)),
        Section("AAD table", [aad_table(summary, copies=copies)]),
        Section("Deviations", [composition, *plots]),
    ]
    return content, table_files(summary, points, mixture.name, REAL_FLUID)


def _band_table(result: PairOutcome) -> pd.DataFrame:
    T = np.linspace(0.85 * result.summary["T_min"], 1.15 * result.summary["T_max"], 7).round()
    hot, z = (x.ravel() for x in np.meshgrid(T, BAND_COMPOSITIONS, indexing="ij"))
    bands = [two_digits(x) if np.isfinite(x) else x for x in result.bands_at(BUBBLE, hot, z)]
    table = pd.DataFrame(np.reshape(bands, (len(T), -1)), columns=[f"z₁ = {x}" for x in BAND_COMPOSITIONS])
    return table.assign(**{"T / K": T}).iloc[:, np.r_[-1, 0 : len(BAND_COMPOSITIONS)]][table.notna().any(axis=1)]


def _coefficients(result: PairOutcome) -> Section:
    pair, (first, second) = result.mixture.pairs[0, 1], result.mixture.components
    rows = [[name, repr(value), f"{2 * u:.2g}"] for name, value, u in result.parameters.itertuples()]
    tables: list[Block] = [
        Table(["Parameter", "Value", "Uncertainty (k = 2)"], [*rows, ["F", f"{pair.F:g}", ""]], "Reducing functions")
    ]
    terms = [[repr(x.n), *(f"{value:g}" for value in (x.t, x.d, x.l))] for x in pair.terms]
    tables += [Table(list("ntdl"), terms, "Departure function")] * bool(terms)
    return Section(
        "Coefficients", [Text(f"Component 1 is {first.name}, and 2 is {second.name}. {FORM}"), Group(tables)]
    )


def _verdict(result: PairOutcome, doubts: list[str]) -> Section:
    points, failed = result.points, [x for x in result.shape if not x.passed]
    doubts = (
        ["The fit did not converge."] * (not result.converged)
        + [f"Check “{x.name}” failed: {x.detail}." for x in failed]
        + doubts
    )
    doubts += verdict.unsolved_lines(points) + verdict.findings_lines(result.datasets)
    tone: Any = "good" if result.grade == GOOD else "bad" if result.grade == POOR else "caution"
    why = f" It is no better because {result.summary['reason']}." * bool(result.summary["reason"])
    blocks: list[Block] = [
        Text((result.expected_error + why).replace(" %", "\N{NO-BREAK SPACE}%"), tone),
        verdict.quality(points),
    ]
    blocks += [Text("What to distrust", "heading"), Items(doubts) if doubts else Text("The checks found nothing.")]
    return Section(
        "Verdict", [*blocks, *[Group([Items(result.notes)], "What was read or chosen")] * bool(result.notes)]
    )


def pair_documents(result: PairOutcome) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    return coolprop.documents(result.mixture.pairs[0, 1], *result.mixture.components, **result.summary)


def _model_files(result: PairOutcome, doubts: list[str]) -> Files:
    (document, functions), components = pair_documents(result), result.mixture.components
    files: Files = {"pair.json": coolprop.dumps([document]), "departure.json": coolprop.dumps(functions)}
    try:
        if fluids := [coolprop_fluid.dumps(x) for x in components if not x.name.startswith("coolprop:")]:
            files["fluids.json"] = f"[{','.join(fluids)}]\n"
    except FitbenchError as error:
        doubts.append(f"fluids.json was not written: {error}")
    return files | {"HMX.BNC": hmx.dumps(result.mixture.pairs[0, 1], *components)}


def mixture_files(result: PairOutcome, figure_formats: Sequence[str]) -> tuple[Files, dict[str, Any]]:
    """And the content of mixture.json."""
    mixture, points, figures, doubts = (
        result.mixture,
        result.points,
        Figures(formats=figure_formats),
        list(result.warnings),
    )
    files, tables = (
        _model_files(result, doubts),
        {"Bubble pressure uncertainty (k = 2) in percent": _band_table(result)} | result.tables,
    )
    evidence, more = _evidence(mixture, points, figures, partial(result.bands_at, BUBBLE))
    content = [
        _verdict(result, doubts),
        *evidence,
        sections.extra_tables(tables),
        Section("Physical shape", [sections.shape_table(result.shape)]),
        sections.data_sets(points, result.datasets),
        sections.points_left_out(points, UNITS),
        _coefficients(result),
        sections.provenance(result.recipe, result.provenance),
    ]
    subtitle = f"Fitted to {(points['use'] == 'fitted').sum():,} of {counted(len(points), 'point')}"
    files |= {f"{slug(title)}.csv": frame_csv(table) for title, table in tables.items()}
    record = {
        "components": [x.name for x in mixture.components],
        "passed": result.passed,
        "expected_error": result.expected_error,
        **result.summary,
        "shape": [asdict(check) for check in result.shape],
        **{name: getattr(result, name) for name in ("notes", "warnings", "recipe", "provenance")},
        "datasets": result.datasets.to_dict("records"),
    }
    return files | more | figures.files | {"report.html": page(mixture.name, subtitle, content)}, record


def write_mixture_report(result: PairOutcome, folder: ResultFolder, figure_formats: Sequence[str]) -> Path:
    files, record = mixture_files(folder.for_fit(result, "mixture"), figure_formats)
    return write_folder(folder, files, "mixture", record) / "report.html"


def write_mixture_comparison(
    mixture: Mixture, points: pd.DataFrame, folder: Path, figure_formats: Sequence[str]
) -> Path:
    """`points` have their deviations."""
    evidence, files = _evidence(mixture, points, figures := Figures(formats=figure_formats))
    pair, doubts = mixture.pairs[0, 1], verdict.unsolved_lines(points)
    first = Section(
        "Verdict",
        [
            Text(f"{pair.source}. {pair.caution}".strip(". ") + "."),
            verdict.quality(points),
            *[Items(doubts)] * bool(doubts),
        ],
    )
    content = [first, *evidence, sections.data_sets(points), sections.points_left_out(points, UNITS)]
    html = page(mixture.name, f"Compared with {counted(len(points), 'point')}", content)
    files |= figures.files | {"comparison.html": html}
    return write_folder(folder, files, "comparison", {"mixture": mixture.name}) / "comparison.html"
