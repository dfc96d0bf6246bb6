"""What a measurement frame holds, as a table and as plots. No equation is needed."""

from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fitbench._support.wording import Wording, passed_over
from fitbench.data.frame import FIXED_POINTS, SIGNED
from fitbench.data.write import table_text
from fitbench.fluids import Fluid
from fitbench.report.blocks import sentence

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fitbench.report.plots.markers import Markers


def inventory(data: pd.DataFrame) -> pd.DataFrame:
    """One row for each data set, in molar SI. `u_percent` is the median relative standard uncertainty."""
    groups = data.assign(u_percent=100 * data["u"] / data["value"].abs()).groupby("dataset", sort=False)
    table = groups[["source", "reference", "file", "property"]].first()
    for name in ("phase", "kind", "method"):
        table[name] = groups[name].first().where(groups[name].nunique() == 1, "several")
    table["n"] = groups.size()
    for name in ("T", "p", "value"):
        table[f"{name}_min"] = groups[name].min()
        table[f"{name}_max"] = groups[name].max()
    table["u_percent"] = groups["u_percent"].median()
    return table.reset_index()


def inventory_headings(said: Wording) -> list[str]:
    states = (said.heading(name, slash="/") for name in "Tp")
    return ["data set", "property", "phase", "kind", "N", *states, "u/%", "reference"]


def inventory_rows(table: pd.DataFrame, said: Wording) -> list[list[str]]:
    """The cells under those headings. A fixed point shows its value among the ranges."""
    rows = []
    for entry in table.to_dict("records"):
        T = "value" if entry["property"] in ("Tc", "Ttriple") else "T"
        p = "value" if entry["property"] == "pc" else "p"
        reference = entry["reference"] if entry["reference"].startswith("10.") else Path(entry["file"]).name
        rows.append(
            [
                *(str(entry[name]) for name in ("dataset", "property", "phase", "kind", "n")),
                _span(entry[f"{T}_min"], entry[f"{T}_max"], 5),
                _span(entry[f"{p}_min"] * said.factor("p"), entry[f"{p}_max"] * said.factor("p"), 4),
                _span(entry["u_percent"], entry["u_percent"], 2),
                reference,
            ]
        )
    return rows


def write_inventory(data: pd.DataFrame, folder: str | Path) -> Path:
    """Write the table of data sets, every point and the plots, and return the path of data.html."""
    # Listing data must not wait for matplotlib.
    from fitbench.report.blocks import Block, Items, Picture, Section, Table, counted, page
    from fitbench.report.pages.file_list import files_section
    from fitbench.report.pages.folder import frame_csv, write_folder
    from fitbench.report.plots.canvas import journal_style, render

    fluid = data.attrs["fluid"]
    table = inventory(data)
    files: dict[str, str | bytes] = {"datasets.csv": frame_csv(table), "measurements.csv": table_text(data)}
    pictures: list[Block] = []
    with journal_style():
        for stem, caption, figure in _figures(data, fluid):
            files[f"figures/data-{stem}.png"] = png = render(figure, "png", for_screen=True)
            pictures.append(Picture(png, caption))
    notes = passed_over(data.attrs["skipped"])
    notes += map(sentence, data.attrs["notes"])
    legend = "u is the median standard uncertainty of the value, where one is stated."
    sections = [
        Section(
            "Data sets",
            [Table(inventory_headings(said := Wording(fluid.reduced)), inventory_rows(table, said), note=legend)],
        ),
        Section("Plots", pictures),
        Section("Notes", [Items(notes)] if notes else []),
        files_section([*files, "data.json"]),
    ]
    subtitle = f"{counted(len(data), 'point')} in {counted(len(table), 'data set')}"
    files["data.html"] = page(f"Data on {fluid.name}", subtitle, sections)
    record = {"fluid": asdict(fluid), "inputs": data.attrs["files"]}
    return write_folder(Path(folder), files, "data", record) / "data.html"


def _span(low: float, high: float, digits: int) -> str:
    return "" if np.isnan(low) else " to ".join(dict.fromkeys(f"{value:.{digits}g}" for value in (low, high)))


def _figures(data: pd.DataFrame, fluid: Fluid) -> Iterator[tuple[str, str, "Figure"]]:
    from fitbench.report.plots.markers import Markers
    from fitbench.report.quantities import capitalized, in_order, name_of

    markers = Markers(data)
    data = data[~data["property"].isin(FIXED_POINTS)]
    densities = data["property"].isin(["rho", "rho_liquid", "rho_vapor"])
    views = [
        ("map", "Where the points lie in pressure and temperature", data[data["p"].notna()], "T", "p", "p"),
        ("density", "Densities, one-phase and saturated", data[densities], "rho", "T", "T"),
    ]
    for name in in_order(data["property"][~densities]):
        views.append((name, capitalized(name_of(name)), data[data["property"] == name], "T", name, "value"))
    for stem, caption, points, x, y, column in views:
        if len(points):
            yield stem, caption, _scatter(points, markers, {x: points[x], y: points[column]}, fluid)


def _scatter(points: pd.DataFrame, markers: "Markers", series: dict[str, pd.Series], fluid: Fluid) -> "Figure":
    """`series` holds the abscissa and then the ordinate, by quantity."""
    from fitbench.report.plots.canvas import Scale, padded
    from fitbench.report.plots.drawing import Panel, draw_panels
    from fitbench.report.plots.options import Options
    from fitbench.report.quantities import Units

    units = Units(fluid.molar_mass or 0.1, reduced=fluid.reduced)
    x_name, y_name = series
    x, y = (units.from_si(values.to_numpy(), name) for name, values in series.items())
    # The font has no raised 6 for the unit of C.
    labels = units.label(x_name), units.label(y_name).replace("⁶", "$^6$")
    scale = "log" if y_name not in SIGNED and y.max() > 30 * y.min() else "linear"
    axes = Scale(padded(x.min(), x.max()), ticks=10), Scale(padded(y.min(), y.max(), scale), scale)
    return draw_panels(Options(), (7.0, 3.3), labels, [Panel(*axes, points=(points, np.c_[x, y]))], markers)[0]
