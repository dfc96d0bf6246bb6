"""An unattended fit of every fluid in some files.

Only this process touches the disk: a task gets its fluid's files, and gives back those of its report. So the workers
of a cluster need no shared folder.
"""

import json
import os
import re
import threading
import unicodedata
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from fitbench import __version__
from fitbench._support.files import read_bytes
from fitbench._support.options import on_the_command_line
from fitbench._support.progress import Say, Step, quiet
from fitbench.data.handbook.names import identified
from fitbench.data.read import NoPointsError, read_survey
from fitbench.data.sources import is_doi
from fitbench.data.survey import OfOneFluid, Survey, survey_files
from fitbench.errors import FitbenchError, FitbenchWarning, InputError
from fitbench.fluids import Fluid
from fitbench.inputs.suitability import too_few, unsuitable
from fitbench.kinds.equation.assessment.grading import assessment
from fitbench.kinds.equation.fitting.checkpoint import digest
from fitbench.kinds.equation.pages.fit import report_files
from fitbench.kinds.equation.setup.inputs import read_inputs
from fitbench.regression.workers import Pool
from fitbench.report.pages.folder import Files, write_folder
from fitbench.report.pages.gallery import checked_formats
from fitbench.report.pages.index import FAILED, FITTED, LEFT_OUT, WAITING, Entry, write_index
from fitbench.report.pages.result_folder import ResultFolder
from fitbench.settings.specification import Specification
from fitbench.workbench.settings import auto_settings, without_a_recipe
from fitbench.workbench.unattended import unattended

LONGEST_NAME = 80
DRAWING = threading.Lock()  # a Dask worker may have several threads, and matplotlib's settings are global


@dataclass(frozen=True)
class Choices:
    """Those options of `auto` that can hold for many fluids."""

    columns: Mapping[str, str]
    metadata: Mapping[str, str]
    handbook: bool = True
    fit_calculated: bool = False
    folds: int = 4
    figure_formats: Sequence[str] = ()


@dataclass(frozen=True)
class Fitted:
    entry: Entry
    files: Files | None = None
    record: Mapping[str, Any] | None = None


def folder_name(name: str, taken: set[str]) -> str:
    """As near the fluid's name as every file system allows. It is added to `taken`."""
    plain = unicodedata.normalize("NFKD", name).translate(str.maketrans("[]{}", "()()"))
    plain = re.sub(r"[^\w(),+-]+", "-", "".join(c for c in plain if not unicodedata.combining(c)).replace(".", ""))
    stem = found = plain.encode()[:LONGEST_NAME].decode(errors="ignore").strip("-+,") or "fluid"
    number = 1
    while found.casefold() in taken or re.fullmatch(r"(?i)con|prn|aux|nul|(com|lpt)\d", found):
        found = f"{stem}-{(number := number + 1)}"
    taken.add(found.casefold())
    return found


def _identity(fluid: Fluid) -> dict[str, str]:
    return {field: getattr(fluid, field) for field in ("formula", "cas", "inchikey")}


def fit_fluid(survey: Survey, spec: Specification, formats: Sequence[str], folder: Path) -> Fitted:
    """Whatever goes wrong is this fluid's failure alone. What it warns of is in its report."""
    try:
        with warnings.catch_warnings(action="ignore"), on_the_command_line():
            if lacking := too_few(points := read_survey(survey, spec.fluid, None)):
                return Fitted({"status": LEFT_OUT, "reason": lacking})
            with without_a_recipe():
                inputs = read_inputs(spec, points)
            result = unattended(spec, inputs, Pool(), quiet, folder)
            with DRAWING:
                files, record = report_files(result, formats, beside=["fit.toml"])
        entry = {"status": FITTED, **_identity(result.equation.fluid), **assessment(result)}
        return Fitted(entry | {"equation": digest(files["equation.json"])}, files, record)
    except NoPointsError as error:
        return Fitted({"status": LEFT_OUT, "reason": str(error).removeprefix(f"{survey.label}: ")})
    except Exception as error:
        cause = str(error) if isinstance(error, FitbenchError) else f"a fault of fitbench: {error!r}"
        return Fitted({"status": FAILED, "reason": cause})


def _finished(folder: Path) -> dict[str, Entry]:
    """By their keys, the fluids that an earlier run has settled."""
    try:
        return {
            entry["key"]: entry
            for entry in json.loads(read_bytes(folder / "index.json"))["fluids"]
            if entry["status"] == LEFT_OUT or (entry["status"] == FITTED and _is_whole(folder / entry["name"]))
        }
    except (InputError, ValueError, LookupError, TypeError, RecursionError):
        return {}


def _is_whole(folder: Path) -> bool:
    return all((folder / name).is_file() for name in ("equation.json", "report.html", "result.json"))


def _doubt_about(entry: Entry, folder: Path) -> str:
    """Where a fluid's folder holds something else than its line of the index says."""
    if not (path := folder / entry["name"] / "equation.json").is_file():
        return ""
    if entry["status"] != FITTED:
        return f"{path.parent} still holds an earlier fit"
    same = digest(read_bytes(path).decode("utf-8", "replace")) == entry.get("equation")
    return "" if same else f"{path.parent} was refitted since; the index describes the unattended fit"


def _namesakes(parts: Sequence[OfOneFluid]) -> Iterator[str]:
    by_key: dict[str, list[str]] = {}
    for part in parts:
        by_key.setdefault(part.fluid.inchikey or identified(part.fluid).inchikey, []).append(part.fluid.name)
    for key, names in by_key.items():
        if key and len(names) > 1:
            yield f"{' and '.join(names)} are one fluid, but are fitted apart: give their tables one name"


def _entry(part: OfOneFluid, name: str, key: str, handbook: bool) -> Entry:
    fluid = part.fluid
    if reason := unsuitable(identified(fluid) if handbook and not fluid.inchi else fluid):
        state = {"status": LEFT_OUT, "reason": reason}
    else:
        state = {"status": WAITING, "reason": "run the same command to go on"}
    return {"name": name, **_identity(fluid), "synonyms": part.names, "key": key, **state}


def fit_all(sources: Sequence[str], folder: Path, choices: Choices, pool: Pool, say: Say) -> list[Entry]:
    """Each fluid's report goes into its own folder. The index is written anew as each one ends."""
    formats = checked_formats(choices.figure_formats)
    # A worker may run in another folder.
    whole = [source if is_doi(source) else os.path.abspath(os.path.expanduser(source)) for source in sources]
    settings = auto_settings(whole, choices.columns, choices.metadata, choices.fit_calculated)
    spec = Specification.checked(settings | {"folds": choices.folds, "handbook": choices.handbook})
    say("reading the files")
    survey = survey_files(sources, choices.columns, choices.metadata, keep=True)
    if not (parts := survey.by_fluid()):
        raise InputError(f"{survey.label}: no fluid is named; give each table a column or a line '# fluid: NAME'")
    for table in survey.unnamed_tables():
        advice = "add a line '# fluid: NAME', or each fluid's recipe will take it for its own"
        survey.pass_over(InputError(f"{table.place}: it names no fluid; {advice}"), survey.notes)
    for doubt in _namesakes(parts) if choices.handbook else ():
        warnings.warn(doubt, FitbenchWarning, stacklevel=2)
        survey.notes.append(doubt)

    finished = _finished(folder)
    taken = set[str]()
    entries = {}
    tasks = {}
    fluids = sorted((part.fluid for part in parts), key=lambda fluid: (fluid.name, fluid.inchikey))
    names = {fluid: folder_name(fluid.name, taken) for fluid in fluids}
    for part in parts:  # the largest first, so that no worker is left alone with a long fit
        name = names[part.fluid]
        fluid = part.fluid
        key = digest(__version__, name, asdict(choices), part.digests())
        entries[name] = finished.get(key) or _entry(part, name, key, choices.handbook)
        if entries[name]["status"] == WAITING:
            own = spec.changed(fluid=fluid.inchikey or fluid.cas or fluid.name)
            tasks[name] = part.survey, own, formats, (folder / name).absolute()
    if reused := sum(entry["status"] == FITTED for entry in entries.values()):
        say(f"fitted by an earlier run: {reused} of {len(entries)} fluids")

    write_index([*entries.values()], survey.notes, folder)
    say(Step(f"fluids to try: {len(tasks)}"))
    for done, (number, found) in enumerate(pool.each(fit_fluid, [*tasks.values()]), 1):
        name = [*tasks][number]
        if found.files and found.record:
            write_folder(ResultFolder(folder / name, with_recipe=True), found.files, "result", found.record)
        entries[name] = {**entries[name], **found.entry}
        write_index([*entries.values()], survey.notes, folder)
        outcome = found.entry.get("grade") or found.entry["status"]
        say(Step(f"{done} of {len(tasks)}, {name}: {outcome}", done / len(tasks)))
    for doubt in (doubts := [text for entry in entries.values() if (text := _doubt_about(entry, folder))]):
        warnings.warn(doubt, FitbenchWarning, stacklevel=2)
    if doubts:
        write_index([*entries.values()], [*doubts, *survey.notes], folder)
    return [*entries.values()]
