"""`fitbench check`: the physical shape of an equation."""

from dataclasses import asdict

import typer

from fitbench.cli import common
from fitbench.errors import InputError


def check(
    equation: common.EquationArgument,
    out: common.OutOption = None,
    figure_formats: common.FormatOptions = None,
    as_json: common.JsonOption = False,
) -> None:
    """Check the physical shape of an equation, and the check values that its file gives.

    The exit status is 1 if a check fails. With --out, also write a page with the diagrams.
    """
    if figure_formats and not out:
        raise InputError("--format needs --out DIR, where the figures go")
    from fitbench import report
    from fitbench.formats.checking.verification import checks_of, verdict
    from fitbench.formats.load import load_equation

    loaded = load_equation(equation)
    checks = checks_of(loaded)
    values = verdict(loaded)
    page = out and report.write_check(loaded, out, figure_formats=figure_formats or ())
    passed = sum(entry.passed for entry in checks)
    if as_json:
        common.print_json([asdict(entry) for entry in checks])
    else:
        rows = [
            (entry.name, "passed", entry.description) if entry.passed else (entry.name, "FAILED", entry.detail)
            for entry in checks
        ]
        common.print_table(("Check", "Result", "Finding"), rows)
        print(f"\n{passed} of {len(checks)} checks passed.")
        if values and values.passed:
            print(f"{values.description.capitalize()} to their last digit.")
    if page:
        common.say(f"wrote {page}")
    if passed < len(checks):
        raise typer.Exit(1)
