"""Whether to adopt an update: it is judged on held-out data, with the previous equation as its rival."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from fitbench.eos.equation import Equation
from fitbench.progress import Say, Step
from fitbench.pure.assessment import survey
from fitbench.pure.assessment.propagation import estimate_uncertainty
from fitbench.pure.assessment.validation import predict_fold, predictable, scored
from fitbench.pure.deviations import deviations
from fitbench.pure.fitting.fitter import Fitter, Progress
from fitbench.pure.fitting.update import is_contradicted
from fitbench.pure.job import Job
from fitbench.pure.uncertainty import Uncertainty
from fitbench.regression.folds import isotherms
from fitbench.regression.rivals import Score, deal_groups, score
from fitbench.regression.sample import laboratories
from fitbench.regression.workers import Pool

BETTER, UNCHANGED, WORSE = "better", "no measurable change", "worse"
FOLDS = 5
BY_LABORATORY, BY_ISOTHERM = (1.0, 0.01, 0.05), (2.0, 0.03)  # as for Score.sign
NARROWER = 0.5  # the new band over the old one
MANY_LABORATORIES = 6  # their errors cannot all be followed at once


@dataclass(frozen=True, eq=False)
class Adoption:
    verdict: str
    reason: str  # in a sentence or two
    datasets: pd.DataFrame  # property, dataset, points, and the AADs before, after and held_out, in percent
    changes: pd.DataFrame  # see survey.changes
    candidate: Equation  # the updated equation, adopted or not
    old_uncertainty: Uncertainty  # of the previous equation, as the update took it

    @property
    def adopted(self) -> bool:
        return self.verdict == BETTER

    @property
    def headline(self) -> str:
        advice = "Adopt the update." if self.adopted else "The equation is left as it was."
        return f"{self.verdict.capitalize()}. {self.reason} {advice}"


def _held_out(
    job: Job, begun: Progress, points: pd.DataFrame, scheme: str, groups: pd.Series, pool: Pool
) -> tuple[Score, pd.Series]:
    folds = deal_groups(scheme, groups, FOLDS)
    job = replace(job, spec=job.spec.changed(default_constraints=False))  # they take most of the time, and move little
    found = pool.map(predict_fold, [(job, held, False, begun) for _, held in folds]) if len(folds) > 1 else []
    predicted = pd.concat([one["scored"] for one in found])[points.index] if found else points["before"] * np.nan
    return score(points["dataset"], groups, predicted, points["before"]), predicted


def _compared(found: Score, what: str) -> str:
    error = f" ± {found.ratio * found.error:.2f}"
    return (
        f"With {found.groups} {what} held out in turn, its AAD is {found.ratio:.2f}{error} of the previous equation's."
    )


def _know_better(fitter: Fitter, candidate: Equation, points: pd.DataFrame) -> bool:
    """Whether the data are far more certain than the previous equation was at their states."""
    built = fitter.changed(candidate).around(candidate)
    new, old = (estimate_uncertainty(built, with_data).bands(points) for with_data in (True, False))
    return bool(
        np.log(pd.Series(new / old, points.index)).groupby(points["dataset"]).median().mean() < np.log(NARROWER)
    )


def _verdict(fitter: Fitter, candidate: Equation, points: pd.DataFrame, pool: Pool) -> tuple[str, str, pd.Series]:
    job, contradicted = fitter.job, is_contradicted(fitter, candidate)
    # Where all the data contradict the previous equation, a part of them may not. But it must predict the rest.
    held_out = partial(_held_out, job, Progress(job.first_equation, doubting=contradicted), points)
    of_others, predicted = held_out("laboratory", pd.Series(laboratories(points), points.index), pool)
    reason = _compared(of_others, "laboratories") if of_others.groups > 1 else "All new data are from one laboratory."
    if sign := of_others.sign(*BY_LABORATORY):
        return BETTER if sign < 0 else WORSE, reason, predicted
    # Laboratories that measured different things cannot predict one another. But isotherms share their errors.
    if not (of_others.groups >= MANY_LABORATORIES or contradicted or _know_better(fitter, candidate, points)):
        return UNCHANGED, f"{reason} What the previous equation misses may be the measurements' own error.", predicted
    of_own, by_isotherm = held_out("isotherm", pd.Series(isotherms(points["T"]), points.index), pool)
    if of_own.sign(*BY_ISOTHERM) >= 0:
        return UNCHANGED, reason, predicted
    return BETTER, f"{_compared(of_own, 'isotherms')} Other laboratories do not confirm that yet.", by_isotherm


def judge_update(fitter: Fitter, candidate: Equation, pool: Pool, say: Say) -> Adoption:
    job = fitter.job
    assert job.old
    say(Step("predicting held-out data, beside the previous equation", 0.57))
    points = predictable(job.points)
    before, after = (scored(deviations(one, points)) for one in (job.old.equation, candidate))
    points = points.assign(before=before, after=after)
    verdict, reason, predicted = _verdict(fitter, candidate, points, pool)
    if verdict == BETTER and (faults := ", ".join(fitter.faults(candidate))):
        verdict, reason = WORSE, f"{reason} But it fails checks of shape that the previous equation passes: {faults}."
    adopted = candidate if verdict == BETTER else job.first_equation
    old_uncertainty = estimate_uncertainty(fitter.changed(adopted).around(adopted), with_data=False)
    sizes = points.assign(held_out=predicted)[["before", "after", "held_out"]].abs()
    sets = sizes.groupby([points["property"], points["dataset"]])
    table = pd.concat([sets.size().rename("points"), sets.mean()], axis=1).reset_index()
    changes = survey.changes(survey.survey(old_uncertainty), job.old.equation, candidate)
    return Adoption(verdict, reason, table, changes, candidate, old_uncertainty)
