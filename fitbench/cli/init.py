"""`fitbench init`: copy a worked example."""

import shlex
from pathlib import Path
from typing import Annotated

import typer


def init(
    example: Annotated[str, typer.Argument(metavar="EXAMPLE", help="rc318, r23 or r1233zde.")],
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put it.")],
) -> None:
    """Copy a worked example, with its data, to DIR. Its recipe is DIR/fit.toml."""
    from fitbench.fitting.examples import copy_example

    recipe = copy_example(example, folder)
    print(f"Next: fitbench fit {shlex.quote(str(recipe))} --out {shlex.quote(str(folder / 'out'))}")
