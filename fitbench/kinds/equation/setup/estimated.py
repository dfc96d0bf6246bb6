"""Which constants of a job's equation nobody gave or measured. The equation carries their names into every file."""

import pandas as pd

from fitbench.eos.equation import ESTIMABLE
from fitbench.kinds.equation.job import Job
from fitbench.kinds.equation.priors.estimates import measured
from fitbench.observables.deviations import deviations

CALORIC = ("w", "cp", "cv")
DILUTE = 0.5  # in ρ/ρc: below this, a caloric property is mostly that of the ideal gas


def _fixes_ideal_gas(job: Job, fitted: pd.DataFrame) -> bool:
    start = job.start
    if job.spec.wavenumbers or (fitted["property"] == "cp0").any():
        return True
    if start.ideal.constant == 2.5 and not (start.ideal.einstein or start.ideal.power):  # an atom's is exact
        return True
    caloric = fitted[fitted["property"].isin(CALORIC) & ~fitted["phase"].str.endswith("liquid")]
    return len(caloric) > 0 and bool((deviations(start, caloric)["rho_state"] < DILUTE * start.rhoc).any())


def _starts_at_triple_point(job: Job) -> bool:
    """Data can go on below it."""
    triple = measured(job.points, "Ttriple")
    return bool(job.spec.Ttriple or (triple and triple.value == job.start.T_min))


def estimated_constants(job: Job, points: pd.DataFrame) -> tuple[str, ...]:
    """A refit has those of its start, less what is known now. `points` say what is fitted in the end."""
    fitted = points[points["use"] == "fitted"]
    estimated = set(ESTIMABLE if job.from_scratch else job.start.estimated)
    estimated -= {name for name in ("Tc", "pc", "rhoc") if getattr(job.spec, name) or name in fitted["property"].values}
    if "Tc" not in estimated:  # the vapor pressures then give it
        estimated.discard("pc")
    if _starts_at_triple_point(job):
        estimated.discard("T_min")
    if "cp0" in estimated and _fixes_ideal_gas(job, fitted):
        estimated.discard("cp0")
    return tuple(name for name in ESTIMABLE if name in estimated)
