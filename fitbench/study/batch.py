"""An unattended fit of every fluid or pair in some files. The same call goes on where an interrupted one stopped.

Only this process touches the disk: a task gets its case's data, and gives back the files of its report. So the workers
of a cluster need no shared folder.
"""

import json
import os
import re
import threading
import time
import unicodedata
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from fitbench import __version__
from fitbench._support.files import read_bytes
from fitbench._support.options import on_the_command_line
from fitbench._support.progress import Step
from fitbench.data.sources import is_doi
from fitbench.errors import FitbenchError, FitbenchWarning, InputError
from fitbench.regression.saved_tasks import digest
from fitbench.report.pages.folder import Files, write_folder
from fitbench.report.pages.gallery import checked_formats
from fitbench.report.pages.parts import RECIPES
from fitbench.report.pages.result_folder import ResultFolder
from fitbench.settings.arguments import data_settings, without_a_recipe
from fitbench.settings.specification import Specification
from fitbench.study import runner
from fitbench.study.cases import Case, Choices, TooFewData
from fitbench.study.index import FAILED, FITTED, LEFT_OUT, WAITING, Entry, IndexPage
from fitbench.study.kind import Kind, Run

LONGEST_NAME = 80
DRAWING = threading.Lock()  # a Dask worker may have several threads, and matplotlib's settings are global
INDEXING_SHARE = 0.1  # of the time, at most: the index of a thousand fits takes seconds to write
UNREADABLE = (InputError, ValueError, LookupError, TypeError, RecursionError)


@dataclass(frozen=True)
class Fitted:
    entry: Entry
    files: Files = field(default_factory=dict)
    record: Mapping[str, Any] = field(default_factory=dict)


def folder_name(name: str, taken: set[str]) -> str:
    """As near the name as every file system allows. It is added to `taken`."""
    plain = unicodedata.normalize("NFKD", name).translate(str.maketrans("[]{}", "()()"))
    plain = "".join(character for character in plain if not unicodedata.combining(character))
    plain = re.sub(r"[^\w(),+-]+", "-", plain.replace(".", ""))
    stem = plain.encode()[:LONGEST_NAME].decode(errors="ignore").strip("-+,") or "fluid"
    found = stem
    number = 1
    while found.casefold() in taken or re.fullmatch(r"(?i)con|prn|aux|nul|(com|lpt)\d", found):
        number += 1
        found = f"{stem}-{number}"
    taken.add(found.casefold())
    return found


def _content_digest(content: str | bytes) -> str:
    return digest(content if isinstance(content, str) else content.decode("utf-8", "replace"))


def fit_case(kind: Kind, case: Case, folder: Path | None, formats: Sequence[str] = ()) -> Fitted:
    """Whatever goes wrong is this case's failure alone. Without a `folder` to be meant for, it gets no report."""
    try:
        with warnings.catch_warnings(action="ignore"), on_the_command_line():  # its report has the warnings
            with without_a_recipe():
                inputs = case.read()
            result = runner.fit_unattended(kind, case.spec, Run(), folder or Path(os.sep), inputs)
            entry = {"status": FITTED, **result._entry()}
            if folder is None:
                return Fitted(entry)
            with DRAWING:
                page = result._page()(result, formats)
                files = page.files([f"{page.part}.json", RECIPES[page.part][0]])
        return Fitted(entry | {"digest": _content_digest(files[kind.index.model_file])}, files, page.record())
    except TooFewData as error:
        return Fitted({"status": LEFT_OUT, "reason": str(error)})
    except Exception as error:
        cause = str(error) if isinstance(error, FitbenchError) else f"a fault of fitbench: {error!r}"
        return Fitted({"status": FAILED, "reason": cause})


class _EarlierRun:
    """What it has settled. Each fit's own record says so too, since the index may have been written before it ended."""

    def __init__(self, folder: Path, index: type[IndexPage]) -> None:
        self._folder = folder
        self._index = index
        try:
            self._listed = {one["key"]: one for one in json.loads(read_bytes(folder / "index.json"))[index.listed]}
        except UNREADABLE:
            self._listed = {}

    def entry(self, name: str, key: str) -> Entry | None:
        listed = self._listed.get(key, {})
        if listed.get("status") == LEFT_OUT:
            return listed
        try:
            record = json.loads(read_bytes(self._folder / name / f"{self._index.part}.json"))
            if not all((self._folder / name / file).is_file() for file in record["files"]):
                return None
            if record.get("key") == key:
                return dict(record["entry"])
        except UNREADABLE:
            return None
        return listed if listed.get("status") == FITTED else None  # the user has refitted it, which must stand


def _doubt_about(entry: Entry, folder: Path, model_file: str) -> str:
    """Where a case's folder holds something else than its line of the index says."""
    path = folder / entry["name"] / model_file
    if not path.is_file():
        return ""
    if entry["status"] != FITTED:
        return f"{path.parent} still holds an earlier fit"
    if _content_digest(read_bytes(path)) != entry.get("digest"):
        return f"{path.parent} was refitted since; the index describes the unattended fit"
    return ""


def _shared_settings(sources: Sequence[str], choices: Choices) -> Specification:
    # A worker may run in another folder.
    whole = [source if is_doi(source) else os.path.abspath(os.path.expanduser(source)) for source in sources]
    settings = data_settings(whole, choices.columns, choices.metadata, choices.fit_calculated)
    return Specification.checked(settings | {"folds": choices.folds})


def fit_batch(kind: Kind, sources: Sequence[str], folder: Path, choices: Choices, run: Run) -> list[Entry]:
    """Each case's report goes into a folder of its own, beside the index."""
    formats = checked_formats(choices.figure_formats)
    noun = kind.index.noun
    run.say("reading the files")
    cases, notes = kind.cases(sources, _shared_settings(sources, choices), choices)
    taken: set[str] = set()
    named = {folder_name(case.name, taken): case for case in cases}
    earlier = _EarlierRun(folder, kind.index)
    entries: dict[str, Entry] = {}
    for name, case in named.items():
        key = digest(__version__, kind.name, name, asdict(choices), case.digest)
        state = {"status": WAITING, "reason": "run the same command to go on"}
        if case.unfit:
            state = {"status": LEFT_OUT, "reason": case.unfit}
        entries[name] = {"name": name, **case.identity, "key": key, **(earlier.entry(name, key) or state)}
    if reused := sum(entry["status"] == FITTED for entry in entries.values()):
        run.say(f"fitted by an earlier run: {reused} of {len(entries)} {noun}s")

    # The largest come first, so that no worker is left alone with a long fit.
    waiting = sorted((name for name in named if entries[name]["status"] == WAITING), key=lambda x: -named[x].size)
    tasks = [(kind, named[name], (folder / name).absolute(), formats) for name in waiting]
    kind.index(entries.values(), notes).write(folder)
    run.say(Step(f"{noun}s to try: {len(tasks)}"))
    next_index = 0.0
    try:
        for done, (number, found) in enumerate(run.pool.each(fit_case, tasks), 1):
            name = waiting[number]
            if found.files:
                record = {**found.record, "key": entries[name]["key"], "entry": found.entry}
                write_folder(ResultFolder(folder / name, with_recipe=True), found.files, kind.index.part, record)
            entries[name] = {**entries[name], **found.entry}
            if (now := time.monotonic()) >= next_index:
                kind.index(entries.values(), notes).write(folder)
                next_index = now + (time.monotonic() - now) / INDEXING_SHARE
            outcome = found.entry.get("grade") or found.entry["status"]
            run.say(Step(f"{done} of {len(tasks)}, {name}: {outcome}", done / len(tasks)))
    except BaseException:
        kind.index(entries.values(), notes).write(folder)
        raise
    doubts = [text for entry in entries.values() if (text := _doubt_about(entry, folder, kind.index.model_file))]
    for doubt in doubts:
        warnings.warn(doubt, FitbenchWarning, stacklevel=2)
    kind.index(entries.values(), [*doubts, *notes]).write(folder)
    return [*entries.values()]
