"""`fitbench compare`: an equation against measurements, without fitting."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fitbench._support.wording import enumerated
from fitbench.cli import common
from fitbench.cli.mixture_options import PairsOptions, is_mixture, load_with_notes
from fitbench.errors import InputError

if TYPE_CHECKING:
    from fitbench.mixtures.model import Mixture


def _of_mixture(
    mixture: "Mixture", data: list[str], hints: dict[str, Any], out: Path | None, formats: list[str], as_json: bool
) -> None:
    from fitbench.inputs.pair import compared_points
    from fitbench.report.tables.statistics import summarize
    from fitbench.settings.treatment import Data

    points, notes = compared_points(mixture, Data(data, **hints))
    common.print_notes(notes)
    if as_json:
        common.print_json(summarize(points).to_dict("records"))
    else:
        common.print_aads(summarize(points), False)
    if out:
        from fitbench.report.pages.mixture import write_mixture_comparison

        common.say(f"wrote {write_mixture_comparison(mixture, points, out, formats)}")


def compare(
    equation: common.ModelArgument,
    data: common.DataArguments,
    fluid: common.FluidOption = None,
    second: common.SecondOption = None,
    critical_in_pressure: Annotated[
        bool,
        typer.Option(
            "--critical-in-pressure",
            help="Near the critical point, give the deviations of p-rho-T data in pressure instead of density.",
        ),
    ] = False,
    out: common.OutOption = None,
    figure_formats: common.FormatOptions = None,
    as_json: common.JsonOption = False,
    column: common.ColumnOptions = None,
    settings: common.SetOptions = None,
    pairs: PairsOptions = None,
) -> None:
    """Print the average absolute deviation (AAD) of each data set from an equation.

    If the equation comes with a separate correlation for a property, the data are compared with that correlation, and
    the table says so. With --out, the command also writes a page with deviation plots, and the table as CSV, LaTeX and
    xlsx.
    """
    if figure_formats and not out:
        raise InputError("--format needs --out DIR, where the figures go")
    if is_mixture(equation, pairs):
        for flag in (
            flag
            for flag, x in (("fluid", fluid), ("rival", second), ("critical-in-pressure", critical_in_pressure))
            if x
        ):
            raise InputError(f"--{flag} is for a pure fluid")
        hints = {
            "columns": common.pairs(column, "--column", split_at_last=True),
            "metadata": common.pairs(settings, "--set"),
        }
        return _of_mixture(load_with_notes(equation, pairs), data, hints, out, figure_formats or [], as_json)
    from fitbench import report
    from fitbench.formats.load import load_equation
    from fitbench.report.tables.statistics import fluid_of_data, named_in_turn

    first = load_equation(equation)
    others = [load_equation(source) for source in second or ()]
    frame = common.read_measurements(data, fluid_of_data(first, fluid), column, settings)
    summary = report.compare(first, frame, second=others, critical_in_pressure=critical_in_pressure)
    if out:
        page = report.write_comparison(
            first,
            frame,
            out,
            second=others,
            critical_in_pressure=critical_in_pressure,
            figure_formats=figure_formats or (),
        )
    if as_json:
        common.print_json(summary.to_dict("records"))
    else:
        common.print_aads(summary, first.fluid.reduced)
        if len(others) > 1:
            print(f"Here {enumerated(named_in_turn(others))}.")
    if out:
        common.say(f"wrote {page}")
