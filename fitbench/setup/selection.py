"""Reading a recipe's data, and settling how each point is to be used. Points are marked, never removed."""

import textwrap
import warnings
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np
import pandas as pd

from fitbench.data import read_data
from fitbench.data.frame import COLUMNS, FIXED_POINTS
from fitbench.data.molar_mass import other_molar_mass
from fitbench.data.sources import is_doi
from fitbench.data.thermoml.report import END_POINT
from fitbench.errors import FitbenchWarning, InputError
from fitbench.fluids import Fluid, identify
from fitbench.problem.measured import MEASURED
from fitbench.problem.specification import Recipe, Select, Treatment, percent
from fitbench.units import parse_quantity

USES = {"fit": "fitted", "compare": "compared", "exclude": "excluded"}
MOST_POINTS_A_SET = 400
# What the fit adds to the measurement frame. `fixed_sigma` marks points whose weight is never adapted, and `asked`
# those that are to be fitted even if they are calculated.
TREATMENT = {
    "use": "fitted", "reason": "", "weight": 1.0, "thin": MOST_POINTS_A_SET, "form": "", "fixed_sigma": False,
    "asked": False,
}  # fmt: skip


def resolve(source: str, folder: Path) -> str:
    """A recipe's paths are relative to its own folder."""
    return source if is_doi(source) else str(folder / Path(source).expanduser())


def _treat(points: pd.DataFrame, rows: pd.Series, rule: Treatment, place: str) -> None:
    if rule.use:
        points.loc[rows, ["use", "reason"]] = (
            USES[rule.use],
            "" if rule.use == "fit" else rule.reason or f"by {place} of the recipe",
        )
    # Nobody weighs calculated values, and those alone, without meaning to fit them.
    weighed = (rule.weight or rule.uncertainty) and (points.loc[rows, "kind"] == "calculated").all()
    if rule.use == "fit" or weighed:
        points.loc[rows, "asked"] = True
    if rule.weight:
        points.loc[rows, "weight"] *= rule.weight
    if rule.uncertainty:
        points.loc[rows, "u"] = percent(rule.uncertainty) * points.loc[rows, "value"].abs()
        points.loc[rows, ["u_T", "u_p"]] = np.nan
    if rule.thin:
        points.loc[rows, "thin"] = rule.thin
    if rule.deviation:
        points.loc[rows, "form"] = rule.deviation


def read_points(
    recipe: Recipe, folder: Path, fluid: Fluid | str | None, molar_mass: float | None, given: pd.DataFrame | None = None
) -> pd.DataFrame:
    """All the data in one frame, with the columns of TREATMENT and the attributes of `read_data`."""
    frames, files, notes = [], {}, []
    skipped: dict[str, int] = {}
    if given is not None:
        if missing := [name for name in COLUMNS if name not in given]:
            raise InputError(f"the frame has no column {missing[0]!r}: make it with read_data or make_frame")
        notes += given.attrs.get("notes", [])
        skipped |= given.attrs.get("skipped", {})
        fluid, files = given.attrs.get("fluid", fluid), dict(given.attrs.get("files", {}))
        if not isinstance(fluid, Fluid):
            fluid = identify(fluid or "") or Fluid(fluid or "unnamed fluid")
        if molar_mass and (doubt := other_molar_mass(given, molar_mass)):
            notes.append(doubt)
            warnings.warn(doubt, FitbenchWarning, stacklevel=2)
        # Calculated values are meant if the caller made them, or passed nothing else.
        asked = (given["file"].fillna("") == "") | (given["kind"] == "calculated").all()
        frames.append(given[list(COLUMNS)].assign(**TREATMENT).assign(asked=asked.to_numpy(bool)))
    if not (frames or recipe.data):
        raise InputError("data: there are none; add a [[data]] table with a path")
    for number, entry in enumerate(recipe.data, 1):
        sources = [resolve(source, folder) for source in entry.path]
        try:
            frame = read_data(
                sources, fluid, molar_mass=molar_mass, columns=entry.columns or None, metadata=entry.metadata or None
            )
        except InputError as error:
            raise InputError(f"data[{number}]: {error}") from None
        fluid = frame.attrs["fluid"]
        files |= frame.attrs["files"]
        notes += frame.attrs["notes"]
        for reason, count in frame.attrs["skipped"].items():
            skipped[reason] = skipped.get(reason, 0) + count
        frame.attrs = {}
        frame = frame.assign(**TREATMENT)
        taken = {name for earlier in frames for name in earlier["dataset"].unique()}
        frame.loc[frame["dataset"].isin(taken), "dataset"] += f" (data {number})"
        _treat(frame, frame["use"] == "fitted", entry, f"data[{number}]")
        frames.append(frame)
    points = pd.concat(frames, ignore_index=True)
    points.attrs = {"fluid": fluid, "files": files, "skipped": skipped, "notes": notes}
    return points


def _selected(points: pd.DataFrame, rule: Select) -> pd.Series:
    rows = pd.Series(True, points.index)
    choices = {"property": rule.property, "kind": rule.kind, "region": rule.region, "line": rule.lines}
    for column, wanted in choices.items():
        if wanted:
            rows &= points[column].isin(wanted)
    if rule.dataset:
        names = points["dataset"].unique()
        rows &= points["dataset"].isin(
            [name for name in names if any(x == name or fnmatchcase(name, x) for x in rule.dataset)]
        )
    for column, ends in (("T", rule.T), ("p", rule.p)):
        if ends:
            rows &= points[column].between(*(parse_quantity(text, column) for text in ends))
    return rows


def apply_selections(points: pd.DataFrame, rules: list[Select], *, strict: bool = True) -> None:
    """Without `strict`, rules that need a region are passed over, since there is no equation yet to tell it."""
    for number, rule in enumerate(rules, 1):
        if rule.region and not strict:
            continue
        rows = _selected(points, rule)
        if strict and not rows.any():
            names = textwrap.shorten(", ".join(points["dataset"].unique()), 400, placeholder=" ...")
            raise InputError(f"select[{number}]: no point matches; the data sets are {names}")
        _treat(points, rows, rule, f"select[{number}]")
        if rule.rename:
            if points.loc[rows, "property"].nunique() > 1:
                raise InputError(
                    f"select[{number}].rename: a data set holds one property, but these points have several"
                )
            points.loc[rows, "dataset"] = rule.rename


def set_aside(points: pd.DataFrame) -> None:
    """Mark what cannot be fitted, what repeats another set, and what a large set can spare."""

    def mark(rows: pd.Series, use: str, reason: str | pd.Series) -> None:
        rows = rows & (points["use"] == "fitted")
        points.loc[rows, "use"] = use
        points.loc[rows, "reason"] = reason

    foreign = ~points["property"].isin([*MEASURED, *FIXED_POINTS])
    mark(foreign, "compared", "an equation of state does not give this property")
    mark((points["property"] == "cv_two_phase") & points["rho"].isna(), "compared", "the overall density is not given")
    # A fixed point has no state to tell a copy from another measurement of the same value, but it has its uncertainty.
    fitted = points.assign(u=points["u"].where(points["property"].isin(FIXED_POINTS)))[points["use"] == "fitted"]
    same = ["property", "T", "p", "value", "u"]
    first = fitted.groupby(same, dropna=False)["dataset"].transform("first").reindex(points.index)
    repeats = first.notna() & (first != points["dataset"])
    # Two laboratories can agree on one rounded value by chance.
    repeats &= repeats.groupby(points["dataset"]).transform("sum") >= np.minimum(
        3, points.groupby("dataset")["value"].transform("size")
    )
    # A paper on mixtures prints the same pure value in each of its tables.
    is_end = points["note"].astype(str).str.startswith(END_POINT)
    repeats |= is_end & fitted.duplicated(same).reindex(points.index, fill_value=False)
    mark(repeats, "compared", "duplicate of " + first.fillna("").astype(str))
    for (_, limit), rows in points[points["use"] == "fitted"].groupby(["dataset", "thin"]):
        if len(rows) > limit:
            ordered = rows.assign(isotherm=rows["T"].round()).sort_values(["isotherm", "p", "rho"], kind="stable").index
            spare = ordered.delete(np.linspace(0, len(rows) - 1, limit).round().astype(int))
            points.loc[spare, ["use", "reason"]] = "thinned", f"thinned to {limit} points"
