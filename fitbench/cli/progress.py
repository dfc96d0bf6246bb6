"""Progress on standard error: a bar in a terminal, and plain lines in a log."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from fitbench._support.progress import Say, Step
from fitbench.cli import common


@contextmanager
def progress_bar(lines: bool = False) -> Iterator[Say]:
    """The bar pulses until a step says how far the work has come, and goes away at the end."""
    if lines or not sys.stderr.isatty():
        yield common.say
        return
    from rich import progress
    from rich.console import Console
    from rich.table import Column

    if not (console := Console(stderr=True, soft_wrap=True)).is_interactive:
        yield common.say
        return
    words = progress.TextColumn("{task.description}", markup=False, table_column=Column(no_wrap=True, ratio=1))
    columns = progress.BarColumn(24), progress.TaskProgressColumn(), progress.TimeElapsedColumn(), words
    with progress.Progress(
        *columns, console=console, transient=True, expand=True, refresh_per_second=4, redirect_stdout=False
    ) as bar:
        task = bar.add_task("reading", total=None)

        def show(text: str) -> None:
            bar.update(task, description=common.one_line(text))
            if isinstance(text, Step):
                bar.update(task, total=1.0, completed=text.share)

        yield show
