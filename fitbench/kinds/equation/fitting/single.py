"""One fit, from its start to its outcome."""

from pathlib import Path

from fitbench._support.progress import Say, Step
from fitbench.eos.equation import Equation
from fitbench.errors import InputError
from fitbench.inputs.selection import without_held
from fitbench.kinds.equation.assessment.caution import chosen_try
from fitbench.kinds.equation.assessment.conclusion import conclude
from fitbench.kinds.equation.fitting.checkpoint import fingerprint, progress_document, progress_from
from fitbench.kinds.equation.fitting.fitter import Fitter, Progress
from fitbench.kinds.equation.fitting.growth import fit_and_grow
from fitbench.kinds.equation.fitting.rounding import with_conventional_reference
from fitbench.kinds.equation.fitting.update import is_contradicted, with_sound_shape
from fitbench.kinds.equation.job import Job
from fitbench.kinds.equation.outcome import Outcome
from fitbench.regression import saved_tasks
from fitbench.regression.workers import Pool


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a fit. `equation` is the best one so far."""

    def __init__(self, equation: Equation) -> None:
        super().__init__()
        self.equation = equation


def _resumed(job: Job, checkpoint: Path | None, key: str, say: Say) -> Progress:
    if checkpoint is None or not checkpoint.exists():
        say("there is nothing to resume, so the fit starts afresh")
        return Progress(job.first_equation)
    if (document := saved_tasks.load(checkpoint, key)) is None:
        raise InputError(
            f"{checkpoint} was saved for another recipe, other data or another version; run without resuming"
        )
    say(f"resuming after round {document['round']}")
    return progress_from(document, checkpoint)


def fit_once(job: Job, pool: Pool, say: Say, path: Path | None = None, resume: bool = False) -> Outcome:
    """The state is saved to `path` after every round, and `resume` goes on from there."""
    use = without_held(job.points)["use"]
    say(f"fitting {(use == 'fitted').sum()} of {len(use)} points on {job.start.fluid.name}")
    key = fingerprint(job) if path else ""
    state = _resumed(job, path, key, say) if resume else Progress(job.first_equation)
    fitter = Fitter(job)

    def after_round(state: Progress) -> None:
        if path:
            saved_tasks.save(path, key, progress_document(state))
        number, of_data, of_shape, of_parameters = state.history[-1] if state.history else (state.round, 0, 0, 0)
        terms = len(state.equation.terms) + len(state.equation.formulas)
        costs = f"{of_data:.5g} (data) + {of_shape:.5g} (shape, priors) + {of_parameters:.5g} (parameters)"
        share = 0.55 * min(state.round / len(fitter.stages), 1)
        say(Step(f"round {number}, step {len(state.history)}, {terms} terms: objective {costs}", share))

    try:
        if job.old:
            fitter, rough = chosen_try(job, pool)
            if not state.round:
                after_round(state := with_sound_shape(fitter, rough))
        if not job.old or is_contradicted(fitter, state.equation):
            fit_and_grow(fitter, state, after_round)
        return conclude(fitter, state, pool, say)
    except KeyboardInterrupt:
        raise Interrupted(with_conventional_reference(job, state.equation)) from None
