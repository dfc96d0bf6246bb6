"""`fitbench search`: look for a better functional form."""

from pathlib import Path
from typing import Annotated

import typer

from fitbench.cli import common, summary
from fitbench.cli import fitting_common as shared
from fitbench.cli.progress import progress_bar


def search(
    recipe: Annotated[list[Path], typer.Argument(metavar="RECIPE...", help="A TOML recipe, or one for each fluid.")],
    out: shared.RequiredOut,
    judge: Annotated[
        list[Path] | None,
        typer.Option(
            "--judge",
            metavar="RECIPE",
            help="The recipe of a fluid that tests the shared form, but takes no part in the search. Repeatable.",
        ),
    ] = None,
    figure_formats: common.FormatOptions = None,
    workers: shared.WorkersOption = None,
    scheduler: shared.SchedulerOption = None,
    verbose: shared.VerboseOption = False,
) -> None:
    """Search for a better functional form, and compare the candidates by cross-validation.

    Finished candidates are saved in DIR. If a search is interrupted, repeat the command to continue it. With several
    recipes, the search finds one form for all their fluids.
    """
    from fitbench.workbench.fits import search as search_forms

    if judge or len(recipe) > 1:
        with shared.keeping_best(out, "; run the same command to go on"), progress_bar(verbose) as say:
            form = search_forms(
                [*recipe],
                judges=judge or (),
                store=out / "candidates",
                workers=workers,
                scheduler=scheduler,
                progress=say,
            )
            path = form.save(out)
        common.print_frame(form.fluids.round(4))
        print(f"\nMean AADs in percent. The form: {path}")
        return
    with shared.keeping_best(out, "; run the same command to go on"), progress_bar(verbose) as say:
        result = search_forms(recipe[0], store=out / "candidates", workers=workers, scheduler=scheduler, progress=say)
        with shared.offering(result.best):
            from fitbench.kinds.equation.search.page import write_search

            say("writing the report")
            page = write_search(result, out, figure_formats=figure_formats or ())
    summary.print_notes(result.best, verbose)
    print(f"{result.best.expected_error}\n")
    common.print_frame(result.forms.round(4).assign(chosen=result.forms["chosen"].map({True: "chosen", False: ""})))
    summary.print_doubts(result.best, verbose)
    print(f"\nMean AADs in percent. Comparison: {page}")
    raise shared.exit_status(result.best)
