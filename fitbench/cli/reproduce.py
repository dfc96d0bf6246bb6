"""`fitbench reproduce`: a page of tables and figures from a report recipe."""

from pathlib import Path
from typing import Annotated

import typer

from fitbench.cli import common
from fitbench.cli.progress import progress_bar


def reproduce(
    recipe: Annotated[Path, typer.Argument(metavar="RECIPE", help="A report recipe, or a folder with report.toml.")],
    out: Annotated[
        Path | None,
        typer.Option(
            "--out", metavar="DIR", help="Write the page to this folder. By default it goes next to the recipe."
        ),
    ] = None,
    formats: Annotated[
        list[str] | None,
        typer.Option("--format", metavar="png|svg|pdf", help="Also write the figures in print quality. Repeatable."),
    ] = None,
) -> None:
    """Recalculate the tables and figures of a publication, and show its printed values next to fitbench's."""
    from fitbench import documents

    with progress_bar() as say:
        result = documents.reproduce(recipe, out, figure_formats=formats or (), progress=say)
    print(result.page)
    if not result.converged:
        common.warn("a fit did not converge; the end of the page says which")
        raise typer.Exit(1)
