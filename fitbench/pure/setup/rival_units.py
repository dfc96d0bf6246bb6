"""Before a fit, each data set is held against a first estimate, as read and in a unit off by a power of ten."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fitbench.arrays import Array
from fitbench.data.frame import HANDBOOK
from fitbench.eos.equation import Equation
from fitbench.pure.deviations import deviations
from fitbench.pure.job import Job

DECADE = np.log(10)
SURE = 3.0  # standard uncertainties of the estimate
BETTER = 3.0  # the rival must miss by this many times less, in the logarithm
POINTS_OF_A_SET = 5
# Standard uncertainties of ln(estimate). That of a vapor pressure grows with its distance from the critical one.
U_ESTIMATE, U_PER_LOG_PRESSURE = 0.25, 0.1
JUDGED = ("psat", "rho", "rho_liquid", "rho_vapor", "w", "cp", "cv", "cp0", "c_sigma", "h_vap")


def unit_warnings(points: pd.DataFrame, estimate: Array, u: Array) -> list[str]:
    """`u` is the standard uncertainty of the estimate's logarithm."""
    with np.errstate(all="ignore"):
        scored = points.assign(miss=np.log(points["value"] / estimate), u_estimate=u)
    scored = scored[np.isfinite(scored["miss"]) & (scored["use"] == "fitted") & (scored["source"] != HANDBOOK)]
    warnings = []
    for dataset, own in scored.groupby("dataset", sort=False):
        power = round(own["miss"].median() / DECADE)
        as_read = own["miss"].abs().median()
        rival = (own["miss"] - power * DECADE).abs().median()
        if as_read > SURE * own["u_estimate"].median() and as_read > BETTER * rival:
            size = "smaller" if power > 0 else "larger"
            warnings.append(
                f"The values of {dataset} are {np.exp(own['miss'].median()):.3g} times a first estimate. In a unit "
                f"{10 ** abs(power):,} times {size} they would be within {100 * np.expm1(rival):.0f} % of it: check "
                "their unit."
            )
    return warnings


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
