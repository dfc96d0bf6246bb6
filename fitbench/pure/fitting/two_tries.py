"""Where data and the previous equation disagree, either may be wrong, and each answer is a minimum of its own."""

from dataclasses import replace

from fitbench.errors import ConvergenceError
from fitbench.pure.fitting.fitter import Fitter, Progress
from fitbench.pure.fitting.growth import criterion

DOUBT = 0.01  # the most precision of the previous equation, in the first round of the second try


def more_probable_try(fitter: Fitter, rough: bool = False) -> Progress:
    """Of an update that starts by trusting the previous equation, and one that starts by trusting the data."""
    job = fitter.job
    assert job.old
    trusting = fitter.run(Progress(job.first_equation), rough=rough)
    try:
        first = Fitter(replace(job, old=job.old.doubted(DOUBT)), fitter.stages[:1])
        doubting = fitter.run(Progress(first.run(Progress(job.first_equation), rough=True).equation, 1), rough=rough)
        return min(trusting, doubting, key=lambda one: criterion(fitter, one.equation, with_shape=not rough))
    except ConvergenceError:
        return trusting
