"""Fitting and cross-validating candidate forms in batches. Each result is saved as it comes, and never made twice."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fitbench.eos.equation import Equation
from fitbench.errors import ConvergenceError, SettingError
from fitbench.formats import native
from fitbench.kinds.equation.assessment.validation import predict_fold, predictable, scored
from fitbench.kinds.equation.fitting import checkpoint
from fitbench.kinds.equation.fitting.fitter import Fitter, Progress
from fitbench.kinds.equation.fitting.growth import AFTER_A_CHANGE, criterion
from fitbench.kinds.equation.job import Job
from fitbench.kinds.equation.setup.forms import mimic
from fitbench.observables.deviations import deviations
from fitbench.regression.folds import SCHEMES, deal, mean_aad
from fitbench.regression.saved_tasks import SavedTasks
from fitbench.regression.workers import Pool


@dataclass(frozen=True, eq=False)
class Candidate:
    origin: str
    equation: Equation
    criterion: float
    progress: Progress

    @property
    def size(self) -> int:
        return len(self.equation.terms) + len(self.equation.formulas)


def fit_form(job: Job, equation: Equation, from_the_start: bool) -> dict[str, Any]:
    progress = Progress(equation)
    fitter = Fitter(job)
    try:
        fitter.changed(equation, () if from_the_start else AFTER_A_CHANGE).run(progress)
        score = criterion(fitter, progress.equation)
    except ConvergenceError:
        score = np.inf
    return {"criterion": score, "progress": checkpoint.progress_document(progress)}


def score_fold(job: Job, held: pd.Index) -> dict[str, Any]:
    return {"rows": held.tolist(), "scored": predict_fold(job, held, with_bands=False)["scored"].tolist()}


class CandidateFits:
    def __init__(self, job: Job, pool: Pool, store: Path | None, say: Callable[[str], None]) -> None:
        if rules := [name for name in job.spec.parameters if name[-1].isdigit() and not name.startswith("cp0")]:
            raise SettingError(f"parameters.{rules[0]}", "a search renumbers the terms, so its rules cannot name one")
        self._job = job
        self._store = store
        self._say = say
        self._saved = SavedTasks(pool, store, checkpoint.fingerprint(job), say)
        self.done: list[Candidate] = []

    def _candidates(self, forms: Sequence[tuple[str, Equation]], from_the_start: bool) -> list[Candidate]:
        tasks = [(self._job, form, from_the_start) for _, form in forms]
        results = self._saved.map(fit_form, tasks, [(native.to_document(form), from_the_start) for _, form in forms])
        found = []
        for (origin, _), result in zip(forms, results, strict=True):
            progress = checkpoint.progress_from(result["progress"], self._store or Path())
            found.append(Candidate(origin, progress.equation, result["criterion"], progress))
        self.done += found
        if found:
            best = min(found, key=lambda candidate: candidate.criterion)
            self._say(f"{len(self.done)} candidates; {best.size} terms, {best.origin}: criterion {best.criterion:.1f}")
        return found

    def fit(self, forms: Sequence[tuple[str, Equation]]) -> list[Candidate]:
        """Through all the recipe's stages."""
        return self._candidates(forms, True)

    def refit(self, forms: Sequence[tuple[str, Equation]]) -> list[Candidate]:
        """Forms that are close to a fitted equation already."""
        return self._candidates(forms, False)

    def unfitted(self, equation: Equation) -> Job:
        """The job in this form, with coefficients that mimic the job's start and so know nothing of the data."""
        blank = [replace(term, n=0) for term in equation.terms]
        return self._job.with_form(mimic(self._job.start, blank, equation.formulas)[0])

    def cross_validate(self, candidates: Sequence[Candidate], seed: int) -> list[dict[str, float]]:
        if not candidates:
            return []
        settings = self._job.spec.search
        labels = []
        tasks = []
        identities = []
        for number, candidate in enumerate(candidates):
            job = self.unfitted(candidate.equation)
            for scheme, held in deal(predictable(job.points), settings.folds, seed):
                labels.append((number, scheme))
                tasks.append((job, held))
                identities.append((native.to_document(job.start), held.tolist()))
        self._say(f"cross-validating {len(candidates)} forms with {len(tasks)} fits")
        folds: dict[tuple[int, str], list[pd.Series]] = {}
        for label, fold in zip(labels, self._saved.map(score_fold, tasks, identities), strict=True):
            folds.setdefault(label, []).append(pd.Series(fold["scored"], fold["rows"]))
        points = self._job.points
        errors = [
            {f"by_{scheme}": mean_aad(points, pd.concat(folds[n, scheme]))[0] for scheme in SCHEMES}
            for n in range(len(candidates))
        ]
        return [found | {"held_out": float(np.sqrt(np.prod(list(found.values()))))} for found in errors]

    def fitted_aads(self, equation: Equation) -> tuple[float, pd.Series]:
        points = predictable(self._job.points)
        return mean_aad(points, scored(deviations(equation, points)))
