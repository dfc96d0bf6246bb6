"""`fitbench fit`: run a recipe."""

from typing import Annotated, Any

import typer

from fitbench.cli import common
from fitbench.cli import fitting_common as shared
from fitbench.cli.progress import progress_bar


def fit(
    recipe: shared.RecipeArgument,
    out: shared.RequiredOut,
    resume: Annotated[
        bool, typer.Option("--resume", help="Continue an interrupted run that had the same --out.")
    ] = False,
    rivals: common.RivalOptions = None,
    figure_formats: common.FormatOptions = None,
    workers: shared.WorkersOption = None,
    scheduler: shared.SchedulerOption = None,
    verbose: shared.VerboseOption = False,
) -> None:
    """Fit a model as a recipe says, and write it with its report."""
    from fitbench.workbench import fits

    settings: dict[str, Any] = {"rivals": rivals} if rivals else {}
    checkpoint = out / shared.CHECKPOINT
    with shared.keeping_best(out, "; go on with --resume"), progress_bar(verbose) as say:
        result = fits.fit(
            recipe, checkpoint=checkpoint, resume=resume, workers=workers, scheduler=scheduler, progress=say, **settings
        )
        written = shared.write(result, out, figure_formats, say)
    raise shared.finish(written, verbose)
