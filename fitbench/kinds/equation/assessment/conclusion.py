"""From a finished fit to its result: rounding, findings, uncertainty and cross-validation."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fitbench._support.files import sha256
from fitbench._support.progress import Say, Step
from fitbench._support.wording import Wording
from fitbench.data.frame import COLUMNS
from fitbench.formats.parts import carried
from fitbench.inputs.selection import without_held
from fitbench.inputs.suitability import unsuitable
from fitbench.kinds.equation.assessment import cautions, fixed_points, survey
from fitbench.kinds.equation.assessment.adoption import judge_update
from fitbench.kinds.equation.assessment.expectation import expected_error
from fitbench.kinds.equation.assessment.propagation import estimate_uncertainty
from fitbench.kinds.equation.assessment.validation import predict_fold, predictable
from fitbench.kinds.equation.fitting.fitter import Fitter, Progress
from fitbench.kinds.equation.fitting.rounding import round_for_publication, with_conventional_reference
from fitbench.kinds.equation.job import Job
from fitbench.kinds.equation.objective.posterior import Round
from fitbench.kinds.equation.outcome import Outcome
from fitbench.kinds.equation.priors import library
from fitbench.observables.deviations import deviations
from fitbench.observables.fluid import MEASURED
from fitbench.regression import findings
from fitbench.regression.folds import deal, record_predictions
from fitbench.regression.workers import Pool
from fitbench.study.provenance import versions


def _provenance(job: Job) -> dict[str, Any]:
    of_library = {"library.jsonl": sha256(library.PATH)} if job.from_scratch else {}
    return {"versions": dict(versions(job.spec.handbook)), "inputs": job.files | of_library}


def _history(progress: Progress) -> pd.DataFrame:
    history = pd.DataFrame(progress.history, columns=["stage", "S1", "S2", "S3"])
    history.insert(1, "step", np.arange(1, len(history) + 1))
    history.insert(2, "S", history["S1"] + history["S2"] + history["S3"])
    return history


def _assessed(points: pd.DataFrame, built: Round) -> pd.DataFrame:
    """As `findings.assess`, with the measured critical constants."""
    sample, critical = built.posterior.sample, built.posterior.critical
    rows = findings.assess(points, sample, built.weights)
    points.loc[sample.index[built.posterior.data.two_phase], ["use", "reason"]] = (
        "excluded",
        "inside the two-phase region",
    )
    points.loc[critical.points.index, "sigma"] = 100 * critical.stated
    for name, i in critical.points.groupby("dataset", sort=False).indices.items():
        stated = float(np.median(critical.stated[i]))
        offset = float(np.median(critical.errors[i]))
        names = critical.points["property"].to_numpy()
        others = np.setdiff1d(np.flatnonzero(names == names[i[0]]), i)
        of_others = float(np.median(critical.errors[others])) if len(others) else np.nan
        rows.append(findings.set_row(str(name), len(i), stated, offset, np.nan, of_others))
    return pd.DataFrame(rows, columns=findings.COLUMNS)


def _cross_validate(job: Job, points: pd.DataFrame, pool: Pool, say: Say) -> dict[str, pd.DataFrame]:
    if not (folds := deal(predictable(job.points), job.spec.folds, job.spec.seed)):
        return {}
    say(Step(f"cross-validating with {len(folds)} fits", 0.6))
    begun = Fitter(job).before_the_data()
    predicted = pool.map(predict_fold, [(job, held, True, begun) for _, held in folds])
    return record_predictions(points, folds, predicted, MEASURED)


def _left_alone(points: pd.DataFrame) -> None:
    unused = points["use"].isin(["fitted", "thinned"])
    points.loc[unused, ["use", "reason"]] = "compared", "the previous equation was left as it was"
    points["sigma"] = points["weight"] = np.nan


def conclude(fitter: Fitter, progress: Progress, pool: Pool, say: Say, unfitted: Job | None = None) -> Outcome:
    """`unfitted` is the job that cross-validation starts from, if not this one.

    The outcome has no recipe yet.
    """
    job = fitter.job
    final = fitter.changed(progress.equation) if progress.added else fitter
    rounded = round_for_publication(final, progress)
    equation = with_conventional_reference(job, rounded)
    adoption = judge_update(fitter, equation, pool, say) if job.old else None
    built = fitter.changed(equation).around(equation, tightened=progress.tightened)
    if not job.spec.exact_critical:  # only now: the fit takes Tc and rhoc for the reducing point
        rounded = equation = replace(equation, Tc=float(equation.critical.T), rhoc=float(equation.critical.rho))
    if kept := bool(adoption and not adoption.adopted):
        assert adoption and job.previous
        rounded = equation = job.previous
        built = fitter.around(job.first_equation)
        uncertainty = adoption.old_uncertainty
        final = fitter
        progress = replace(progress, added=[], converged=True)
    else:
        uncertainty = replace(estimate_uncertainty(built), equation=equation)
    points = deviations(equation, job.points[[*COLUMNS, "use", "reason", "copy_of"]].sort_index())
    datasets = _assessed(points, built)
    points["band"] = uncertainty.bands(points)

    said = Wording(equation.fluid.reduced)
    tables: dict[str, pd.DataFrame] = {}
    notes = list(job.notes)
    failure = cautions.failure(points)
    faults = cautions.faults(built, said)
    fixed = fixed_points.fixed_points(job, uncertainty, kept)
    warnings = [failure] if failure else []
    warnings += [*faults, *job.warnings, *fixed_points.warning(fixed, said), *carried.cautions(equation)]
    warnings += cautions.unmeasured_density(job, uncertainty)
    if job.from_scratch and (kind := unsuitable(equation.fluid)):
        warnings.append(f"Trust this equation only where it has data, and its uncertainties too: the fluid is {kind}.")
    if progress.converged:
        warnings += cautions.conflict(datasets, built)
    warnings += cautions.disagreements(datasets, points) + cautions.broken_constraints(job, built)
    only_measured = bool(job.old or job.spec.hold)
    if regions := survey.survey(uncertainty):
        own = without_held(points)
        tables[survey.SUMMARY_TITLE] = survey.summary(regions, own[own["use"] == "fitted"], only_measured)
        tables[survey.SUGGESTIONS_TITLE] = survey.suggestions(regions, said)
        if not job.old:  # an update leaves them no wider
            warnings += survey.undetermined(regions, said)
    if job.spec.folds > 1 and not kept:
        tables |= _cross_validate(unfitted or job, points, pool, say)
        if progress.added and not unfitted:
            notes.append("Cross-validation leaves out the added terms, since they were chosen with all the data.")
    if job.old and job.old.cautious:
        notes.append("The update was cautious, because the data do not show that a freer one would predict better.")
    if progress.added:
        notes.append(f"Terms added to the starting form: {len(progress.added)}.")
    if kept:
        _left_alone(points)
    shape = fitter.checks(rounded)
    points.attrs = {"fluid": job.fluid, "files": job.files}
    return Outcome(
        equation=equation,
        points=points,
        datasets=datasets,
        history=_history(progress),
        shape=shape,
        status="converged" if progress.converged and not failure else "not converged",
        recipe="",
        provenance=_provenance(job),
        waived=(*job.skipped, *([x.name for x in shape if not x.passed] if kept else job.old_faults)),
        previous=None if kept else job.previous,
        uncertainty=uncertainty,
        tables=tables,
        notes=notes,
        warnings=warnings,
        adjusted=final.job.parameters,
        # An update has held out its data for its verdict, and a second such figure would only confuse.
        expected_error=expected_error(regions, points, only_measured, cross_validation=not adoption),
        faults=faults,
        fixed_points=fixed,
        update=adoption,
        _job=replace(job, spec=job.spec.without("penalties")),  # a user's function may not pickle
    )
