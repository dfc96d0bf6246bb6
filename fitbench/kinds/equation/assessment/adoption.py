"""Whether to adopt an update: it is judged on held-out data, with the previous equation as its rival."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from fitbench._support.options import option
from fitbench._support.progress import Say, Step
from fitbench.eos.equation import Equation
from fitbench.inputs.selection import KNOWN, without_held
from fitbench.kinds.equation.assessment import losses, survey
from fitbench.kinds.equation.assessment.caution import needs_confirmation
from fitbench.kinds.equation.assessment.propagation import estimate_uncertainty
from fitbench.kinds.equation.assessment.validation import by_groups, predictable, scored
from fitbench.kinds.equation.fitting.fitter import Fitter, Progress
from fitbench.kinds.equation.fitting.update import is_contradicted
from fitbench.kinds.equation.job import Job
from fitbench.kinds.equation.objective.critical_point import CRITICAL_CONSTANTS
from fitbench.kinds.equation.objective.residuals import StateSample
from fitbench.kinds.equation.priors.kept import weights_of
from fitbench.kinds.equation.uncertainty import EquationUncertainty
from fitbench.observables.deviations import deviations
from fitbench.observables.fluid import MEASURED
from fitbench.regression.folds import isotherms
from fitbench.regression.rivals import MOST_POINTS, Score, score
from fitbench.regression.sample import laboratories
from fitbench.regression.workers import Pool
from fitbench.shape.check_names import checks_called
from fitbench.study.adoption import (
    BETTER,
    BY_ISOTHERM,
    BY_ISOTHERM_UNTRUSTED,
    BY_LABORATORY,
    ISOTHERMS,
    LABORATORIES,
    UNCHANGED,
    WORSE,
)

NARROWER = 0.5  # the new band over the old one
OUTWEIGHED = 0.3  # the weight below which a kept value has given way to new data
MANY_LABORATORIES = 6  # their errors cannot all be followed at once


@dataclass(frozen=True, eq=False)
class Adoption:
    verdict: str
    reason: str  # in a sentence or two
    # The new sets: property, dataset, points, in_pressure (those that are scored so), and the AADs before, after and
    # held_out, in percent. The verdict's figure is the geometric mean of `ratio`, weighted by `weight`.
    datasets: pd.DataFrame
    changes: pd.DataFrame  # see survey.changes
    candidate: Equation  # the updated equation, adopted or not
    old_uncertainty: EquationUncertainty  # of the previous equation, as the update took it
    # The sets that took no part in the test, with the columns up to `after`, and whether they are `known`.
    other_datasets: pd.DataFrame
    held_out_by: str  # LABORATORIES or ISOTHERMS
    losses: str = ""  # the precise sets that the candidate meets less closely, and the changes that no data check

    @property
    def adopted(self) -> bool:
        return self.verdict == BETTER

    @property
    def headline(self) -> str:
        if not self.adopted:
            advice = "The equation is left as it was."
        elif self.held_out_by == ISOTHERMS:
            advice = "Adopt the update if you trust these data."
        else:
            advice = "Adopt the update."
        losses = f" {self.losses}" if self.adopted and self.losses else ""
        return f"{self.verdict.capitalize()}. {self.reason}{losses} {advice}"


class Predictions(NamedTuple):
    """The new points, each predicted by an update that had not seen its group."""

    held_out_by: str
    groups: pd.Series
    predicted: pd.Series  # deviations, in percent
    score: Score


def _predictions(job: Job, begun: Progress, points: pd.DataFrame, pool: Pool, held_out_by: str) -> Predictions:
    labels = laboratories(points) if held_out_by == LABORATORIES else isotherms(points["T"])
    groups = pd.Series(labels, points.index)
    predicted = by_groups(job, begun, groups, held_out_by, pool)
    return Predictions(held_out_by, groups, predicted, score(points["dataset"], groups, predicted, points["before"]))


def _compared(test: Predictions) -> str:
    ratio, error, count = test.score
    if count < 2:
        return "All new data are from one laboratory."
    return (
        f"With {count} {test.held_out_by} held out in turn, the update's deviations from the new data are "
        f"{ratio:.2f} ± {max(ratio * error, 0.01):.2f} times those of the previous equation."
    )


def _know_better(fitter: Fitter, candidate: Equation, points: pd.DataFrame) -> bool:
    """Whether the data are far more certain than the previous equation was at their states."""
    built = fitter.changed(candidate).around(candidate)
    new, old = (estimate_uncertainty(built, with_data).bands(points) for with_data in (True, False))
    return bool(
        np.log(pd.Series(new / old, points.index)).groupby(points["dataset"]).median().mean() < np.log(NARROWER)
    )


def _verdict(fitter: Fitter, candidate: Equation, points: pd.DataFrame, pool: Pool) -> tuple[str, str, Predictions]:
    job = fitter.job
    assert job.old
    contradicted = is_contradicted(fitter, candidate)
    # Where all the data contradict the previous equation, a part of them may not. But it must predict the rest.
    held_out = partial(_predictions, job, Progress(job.first_equation, doubting=contradicted), points, pool)
    by_laboratory = held_out(LABORATORIES)
    reason = _compared(by_laboratory)
    if sign := by_laboratory.score.sign(*BY_LABORATORY):
        return BETTER if sign < 0 else WORSE, reason, by_laboratory
    count = by_laboratory.score.groups
    if count > 1:
        reason += " That is too small a difference to tell them apart."
    advice = f"If you trust a set, say so with {option('trust')}."
    if needs_confirmation(points, by_laboratory.groups):
        return UNCHANGED, f"{reason} {advice}", by_laboratory
    # Laboratories that measured different things cannot predict one another. But isotherms share their errors.
    if not (count >= MANY_LABORATORIES or contradicted or _know_better(fitter, candidate, points)):
        reason += " What the previous equation misses may be the measurements' own error."
        return UNCHANGED, reason, by_laboratory
    by_isotherm = held_out(ISOTHERMS)
    if by_isotherm.score.sign(*BY_ISOTHERM) >= 0:
        return UNCHANGED, f"{reason} Holding out isotherms shows no clear gain.", by_laboratory
    # A small gain is not worth the risk to precise data that are not at hand.
    is_risky = not (job.old.own_fit or points["trusted"].any())
    if is_risky and by_isotherm.score.sign(*BY_ISOTHERM_UNTRUSTED) >= 0:
        gain = f"Holding out isotherms gives {by_isotherm.score.ratio:.2f} times the previous deviations"
        doubt = f"which may only follow the data's own errors. {advice}"
        return UNCHANGED, f"{reason} {gain}, {doubt}", by_laboratory
    doubt = "holding out whole laboratories was not decisive" if count > 1 else "they are all from one laboratory"
    reason = f"{_compared(by_isotherm)} A systematic error in the data is not ruled out, because {doubt}."
    return BETTER, reason, by_isotherm


def _with_deviations(points: pd.DataFrame, old: Equation, candidate: Equation) -> pd.DataFrame:
    before = deviations(old, points)
    after = deviations(candidate, points)
    in_pressure = (points["property"] == "rho") & ((before["region"] == "critical") | (after["region"] == "critical"))
    return points.assign(before=scored(before), after=scored(after), in_pressure=in_pressure)


def _aads(points: pd.DataFrame, keys: list[str], columns: list[str]) -> pd.DataFrame:
    sizes = points[columns].abs().replace(np.inf, np.nan)
    groups = [points[key] for key in keys]
    counts = points["in_pressure"].groupby(groups).agg(points="size", in_pressure="sum")
    return pd.concat([counts, sizes.groupby(groups).mean()], axis=1).reset_index()


def _new_sets(points: pd.DataFrame, test: Predictions) -> pd.DataFrame:
    """With each set's part in the score, so that a reader can calculate that."""
    points = points.assign(held_out=test.predicted, group=test.groups)
    table = _aads(points, ["property", "dataset"], ["before", "after", "held_out"])
    if test.score.groups < 2:
        return table.assign(ratio=np.nan, weight=np.nan)
    ratios = {
        name: score(own["dataset"], own["group"], own["held_out"], own["before"]).ratio
        for name, own in points.groupby("dataset")
    }
    weights = np.sqrt(points.groupby(["dataset", "group"]).size().clip(upper=MOST_POINTS)).groupby("dataset").sum()
    return table.assign(ratio=table["dataset"].map(ratios), weight=table["dataset"].map(weights))


def _other_sets(points: pd.DataFrame, old: Equation, candidate: Equation) -> pd.DataFrame:
    points = without_held(points)
    points = points[(points["copy_of"] == "") & points["property"].isin([*MEASURED, *CRITICAL_CONSTANTS])]
    points = _with_deviations(points, old, candidate).assign(known=points["reason"] == KNOWN)
    return _aads(points, ["property", "dataset", "known"], ["before", "after"])


def _spoilt(job: Job, other_sets: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """The precise known sets that the candidate misses by far more, although the new data do not outweigh them."""
    assert job.old
    known = job.old.known
    if known is None or known.empty:
        return other_sets.iloc[:0]
    weights = pd.Series(weights_of(known, StateSample(new), job.old.equation)).groupby(known["dataset"]).min()
    sets = losses.worsened(other_sets[other_sets["known"]])
    return sets[(sets["factor"] > losses.SPOILT) & (sets["dataset"].map(weights) > OUTWEIGHED)]


def _held_back(fitter: Fitter, candidate: Equation) -> str:
    """Where the new laboratories agree against known sets, and the update has kept to those."""
    assert fitter.job.old
    known = fitter.job.old.known
    if known is None or known.empty:
        return ""
    errors = fitter.changed(candidate).around(candidate).form_errors
    names = known.loc[known["property"].isin([name for name, one in errors.items() if one.at_fault]), "dataset"]
    if names.empty:
        return ""
    sets = losses.at_most([*names.unique()], "sets")
    return (
        f" The new laboratories agree with one another, but the update keeps to {sets}, which the previous equation "
        f"was fitted to. To follow a new set instead, name it with {option('trust')}."
    )


def judge_update(fitter: Fitter, candidate: Equation, pool: Pool, say: Say) -> Adoption:
    job = fitter.job
    assert job.old
    say(Step("comparing the update with the previous equation on held-out data", 0.57))
    points = _with_deviations(predictable(job.points), job.old.equation, candidate)
    verdict, reason, test = _verdict(fitter, candidate, points, pool)
    if verdict == BETTER and (faults := fitter.faults(candidate)):
        verdict = WORSE
        reason = (
            f"The update has a worse physical shape: it fails {checks_called(faults)}, which the previous equation "
            f"passes. That outweighs its closer fit. {_compared(test)}"
        )
    if verdict == UNCHANGED:
        reason += _held_back(fitter, candidate)
    new_sets = _new_sets(points, test)
    other_sets = _other_sets(job.points.drop(points.index), job.old.equation, candidate)
    if verdict == BETTER and len(spoilt := _spoilt(job, other_sets, points)):
        verdict = WORSE
        reason = (
            "The update spoils data that the previous equation was fitted to, and too few new laboratories contradict "
            f"them. {losses.worsened_sentence(spoilt)} That outweighs its closer fit. {_compared(test)}"
        )
    adopted = candidate if verdict == BETTER else job.first_equation
    old_uncertainty = estimate_uncertainty(fitter.changed(adopted).around(adopted), with_data=False)
    regions = survey.survey(old_uncertainty)
    at_hand = deviations(job.old.equation, without_held(job.points[job.points["use"] != "excluded"]))
    worsened = losses.worsened(pd.concat([sets for sets in (new_sets, other_sets) if len(sets)] or [new_sets]))
    unchecked = losses.unchecked_sentence(regions, at_hand, job.old.equation, candidate)
    return Adoption(
        verdict=verdict,
        reason=reason,
        datasets=new_sets,
        changes=survey.changes(regions, job.old.equation, candidate),
        candidate=candidate,
        old_uncertainty=old_uncertainty,
        other_datasets=other_sets,
        held_out_by=test.held_out_by,
        losses=f"{losses.worsened_sentence(worsened)} {unchecked}",
    )
