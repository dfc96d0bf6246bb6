"""What `fit`, `auto` and `search` share: options, and what becomes of a result or an interruption."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fitbench.cli import common
from fitbench.errors import InputError

if TYPE_CHECKING:
    from fitbench.workbench.results import FitResult

RecipeArgument = Annotated[Path, typer.Argument(metavar="RECIPE", help="A TOML recipe.")]
RequiredOut = Annotated[Path, typer.Option("--out", metavar="DIR", help="Write the results to this folder.")]
WorkersOption = Annotated[
    int | None, typer.Option("--workers", metavar="N", help="Local processes. Default: one a core, 8 at most.")
]
SchedulerOption = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
]


@contextmanager
def keeping_best(out: Path, advice: str = "") -> Iterator[None]:
    """On Ctrl-C, write the best equation so far, but never over a finished one."""
    nearest = next(folder for folder in (out.absolute(), *out.absolute().parents) if os.path.exists(folder))
    if not nearest.is_dir():
        raise InputError(f"--out {out}: a file is in the way of this folder")
    if not os.access(nearest, os.W_OK | os.X_OK):  # better said before the work than after it
        raise InputError(f"--out {out}: there is no permission to write in {nearest}")
    try:
        yield
    except KeyboardInterrupt as stop:
        from fitbench.files import write_atomically
        from fitbench.formats import native

        if equation := getattr(stop, "equation", None):
            path = out / ("interrupted.json" if (out / "result.json").exists() else "equation.json")
            write_atomically(path, native.dumps(equation))
            common.say(f"interrupted: the best equation so far is in {path}{advice}")
        else:
            common.say("interrupted before there was an equation")
        raise
    (out / "interrupted.json").unlink(missing_ok=True)


@contextmanager
def offering(result: "FitResult") -> Iterator[None]:
    """Ctrl-C while the report is drawn must not lose the finished equation."""
    from fitbench.studies.single import Interrupted

    try:
        yield
    except KeyboardInterrupt:
        raise Interrupted(result.equation) from None


def finish(result: "FitResult", out: Path, figure_formats: Sequence[str] | None) -> None:
    """Write the report and print the verdict."""
    with offering(result):
        from fitbench.report import write_report

        common.say("writing the report")
        page = write_report(result, out, figure_formats=figure_formats or ())
    print(f"{result.expected_error}\n")
    common.print_aads(result.aad, result.equation.molar_mass)
    print_doubts(result)
    passed = sum(check.passed for check in result.shape)
    status = result.status.capitalize() + ", but the equation is at fault" * bool(result.faults)
    print(f"\n{status}. Shape: {passed} of {len(result.shape)}. Report: {page}")


def print_doubts(result: "FitResult") -> None:
    for check in result.shape:
        if not check.passed:
            common.warn(f"shape check failed: {check.description}: {check.detail}")
    for warning in result.warnings:
        common.warn(warning)


def exit_status(result: "FitResult") -> typer.Exit:
    return typer.Exit(0 if result.passed else 1)
