"""`fitbench transport`: viscosity, thermal conductivity and surface tension for an equation."""

from typing import Annotated

import typer

from fitbench.cli import common
from fitbench.cli import fitting_common as shared
from fitbench.cli.progress import progress_bar


def transport(
    equation: common.EquationArgument,
    out: shared.RequiredOut,
    data: shared.OptionalData = None,
    handbook: Annotated[
        bool,
        typer.Option(
            "--handbook/--no-handbook",
            help="Whether to also fit the curves that handbooks give for the liquid. This is on by default.",
        ),
    ] = True,
    fit_calculated: shared.FitCalculatedOption = False,
    trust: shared.TrustOptions = None,
    folds: shared.FoldsOption = 4,
    figure_formats: common.FormatOptions = None,
    column: common.ColumnOptions = None,
    settings: common.SetOptions = None,
    workers: shared.WorkersOption = None,
    scheduler: shared.SchedulerOption = None,
    verbose: shared.VerboseOption = False,
) -> None:
    """Fit viscosity, thermal conductivity and surface tension for an equation of state.

    The equation of state is not changed. A property without data is estimated from similar fluids, and is labelled as
    an estimate.
    """
    columns = common.pairs(column, "--column", split_at_last=True)
    metadata = common.pairs(settings, "--set")
    shared.require_writable(out)
    from fitbench.report.pages.gallery import checked_formats
    from fitbench.workbench.unattended import fit_transport

    formats = checked_formats(figure_formats or ())
    with progress_bar(verbose) as say:
        result = fit_transport(
            equation,
            data or (),
            handbook=handbook,
            columns=columns,
            metadata=metadata,
            fit_calculated=fit_calculated,
            trust=trust or (),
            folds=folds,
            recipe_folder=out,
            workers=workers,
            scheduler=scheduler,
            progress=say,
        )
        written = shared.write(result, out, formats, say, with_recipe=True)
    raise shared.finish(written, verbose)
