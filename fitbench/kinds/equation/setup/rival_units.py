"""Before a fit, each data set is held against a first estimate, as read and in a unit off by a power of ten."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fitbench.data.frame import HANDBOOK
from fitbench.eos.equation import Equation
from fitbench.inputs.rival_units import unit_warnings
from fitbench.kinds.equation.job import Job
from fitbench.observables.deviations import deviations

POINTS_OF_A_SET = 5
# Standard uncertainties of ln(estimate). That of a vapor pressure grows with its distance from the critical one.
U_ESTIMATE, U_PER_LOG_PRESSURE = 0.25, 0.1
JUDGED = ("psat", "rho", "rho_liquid", "rho_vapor", "w", "cp", "cv", "cp0", "c_sigma", "h_vap")


def pure_unit_warnings(job: Job) -> list[str]:
    points = job.points[job.points["property"].isin(JUDGED) & (job.points["use"] == "fitted")]
    points = points[points["source"] != HANDBOOK]
    if points.empty or job.start.fluid.reduced:
        return []
    sets = points.groupby("dataset")
    step = sets["T"].transform("size") // POINTS_OF_A_SET + 1
    points = points[sets.cumcount() % step == 0]
    equation = _corresponding(job) if job.from_scratch else job.start
    # An estimate cannot tell the phase near saturation, so the nearer of the two counts.
    both = [points.assign(rho=np.nan, phase=points["phase"].replace("", side)) for side in ("liquid", "vapor")]
    found = deviations(equation, pd.concat(both, ignore_index=True))
    with np.errstate(all="ignore"):
        usable = found["calculated"].where(found["region"] != "critical").to_numpy().reshape(2, -1)
        misses = np.nan_to_num(np.abs(np.log(points["value"].to_numpy() / usable)), nan=np.inf)
        decay = np.abs(np.log(found["p_state"].to_numpy()[: len(points)] / float(equation.critical.p)))
    follows_psat = points["property"].isin(["psat", "rho_vapor"]).to_numpy()
    u = U_ESTIMATE + U_PER_LOG_PRESSURE * np.where(follows_psat, decay, 0)
    return unit_warnings(points, np.choose(misses.argmin(axis=0), usable), u)


def _corresponding(job: Job) -> Equation:
    """The equation of another fluid with much the same acentric factor, at this one's critical point."""
    entries = [entry for entry in job.library if entry.modern]
    other = min(entries, key=lambda entry: abs(entry.acentric_factor - job.descriptors[0])).equation
    return replace(job.start, terms=other.terms, T_reducing=job.start.Tc, rho_reducing=job.start.rhoc)
