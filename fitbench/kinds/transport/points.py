"""The points of a transport fit: each at the equation's density, and marked with its use."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from fitbench._support.arrays import Array
from fitbench._support.options import either
from fitbench._support.wording import enumerated
from fitbench.data.frame import HANDBOOK
from fitbench.data.handbook.consensus import Screening
from fitbench.data.handbook.transport import best_curve, curves
from fitbench.eos.equation import Equation
from fitbench.fluids import Fluid
from fitbench.inputs.constants import CitedPoints
from fitbench.inputs.selection import apply_selections, mark, set_aside_repeats
from fitbench.kinds.transport.measured import OBSERVABLES, READ
from fitbench.observables.deviations import deviations
from fitbench.settings.treatment import Select
from fitbench.units.quantities import SATURATED_LIQUID

WARMEST_LISTED = 0.75  # T/Tc: beyond it, the handbooks' curves are seldom measured
SUPERCOOLED = 0.9  # of the equation's lowest temperature
KINEMATIC = "a kinematic viscosity, times the equation's density"
NOT_MEASURED = "calculated, not measured"  # the reason that such a point is only compared
Estimate = Callable[[str, Array], tuple[Array, Array]]  # a property of the saturated liquid at T, with its relative u


def from_handbooks(equation: Equation, fluid: Fluid, estimate: Estimate) -> CitedPoints:
    found = CitedPoints()
    screening = Screening()
    cited = []
    for name, observable in OBSERVABLES.items():
        rows = list(curves(name, fluid.cas, equation.T_min, WARMEST_LISTED * equation.Tc)) if fluid.cas else []
        if row := best_curve(name, rows, lambda T, name=name: estimate(name, T), screening):  # type: ignore[misc]
            columns = {"property": name, "phase": SATURATED_LIQUID, "T": row.T, "value": row.value, "u": row.u}
            found.add(fluid, HANDBOOK, observable.label, columns | {"reference": row.source, "kind": "calculated"})
            cited.append(f"{observable.label} ({row.source})")
    if cited:
        found.notes.append(f"From handbooks, as curves for the saturated liquid: {', '.join(cited)}.")
    found.notes += [
        f"Left out of the handbooks' values: {x.label} ({x.source}), since {x.reason}." for x in screening.rejected
    ]
    return found


def unfitted_calculated(points: pd.DataFrame) -> list[str]:
    """A warning about the properties whose only data are calculated values that nobody asked to fit."""
    own = points[points["source"] != HANDBOOK]
    with_data = own.loc[own["use"] == "fitted", "property"]
    unfitted = own[(own["reason"] == NOT_MEASURED) & ~own["property"].isin(with_data)]
    labels = [observable.label for name, observable in OBSERVABLES.items() if (unfitted["property"] == name).any()]
    if not labels:
        return []
    flag = either("--fit-calculated", "fit_calculated=True")
    return [
        f"The data on the {enumerated(labels)} are calculated values, so they were only compared. "
        f'To fit them, give {flag}, or use = "fit" in a recipe.'
    ]


def _convert_kinematic(points: pd.DataFrame, molar_mass: float) -> None:
    kinematic = (points["property"] == "kinematic_viscosity") & np.isfinite(points["rho_state"])
    places = pd.MultiIndex.from_frame(points[["source", "T", "p", "phase"]].fillna(0))
    dynamic = places[(points["property"] == "viscosity") & (points["use"] == "fitted")]
    mark(points, kinematic & places.isin(dynamic), "its source gives the same point as a dynamic viscosity")
    own = points[kinematic]
    points.loc[kinematic, ["value", "u"]] = own[["value", "u"]].mul(own["rho_state"] * molar_mass, axis=0)
    points.loc[kinematic, "note"] = (own["note"] + "; " + KINEMATIC).str.removeprefix("; ")
    points.loc[kinematic, "property"] = "viscosity"


def located(equation: Equation, points: pd.DataFrame, rules: Sequence[Select]) -> pd.DataFrame:
    """Those of the transport properties, with the columns of `deviations`. `points` have those of TREATMENT."""
    points = deviations(equation, points[points["property"].isin(READ)].reset_index(drop=True))
    apply_selections(points, [*rules])
    _convert_kinematic(points, equation.molar_mass)
    mark(points, (points["kind"] == "calculated") & ~points["fit_calculated"], NOT_MEASURED)
    mark(points, points["T"] < SUPERCOOLED * equation.T_min, "far below the equation's range")
    mark(points, (points["region"] == "saturation") & (points["T"] >= equation.critical.T), "above the equation's Tc")
    mark(points, ~np.isfinite(points["rho_state"]), "the equation has no solution at this state")
    set_aside_repeats(points)
    return points
