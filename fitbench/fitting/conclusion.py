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
from fitbench.eos.shape import check_shape
from fitbench.files import sha256
from fitbench.fitting.assessment import survey
from fitbench.fitting.assessment.findings import annotate, conflict
from fitbench.fitting.assessment.propagation import estimate_uncertainty
from fitbench.fitting.assessment.validation import SCHEMES, coverage_table, fold_tasks, predict_fold, scored
from fitbench.fitting.deviations import deviations
from fitbench.fitting.parallel import Pool
from fitbench.fitting.priors import library
from fitbench.fitting.recipe_file import RecipeSource
from fitbench.fitting.result import FitResult
from fitbench.fitting.setup import hold
from fitbench.fitting.setup.job import Job
from fitbench.fitting.solving.moves import with_form
from fitbench.fitting.solving.regression import Progress, Regression, Round
from fitbench.fitting.solving.rounding import round_for_publication, with_conventional_reference

Say = Callable[[str], None]
PACKAGES = ("numpy", "scipy", "numba", "lmfit", "pandas")
MOST_NAMED_SETS = 6
BROKEN = 1e-3
MOST_UNSOLVED, WORST_MEDIAN = 0.25, 8.0  # a share of the points, and a deviation in percent
# Any sound equation meets these within a percent or two, however few they are among the points.
ESSENTIAL = {"vapor pressures": ("psat",), "densities": ("rho", "rho_liquid")}
WORST_ESSENTIAL_MEDIAN, FEWEST_ESSENTIAL = 3.0, 3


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


def _disagreements(datasets: pd.DataFrame) -> list[str]:
    biased = datasets[datasets["finding"].str.startswith("biased")]
    worst = biased.loc[(biased["offset"].abs() / biased["stated"]).sort_values(ascending=False, kind="stable").index]
    lines = [f"{row.dataset} is {row.finding.partition(';')[0]}." for row in worst.head(MOST_NAMED_SETS).itertuples()]
    if more := ", ".join(worst["dataset"].iloc[MOST_NAMED_SETS:]):
        lines.append(f"Also biased, but less: {more}.")
    return lines


def _broken_constraints(job: Job, built: Round) -> list[str]:
    violations = built.objective.constraints.violations(built.point.values, built.point.turns)
    lines, advice = [], "raise its weight, unless the data contradict it"
    for number, (rule, violation) in enumerate(zip(job.recipe.constraints, violations, strict=False), 1):
        label = f"Constraint {number} of the recipe ({rule.of} of {rule.property} along {rule.along})"
        if np.isnan(violation):
            lines.append(f"{label} has no single-phase state in its range, and did nothing.")
        elif violation > BROKEN:
            lines.append(f"{label} is still broken by {violation:.2g} of the property's size: {advice}.")
    return lines


def _inherited_faults(faults: list[str], progress: Progress) -> str:
    """Older equations fail checks that the default constraints enforce, and a refit then moves for their sake."""
    effect = "Mending that can move it far from its data" if progress.history else "The fit could not take one step"
    return (
        f"The previous equation fails these checks of shape: {', '.join(faults)}. {effect}. "
        "To refit it as it is, set default_constraints = false under [objective]."
    )


def _failure(points: pd.DataFrame) -> str:
    """Why a fit that has stopped moving is still not to be called converged."""
    meant = points[points["use"].isin(["fitted", "unsolved"])]
    if (share := (meant["use"] == "unsolved").mean()) > MOST_UNSOLVED:
        return f"The equation has no solution at {100 * share:.0f} % of the points. Check Tc and the units."
    if (miss := scored(meant).abs().median()) > WORST_MEDIAN:
        return f"The equation misses half of the points by {miss:.0f} % or more. Check the fluid, Tc and the units."
    for label, names in ESSENTIAL.items():
        own = meant[meant["property"].isin(names) & (meant["source"] != hold.SOURCE)]
        miss, stated = scored(own).abs().median(), (100 * own["u"] / own["value"]).fillna(0).median()
        if len(own) >= FEWEST_ESSENTIAL and miss > max(WORST_ESSENTIAL_MEDIAN, 3 * stated):
            return f"The equation misses half of the {label} by {miss:.0f} % or more. Check Tc and the units."
    return ""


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

    tables, warnings, notes = {}, _disagreements(datasets), list(job.notes)
    warnings = conflict(datasets, regression.rules(progress.tightened), built) + warnings
    warnings += _broken_constraints(job, built)
    if inherited := regression.faults(job.previous) if job.previous and not job.from_scratch else []:
        if regression.faults(equation):
            warnings.insert(0, _inherited_faults(inherited, progress))
        else:
            notes.append(f"The refit also moved to mend checks that its start fails: {', '.join(inherited)}.")
    if failure := _failure(points):
        warnings.insert(0, failure)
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
