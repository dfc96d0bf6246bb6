"""Searching functional forms: several starts, then terms dropped, added and swapped, one size after another.

At each size the candidate with the lowest criterion goes on. The best few are then cross-validated, so the held-out
error plays no part in making a form, only in choosing among the finished ones.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fitbench._support.progress import Say
from fitbench.eos.equation import Equation
from fitbench.errors import ConvergenceError
from fitbench.kinds.equation.assessment.conclusion import conclude
from fitbench.kinds.equation.fitting import moves
from fitbench.kinds.equation.fitting.fitter import Fitter
from fitbench.kinds.equation.fitting.rounding import with_conventional_reference
from fitbench.kinds.equation.fitting.single import Interrupted
from fitbench.kinds.equation.job import Job
from fitbench.kinds.equation.outcome import Outcome
from fitbench.kinds.equation.search.candidates import Candidate, CandidateFits
from fitbench.kinds.equation.setup.forms import by_kind
from fitbench.kinds.equation.setup.start import starting_jobs
from fitbench.regression.workers import Pool
from fitbench.shape.checks import check_shape

SEARCH_PASSES = 2  # of swaps at each size
WHAT_FOLDS_SAW = (
    "A search's folds start from exponents that were fitted to all the data, so its held-out errors are about 7 % "
    "smaller than they should be. They serve to compare forms."
)


@dataclass(frozen=True, eq=False)
class SearchOutcome:
    # One row a cross-validated form: name, terms, origin, shape (checks passed), fitted, by_isotherm, by_dataset and
    # held_out (geometric means over the data sets of the AAD, in percent), recheck (held_out on other folds, for the
    # recipe's form and the chosen one), and chosen.
    forms: pd.DataFrame
    equations: dict[str, Equation]  # by name
    aads: pd.DataFrame  # fitted AAD in percent: one row a data set, one column a form
    candidates: pd.DataFrame  # everything that was fitted: terms, origin, and the criterion as "merit"
    best: Outcome  # the shortest form that predicts no worse than the recipe's own


def _starts(job: Job) -> list[tuple[str, Equation]]:
    """The recipe's own start; then, in turn, forms of similar fluids and the own one with its exponents shaken."""
    settings = job.spec.search
    random = np.random.default_rng(settings.seed)
    borrowed = starting_jobs(job, settings.starts // 2 + 1)[1:] if job.from_scratch else []
    starts = [("the recipe's form", job.first_equation)]
    for number in range(1, settings.starts):
        if number % 2 and borrowed:
            other = borrowed.pop(0)
            starts.append((f"the form of {other.spec.start}", other.start))
        else:
            starts.append(("the recipe's form, with other exponents", moves.perturbed(job.start, random)))
    return starts


def _walk(job: Job, fits: CandidateFits, first: Candidate) -> list[Candidate]:
    """The best candidate of every size between the limits."""
    settings = job.spec.search
    (terms, formulas) = by_kind(settings.bank)
    fitter = Fitter(job)

    def additions(parent: Candidate, count: int, random: np.random.Generator) -> list[tuple[str, Equation]]:
        equation = parent.equation
        wider = (
            moves.best_additions(fitter, equation, terms or moves.default_bank(random), count)
            if terms or not formulas
            else []
        )
        wider += [replace(equation, formulas=(*equation.formulas, formula)) for formula in formulas]
        return [("a term added", form) for form in wider]

    def improved(best: Candidate) -> Candidate:
        for number in range(SEARCH_PASSES):
            random = np.random.default_rng([settings.seed, best.size, number])
            swaps = [
                ("d or l changed", form) for form in moves.best_swaps(best.equation, (settings.width + 1) // 2, random)
            ]
            shorter = replace(best, equation=moves.best_removals(best.equation, number + 1)[-1])
            exchanges = [("a term exchanged", form) for _, form in additions(shorter, settings.width // 2, random)]
            best = min([best, *fits.refit(swaps + exchanges)], key=lambda candidate: candidate.criterion)
        return best

    found = [improved(first)]
    while found[0].size > settings.min_terms:
        shorter = [("a term dropped", form) for form in moves.best_removals(found[0].equation, settings.width)]
        found.insert(0, improved(min(fits.refit(shorter), key=lambda candidate: candidate.criterion)))
    while found[-1].size < (settings.max_terms or 0):
        random = np.random.default_rng([settings.seed, found[-1].size])
        found.append(improved(min(fits.refit(additions(found[-1], settings.width, random)), key=lambda c: c.criterion)))
    return [candidate for candidate in found if candidate.size <= (settings.max_terms or candidate.size)]


def _row(fits: CandidateFits, candidate: Candidate, errors: dict[str, float]) -> dict[str, Any]:
    shape = sum(check.passed for check in check_shape(candidate.equation))
    fitted = fits.fitted_aads(candidate.equation)[0]
    return {"terms": candidate.size, "origin": candidate.origin, "shape": shape, "fitted": fitted, **errors}


def _finalists(
    job: Job, fits: CandidateFits, own: Candidate, sizes: list[int]
) -> dict[str, tuple[Candidate, dict[str, Any]]]:
    """The best predictor of each size. Runners-up get their turn while no form that short matches the recipe's own."""
    ranked = {size: sorted((c for c in fits.done if c.size == size), key=lambda c: c.criterion) for size in sizes}
    seed = job.spec.search.seed
    bar = _row(fits, own, fits.cross_validate([own], seed)[0])
    best: dict[int, tuple[Candidate, dict[str, Any]]] = {}
    for rank in range(job.spec.search.finalists):
        shortest = min((size for size, (_, row) in best.items() if _matches(row, bar)), default=own.size)
        batch = [found[rank] for size, found in ranked.items() if len(found) > rank and (not rank or size < shortest)]
        for candidate, errors in zip(batch, fits.cross_validate(batch, seed), strict=True):
            entries = best.get(candidate.size), (candidate, _row(fits, candidate, errors))
            best[candidate.size] = min(
                filter(None, entries), key=lambda entry: (-entry[1]["shape"], entry[1]["held_out"])
            )
    return {"start": (own, bar)} | {f"terms-{size}": entry for size, entry in best.items()}


def _matches(row: Mapping[str, Any], bar: Mapping[str, Any]) -> bool:
    return bool(row["held_out"] <= bar["held_out"] and row["shape"] >= bar["shape"])


def _compared(job: Job, fits: CandidateFits, finalists: Mapping[str, tuple[Candidate, dict[str, Any]]]) -> pd.DataFrame:
    forms = pd.DataFrame([{"name": name, **row} for name, (_, row) in finalists.items()])
    as_good = forms[[_matches(row, finalists["start"][1]) for _, row in finalists.values()]]
    chosen = as_good.sort_values(["terms", "held_out"], kind="stable").index[0]
    # The winner of many tries is partly lucky, so it meets the recipe's form once more, on folds dealt anew.
    rivals = sorted({0, chosen})
    again = fits.cross_validate([finalists[forms["name"][i]][0] for i in rivals], job.spec.search.seed + 1)
    return forms.assign(
        recheck=pd.Series([errors["held_out"] for errors in again], rivals), chosen=forms.index == chosen
    )


def search_forms(job: Job, pool: Pool, say: Say, store: Path | None) -> SearchOutcome:
    fits = CandidateFits(job, pool, store, say)
    try:
        starts = fits.fit(_starts(job))
        if starts[0].criterion == np.inf:
            raise ConvergenceError("the recipe's own form cannot be fitted, so there is nothing to compare with")
        found = _walk(job, fits, min(starts, key=lambda candidate: candidate.criterion))
        finalists = _finalists(job, fits, starts[0], [candidate.size for candidate in found])
        named = {name: candidate for name, (candidate, _) in finalists.items()}
        forms = _compared(job, fits, finalists)
        chosen = named[forms["name"][forms["chosen"]].iloc[0]]
        note = f"This form was chosen from {len(fits.done)} candidates by a search of the recipe."
        final = replace(job.with_form(chosen.equation), notes=(*job.notes, note, WHAT_FOLDS_SAW))
        best = conclude(Fitter(final), chosen.progress, pool, say, unfitted=fits.unfitted(chosen.equation))
    except KeyboardInterrupt:
        if not fits.done:
            raise
        raise Interrupted(
            with_conventional_reference(job, min(fits.done, key=lambda c: c.criterion).equation)
        ) from None
    equations = {name: with_conventional_reference(job, candidate.equation) for name, candidate in named.items()}
    aads = pd.DataFrame({name: fits.fitted_aads(candidate.equation)[1] for name, candidate in named.items()})
    tried = pd.DataFrame([(c.size, c.origin, c.criterion) for c in fits.done], columns=["terms", "origin", "merit"])
    return SearchOutcome(forms, equations, aads.rename_axis("dataset").reset_index(), tried, best)
