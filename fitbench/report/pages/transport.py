"""The report of a transport fit. Beside that of an equation, its files have names that start with "transport"."""

import warnings
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fitbench.eos.transport import ESTIMATE, FITTED, Transport
from fitbench.errors import FitbenchError, FitbenchWarning
from fitbench.formats.coolprop import write as coolprop
from fitbench.formats.save import render
from fitbench.report.blocks import Block, Group, Items, Section, Table, Text, counted, page, slug
from fitbench.report.explorer.content import explorer
from fitbench.report.pages import sections, verdict
from fitbench.report.pages.folder import Files, frame_csv, table_files, write_folder
from fitbench.report.pages.gallery import Gallery
from fitbench.report.pages.result_folder import ResultFolder
from fitbench.report.property_tables import round_steps
from fitbench.report.quantities import Units, capitalized, name_of
from fitbench.report.tables.aad_table import aad_table, span
from fitbench.report.tables.statistics import summarize, without_copies
from fitbench.transport.backing import held_out_error
from fitbench.transport.fit import TransportOutcome
from fitbench.wording import Wording, two_digits

PAGE, BANDS = "transport.html", "Transport uncertainty (k = 2)"
DIAGRAMS = ("viscosity-T", "conductivity-T", "prandtl-T", "surface_tension-T")
BAND_PRESSURES = 0.1e6, 10e6, 100e6
FORM = (
    "η and λ − λc are each Σ n τᵗ δᵈ exp(−δˡ), with τ = T*/T and δ = ρ/ρ*; the exponential is absent where l = 0. "
    "λc is the simplified critical enhancement of Olchowy and Sengers, with ν = 0.63, γ = 1.239 and R = 1.02. "
    "σ = Σ n (1 − T/Tc)ᵗ. The units are Pa s, W/(m K) and N/m."
)


def _models(result: TransportOutcome) -> Transport:
    assert result.equation.transport
    return result.equation.transport


def backing_table(result: TransportOutcome) -> Table:
    rows = []
    for name, x in _models(result).backing.items():
        own = result.points[(result.points["property"] == name) & (result.points["use"] == "fitted")]
        reach = [span(x.T_min, x.T_max), f"{x.p_max / 1e6:g}" * (name != "surface_tension"), f"{x.band:g}"]
        error = held_out_error(own)
        rows.append([
            capitalized(name_of(name)), x.basis, x.grade * (x.basis != ESTIMATE), *(reach if x.T_max else [""] * 3),
            f"{x.band_beyond:g}", f"{two_digits(error):g}" * bool(np.isfinite(error)),
        ])  # fmt: skip
    headings = ["Property", "Rests on", "Grade", "T / K", "p up to / MPa", "Band / %", "Beyond / %", "Held out / %"]
    note = (
        "Band is the median uncertainty (k = 2) at the data, and Beyond is that outside their range, up to 50 MPa. "
        "Held out is the median AAD of the data sets, each from a fit that had not seen it."
    )
    return Table(headings, rows, note=note).without_empty_columns()


def _band_table(result: TransportOutcome) -> pd.DataFrame:
    equation = result.equation
    T = round_steps(equation.T_min, 1.3 * equation.Tc, 14)
    liquid = equation.saturation(T).liquid.rho
    columns = {"T / K": T, "σ / %": result.bands_at("surface_tension", T, liquid)}
    for name, symbol in (("viscosity", "η"), ("conductivity", "λ")):
        columns[f"{symbol}, saturated liquid / %"] = result.bands_at(name, T, liquid)
        columns |= {
            f"{symbol}, {p / 1e6:g} MPa / %": result.bands_at(name, T, equation.density(T, p)) for p in BAND_PRESSURES
        }
    frame = pd.DataFrame(columns)
    return frame.assign(
        **{x: frame[x].map(lambda U: two_digits(U) if np.isfinite(U) else U) for x in frame.columns[1:]}
    )


def _exports(result: TransportOutcome) -> Text:
    text = (
        "The file for CoolProp holds the very sums that fitbench evaluates, and differs from it by less than 0.001 %."
    )
    if gaps := [f"{two_digits(size):g} % in {name_of(name)}" for name, size in result.departures.items()]:
        text += (
            f" The AADs are those of these sums. At the fitted points they are within {', '.join(gaps)} of the "
            "model that they were made from, which gives the bands and the held-out errors."
        )
    return Text(text)


def _verdict(result: TransportOutcome, points: pd.DataFrame, doubts: list[str]) -> Section:
    failed = [check for check in result.shape if not check.passed]
    estimated = any(x.basis == ESTIMATE for x in _models(result).backing.values())
    tone: Any = "bad" if not result.passed else "caution" if estimated else "good"
    measured = points[points["kind"] != "calculated"]
    doubts = [f"Check “{x.name}” failed: {x.detail}." for x in failed] + doubts + verdict.unsolved_lines(points)
    doubts += verdict.findings_lines(result.datasets)
    blocks: list[Block] = [
        Text(result.expected_error.replace(" %", "\N{NO-BREAK SPACE}%"), tone),
        backing_table(result),
    ]
    blocks += [verdict.quality(measured)] if len(measured) else []
    blocks += [Text("What to distrust", "heading"), Items(doubts) if doubts else Text("The checks found nothing.")]
    blocks += [Text("In other programs", "heading"), _exports(result)]
    return Section("Verdict", [*blocks, Group([Items(result.notes)], "What was estimated or chosen")])


def _coefficients(models: Transport) -> Section:
    constants = {"T* / K": models.T_reducing, "ρ* / (mol/m³)": models.rho_reducing, "Tc / K": models.Tc}
    constants |= dict(zip(("ξ0 / m", "Γ", "qD / (1/m)", "T_ref / K"), asdict(models.enhancement).values(), strict=True))
    tables: list[Block] = [
        Table(
            list("ntdl"),
            [[repr(getattr(x, key)) for key in "ntdl"] for x in getattr(models, name)],
            capitalized(name_of(name)),
        )
        for name in FITTED[:2]
    ]
    tables.append(Table(["n", "t"], [[repr(n), f"{t:g}"] for n, t in models.surface_tension], "Surface tension"))
    tables.append(Table(["Constant", "Value"], [[key, repr(float(x))] for key, x in constants.items()], "Constants"))
    return Section("Coefficients", [Text(FORM), Group(tables)])


def transport_files(
    result: TransportOutcome, figure_formats: Sequence[str], alone: bool, doubts: Sequence[str] = ()
) -> Files:
    """The page, its tables and its figures. Unless `alone` in their folder, they leave the usual names free."""
    equation, points, said = result.equation, result.points.reset_index(drop=True), Wording(False)
    gallery, units = Gallery(equation, points, formats=figure_formats), Units.of(equation)
    tables = {BANDS: _band_table(result)} | result.tables
    files: Files = {f"{slug(title)}.csv": frame_csv(table) for title, table in tables.items()}
    content = [_verdict(result, points, [*result.warnings, *doubts])]
    if len(points):
        summary = summarize(without_copies(points))
        files |= table_files(summary, points, equation.name, said)
        copies = points["dataset"].nunique() - summary["dataset"].nunique()
        content += [
            Section("Explorer", explorer(points, units, equation)),
            Section("AAD table", [aad_table(summary, said=said, copies=copies)]),
            Section("Deviations", gallery.deviations()),
        ]
    content += [
        sections.extra_tables(tables),
        Section("Physical shape", [sections.shape_table(result.shape), gallery.diagrams(DIAGRAMS)]),
        *(
            [sections.data_sets(points, result.datasets), sections.points_left_out(points, units)]
            if len(points)
            else []
        ),
        _coefficients(_models(result)),
        sections.provenance(result.recipe, result.provenance),
    ]
    fitted = points[points["use"] == "fitted"]
    subtitle = f"On {equation.name}; fitted to {len(fitted):,} of {counted(len(points), 'point')}"
    if calculated := int((fitted["kind"] == "calculated").sum()):
        subtitle += f"; {calculated:,} of those are calculated, not measured"
    html = page(
        f"Transport properties of {equation.fluid.name}",
        subtitle if len(points) else f"Estimates on {equation.name}",
        content,
    )
    if not alone:
        files = {f"transport-{name.removeprefix('transport-')}": text for name, text in files.items()}
    return files | gallery.files | {"report.html" if alone else PAGE: html}


def transport_record(result: TransportOutcome) -> dict[str, Any]:
    return {
        "passed": result.passed,
        "expected_error": result.expected_error,
        "backing": {name: asdict(backing) for name, backing in _models(result).backing.items()},
        "shape": [asdict(check) for check in result.shape],
        "notes": result.notes,
        "warnings": result.warnings,
        "datasets": result.datasets.to_dict("records"),
    }


def write_transport_report(result: TransportOutcome, folder: ResultFolder, figure_formats: Sequence[str]) -> Path:
    result = folder.for_fit(result, "transport")
    alone = not (folder.part("result") and folder.holds(result.equation))
    doubts = []
    files: Files = {"equation.json": render(result.equation, "json")}
    try:
        files["coolprop.json"] = coolprop.dumps(result.equation)
    except FitbenchError as error:
        doubts.append(f"coolprop.json was not written: {error}")
        warnings.warn(doubts[-1], FitbenchWarning, stacklevel=3)
    files |= transport_files(result, figure_formats, alone, doubts)
    record = {"equation": result.equation.name, **transport_record(result)}
    write_folder(folder, files, "transport", record | {"recipe": result.recipe, "provenance": result.provenance})
    return folder.path / ("report.html" if alone else PAGE)
