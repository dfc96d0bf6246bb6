"""The fixed points of a finished equation, each with its uncertainty and its source."""

import numpy as np
import pandas as pd

from fitbench.data.frame import HANDBOOK
from fitbench.pure.job import Job
from fitbench.pure.uncertainty import Uncertainty
from fitbench.wording import Wording

UNITS = {"Tc": "K", "pc": "Pa", "rhoc": "mol/m3"}
ESTIMATED, GIVEN = "estimated", "given"


def _cited(points: pd.DataFrame) -> str:
    pairs = zip(points["source"], points["reference"], strict=True)
    return ", ".join(dict.fromkeys(f"{name}: {reference}" if name == HANDBOOK else name for name, reference in pairs))


def _source(job: Job, name: str) -> str:
    if getattr(job.spec, name) and (name == "pc" or not job.parameters[name].vary):
        return GIVEN
    if (
        rows := (job.points["property"].to_numpy(object) == name) & (job.points["use"].to_numpy(object) == "fitted")
    ).any():
        return _cited(job.points[rows])
    if not job.from_scratch:
        return "the refitted equation"
    return "the vapor pressures, at Tc" if name == "pc" and _source(job, "Tc") != ESTIMATED else ESTIMATED


def fixed_points(job: Job, uncertainty: Uncertainty) -> pd.DataFrame:
    """U is the expanded uncertainty (k = 2). It is NaN for a value that the fit has not touched."""
    equation, rows = uncertainty.equation, []
    values = equation.critical.T, equation.critical.p, equation.critical.rho
    for (name, unit), value, U in zip(UNITS.items(), values, uncertainty.of_critical_point(), strict=True):
        rows.append((name, float(value), U if 1e-9 * value < U else np.nan, unit, _source(job, name)))
    triple = job.points[job.points["property"] == "Ttriple"]
    if job.spec.Ttriple:
        rows.append(("Ttriple", job.spec.Ttriple, np.nan, "K", GIVEN))
    elif len(triple):
        U = 2 * np.fmax(triple["u"].min(), triple["value"].std())
        rows.append(("Ttriple", float(triple["value"].median()), U, "K", _cited(triple)))
    return pd.DataFrame(rows, columns=["name", "value", "U", "unit", "source"]).assign(
        **{"unit": "reduced"} if equation.fluid.reduced else {}
    )


def warning(table: pd.DataFrame, said: Wording) -> list[str]:
    if table["source"][0] != ESTIMATED:
        return []
    Tc, pc = (
        f"{said.value(name, table['value'][i], spec).removesuffix(said.unit(name))} ± "
        f"{said.number(name, table['U'][i], '.2g')}{said.unit(name)}"
        for i, (name, spec) in enumerate((("T", ".1f"), ("p", ".2f")))
    )
    return [f"The critical point is an estimate, not a measurement: {Tc} and {pc} (k = 2). Give Tc if it is known."]
