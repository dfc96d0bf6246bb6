"""`fitbench mix`: the reducing and departure functions of a pair, or of every pair in some files."""

from typing import Annotated

import typer

from fitbench.cli import common
from fitbench.cli import fitting_common as shared
from fitbench.cli.progress import progress_bar
from fitbench.cli.summary import print_model_summary
from fitbench.errors import InputError


def mix(
    words: Annotated[
        list[str],
        typer.Argument(metavar="A B DATA...", help="Two equations, then tables, ThermoML files, folders or archives."),
    ],
    out: shared.RequiredOut,
    every: Annotated[
        bool,
        typer.Option("--all", help="Give DATA alone, and fit each pair of CoolProp's and the atlas's fluids in it."),
    ] = False,
    fit_calculated: shared.FitCalculatedOption = False,
    folds: shared.FoldsOption = 4,
    figure_formats: common.FormatOptions = None,
    column: common.ColumnOptions = None,
    settings: common.SetOptions = None,
    workers: shared.WorkersOption = None,
    scheduler: shared.SchedulerOption = None,
    verbose: shared.VerboseOption = False,
) -> None:
    """Fit a binary mixture of two equations, with no recipe.

    For example: fitbench mix coolprop:R32 coolprop:R1234yf bubble-points.csv --out blend
    """
    columns = common.pairs(column, "--column", split_at_last=True)
    metadata = common.pairs(settings, "--set")
    shared.require_writable(out)
    if every:
        from fitbench.workbench.all_fluids import Choices
        from fitbench.workbench.all_pairs import fit_all_pairs

        choices = Choices(columns, metadata, False, fit_calculated, folds, figure_formats or ())
        raise shared.fit_many(fit_all_pairs, "pair", words, out, choices, workers, scheduler, verbose)
    if len(words) < 3:
        raise InputError("give two equations and then the data, as in: fitbench mix R32 R125 data.csv --out DIR")
    from fitbench.kinds.pair.page import write_mixture_report
    from fitbench.report.pages.gallery import checked_formats
    from fitbench.report.pages.result_folder import ResultFolder
    from fitbench.workbench.mixtures import mix as fit_mixture

    formats = checked_formats(figure_formats or ())
    with progress_bar(verbose) as say:
        result = fit_mixture(
            words[0],
            words[1],
            words[2:],
            columns=columns,
            metadata=metadata,
            fit_calculated=fit_calculated,
            folds=folds,
            recipe_folder=out,
            workers=workers,
            scheduler=scheduler,
            progress=say,
        )
        say(shared.WRITING)
        folder = ResultFolder(out, with_recipe=True)
        page = write_mixture_report(result, folder, formats)
    print_model_summary(result, page, verbose)
    print(f"Recipe: {out / folder.recipe}")
    raise typer.Exit(0 if result.passed else 1)
