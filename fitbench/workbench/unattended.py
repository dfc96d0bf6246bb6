"""What `auto` does for one fluid, alone or among many."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from fitbench.errors import InputError, SettingError
from fitbench.options import option
from fitbench.progress import Say
from fitbench.pure.fitting.auto import MOST_ADDED_TERMS, fit_unattended
from fitbench.pure.fitting.single import fit_once
from fitbench.pure.setup.inputs import Inputs
from fitbench.pure.setup.preparation import prepare
from fitbench.pure.specification import Specification
from fitbench.recipes.write import recipe_text
from fitbench.regression.workers import Pool
from fitbench.workbench.results import FitResult


def auto_settings(
    source: Any, columns: Mapping[str, str] | None, metadata: Mapping[str, str] | None, fit_calculated: bool
) -> dict[str, Any]:
    hints = {key: dict(value) for key, value in (("columns", columns), ("metadata", metadata)) if value}
    data = {"data": [{"source": source, **hints}]} if not isinstance(source, list) or source else {}
    return data | {"select": [{"use": "fit"}] * fit_calculated}


def update_settings(start: Any, stated: Mapping[str, Any] | None, known: Any) -> dict[str, Any]:
    update = {key: value for key, value in (("stated", stated), ("known", known)) if value}
    if start is None and update:
        raise InputError(f"{option(min(update))} tells of the equation to update, so it needs {option('start')}")
    return {} if start is None else {"start": start, "update": update, "handbook": False, "grow": MOST_ADDED_TERMS}


@contextmanager
def without_a_recipe() -> Iterator[None]:
    try:
        yield
    except SettingError as error:  # there is only one entry of data, and no recipe to point into
        if error.place.startswith("update."):
            raise InputError(f"{option(error.place.split('.')[1].partition('[')[0])}: {error.cause}") from None
        raise InputError(error.cause) if error.place.startswith("data[") else error from None


def unattended(spec: Specification, inputs: Inputs, pool: Pool, say: Say, recipe_folder: Path) -> FitResult:
    with without_a_recipe():
        job = prepare(spec, inputs)
    outcome, spec = (fit_once(job, pool, say), spec) if spec.update else fit_unattended(job, pool, say)
    comments = ["Chosen by fitbench auto. Edit it, and run it with fitbench fit.", *job.notes]
    return FitResult.of(outcome, recipe=recipe_text(spec, recipe_folder, comments))


def recipe_path(out: Path) -> Path:
    """fit.toml, unless a recipe that someone wrote or edited is there. Ask before result.json is replaced."""
    path = out / "fit.toml"
    try:
        record = json.loads((out / "result.json").read_bytes())
        # After `fitbench fit`, the record holds an edited recipe too.
        ours = path.read_text("utf-8") == record["recipe"] and "recipe" not in record["provenance"]
    except (OSError, ValueError, KeyError, TypeError):
        ours = not path.exists()
    return path if ours else out / "auto.toml"
