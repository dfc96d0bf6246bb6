"""An unattended fit of every pair in some files. As in all_fluids.py, only this process touches the disk."""

import json
import os
import warnings
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from fitbench import __version__
from fitbench._support.files import read_bytes, sha256
from fitbench._support.options import on_the_command_line
from fitbench._support.progress import Say, Step, quiet
from fitbench.data.mixtures.frame import BUBBLE, DEW, Binary
from fitbench.data.mixtures.read import read_all_binaries
from fitbench.data.sources import is_doi
from fitbench.eos.equation import Equation
from fitbench.errors import FitbenchError, InputError
from fitbench.formats.pairs.load import known_equation, known_fluid
from fitbench.inputs.pair import TREATMENT
from fitbench.kinds.pair.index import write_pair_index
from fitbench.kinds.pair.page import mixture_files, pair_documents
from fitbench.mixtures import prior
from fitbench.observables.pair.points import is_pure
from fitbench.regression.saved_tasks import digest
from fitbench.regression.workers import Pool
from fitbench.report.pages.folder import write_folder
from fitbench.report.pages.gallery import checked_formats
from fitbench.report.pages.index import FAILED, FITTED, LEFT_OUT, WAITING, Entry
from fitbench.report.pages.result_folder import ResultFolder
from fitbench.settings.recipes.read import Recipe
from fitbench.settings.specification import Specification
from fitbench.workbench.all_fluids import DRAWING, Choices, Fitted, folder_name
from fitbench.workbench.mixtures import fitted_pair
from fitbench.workbench.settings import auto_settings

FEWEST_PRESSURES = 5
FEWEST_COMPOSITIONS = 2


def too_few_points(points: pd.DataFrame) -> str:
    own = points[points["property"].isin([BUBBLE, DEW]) & ~is_pure(points)]
    enough = len(own) >= FEWEST_PRESSURES and own["z"].nunique() >= FEWEST_COMPOSITIONS
    return "" if enough else f"it has fewer than {FEWEST_PRESSURES} bubble or dew points, or one composition only"


def source_of(equation: Equation) -> str:
    return equation.name if equation.name.startswith("coolprop:") else f"atlas:{equation.fluid.inchikey}"


def fit_one_pair(
    components: Sequence[Equation],
    points: pd.DataFrame,
    spec: Specification,
    formats: Sequence[str] | None,
    folder: Path | None,
) -> Fitted:
    """Whatever goes wrong is this pair's failure alone. With `formats` None, it gets no report."""
    try:
        with warnings.catch_warnings(action="ignore"), on_the_command_line():
            about = {"files": {}, "notes": []} | points.attrs
            points = points.assign(**TREATMENT)
            points.attrs = {}
            result = fitted_pair(components, points, about, Recipe(spec), Pool(), quiet, folder)
            entry = {"status": FITTED, **result.summary, "documents": pair_documents(result)}
            with DRAWING:
                return Fitted(entry) if formats is None else Fitted(entry, *mixture_files(result, formats, "mix.toml"))
    except Exception as error:
        cause = str(error) if isinstance(error, FitbenchError) else f"a fault of fitbench: {error!r}"
        return Fitted({"status": FAILED, "reason": cause})


def _finished(folder: Path, key: str) -> Entry | None:
    try:
        record = json.loads(read_bytes(folder / "mixture.json"))
        whole = all((folder / name).is_file() for name in record["files"])
        return dict(record["entry"]) if record["key"] == key and whole else None
    except (InputError, ValueError, LookupError, TypeError, RecursionError):
        return None


def components_of(binary: Binary) -> list[Equation]:
    return [equation for fluid in binary if (equation := known_equation(fluid))]


def fit_all_pairs(sources: Sequence[str], folder: Path, choices: Choices, pool: Pool, say: Say) -> list[Entry]:
    """Of the fluids that CoolProp or the atlas has. Each pair's report goes into its own folder."""
    formats = checked_formats(choices.figure_formats)
    taken = set[str]()
    whole = [source if is_doi(source) else os.path.abspath(os.path.expanduser(source)) for source in sources]
    settings = auto_settings(whole, choices.columns, choices.metadata, choices.fit_calculated) | {
        "folds": choices.folds
    }
    say("reading the files")
    frames, notes = read_all_binaries(sources, known_fluid, choices.columns, choices.metadata)
    if not frames:
        raise InputError(f"{', '.join(sources[:3])}: no data on a mixture of two fluids that CoolProp or the atlas has")
    entries: dict[str, Entry] = {}
    tasks: dict[str, tuple[Any, ...]] = {}
    keys = {}
    learned = sha256(prior.PATH)
    for binary in sorted(frames, key=lambda binary: binary.name):
        name = folder_name(binary.name.replace(" + ", "+"), taken)
        points = frames[binary]
        components = components_of(binary)
        described = [(x.name, x.T_reducing, x.rho_reducing) for x in components]
        keys[name] = digest(__version__, learned, asdict(choices), described, sorted(points.attrs["files"].values()))
        entries[name] = {"name": name, "first": binary.first.name, "second": binary.second.name}
        if lacking := too_few_points(points):
            entries[name] = {**entries[name], "status": LEFT_OUT, "reason": lacking}
        elif done := _finished(folder / name, keys[name]):
            entries[name] = {**entries[name], **done}
        else:
            spec = Specification.checked(settings | {"mixture": {"components": list(map(source_of, components))}})
            entries[name] = {**entries[name], "status": WAITING, "reason": "run the same command to go on"}
            tasks[name] = components, points, spec, formats, (folder / name).absolute()
    if reused := sum(entry["status"] == FITTED for entry in entries.values()):
        say(f"fitted by an earlier run: {reused} of {len(entries)} pairs")
    order = sorted(tasks, key=lambda name: -len(tasks[name][1]))  # so that no worker is left alone with a long fit
    say(Step(f"pairs to try: {len(order)}"))
    try:
        for count, (number, found) in enumerate(pool.each(fit_one_pair, [tasks[name] for name in order]), 1):
            name = order[number]
            if found.files and found.record:
                record = {**found.record, "key": keys[name], "entry": found.entry}
                write_folder(ResultFolder(folder / name, with_recipe=True), found.files, "mixture", record)
            entries[name] = {**entries[name], **found.entry}
            say(
                Step(
                    f"{count} of {len(order)}, {name}: {found.entry.get('grade') or found.entry['status']}",
                    count / len(order),
                )
            )
    finally:
        write_pair_index([*entries.values()], notes, folder)
    return [*entries.values()]
