"""What a fitted pair's user should know: about two liquids, end points, and data that it misses."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fitbench.arrays import evenly_spread
from fitbench.data.mixtures.frame import BUBBLE, DEW, SPLIT, VOLATILITY
from fitbench.mixtures.fitting.measured import AT_EQUILIBRIUM, OBSERVABLES
from fitbench.mixtures.fitting.miscibility import (
    TOLERANCE,
    LiquidStates,
    Miscibility,
    liquid_pressure,
    liquid_range,
    splitting_temperatures,
)
from fitbench.mixtures.fitting.points import END_MISSES, END_POINT, deviations, is_pure
from fitbench.mixtures.model import Mixture
from fitbench.mixtures.splitting import first_splits
from fitbench.shape.checks import Check
from fitbench.wording import REAL_FLUID, two_digits

GROSS_MISS, NAMED = 10.0, 5  # percent; data sets in a sentence
MOST_UNSOLVED, MOST_CHECKED = 0.2, 20
DILUTE = 0.05
FAR_BELOW, NEAR_A_SPLIT = 0.7, 0.04  # of the coldest data; in Γ


def _span(T: np.ndarray) -> str:
    return REAL_FLUID.range_of_T(T.min(), T.max(), " to ")


def _listed(names: list[str]) -> str:
    return ", ".join(names[:NAMED]) + f" and {len(names) - NAMED} more" * (len(names) > NAMED)


def checks(mixture: Mixture, liquids: LiquidStates, points: pd.DataFrame) -> list[Check]:
    unstable = (Miscibility(liquids).factors(mixture) < -5 * TOLERANCE) & (liquids.tolerance == TOLERANCE)
    unsolved = (points["use"] == "unsolved").sum() / points["use"].isin(["fitted", "unsolved"]).sum()
    return [
        Check(
            name="one liquid",
            passed=not unstable.any(),
            description="The liquid does not split where the data show it whole",
            detail=f"it splits at {_span(liquids.T[unstable])}" if unstable.any() else "",
        ),
        Check(
            name="solved",
            passed=bool(unsolved < 0.5),
            description="The model has a solution at most of the points",
            detail=f"{unsolved:.0%} have none" * bool(unsolved >= 0.5),
        ),
    ]


def of_two_liquids(mixture: Mixture, liquids: LiquidStates, points: pd.DataFrame) -> Iterator[str]:
    coldest, warmest = liquid_range(mixture)
    coldest = max(coldest, FAR_BELOW * points["T"].min())
    if len(measured := points[points["property"] == SPLIT].sort_values("T")):
        measured = measured.iloc[evenly_spread(len(measured), MOST_CHECKED)]
        T = measured["T"].to_numpy()
        splits, _ = first_splits(mixture, T, np.fmax(measured["p"].to_numpy(), liquid_pressure(mixture, T)))
        if len(missed := T[np.isnan(splits[:, 0])]):
            yield f"The data show two liquids at {_span(missed)}, a split that the model does not describe."
        else:
            yield "The data show two liquids. The model splits too, but was not fitted to their compositions."
    else:
        held = (Miscibility(liquids).factors(mixture) < NEAR_A_SPLIT) & (liquids.tolerance == TOLERANCE)
        if held.any():
            yield (
                f"The liquid comes near a split at {_span(liquids.T[held])}, and the fit kept it whole. If it does "
                "form two liquids there, the model cannot describe that."
            )
        if coldest < warmest and len(T := splitting_temperatures(mixture, np.linspace(coldest, warmest, 40))):
            yield f"The model splits the liquid in two at {_span(T)}. No data say whether the real one does."


def of_end_points(points: pd.DataFrame) -> tuple[list[str], list[str]]:
    """The notes, and the warnings."""
    ends = points[is_pure(points) & (points["reason"] == END_POINT)]
    far = ends[ends["deviation"].abs() > ends["property"].map(END_MISSES)]
    worst = far["deviation"].groupby(far["dataset"]).agg(lambda own: max(own, key=abs))
    named = [f"{name} ({two_digits(miss):+g} %)" for name, miss in worst.sort_values(key=abs, ascending=False).items()]
    corrected = points["dataset"][(points["correction"] != 0) & (points["use"] == "fitted")].nunique()
    note = (
        f"Data sets that were corrected for what their pure end points miss the equations by: {corrected}. "
        "points.csv has each `correction`; the deviations are those of the values as measured."
    )
    doubt = f"The pure end points miss the equations in {_listed(named)}: the sample or the equation is off."
    return [note] * bool(corrected), [doubt] * bool(named)


def of_misses(mixture: Mixture, points: pd.DataFrame) -> Iterator[str]:
    used = points[points["use"].isin(["fitted", "unsolved"])]
    if not used["property"].isin(AT_EQUILIBRIUM).any():
        yield "No phase equilibrium was fitted, so bubble and dew points are little better than estimates."
    if not used["property"].isin(["rho", "v_excess"]).any():
        yield "No density was fitted, so the liquid's excess volume is a prediction."
    for name, own in used.groupby("property"):
        label = OBSERVABLES[str(name)].label
        if name in (BUBBLE, "rho", "w") and (miss := own["deviation"].abs().median()) > GROSS_MISS:
            yield f"Half of the data on the {label} are missed by {miss:.0f} %: check units and compositions."
        if name in (DEW, VOLATILITY) and (miss := own["deviation"].abs().median()) > 2 * GROSS_MISS:
            yield f"Half of the data on the {label} are missed by {miss:.0f} %: the vapor is poorly met, or misread."
        if (share := (own["use"] == "unsolved").mean()) > MOST_UNSOLVED:
            yield f"The model has no solution at {share:.0%} of the data on the {label}."
    direct = used[used["property"].isin([BUBBLE, DEW, "rho", "w"])]
    misses = direct["deviation"].abs().groupby(direct["dataset"]).median().sort_values(ascending=False)
    if 0 < len(far := misses[misses > 2 * GROSS_MISS]) < len(misses):
        named = _listed([f"{name} ({miss:.0f} %)" for name, miss in far.items()])
        yield f"The fit is far from {named}: check the units, phases and compositions."


def of_swapped_components(estimate: Mixture, points: pd.DataFrame) -> Iterator[str]:
    """A table does not always say whose fraction it gives. In a dilute solution, the estimate is too rough to tell."""
    own = points[points["property"].isin([BUBBLE, DEW, "rho"]) & points["z"].between(DILUTE, 1 - DILUTE)]
    if (own := own.groupby("dataset").head(30)).empty:
        return
    turned = own.assign(z=1 - own["z"], rho=np.nan)
    masses = [np.c_[x["z"], 1 - x["z"]] @ estimate.molar_masses for x in (own, turned)]
    turned["value"] *= np.where(own["property"] == "rho", masses[0] / masses[1], 1)
    given, swapped = (
        np.log(x["value"] / deviations(estimate, x)["calculated"]).abs().groupby(x["dataset"]).median()
        for x in (own, turned)
    )
    if names := list(given.index[(given > 0.05) & (swapped < 0.2) & (given > 3 * swapped)]):
        yield (
            f"The compositions of {_listed(names)} fit far better as those of the other component: check them. "
            "In a table, a line '# components: A + B' says that x1 is A's."
        )
