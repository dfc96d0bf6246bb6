"""Comparing finished fits of the same data by the criterion of a search."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from fitbench.errors import ConvergenceError, InputError
from fitbench.kinds.equation.assessment.validation import predictable, scored
from fitbench.kinds.equation.fitting.fitter import Fitter
from fitbench.kinds.equation.fitting.growth import criterion
from fitbench.kinds.equation.job import Job
from fitbench.kinds.equation.outcome import Outcome
from fitbench.observables.deviations import deviations
from fitbench.regression.folds import SCHEMES, mean_aad


def _measurements(job: Job) -> tuple[list[str], np.ndarray]:
    """The fitted points in one order, however they were labelled or read."""
    points = predictable(job.points).sort_values(["property", "T", "p", "rho", "value"])
    return points["property"].tolist(), points[["T", "p", "rho", "value"]].to_numpy(float)


def _require_same_data(jobs: Mapping[object, Job]) -> None:
    (first, (names, numbers)), *others = ((key, _measurements(job)) for key, job in jobs.items())
    for key, (own_names, own) in others:
        if own_names != names or not np.allclose(own, numbers, rtol=1e-9, atol=0, equal_nan=True):
            counts = f"{len(names)} and {len(own_names)} points" if len(names) != len(own_names) else "other values"
            raise InputError(
                f"results {first!r} and {key!r} were fitted to different data ({counts}), so no criterion compares "
                "them: fit both to the same points, or judge them with `compare`"
            )


def _criterion_of(job: Job, outcome: Outcome) -> float:
    """Of the outcome's equation, with the job's likelihood and prior."""
    equation = replace(outcome.equation, T_min=job.start.T_min)
    plain = job.spec.without("parameters", "stages").changed(exact_critical=False)
    try:
        return criterion(Fitter(replace(job, start=equation, spec=plain)), equation)
    except ConvergenceError:
        return np.inf


def _row(job: Job, outcome: Outcome) -> dict[str, float]:
    equation = outcome.equation
    points = predictable(job.points)
    errors = scored(deviations(equation, points)) if len(points) else pd.Series()
    row = {"terms": len(equation.terms) + len(equation.formulas)}
    aads = {"aad": mean_aad(points, errors)[0]} if len(points) else {}
    aads |= {f"aad_{name}": own.abs().mean() for name, own in errors.groupby(points["property"])}
    for scheme in SCHEMES:
        if (column := f"deviation_by_{scheme}") in outcome.points:
            own = outcome.points.dropna(subset=column)
            found = scored(own.assign(deviation=own[column], deviation_p=own[f"{column}_p"]))
            aads[f"aad_by_{scheme}"] = mean_aad(own, found)[0]
    checks = {"checks_passed": sum(check.passed for check in outcome.shape), "checks": len(outcome.shape)}
    return row | aads | {"criterion": _criterion_of(job, outcome)} | checks


def ranked(outcomes: Mapping[object, Outcome]) -> pd.DataFrame:
    jobs = {key: job for key, outcome in outcomes.items() if (job := getattr(outcome, "_job", None))}
    if not outcomes or len(jobs) < len(outcomes):
        raise InputError("rank takes the results of fits: one or more of what `fit`, `auto` or `Problem.fit` return")
    _require_same_data(jobs)
    # One prior must judge them all. A refit's would favour the equation that it started from.
    judge = min(jobs.values(), key=lambda job: (not job.from_scratch, job.spec.hold is not None))
    table = pd.DataFrame([_row(judge, outcome) for outcome in outcomes.values()], [*outcomes])
    return table.rename_axis("result").sort_values("criterion", kind="stable")
