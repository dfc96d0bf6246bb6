"""`fitbench init`: copy a worked example."""

import shlex
from pathlib import Path
from typing import Annotated

import typer


def init(
    example: Annotated[
        str, typer.Argument(metavar="EXAMPLE", help="The example's name: rc318, r23, r1233zde, blend or paper.")
    ],
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to copy it to.")],
) -> None:
    """Copy a worked example, with its data, to DIR. Its recipe is DIR/fit.toml.

    The example "paper" has no recipe. It is DIR/equation.toml, an equation that was typed in from its publication.
    Overwrite its numbers to enter another published equation.
    """
    from fitbench.workbench.examples import PAPER, copy_example

    recipe = copy_example(example, folder)
    if example.lower() == PAPER:
        print(f"Next: paste your paper's tables into {recipe}, then: fitbench check {shlex.quote(str(recipe))}")
        return
    print(f"Next: fitbench fit {shlex.quote(str(recipe))} --out {shlex.quote(str(folder / 'out'))}")
