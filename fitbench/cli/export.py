"""`fitbench export`: an equation in another format."""

from pathlib import Path
from typing import Annotated

import typer

from fitbench.cli.common import EquationArgument, say
from fitbench.cli.property_options import ReferenceOption, load
from fitbench.errors import InputError


def export(
    equation: EquationArgument,
    to: Annotated[
        str | None,
        typer.Option(
            "--to", metavar="FORMAT", help="json, coolprop, fld, latex, xlsx or python. Default: by FILE's name."
        ),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="The file to write. Default: standard output.")
    ] = None,
    reference: ReferenceOption = None,
) -> None:
    """Write an equation for CoolProp, teqp, REFPROP, a paper or a script.

    For example: fitbench export out/equation.json --to fld -o NEW.FLD
    """
    from fitbench.formats.save import FORMATS, render, save_equation

    if output:
        save_equation(load(equation, reference), output, to)
        say(f"wrote {output}")
    elif to is None:
        raise InputError(f"say what to write: -o FILE, or --to and one of {', '.join(FORMATS)}")
    elif isinstance(content := render(load(equation, reference), to), str):
        print(content, end="")
    else:
        raise InputError(f"{to} is not text: name a file with -o")
