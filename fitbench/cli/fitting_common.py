"""What the commands that fit share: options, and what becomes of a result or an interruption."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

import typer

from fitbench._support.progress import Say, Step
from fitbench.cli import common
from fitbench.cli.progress import progress_bar
from fitbench.cli.summary import print_summary
from fitbench.errors import InputError

if TYPE_CHECKING:
    from fitbench.eos.equation import Equation
    from fitbench.kinds.equation.result import FitResult
    from fitbench.study.cases import Choices
    from fitbench.study.result import Result

RecipeArgument = Annotated[
    Path, typer.Argument(metavar="RECIPE", help="A recipe: a TOML file that says what to fit and how.")
]
RequiredOut = Annotated[Path, typer.Option("--out", metavar="DIR", help="Write the results to this folder.")]
OptionalData = Annotated[
    list[str] | None,
    typer.Argument(metavar="[DATA]...", help="The measurements: tables, ThermoML files, folders, archives or doi:..."),
]
FitCalculatedOption = Annotated[
    bool,
    typer.Option(
        "--fit-calculated", help="Also fit values that the files label as calculated, instead of only comparing them."
    ),
]
TrustOptions = Annotated[
    list[str] | None,
    typer.Option(
        "--trust",
        metavar="SET",
        help="Take the stated uncertainty of this data set, file or paper at its word. Repeatable.",
    ),
]
FoldsOption = Annotated[
    int,
    typer.Option(
        "--folds",
        metavar="N",
        help="The number of folds in cross-validation, which tests the fit on held-out data. 0 skips it.",
    ),
]
WorkersOption = Annotated[
    int | None,
    typer.Option(
        "--workers", metavar="N", help="The number of local processes. The default is one for each core, up to 8."
    ),
]
SchedulerOption = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster at this address.")
]
VerboseOption = Annotated[
    bool, typer.Option("--verbose", "-v", help="Print every step, note, warning and data set instead of a summary.")
]
NAMED_FAILURES = 5
CHECKPOINT = "checkpoint.json"
WRITING = Step("writing the report", 0.75)


class Written(NamedTuple):
    result: "Result"  # with what it took over from the folder
    page: Path
    recipe: Path | None


def require_writable(out: Path) -> None:
    nearest = next(folder for folder in (out.absolute(), *out.absolute().parents) if os.path.exists(folder))
    if not nearest.is_dir():
        raise InputError(f"--out {out}: a file is in the way of this folder")
    if not os.access(nearest, os.W_OK | os.X_OK):  # better said before the work than after it
        raise InputError(f"--out {out}: there is no permission to write in {nearest}")


@contextmanager
def keeping_best(out: Path, advice: str = "") -> Iterator[None]:
    """On Ctrl-C, write the best equation so far, but never over another one."""
    require_writable(out)
    try:
        yield
    except KeyboardInterrupt as stop:
        if equation := getattr(stop, "equation", None):
            common.say(f"interrupted: the best equation so far is in {_kept(equation, out)}{advice}")
        else:
            common.say("interrupted before there was an equation")
        raise


def _kept(equation: "Equation", out: Path) -> Path:
    from fitbench._support.files import write_atomically
    from fitbench.formats import native
    from fitbench.report.pages.result_folder import EQUATION, INTERRUPTED, ResultFolder

    folder = ResultFolder(out)
    if folder.holds(equation):  # the report was finished after all
        return out / EQUATION
    is_taken = any((out / name).exists() for name in (EQUATION, "pair.json"))
    path = out / (INTERRUPTED if is_taken else EQUATION)
    write_atomically(path, native.dumps(equation))
    return path


@contextmanager
def offering(result: "FitResult") -> Iterator[None]:
    """Ctrl-C while the report is drawn must not lose the finished equation."""
    from fitbench.kinds.equation.fitting.single import Interrupted

    try:
        yield
    except KeyboardInterrupt:
        raise Interrupted(result.equation) from None


def write(result: "Result", out: Path, formats: Sequence[str] | None, say: Say, with_recipe: bool = False) -> Written:
    from fitbench.kinds.equation.result import FitResult
    from fitbench.kinds.fluid import with_transport_in
    from fitbench.report.pages.result_folder import ResultFolder

    with offering(result) if isinstance(result, FitResult) else nullcontext():
        say(WRITING)
        if isinstance(result, FitResult):
            result = with_transport_in(out, result)
        folder = ResultFolder(out, with_recipe)
        if isinstance(result, FitResult):
            folder.discard(CHECKPOINT)
        page = result._write(folder, formats or ())
    return Written(result, page, out / folder.recipe if with_recipe else None)


def finish(written: Written, verbose: bool) -> typer.Exit:
    print_summary(written.result, written.page, verbose)
    if written.recipe:
        print(f"Recipe: {written.recipe}")
    return exit_status(written.result)


def fit_many(
    model: str,
    data: list[str],
    out: Path,
    choices: "Choices",
    workers: int | None,
    scheduler: str | None,
    verbose: bool,
) -> typer.Exit:
    from fitbench.kinds.catalog import KINDS
    from fitbench.study.batch import fit_batch
    from fitbench.study.index import FAILED, FITTED, tally
    from fitbench.study.kind import running

    require_writable(out)
    noun = KINDS[model].index.noun
    try:
        with progress_bar(verbose) as say, running(workers, scheduler, say) as run:
            entries = fit_batch(KINDS[model], data, out, choices, run)
    except KeyboardInterrupt:
        common.say(f"interrupted: the finished {noun}s are kept; run the same command to go on")
        raise
    failed = [entry for entry in entries if entry["status"] == FAILED]
    for entry in failed if verbose else failed[:NAMED_FAILURES]:
        common.warn(f"{entry['name']} failed: {entry['reason']}")
    print(f"{tally(entries, noun)}. Index: {out / 'index.html'}")
    return typer.Exit(1 if failed or not any(entry["status"] == FITTED for entry in entries) else 0)


def exit_status(result: "Result") -> typer.Exit:
    return typer.Exit(0 if result.passed else 1)
