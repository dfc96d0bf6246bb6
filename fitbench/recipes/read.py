"""Recipes to and from TOML, with errors that name the line."""

import difflib
import re
import typing
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import BaseModel, ValidationError

from fitbench.errors import InputError
from fitbench.problem.specification import VERSION, Recipe
from fitbench.toml_files import read_toml

PLAIN_CAUSES = {
    "missing": "it is missing",
    "model_type": "it must be a table",
    "list_type": "it must be a list, or a [[table]] in double brackets",
}


@dataclass(frozen=True)
class RecipeSource:
    recipe: Recipe
    text: str
    path: Path | None  # of the file, if there is one
    folder: Path  # that its paths start from

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Put the file and line before errors that start with a key, such as "start.drop: ..."."""
        try:
            yield
        except InputError as error:
            raise _located(self.path, self.text, str(error)) from None


def _line_of(text: str, place: str) -> int | None:
    """The line of a key such as data[2].path, or of as much of it as can be found."""
    lines, found = text.splitlines(), None
    for key, number in re.findall(r"([^.\[\]]+)(?:\[(\d+)\])?", place):
        pattern = re.compile(rf"""(^\s*|[\[.{{,]\s*)["']?{re.escape(key)}["']?\s*[=\].]""")
        hits = [i for i in range(found or 0, len(lines)) if pattern.search(lines[i].partition("#")[0])]
        tables = [i for i in hits if lines[i].lstrip().startswith("[[")]
        if hits:
            found = tables[int(number) - 1] if number and int(number) <= len(tables) else hits[0]
    return None if found is None else found + 1


def _located(path: Path | None, text: str, message: str) -> InputError:
    if path is None:
        return InputError(message)
    place = message.partition(": ")[0]
    line = _line_of(text, place) if " " not in place else None
    return InputError(f"{path}, line {line}: {message}" if line else f"{path}: {message}")


def _section_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_section_in, typing.get_args(annotation))), None)


def _explain(error: ValidationError) -> str:
    problem = min(
        error.errors(), key=lambda found: found["type"] != "extra_forbidden"
    )  # a typo explains what is missing
    section, place = Recipe, ""
    for key in problem["loc"]:
        place += f"[{key + 1}]" if isinstance(key, int) else f".{key}"
        if key in section.model_fields:
            section = _section_in(section.model_fields[str(key)].annotation) or section  # type: ignore[assignment]
    if problem["type"] == "extra_forbidden":
        known = list(section.model_fields)
        close = difflib.get_close_matches(str(problem["loc"][-1]), known, 1, 0.5)
        cause = f"unknown key; did you mean {close[0]}?" if close else f"unknown key; choose from {', '.join(known)}"
    elif problem["type"] == "value_error":
        cause = problem["msg"].removeprefix("Value error, ")
    else:
        cause = (
            PLAIN_CAUSES.get(problem["type"])
            or f"{problem['msg'].replace('Input', 'it', 1)}, not {problem['input']!r:.60}"
        )
    return f"{place.lstrip('.') or 'recipe'}: {cause}"


def load_recipe(source: str | Path | Mapping[str, Any]) -> RecipeSource:
    """From a TOML file, a folder with fit.toml, or a mapping with the same keys."""
    path, text = None, ""
    if isinstance(source, Mapping):
        document = dict(source)
    else:
        path = Path(source) / "fit.toml" if Path(source).is_dir() else Path(source)
        document, text = read_toml(path)
    if isinstance(version := document.get("version"), int) and version > VERSION:
        raise _located(path, text, f"version: {version} needs a newer fitbench; this one reads up to {VERSION}")
    try:
        recipe = Recipe.model_validate(document)
    except ValidationError as error:
        raise _located(path, text, _explain(error)) from None
    return RecipeSource(recipe, text or recipe_text(recipe), path, path.parent if path else Path())


def recipe_text(recipe: Recipe, comments: list[str] | None = None) -> str:
    document = {"version": VERSION} | recipe.model_dump(mode="json", exclude_unset=True, exclude_none=True)
    heading = "".join(f"# {' '.join(re.sub('[^ -~ -￿]', ' ', line).split())}\n" for line in comments or ())
    return heading + tomli_w.dumps({key: value for key, value in document.items() if value not in ({}, [])})
