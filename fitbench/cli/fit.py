"""`fitbench fit`: run a recipe."""

from typing import Annotated

import typer

from fitbench.cli import common
from fitbench.cli import fitting_common as shared
from fitbench.cli.progress import progress_bar
from fitbench.cli.summary import print_model_summary, print_summary


def fit(
    recipe: shared.RecipeArgument,
    out: shared.RequiredOut,
    resume: Annotated[bool, typer.Option("--resume", help="Go on from where a run into DIR was interrupted.")] = False,
    figure_formats: common.FormatOptions = None,
    workers: shared.WorkersOption = None,
    scheduler: shared.SchedulerOption = None,
    verbose: shared.VerboseOption = False,
) -> None:
    """Fit a model as a recipe says, and write it with its report."""
    from fitbench.settings.recipes.read import load_recipe
    from fitbench.workbench import fits

    if (loaded := load_recipe(recipe)).spec.fits_no_equation:
        from fitbench.kinds.transport.page import write_transport_report
        from fitbench.report.pages.result_folder import ResultFolder
        from fitbench.workbench.transport import TransportResult

        shared.require_writable(out)
        with progress_bar(verbose) as say:
            model = fits.fit_other_model(loaded, workers, scheduler, say)
            if isinstance(model, TransportResult):
                page = write_transport_report(model, ResultFolder(out), figure_formats or ())
            else:
                page = model.save(out, figure_formats=figure_formats or ())
        print_model_summary(model, page, verbose)
        raise typer.Exit(0 if model.passed else 1)
    checkpoint = out / shared.CHECKPOINT
    with shared.keeping_best(out, "; go on with --resume"), progress_bar(verbose) as say:
        result = fits.fit(
            recipe, checkpoint=checkpoint, resume=resume, workers=workers, scheduler=scheduler, progress=say
        )
        result, _ = shared.write(result, out, figure_formats, say)
    print_summary(result, out / "report.html", verbose)
    raise shared.exit_status(result)
