"""From a finished regression to its result: rounding, findings, uncertainty and cross-validation."""

import platform
from collections.abc import Callable
from dataclasses import replace
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

from fitbench import __version__
from fitbench.data.frame import COLUMNS
from fitbench.eos.equation import Equation
from fitbench.files import sha256
from fitbench.formats.parts import carried
from fitbench.inference import survey
from fitbench.inference.findings import annotate
from fitbench.inference.job import Job
from fitbench.inference.priors import library
from fitbench.inference.propagation import estimate_uncertainty
from fitbench.problem.deviations import deviations
from fitbench.recipes.read import RecipeSource
from fitbench.shape.checks import check_shape
from fitbench.solving.moves import with_form
from fitbench.solving.rounding import round_for_publication, with_conventional_reference
from fitbench.solving.schedule import Progress, Regression
from fitbench.studies import cautions
from fitbench.studies.outcome import FitResult
from fitbench.studies.validation import SCHEMES, coverage_table, fold_tasks, predict_fold
from fitbench.studies.workers import Pool

Say = Callable[[str], None]
PACKAGES = ("numpy", "scipy", "numba", "lmfit", "pandas")


def publishable(job: Job, progress: Progress) -> Equation:
    anchored = with_form(job, progress.equation) if progress.added else job
    return with_conventional_reference(job, round_for_publication(anchored, progress))


def _provenance(job: Job, source: RecipeSource) -> dict[str, Any]:
    versions = {"fitbench": __version__, "python": platform.python_version()} | {
        name: version(name) for name in PACKAGES
    }
    inputs = ({str(source.path): sha256(source.path)} if source.path else {}) | job.points.attrs["files"]
    if job.from_scratch:
        inputs["library.jsonl"] = sha256(library.PATH)
    return {"versions": versions, "inputs": inputs}


def _history(progress: Progress) -> pd.DataFrame:
    history = pd.DataFrame(progress.history, columns=["stage", "S1", "S2", "S3"])
    history.insert(1, "step", np.arange(1, len(history) + 1))
    history.insert(2, "S", history["S1"] + history["S2"] + history["S3"])
    return history


def _cross_validate(job: Job, pool: Pool, say: Say) -> dict[str, pd.DataFrame]:
    tasks = fold_tasks(job, job.recipe.validation.folds, job.recipe.validation.seed)
    say(f"cross-validating with {len(tasks)} fits")
    folds = pool.map(predict_fold, [(job, held) for _, held in tasks])
    return {
        scheme: pd.concat([fold for (own, _), fold in zip(tasks, folds, strict=True) if own == scheme])
        for scheme in SCHEMES
    }


def conclude(
    job: Job, source: RecipeSource, progress: Progress, pool: Pool, say: Say, unfitted: Job | None = None
) -> FitResult:
    """`unfitted` is the job that cross-validation starts from, if not this one with the added terms."""
    equation = publishable(job, progress)
    regression = Regression(with_form(job, equation))
    built = regression.build(equation, regression.stages[-1], progress.tightened)
    if not job.recipe.objective.exact_critical:  # only now: the regression takes Tc and rhoc for the reducing point
        equation = replace(equation, Tc=float(equation.critical.T), rhoc=float(equation.critical.rho))
    points = job.points[[*COLUMNS, "use", "reason"]]
    points.attrs = {}
    points = deviations(equation, points)
    datasets = annotate(points, regression.sample, built)
    uncertainty = replace(estimate_uncertainty(regression.sample, built), equation=equation)
    points["band"] = uncertainty.bands(points)

    tables, notes, failure = {}, list(job.notes), cautions.failure(points)
    warnings = [failure] * bool(failure)
    if progress.converged:
        warnings += cautions.conflict(datasets, regression.rules(progress.tightened), built)
    warnings += cautions.disagreements(datasets) + cautions.broken_constraints(job, built)
    if regions := survey.survey(uncertainty):
        tables["Uncertainty (k = 2)"] = survey.summary(regions, points[points["use"] == "fitted"])
        tables["Measurements that would help most"] = survey.suggestions(regions)
        warnings += survey.undetermined(regions)
    if job.recipe.validation.folds > 1:
        widened = replace(job, start=replace(job.start, terms=(*job.start.terms, *progress.added)))
        predicted = _cross_validate(unfitted or widened, pool, say)
        for scheme, found in predicted.items():
            points[f"deviation_by_{scheme}"] = found["deviation"]
            points[f"deviation_by_{scheme}_p"] = found["deviation_p"]
        tables["Held-out points inside the bands"] = coverage_table(points, predicted)
    if progress.added:
        notes.append(f"The data paid for {len(progress.added)} more terms than the starting form has.")
    if job.uncertain:
        notes.append(
            f"The equation's critical point is {equation.Tc:g} K, {equation.rhoc:g} mol/m3 "
            f"and {equation.critical.p / 1e6:.5g} MPa."
        )
    warnings += carried.cautions(equation)
    points.attrs = dict(job.points.attrs)
    return FitResult(
        equation=equation,
        points=points,
        datasets=datasets,
        history=_history(progress),
        shape=check_shape(equation),
        status="converged" if progress.converged and not failure else "not converged",
        recipe=source.text,
        provenance=_provenance(job, source),
        waived=tuple(job.recipe.objective.skip_constraints),
        previous=job.previous,
        uncertainty=uncertainty,
        tables=tables,
        notes=notes,
        warnings=warnings,
    )
