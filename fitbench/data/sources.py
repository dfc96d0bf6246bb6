"""From files, folders, patterns and DOIs to a list of files."""

import glob
import json
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from fitbench._support.files import read_bytes
from fitbench.data.packed import Kept, is_archive, unpack
from fitbench.errors import InputError

Sources: TypeAlias = str | Path | pd.DataFrame | Sequence[str | Path | pd.DataFrame]
OnFault = Callable[[InputError], None]

THERMOML_SUFFIXES = (".xml", ".json")
RESULT_LISTS = (
    "result.json",
    "comparison.json",
    "check.json",
    "data.json",
    "index.json",
    "transport.json",
    "mixture.json",
)
HIDDEN = (".", "~$", "__MACOSX")  # with the lock files of an open workbook: these are not the user's data
TABLE_SUFFIXES: tuple[str, ...] = (
    ".csv",
    ".tsv",
    ".tab",
    ".txt",
    ".dat",
    ".prn",
    ".xlsx",
    ".xlsm",
    ".xls",
    ".ods",
    ".res",
)
TABLE_SUFFIXES += (".html", ".htm", ".xhtml")


@dataclass(frozen=True)
class DataFile:
    """A file that the user `named` must hold data; one that was only found in a folder may be something else."""

    path: Path
    named: bool
    twin: Path | None = None  # the same paper as JSON, should the XML be broken


def is_doi(source: str) -> bool:
    return source.lower().startswith(("doi:", "https://doi.org/", "http://dx.doi.org/", "https://dx.doi.org/"))


def find_files(
    sources: Sequence[str | Path], on_fault: OnFault, kept: Kept, notes: list[str]
) -> tuple[list[DataFile], int, list[Path]]:
    """Each file once; the number of files in the folders that are of no known type; and the archives among those.

    `on_fault` hears of every inner folder that cannot be listed. The files of an archive go into `kept`.
    """
    found: dict[str, DataFile] = {}
    others = 0
    unopened = []
    real_folder = cache(os.path.realpath)

    def real(path: str) -> str:
        """Resolving each folder only once matters among thousands of files."""
        folder, name = os.path.split(path)
        return os.path.realpath(path) if os.path.islink(path) else os.path.join(real_folder(folder), name)

    for source in [sources] if isinstance(sources, str | Path) else sources:
        for entry in _expand(source, on_fault, kept, notes):
            if not entry.named and entry.path.suffix.lower() not in THERMOML_SUFFIXES + TABLE_SUFFIXES:
                others += 1
                if is_archive(entry.path.name):
                    unopened.append(entry.path)
            elif (key := real(str(entry.path))) not in found or entry.named:
                found[key] = entry
    # NIST ships each paper twice.
    for key in [key for key in found if key.endswith(".xml")]:
        if twin := found.pop(key.removesuffix(".xml") + ".json", None):
            found[key] = replace(found[key], twin=twin.path)
    return list(found.values()), others, unopened


def _expand(source: str | Path, on_fault: OnFault, kept: Kept, notes: list[str]) -> Iterator[DataFile]:
    text = os.path.expanduser(source)
    if not text or "\0" in text:
        raise InputError(f"{text!r}: not a file name: give a file, a folder or doi:...")
    if os.path.isdir(text):
        yield from _walk(Path(text), on_fault)
    elif is_archive(text) and os.path.isfile(text):
        for member in unpack(Path(text), THERMOML_SUFFIXES + TABLE_SUFFIXES, kept, notes):
            if not any(part.startswith(HIDDEN) for part in member.relative_to(text).parts):
                yield DataFile(member, False)
    elif os.path.exists(text):
        yield DataFile(Path(text), True)
    elif is_doi(text):
        from fitbench.data.thermoml.archive import find_doi

        yield DataFile(find_doi(text), True)
    elif matches := sorted(glob.glob(text, recursive=True)):
        for match in map(Path, matches):
            opened = match.is_dir() or (match.is_file() and is_archive(match.name))
            yield from _expand(match, on_fault, kept, notes) if opened else [DataFile(match, False)]
    elif any(mark in text for mark in "*?"):
        raise InputError(f"{text}: no file matches this pattern")
    else:
        raise InputError(
            f"{text}: no such file or folder" + (f"; for a DOI write doi:{text}" if text.startswith("10.") else "")
        )


def _walk(folder: Path, on_fault: OnFault) -> Iterator[DataFile]:
    def refuse(error: OSError) -> None:
        fault = InputError(f"{error.filename}: cannot list the folder: {error.strerror}")
        if Path(error.filename) == folder:
            raise fault
        on_fault(fault)

    for parent, folders, names in os.walk(folder, onerror=refuse):
        folders[:] = sorted(name for name in folders if not name.startswith(HIDDEN))
        results = _own_results(Path(parent), names)
        paths = (Path(parent, name) for name in sorted(names) if not name.startswith(HIDDEN) and name not in results)
        # A link that leads nowhere is kept, so that it is reported.
        yield from (DataFile(path, False) for path in paths if os.path.isfile(path) or not os.path.exists(path))


def _own_results(folder: Path, names: list[str]) -> set[str]:
    """The files that an earlier command wrote here. They repeat the data, and must not be read as more of them."""
    found = set()
    for name in set(RESULT_LISTS).intersection(names):
        try:
            record = json.loads(read_bytes(folder / name))
            if record["format"].startswith("fitbench-"):
                found |= {name, *record["files"]}
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            continue
    return found
