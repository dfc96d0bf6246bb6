"""What the explorer's scripts get: the points by column, in the units that are shown."""

import glob
import json
from typing import Any

import numpy as np
import pandas as pd

from fitbench._support.wording import Wording
from fitbench.eos.equation import Equation
from fitbench.inputs.selection import HELD_SOURCE
from fitbench.report.blocks import Block, Explorer, Text
from fitbench.report.plots.deviation_plots import at_a_state, distinct_names
from fitbench.report.plots.markers import COLORS, Markers, outlines
from fitbench.report.quantities import SHOWN, VIRIALS, Units, heading_of, in_order
from fitbench.report.tables.aad_table import percent
from fitbench.report.tables.statistics import Others, by_ordinal, ordinals_in, roles

MOST_POINTS = 200_000
STATE_DIGITS, DIGITS = 9, 4  # a state must tell its point from the next, in a [[select]] table
PERCENTAGES = ("deviation", "deviation_p", "deviation_by_dataset", "band", "sigma", "weight")
TEXTS = ("file", "kind", "region", "phase", "reason", "problem")


def explorer(
    points: pd.DataFrame,
    units: Units,
    equation: Equation | None = None,
    other: Others = None,
    datasets: pd.DataFrame | None = None,
) -> list[Block]:
    """`points` are those of `deviations`, with `deviation_before`, `deviation_second`... for the `other` equations.

    `datasets` are those of a fit. A point's card quotes its set's row as the table of sets prints it.
    """
    markers = {name: rank for rank, name in enumerate(Markers(points).rank)}
    points = points[points["property"].isin(points["property"][np.isfinite(points["deviation"]) & points["T"].notna()])]
    if len(points) > MOST_POINTS:
        return [Text(f"The explorer holds {MOST_POINTS:,} points at most. points.csv has all {len(points):,}.")]
    if points.empty:
        return []
    said = Wording(units.reduced)
    names = in_order(points["property"])
    numbers = {name: _rounded(points[name], DIGITS) for name in PERCENTAGES if name in points}
    numbers["stated"] = _rounded(100 * points["u"] / points["value"].abs(), DIGITS) if "u" in points else []
    for name, column in (("T", "T"), ("p", "p_state"), ("rho", "rho_state")):
        values = points[column] * said.factor(name)
        numbers[name] = _rounded(values if name == "T" else values.where(points["region"] != "dilute"), STATE_DIGITS)
    for column in ("value", "calculated"):
        shown = points.groupby("property")[column].transform(lambda own: _in_units(own, str(own.name), units))
        numbers[column] = _rounded(shown, STATE_DIGITS)
    others = by_ordinal(other)
    endings = (["before"] if "deviation_before" in points else []) + ordinals_in(points)
    for number, ending in enumerate(endings[: len(others)]):
        column = f"deviation_{ending}"
        numbers[f"other{number}"] = _rounded(points[column], 6)
        numbers[f"other{number}_p"] = _rounded(points[f"{column}_p"], 6)
    numbers |= {name: points[name].tolist() for name in ("line",) if name in points}
    axes = {name: said.heading(name, ("ρ" if name == "rho" and not said.reduced else "")) for name in ("T", "p", "rho")}
    if "z" in points:
        numbers["z"] = _rounded(points["z"], 6)
        axes["z"] = "z₁"
    numbers["p_given"] = points["p"].notna().astype(int).tolist()

    texts = {name: points[name] for name in TEXTS if name in points} | (
        {"use": roles(points)} if "use" in points else {}
    )
    by_set = points.groupby(["dataset", "property"])
    content = {
        "numbers": numbers,
        "texts": {name: _coded(column) for name, column in texts.items()},
        "set": by_set.ngroup().tolist(),
        "sets": [_described(str(name), own.iloc[0], markers, names) for (name, _), own in by_set],
        "properties": [
            {
                "name": name,
                "label": heading_of(name),
                "unit": units.text(name) if name in SHOWN else "in SI units",
                "atState": at_a_state(name),
                "absolute": name in VIRIALS,
            }
            for name in names
        ],
        "axes": axes,
        "units": {name: said.unit(name) for name in ("T", "p", "rho")},
        "saturation": _saturation_line(equation, said) if equation else {"T": [], "p": [], "rho": []},
        "others": distinct_names(list(others.values())),
        "scatters": _scatters(datasets),
        "outlines": outlines(),
        "colors": COLORS,
    }
    # With no "<" in it, nothing that a user wrote can end the element that holds it.
    return [Explorer(json.dumps(content, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"))]


def _in_units(values: pd.Series, name: str, units: Units) -> Any:
    return units.from_si(values.to_numpy(float), name) if name in SHOWN else values


def _rounded(values: Any, digits: int) -> list[float | None]:
    values = np.asarray(values, float)
    return [
        float(f"{x:.{digits}g}") if ok else None for x, ok in zip(values.tolist(), np.isfinite(values), strict=True)
    ]


def _coded(column: pd.Series) -> dict[str, list[Any]]:
    codes, texts = pd.factorize(column.astype(object).fillna("").astype(str))
    return {"codes": codes.tolist(), "texts": texts.tolist()}


def _described(name: str, first: pd.Series, markers: dict[str, int], properties: list[str]) -> dict[str, Any]:
    return {
        "name": name,
        # The values that hold a refit are made after the selections, which therefore cannot name them.
        "pattern": "" if first["source"] == HELD_SOURCE else glob.escape(name),
        "source": first["source"],
        "marker": markers[first["source"]],
        "property": properties.index(first["property"]),
    }


def _scatters(datasets: pd.DataFrame | None) -> list[tuple[str, str]]:
    if datasets is None:
        return []
    found = []
    for row in datasets.reindex(columns=["dataset", "scatter", "offset"]).itertuples():
        figures = {"scatter": percent(float(row.scatter)), "offset": percent(float(row.offset))}
        found.append((str(row.dataset), ", ".join(f"{name} {text} %" for name, text in figures.items() if text)))
    return found


def _saturation_line(equation: Equation, said: Wording) -> dict[str, list[float | None]]:
    Tc = equation.critical.T
    T = Tc - (Tc - min(equation.T_min, 0.9 * Tc)) * np.linspace(1, 0, 60) ** 2
    with np.errstate(all="ignore"):
        liquid, vapor = equation.saturation(T)
        both_sides = {"T": (T, T), "p": (vapor.p, vapor.p), "rho": (liquid.rho, vapor.rho)}
    return {name: _rounded(said.factor(name) * np.r_[up, down[::-1]], 5) for name, (up, down) in both_sides.items()}
