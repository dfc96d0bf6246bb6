"""`fitbench compare`: an equation against measurements, without fitting."""

from typing import Annotated

import typer

from fitbench.cli import common
from fitbench.errors import InputError


def compare(
    equation: common.EquationArgument,
    data: common.DataArguments,
    fluid: common.FluidOption = None,
    second: common.SecondOption = None,
    critical_in_pressure: Annotated[
        bool, typer.Option("--critical-in-pressure", help="Score p-rho-T data near the critical point in pressure.")
    ] = False,
    out: common.OutOption = None,
    figure_formats: common.FormatOptions = None,
    as_json: common.JsonOption = False,
    column: common.ColumnOptions = None,
    settings: common.SetOptions = None,
) -> None:
    """Print each data set's AAD from an equation.

    Where the equation carries a correlation for a property, that is scored, and the table says so.
    With --out, also write a page with deviation plots, and the table as CSV, LaTeX and xlsx.
    """
    if figure_formats and not out:
        raise InputError("--format needs --out DIR, where the figures go")
    from fitbench import report
    from fitbench.formats.load import load_equation
    from fitbench.report.tables.statistics import fluid_of_data

    first, other = load_equation(equation), load_equation(second) if second else None
    frame = common.read_measurements(data, fluid_of_data(first, fluid), column, settings)
    summary = report.compare(first, frame, second=other, critical_in_pressure=critical_in_pressure)
    if out:
        page = report.write_comparison(
            first,
            frame,
            out,
            second=other,
            critical_in_pressure=critical_in_pressure,
            figure_formats=figure_formats or (),
        )
    if as_json:
        common.print_json(summary.to_dict("records"))
    else:
        common.print_aads(summary, first.fluid.reduced)
    if out:
        common.say(f"wrote {page}")
