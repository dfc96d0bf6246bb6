"""What the grades and bands of a run of `auto --all` are worth."""

import json
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import fitbench
from fitbench.fluids import identify
from fitbench.study.grading import GRADES

FEWEST_FLUIDS = 50


def _errors(entry: dict[str, Any], folder: Path, name: str) -> dict[str, float]:
    """Mean differences in percent, along the vapor pressure and in the liquid, over the supported range to 0.95 Tc."""
    ours = fitbench.load_equation(folder / entry["name"])
    published = fitbench.load_equation(f"coolprop:{name}")
    T = np.linspace(max(entry["T_min"], published.T_min), min(entry["T_max"], 0.95 * published.Tc), 12)
    boiling = [equation.saturation(T).p for equation in (ours, published)]
    lowest = 1.02 * np.fmax(*boiling)
    p = np.linspace(lowest, np.clip(np.interp(T, *np.array(entry["support"]).T), lowest, published.p_max), 4)
    states = [equation.state(T, equation.density(T, p)) for equation in (ours, published)]
    pairs = {"psat": boiling} | {key: [state[key] for state in states] for key in ("rho", "w", "cp")}
    return {key: 100 * np.nanmean(np.abs(first / second - 1)) for key, (first, second) in pairs.items()}


def rows(folder: Path) -> Iterator[list[Any]]:
    """For those fluids that have a published equation."""
    entries = [entry for entry in json.loads((folder / "index.json").read_bytes())["fluids"] if "grade" in entry]
    known = [(entry, fluid.name) for entry in entries if (fluid := identify(entry["inchikey"]))]
    with warnings.catch_warnings(action="ignore"):
        found = pd.DataFrame([_errors(entry, folder, name) for entry, name in known], [x["grade"] for x, _ in known])
    for grade in GRADES:
        if len(own := found[found.index == grade]):
            yield [grade, len(own), *(f"{own[key].median():.2g} ({own[key].max():.2g})" for key in own)]


def coverage(folder: Path) -> Iterator[list[Any]]:
    """The share of held-out points inside the bands, as a mean over the fluids."""
    tables = pd.concat(map(pd.read_csv, folder.glob("*/held-out-points-inside-the-bands.csv")))
    for (scheme, name), own in tables.groupby(["held out", "property"]):
        if len(own) >= FEWEST_FLUIDS:
            shares = own[["points inside/%", "inside with usual errors/%"]].mean()
            yield [scheme, name, len(own), *(f"{share:.1f}" for share in shares)]
