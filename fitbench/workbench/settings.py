"""The arguments of the commands that need no recipe, as settings of one."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from fitbench._support.options import option
from fitbench.errors import InputError, SettingError
from fitbench.kinds.equation.fitting.auto import MOST_ADDED_TERMS


def auto_settings(
    data: Any, columns: Mapping[str, str] | None, metadata: Mapping[str, str] | None, fit_calculated: bool
) -> dict[str, Any]:
    hints = {key: dict(value) for key, value in (("columns", columns), ("metadata", metadata)) if value}
    given = [data] if isinstance(data, str | Path | pd.DataFrame) else list(data)
    # The files are read together, so that copies of one paper count once.
    paths = [x for x in given if not isinstance(x, pd.DataFrame)]
    sources = ([paths] if paths else []) + [x for x in given if isinstance(x, pd.DataFrame)]
    entries = {"data": [{"source": one, **hints} for one in sources]} if sources else {}
    return entries | {"select": [{"use": "fit"}] if fit_calculated else []}


def update_settings(start: Any, stated: Mapping[str, Any] | None, known: Any) -> dict[str, Any]:
    update = {key: value for key, value in (("stated", stated), ("known", known)) if value}
    if start is None and update:
        raise InputError(f"{option(min(update))} tells of the equation to update, so it needs {option('start')}")
    return {} if start is None else {"start": start, "update": update, "handbook": False, "grow": MOST_ADDED_TERMS}


@contextmanager
def without_a_recipe() -> Iterator[None]:
    try:
        yield
    except SettingError as error:  # there is no recipe to point into
        if error.place.startswith("update."):
            raise InputError(f"{option(error.place.split('.')[1].partition('[')[0])}: {error.cause}") from None
        raise InputError(error.cause) if error.place.startswith("data[") else error from None
