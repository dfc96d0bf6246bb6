"""Settling how the points of a pair are used. They are marked, never removed."""

import numpy as np
import pandas as pd

from fitbench.arrays import Array
from fitbench.data.mixtures.frame import AZEOTROPE, BUBBLE, DEW, LEAST_ENTHALPY, SPLIT
from fitbench.mixtures.fitting.parameters import Parametrized
from fitbench.mixtures.fitting.values import PointValues, SinglePhases, at_equilibrium, fractions
from fitbench.mixtures.model import LIQUID, VAPOR, Mixture
from fitbench.mixtures.saturation import raoult
from fitbench.pure.setup import selection
from fitbench.pure.setup.selection import mark, set_aside_repeats
from fitbench.quantities import SATURATED_LIQUID, SATURATED_VAPOR

END_POINT = "a pure end point, which no parameter of the pair can move"
TREATMENT = selection.TREATMENT | {"thin": 100}
# In percent. An end point that misses its equation by less is within the scatter, and to correct for it predicts worse.
# One that misses by ten times as much is taken for a blunder, and corrects nothing either.
END_MISSES, BLUNDER = {BUBBLE: 1.0, DEW: 1.0, "rho": 0.1, "w": 0.5, "cp": 3.0}, 10.0
SAME_T, SAME_P = 0.004, 0.03  # in ln T, and in ln(p + 1 MPa)


def is_pure(points: pd.DataFrame) -> pd.Series:
    return (points["z"] <= 0) | (points["z"] >= 1)


def phases(points: pd.DataFrame, mixture: Mixture) -> pd.Series:
    """Liquid or vapor, by the reduced density. A dense supercritical fluid counts as a liquid."""
    single = SinglePhases(points, mixture)
    with np.errstate(all="ignore"):
        single.locate(mixture, np.arange(len(points)))
    delta = mixture._reduced(points["T"].to_numpy(), single.rho, fractions(points["z"].to_numpy()))[1]
    stated = points["phase"].map({SATURATED_LIQUID: LIQUID, SATURATED_VAPOR: VAPOR})
    found = pd.Series(np.where(delta < 1, VAPOR, LIQUID), points.index)
    return stated.fillna(found)


def _with_total_pressures(points: pd.DataFrame, mixture: Mixture) -> pd.DataFrame:
    """A partial pressure gets that of the other component, by Raoult's law."""
    partial, T = points["partial"].to_numpy(int), points["T"].to_numpy()
    shares = fractions(points["z"].to_numpy()) * np.exp(raoult(mixture, T))
    more = np.where((partial > 0) & (points["property"] == BUBBLE), shares[np.arange(len(T)), partial % 2], 0)
    note = points["note"].mask(more > 0, "a partial pressure, plus the other component's by Raoult's law")
    return points.assign(p=points["p"] + more, value=points["value"] + more, note=note)


def _with_sizes(points: pd.DataFrame, mixture: Mixture) -> pd.DataFrame:
    """An excess volume is measured against the volume, and an excess enthalpy against the largest of its set."""
    size, names = points["value"].abs(), points["property"]
    size = size.mask(names == "h_excess", size.groupby(points["dataset"]).transform("max").clip(lower=LEAST_ENTHALPY))
    if (volumes := names == "v_excess").any():
        size[volumes] = SinglePhases(points[volumes], mixture).unmixed + points["value"][volumes]
    saturated = points["phase"].str.startswith("saturated") & at_equilibrium(points)
    return points.assign(size=size, region=np.where(saturated, "saturation", points["phase"]))


def set_aside(points: pd.DataFrame) -> None:
    mark(points, points["kind"] == "rejected", "its source marks it as rejected")
    mark(points, points["property"] == SPLIT, "two liquids are only checked against, and not fitted")
    mark(points, points["property"] == AZEOTROPE, "an azeotrope is only checked against, and not fitted")
    mark(points, is_pure(points), END_POINT)
    measured = (points["kind"] != "calculated") & (points["use"] == "fitted")
    if measured.any():
        mark(points, (points["kind"] == "calculated") & ~points["fit_calculated"], "calculated, not measured")
    states = points[["source", "T", "z"]].assign(p=points["p"].fillna(0)).apply(tuple, axis=1)
    repeated = (points["property"] == "v_excess") & states.isin(states[points["property"] == "rho"])
    mark(points, repeated, "its source gives the same point as a density")
    set_aside_repeats(points)


def _end_misses(own: pd.DataFrame, ends: pd.DataFrame) -> Array:
    """For each point, the relative deviation of the nearest of these end points; 0 if none is at its T or p."""
    if ends.empty:
        return np.zeros(len(own))
    places = (np.log(np.c_[x["T"], x["p"].fillna(0) + 1e6]) / [SAME_T, SAME_P] for x in (own, ends))
    apart = np.abs(next(places)[:, None] - next(places)[None])
    if own["property"].iloc[0] in (BUBBLE, DEW):
        apart[..., 1] = np.abs(np.log(own["p"].to_numpy()[:, None] / ends["p"].to_numpy())) / SAME_P
    distance = apart.min(axis=2) if own["property"].iloc[0] in (BUBBLE, DEW) else apart.max(axis=2)
    near = (distance < 1) & (distance <= distance.min(axis=1, keepdims=True) + 0.1)
    return near @ (ends["deviation"].to_numpy() / 100) / np.maximum(near.sum(axis=1), 1)


def corrections(points: pd.DataFrame, mixture: Mixture) -> pd.Series:
    """The share of each value that its paper's own end points miss the pure equations by.

    Each end counts by its mole fraction; for a pressure, by that in the vapor.
    """
    found = pd.Series(0.0, points.index)
    usable = (points["deviation"].abs() / points["property"].map(END_MISSES)).between(1, BLUNDER)
    usable &= points["reason"] == END_POINT
    for (source, name), ends in points[usable].groupby(["source", "property"]):
        own = points[(points["source"] == source) & (points["property"] == name) & ~is_pure(points)]
        if own.empty or len(own) * len(ends) > 1e7:
            continue
        shares = fractions(own["z"].to_numpy())
        if name == BUBBLE:
            shares = shares * np.exp(raoult(mixture, own["T"].to_numpy()))
            shares /= shares.sum(axis=1, keepdims=True)
        found[own.index] = sum(shares[:, i] * _end_misses(own, ends[ends["z"] == 1 - i]) for i in range(2))
    return found


def prepared(points: pd.DataFrame, mixture: Mixture) -> pd.DataFrame:
    return _with_sizes(_with_total_pressures(points.reset_index(drop=True), mixture), mixture)


def with_states(points: pd.DataFrame) -> pd.DataFrame:
    """The columns that the report has of any point."""
    calculated, names = points["calculated"], points["property"]
    problem = np.select(
        [names == DEW, at_equilibrium(points)],
        [
            "the model has no dew point on the measured branch at this T and composition",
            "the model has no two phases at this T and composition",
        ],
        "the model has no such phase at this state",
    )
    return points.assign(
        problem=np.where(calculated.isna() & ~names.isin([SPLIT, AZEOTROPE]), problem, ""),
        p_state=points["p"],
        rho_state=points["rho"],
        deviation_p=np.nan,
    )


def deviations(mixture: Mixture, points: pd.DataFrame) -> pd.DataFrame:
    """The `prepared` points, with `calculated` and with `deviation` in percent."""
    model, rows = Parametrized.of(mixture), np.arange(len(points))
    (values := PointValues(points, model)).locate(model, rows, thorough=True)
    calculated = values.values(model, rows)[0]
    return with_states(
        points.assign(calculated=calculated, deviation=100 * (points["value"] - calculated) / points["size"])
    )
