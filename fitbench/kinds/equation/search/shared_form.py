"""One functional form for many fluids, each with its own coefficients, as Span and Wagner (2003) sought it.

From the first recipe's form, terms are dropped down to `min_terms`, and then exchanged for others from a bank.
After every change the exponents are fitted to all fluids together.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fitbench._support.progress import Say
from fitbench.data.frame import GIVEN, HANDBOOK
from fitbench.eos.equation import Equation
from fitbench.eos.terms import Term
from fitbench.errors import ConvergenceError, SettingError
from fitbench.formats import native
from fitbench.kinds.equation.assessment.validation import scored
from fitbench.kinds.equation.fitting.checkpoint import fingerprint
from fitbench.kinds.equation.fitting.fitter import Fitter
from fitbench.kinds.equation.fitting.moves import default_bank, is_anchor_term
from fitbench.kinds.equation.fitting.rounding import with_conventional_reference
from fitbench.kinds.equation.job import Job
from fitbench.kinds.equation.objective.parameters import NARROW_BETA
from fitbench.kinds.equation.objective.surface import Surface
from fitbench.kinds.equation.search import one_fluid
from fitbench.kinds.equation.search.one_fluid import AFTER_A_NEW_FORM, AFTER_A_STEP, FluidShare
from fitbench.kinds.equation.setup.forms import by_kind
from fitbench.observables.deviations import deviations
from fitbench.observables.fluid import MEASURED
from fitbench.regression.folds import mean_aad
from fitbench.regression.saved_tasks import SavedTasks
from fitbench.regression.workers import Pool
from fitbench.settings.specification import Stage
from fitbench.shape.checks import check_shape

STEPS = 3  # the steps in the exponents after each change of form
LAST_STEPS = 12  # the steps in the exponents at the end
FIRST_DAMPING = 10.0  # for each fluid
STEEP = [Term(0, t, d, l) for l in (2, 3) for d in (1, 2, 3, 4) for t in (6.0, 12.0)]  # as short forms need near Tc
DIGITS = 3  # decimals of the final exponents


@dataclass(frozen=True, eq=False)
class SharedOutcome:
    terms: tuple[Term, ...]  # with every n zero
    fluids: pd.DataFrame  # one row a recipe: fluid, role, fitted and held_out (mean AADs in percent), and shape
    equations: list[Equation]


@dataclass(frozen=True, eq=False)
class _Attempt:
    form: tuple[Term, ...]
    shares: list[FluidShare]

    @property
    def cost(self) -> float:
        return sum(share.cost for share in self.shares)


class _Search:
    def __init__(self, jobs: Sequence[Job], pool: Pool, store: Path | None, say: Say) -> None:
        self.jobs = jobs
        self._fingerprints = [fingerprint(job) for job in jobs]
        self._saved = SavedTasks(pool, store, "shared form", say)
        self._tried: set[tuple[float, float, bool]] = set()

    def _for_each_fluid(
        self, function: Callable[..., Any], near: Sequence[Equation], *shared: Sequence[Any]
    ) -> list[Any]:
        tasks = [(job, equation, *shared) for job, equation in zip(self.jobs, near, strict=True)]
        common = repr([list(part) for part in shared])
        keys = [(key, native.to_document(one), common) for key, one in zip(self._fingerprints, near, strict=True)]
        return self._saved.map(function, tasks, keys)

    def fitted(self, form: Sequence[Term], near: Sequence[Equation], stages: Sequence[Stage]) -> _Attempt:
        records = self._for_each_fluid(one_fluid.share_record, near, form, stages)
        return _Attempt(tuple(form), [one_fluid.share_from(record) for record in records])

    def changed(self, trial: _Attempt, form: Sequence[Term], stages: Sequence[Stage] = AFTER_A_NEW_FORM) -> _Attempt:
        return self.fitted(form, [share.equation for share in trial.shares], stages)

    def afresh(self, trial: _Attempt) -> _Attempt:
        """A fluid that a change of form has left in a poor minimum gets out of it from its own start."""
        anew = self.fitted(trial.form, [job.start for job in self.jobs], ())
        pairs = zip(trial.shares, anew.shares, strict=True)
        return _Attempt(trial.form, [min(pair, key=lambda share: share.cost) for pair in pairs])

    def polished(self, trial: _Attempt, steps: int) -> _Attempt:
        """Levenberg-Marquardt steps in the exponents."""
        damping = FIRST_DAMPING * len(self.jobs)
        for _ in range(steps if np.isfinite(trial.cost) else 0):
            first = trial.shares[0]
            fitter = Fitter(self.jobs[0].with_form(trial.shares[0].equation))
            hessian, gradient = (
                sum(getattr(share, name) for share in trial.shares) for name in ("hessian", "gradient")
            )
            model = fitter.model(fitter.stages[-1])
            x = model.coordinates(Surface.of(first.equation))
            x[np.isin(model.free, first.exponents)] -= np.linalg.solve(
                hessian + damping * np.eye(len(first.exponents)), gradient
            )
            found = self.changed(
                trial, model.surface(np.clip(x, model.lower, model.upper)).equation.terms, AFTER_A_STEP
            )
            trial, damping = (found, damping / 3) if found.cost < trial.cost else (trial, damping * 6)
        return trial

    def shortened(self, trial: _Attempt, spared: int = -1) -> _Attempt:
        # The logarithm keeps one very well measured fluid from deciding alone.
        losses = np.sum([np.log1p(share.losses) for share in trial.shares], axis=0)
        ranked = [i for i in np.argsort(losses, kind="stable") if i != spared and not is_anchor_term(trial.form, i)]
        tries = (self.changed(trial, trial.form[:i] + trial.form[i + 1 :]) for i in ranked[:2])
        return self.polished(min(tries, key=lambda found: found.cost), STEPS)

    def exchanged(self, trial: _Attempt, bank: Sequence[Term]) -> _Attempt:
        found = self._for_each_fluid(one_fluid.gains, [share.equation for share in trial.shares], bank)
        ranked = [bank[i] for i in np.argsort(-np.log1p([one["gains"] for one in found]).sum(axis=0), kind="stable")]
        # A first-order promise misleads in the same way every time, so each kind of term has one turn.
        best = next(
            (term for term in ranked if (term.d, term.l, term.beta > NARROW_BETA) not in self._tried), ranked[0]
        )
        self._tried.add((best.d, best.l, best.beta > NARROW_BETA))
        if not np.isfinite((wider := self.polished(self.changed(trial, (*trial.form, best)), 1)).cost):
            return trial
        return min(trial, self.shortened(wider, spared=len(trial.form)), key=lambda found: found.cost)


def judge_form(job: Job, form: Sequence[Term]) -> tuple[Equation, dict[str, float]]:
    """A whole fit of the coefficients alone. Held out are the points that the recipe only compares."""
    equation = one_fluid.with_own_coefficients(job, job.start, form, (), rough=False).equation
    points = job.points[job.points["property"].isin([*MEASURED]) & ~job.points["source"].isin([GIVEN, HANDBOOK])]
    errors = scored(deviations(equation, points))
    held = (points["use"] == "compared") & (points["kind"] != "calculated") & (points["copy_of"] == "")
    parts = {"fitted": points["use"] == "fitted", "held_out": held}
    row = {name: mean_aad(points[rows], errors[rows])[0] if rows.any() else np.nan for name, rows in parts.items()}
    return with_conventional_reference(job, equation), row | {"shape": sum(x.passed for x in check_shape(equation))}


def _rounded(term: Term) -> Term:
    names = ("t", "g", "eta", "epsilon", "beta", "gamma")
    return replace(term, n=0, **{name: round(getattr(term, name), DIGITS) for name in names})


def search_shared_form(
    jobs: Sequence[Job], judges: Sequence[Job], pool: Pool, say: Say, store: Path | None = None
) -> SharedOutcome:
    """The settings are those of the first job. Every fit is saved in `store`, and a later search reuses it."""
    for job in (*jobs, *judges):
        if job.start.formulas or job.spec.parameters.keys() - {"Tc", "rhoc"}:
            raise SettingError(
                "search", f"a shared form can have no formulas or rules on its terms, as {job.start.fluid.name} has"
            )
    settings = jobs[0].spec.search
    search = _Search(jobs, pool, store, say)

    def told(trial: _Attempt, what: str) -> _Attempt:
        if not np.isfinite(trial.cost):
            worst = jobs[int(np.argmax([share.cost for share in trial.shares]))]
            raise ConvergenceError(f"{worst.start.fluid.name} cannot be fitted with {len(trial.form)} terms")
        say(f"{len(trial.form)} terms, {what}: criterion {trial.cost:.1f}")
        return trial

    trial = told(
        search.polished(search.fitted(jobs[0].start.terms, [job.start for job in jobs], ()), STEPS), "the start"
    )
    while len(trial.form) > settings.min_terms:
        trial = told(search.polished(search.afresh(search.shortened(trial)), STEPS), "one dropped")
    for number in range(settings.width):
        bank = by_kind(settings.bank)[0] or [*default_bank(np.random.default_rng([settings.seed, number])), *STEEP]
        trial = told(search.exchanged(trial, bank), "an exchange tried")
    form = by_kind([_rounded(term) for term in told(search.polished(trial, LAST_STEPS), "exponents fitted").form])[0]
    everyone = [*jobs, *judges]
    found = pool.map(judge_form, [(job, form) for job in everyone])
    roles = ["found it"] * len(jobs) + ["judges it"] * len(judges)
    rows = [
        {"fluid": job.start.fluid.name, "role": role, **row}
        for job, role, (_, row) in zip(everyone, roles, found, strict=True)
    ]
    return SharedOutcome(tuple(form), pd.DataFrame(rows), [equation for equation, _ in found])
