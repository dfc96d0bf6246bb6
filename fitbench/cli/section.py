"""`fitbench section`: the results section of a paper, in LaTeX."""

from pathlib import Path
from typing import Annotated

import typer

from fitbench.cli import common


def section(
    result: Annotated[Path, typer.Argument(metavar="RESULT", help="The folder of an equation's fit or update.")],
    rivals: common.RivalOptions = None,
    out: Annotated[
        Path | None, typer.Option("--out", metavar="DIR", help="The folder to write. The default is RESULT/section.")
    ] = None,
    pdf: Annotated[
        bool,
        typer.Option("--pdf/--no-pdf", help="Whether to typeset it with pdflatex and bibtex. This is on by default."),
    ] = True,
) -> None:
    """Write the results section of a paper in LaTeX, with its tables, figures and bibliography.

    Nothing is fitted again. The rivals of the fit are shown, and so are those that you name here.
    """
    from fitbench.kinds.equation.section.write import write_section

    path = write_section(result, out, rivals=rivals or (), pdf=pdf)
    print(f"Section: {path}")
    if (typeset := path.with_name("main.pdf")).is_file():
        print(f"Typeset: {typeset}")
