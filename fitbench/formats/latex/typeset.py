"""A PDF file from LaTeX sources, by the pdflatex and bibtex that are installed."""

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path

from fitbench.errors import FitbenchError

__all__ = ["typeset"]

LATEX = ("pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape")
BIBTEX = ("bibtex",)
# The first run lists the citations, and the last has their numbers. Only that one needs to write pages.
RUNS = ((*LATEX, "-draftmode"), BIBTEX, (*LATEX, "-draftmode"), LATEX)
PATIENCE = 300  # seconds, for each run
UNDATED = {"SOURCE_DATE_EPOCH": "0"}


def typeset(files: Mapping[str, str | bytes], main: str) -> bytes:
    """`main` is the name of the main file, without .tex. The auxiliary files never reach the user's folder."""
    for program in (LATEX[0], BIBTEX[0]):
        if not shutil.which(program):
            raise FitbenchError(f"{program} is not installed")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for path, content in files.items():
            (folder / path).parent.mkdir(exist_ok=True)
            (folder / path).write_bytes(content.encode() if isinstance(content, str) else content)
        for command in RUNS:
            _run([*command, main], folder)
        return (folder / f"{main}.pdf").read_bytes()


def _run(command: list[str], folder: Path) -> None:
    try:
        done = subprocess.run(
            command, cwd=folder, env=os.environ | UNDATED, input=b"", capture_output=True, timeout=PATIENCE
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise FitbenchError(f"{command[0]} could not be run: {error}") from None
    if done.returncode:
        printed = done.stdout.decode("ascii", "replace").strip()
        cause = re.search(r"(?m)^! (.*)", printed)
        last_line = printed.rpartition("\n")[2]
        raise FitbenchError(f"{command[0]} failed: {cause[1] if cause else last_line}")
