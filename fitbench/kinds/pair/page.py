"""The report of a fitted pair."""

from collections.abc import Sequence
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fitbench._support.wording import two_digits, with_uncertainty
from fitbench.data.mixtures.frame import BUBBLE
from fitbench.errors import FitbenchError
from fitbench.formats.coolprop import write as coolprop_fluid
from fitbench.formats.pairs import coolprop, hmx
from fitbench.kinds.pair.outcome import PairOutcome
from fitbench.kinds.pair.predictor import varied
from fitbench.kinds.pair.verdict import pair_verdict
from fitbench.report.blocks import Block, Group, Section, Table, Text, counted, page, slug
from fitbench.report.pages import sections
from fitbench.report.pages.file_list import files_section
from fitbench.report.pages.folder import Files, frame_csv, write_folder
from fitbench.report.pages.gallery import Figures
from fitbench.report.pages.mixture import UNITS, evidence_sections
from fitbench.report.pages.result_folder import ResultFolder

FORM = (
    "αʳ = z₁ α₁ʳ + z₂ α₂ʳ + z₁ z₂ F Σ n τᵗ δᵈ exp(−δˡ), where the exponential is absent if l = 0. τ = T*/T and "
    "δ = ρ v*. T* and v* are each z₁² Y₁ + z₂² Y₂ + 2 β γ Y₁₂ z₁ z₂/(β² z₁ + z₂), with the components' reducing "
    "values Y, T₁₂ = √(T₁ T₂) and v₁₂ = (∛v₁ + ∛v₂)³/8. With the components in the other order, each β is inverted."
)
OF_COEFFICIENTS = (
    "The parameters are strongly correlated, so rounded ones do not give the model back. pair.json and departure.json "
    "have every digit."
)
BAND_COMPOSITIONS = 0.05, 0.25, 0.5, 0.75, 0.95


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
    evidence, of_data = evidence_sections(mixture, points, result._azeotropes, figures, bands, result.datasets)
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
