"""The fixed points of a finished equation, each with its uncertainty and its source."""

import numpy as np
import pandas as pd

from fitbench._support.wording import Wording, with_uncertainty
from fitbench.data.frame import HANDBOOK
from fitbench.kinds.equation.job import Job
from fitbench.kinds.equation.uncertainty import EquationUncertainty

UNITS = {"Tc": "K", "pc": "Pa", "rhoc": "mol/m3"}
ESTIMATED = "estimated"
GIVEN = "given"
FITTED = "fitted"
PREVIOUS = "the previous equation"


def _cited(points: pd.DataFrame) -> str:
    pairs = zip(points["source"], points["reference"], strict=True)
    return ", ".join(dict.fromkeys(f"{name}: {reference}" if name == HANDBOOK else name for name, reference in pairs))


def _source(job: Job, name: str) -> str:
    given = getattr(job.spec, name)
    # Without the critical conditions, a given value is only the reducing one, and the critical point falls elsewhere.
    if not job.spec.exact_critical and (given or job.spec.Tc or not job.from_scratch):
        return FITTED
    if given and (name == "pc" or not job.parameters[name].vary):
        return GIVEN
    rows = (job.points["property"].to_numpy(object) == name) & (job.points["use"].to_numpy(object) == "fitted")
    if rows.any():
        return _cited(job.points[rows])
    if not job.from_scratch:
        return FITTED if name == "pc" or job.parameters[name].vary else PREVIOUS
    return "the vapor pressures, at Tc" if name == "pc" and _source(job, "Tc") != ESTIMATED else ESTIMATED


def fixed_points(job: Job, uncertainty: EquationUncertainty, kept: bool) -> pd.DataFrame:
    """U is the expanded uncertainty (k = 2). It is NaN for a value that the fit has not touched.

    `kept` says that the previous equation was left as it was.
    """
    equation = uncertainty.equation
    rows = []
    values = equation.critical.T, equation.critical.p, equation.critical.rho
    for (name, unit), value, U in zip(UNITS.items(), values, uncertainty.of_critical_point(), strict=True):
        source = PREVIOUS if kept else _source(job, name)
        if name == "pc" and source == GIVEN and not np.isclose(value, job.spec.pc or np.nan, rtol=1e-6):
            source = "fitted to the given value"
        rows.append((name, float(value), U if 1e-9 * value < U else np.nan, unit, source))
    triple = job.points[job.points["property"] == "Ttriple"]
    if job.spec.Ttriple:
        rows.append(("Ttriple", job.spec.Ttriple, np.nan, "K", GIVEN))
    elif len(triple):
        U = 2 * np.fmax(triple["u"].min(), triple["value"].std())
        rows.append(("Ttriple", float(triple["value"].median()), U, "K", _cited(triple)))
    return pd.DataFrame(rows, columns=["name", "value", "U", "unit", "source"]).assign(
        **{"unit": "reduced"} if equation.fluid.reduced else {}
    )


def _stated(point: pd.Series, quantity: str, said: Wording) -> str:
    factor = said.factor(quantity)
    digits = " ± ".join(filter(None, with_uncertainty(factor * point["value"], factor * point["U"])))
    return f"{quantity}* = {digits}" if said.reduced else digits + said.unit(quantity)


def warning(table: pd.DataFrame, said: Wording) -> list[str]:
    if table["source"][0] != ESTIMATED:
        return []
    Tc = _stated(table.iloc[0], "T", said)
    pc = _stated(table.iloc[1], "p", said)
    return [f"The critical point is an estimate, not a measurement: {Tc} and {pc} (k = 2). Give Tc if it is known."]
