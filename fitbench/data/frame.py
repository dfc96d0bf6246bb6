"""The measurement frame: its columns, the properties that it can hold, and which points are possible."""

import re
from collections.abc import Iterator, Mapping
from typing import Any, TypeGuard

import numpy as np
import pandas as pd

from fitbench.errors import InputError
from fitbench.fluids import UNNAMED, Fluid, identify
from fitbench.units.quantities import QUANTITIES, SATURATED_LIQUID, SATURATED_VAPOR

MAX_POINTS = 1_000_000
GIVEN, HANDBOOK = "Given", "Handbook"  # the sources of constants that are fitted as points

DEFAULTS: dict[str, Any] = {
    "dataset": "", "source": "", "reference": "", "file": "", "line": 0, "kind": "measured", "method": "",
    "property": "", "phase": "", "T": np.nan, "p": np.nan, "rho": np.nan, "value": np.nan,
    "u": np.nan, "u_T": np.nan, "u_p": np.nan, "note": "", "laboratory": "",
}  # fmt: skip
COLUMNS = tuple(DEFAULTS)
KINDS = ("measured", "derived", "calculated", "simulated", "rejected")
PHASES = ("", "liquid", "vapor", SATURATED_LIQUID, SATURATED_VAPOR)

# Properties by what fixes their state. A density is itself a part of its state.
_AT = {name: quantity.at for name, quantity in QUANTITIES.items() if quantity.at}
PROPERTIES = tuple(_AT)
SATURATED = {name: at for name, at in _AT.items() if at in PHASES}
AT_A_STATE = tuple(name for name, at in _AT.items() if at == "state" and name != "rho")
OF_TEMPERATURE = tuple(name for name, at in _AT.items() if at == "temperature")
FIXED_POINTS = tuple(name for name, at in _AT.items() if at == "fixed point")
CONSTANTS = (*FIXED_POINTS, "Tb", "vc")  # the columns of a table that need no temperature beside them
SIGNED = tuple(name for name in PROPERTIES if QUANTITIES[name].signed)
# The state column that repeats a property's value.
MIRRORS = {"rho": "rho", "rho_liquid": "rho", "rho_vapor": "rho", "psat": "p"}

Columns = dict[str, np.ndarray]
# Some of the columns, each an array or one value for every row.
Part = dict[str, Any]


def year_of(citation: object) -> int | None:
    """The last year in it."""
    return next(map(int, reversed(re.findall(r"(?:18|19|20)\d\d", str(citation)))), None)


def make_frame(fluid: Fluid | str | None = None, **columns: Any) -> pd.DataFrame:
    """Build a DataFrame of measurements, like that of `read_data`, from some of its columns.

    Unless `kind` says otherwise, the points are labelled "calculated", so that synthetic data are never mistaken for
    measurements.

    Parameters
    ----------
    fluid : str, optional
    **columns
        The columns that docs/data.md describes, in molar SI units. A single value is repeated in every row. For vapor
        pressures and densities, you may give `p` or `rho` instead of `value`.

    Returns
    -------
    DataFrame

    Examples
    --------
    >>> make_frame("R23", property="w", T=[260, 280], p=5e6, value=[480, 370], u=0.4, source="My run").shape
    (2, 18)
    """
    if unknown := set(columns) - set(COLUMNS):
        raise InputError(f"make_frame: unknown column {min(unknown)!r}: choose from {', '.join(COLUMNS)}")
    try:
        points = complete({"kind": "calculated", "source": "Unnamed", **columns})
    except (TypeError, ValueError):
        raise InputError("make_frame: the columns must have one length, and numbers where numbers belong") from None
    if "line" not in columns:
        points["line"] = np.arange(1, len(points["line"]) + 1)
    unnamed = points["dataset"] == ""
    points["dataset"][unnamed] = points["source"][unnamed] + " " + points["property"][unnamed]
    for wrong, cause in faults(points):
        raise InputError(f"make_frame: point {wrong.argmax() + 1}: {cause}")
    frame = to_frame([points])
    if (frame.groupby("dataset")["property"].nunique() > 1).any():
        raise InputError("make_frame: a data set holds one property: give each property its own dataset label")
    if not isinstance(fluid, Fluid):
        fluid = identify(fluid or "") or Fluid(fluid or UNNAMED)
    frame.attrs = {"fluid": fluid, "files": {}, "skipped": {}, "notes": []}
    return frame


def is_measurement_frame(data: Any) -> TypeGuard[pd.DataFrame]:
    """As against a plain table with headings such as T/K, which must be read first."""
    if not isinstance(data, pd.DataFrame) or not {"property", "value", "T"} <= set(data.columns):
        return False
    if missing := [name for name in COLUMNS if name not in data and name != "laboratory"]:
        raise InputError(f"the frame has no column {missing[0]!r}: make it with read_data or make_frame")
    return True


def checked_columns(frame: pd.DataFrame) -> Columns:
    """Those of a measurement frame that may have been edited since it was made."""
    frame = frame if "laboratory" in frame else frame.assign(laboratory="")
    try:
        points = {
            name: frame[name].to_numpy(object, na_value="").astype(str).astype(object)
            if isinstance(default, str)
            else frame[name].to_numpy(type(default), na_value=default)
            for name, default in DEFAULTS.items()
        }
    except (TypeError, ValueError):
        raise InputError("the frame has text where numbers belong") from None
    for name, mirror in MIRRORS.items():
        if (wrong := (points["property"] == name) & (np.abs(points[mirror] / points["value"] - 1) > 1e-6)).any():
            raise InputError(f"row {frame.index[wrong][0]} of the frame: `value` and `{mirror}` differ; change both")
    points = complete(points)
    for wrong, cause in faults(points):
        raise InputError(f"row {frame.index[wrong][0]} of the frame: {cause}")
    sets, kinds = (pd.factorize(points[name])[0] for name in ("dataset", "property"))
    mixed = np.isin(sets, np.flatnonzero(np.bincount(np.unique(np.c_[sets, kinds], axis=0)[:, 0]) > 1))
    points["dataset"][mixed] += " " + points["property"][mixed]  # a data set holds one property
    return points


def complete(given: Mapping[str, Any]) -> Columns:
    """Every column as an array of one length, with the defaults and whatever the property implies."""
    types = {str: object, int: np.int64, float: np.float64}
    arrays = [np.array(given.get(name, default), types[type(default)], ndmin=1) for name, default in DEFAULTS.items()]
    points = {name: array.flatten() for name, array in zip(COLUMNS, np.broadcast_arrays(*arrays), strict=True)}
    for name in set(points["property"]):
        rows = points["property"] == name
        if name in SATURATED:
            points["phase"][rows] = SATURATED[name]
        if name in MIRRORS:
            state, value = points[MIRRORS[name]], points["value"]
            value[rows] = state[rows] = np.where(np.isnan(value), state, value)[rows]
    return points


def among(texts: np.ndarray, choices: Any) -> np.ndarray:
    allowed = set(choices)
    return np.fromiter((text in allowed for text in texts), bool, len(texts))


def faults(points: Columns) -> Iterator[tuple[np.ndarray, str]]:
    """Yield the rows that break each rule, with the cause as it applies to the first of them."""
    names, T, p, rho, value = (points[column] for column in ("property", "T", "p", "rho", "value"))
    one_phase = among(names, AT_A_STATE) & ~among(points["phase"], (SATURATED_LIQUID, SATURATED_VAPOR))
    rules = [
        (~among(names, PROPERTIES), "unknown property {property!r}: choose from " + ", ".join(PROPERTIES)),
        (~among(points["phase"], PHASES), "unknown phase {phase!r}: choose from " + ", ".join(PHASES[1:])),
        (~among(points["kind"], KINDS), "unknown kind {kind!r}: choose from " + ", ".join(KINDS)),
        (np.isnan(value), "{property} has no value"),
        (np.isnan(T) & ~among(names, FIXED_POINTS), "{property} has no temperature"),
        ((T <= 0) | np.isinf(T), "the temperature {T:g} K is impossible: check the value and its unit"),
        ((p <= 0) | np.isinf(p), "the pressure {p:g} Pa is impossible: check the value and its unit"),
        ((rho <= 0) | np.isinf(rho), "the density {rho:g} mol/m3 is impossible: check the value and its unit"),
        (np.isinf(value) | (value <= 0) & ~among(names, SIGNED), "{property} = {value:g} (molar SI) is impossible"),
        ((names == "rho") & np.isnan(p), "a density needs a pressure, or the phase 'saturated liquid' or '... vapor'"),
        (
            one_phase & np.isnan(p) & np.isnan(rho),
            "{property} needs a pressure, a density, or the phase 'saturated liquid' or 'saturated vapor'",
        ),
    ]
    rules += [
        ((points[u] < 0) | np.isinf(points[u]), f"the uncertainty {{{u}:g}} is impossible") for u in COLUMNS[13:16]
    ]
    for wrong, cause in rules:
        if wrong.any():
            yield wrong, cause.format(**{name: column[wrong.argmax()] for name, column in points.items()})


def select(points: Columns, rows: np.ndarray) -> Columns:
    return {name: column[rows] for name, column in points.items()}


def to_frame(parts: list[Columns]) -> pd.DataFrame:
    return pd.DataFrame({name: np.concatenate([part[name] for part in parts]) for name in COLUMNS})
