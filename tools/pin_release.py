"""Write down what a release offers, for tests/released/ to hold every later one to it.

    PYTHONPATH=CHECKOUT python tools/pin_release.py CHECKOUT tests/released/VERSION

The names are those that the release's docs show, the `__all__` of the modules that they show, and its results' classes.
The fluids and pairs of its atlases are listed too.
"""

import dataclasses
import inspect
import json
import pkgutil
import re
import shutil
import sys
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

import typer

from fitbench.cli import COMMANDS

# Users meet these as results, and so do not import them. Each is named by a way of getting one.
RESULTS = {
    "fit": "fitbench.FitResult",
    "search": "fitbench.SearchResult",
    "load_uncertainty": "fitbench.kinds.equation.uncertainty.EquationUncertainty",
}


def documented(checkout: Path) -> Iterator[str]:
    for page in [checkout / "README.md", *checkout.glob("docs/**/*.md"), *checkout.glob("reports/README.md")]:
        text = "" if page.name == "architecture.md" else page.read_text("utf-8")  # it shows the insides
        for module, names in re.findall(r"from (fitbench[\w.]*) import ([\w, ]+)", text):
            yield from (f"{module}.{name.strip()}" for name in names.split(","))
        # "`fitbench.units.to_si`, `from_si`" names two functions of one module.
        for module, first, more in re.findall(r"\b(fitbench(?:\.\w+)*)\.(\w+)([^|\n]*)", text):
            yield from (f"{module}.{name}" for name in (first, *re.findall(r", `(\w+)", more)))


def arguments(function: Any) -> list[list[Any]]:
    parameters = inspect.signature(function).parameters.values()
    return [[one.name, one.kind.name, None if one.default is one.empty else repr(one.default)] for one in parameters]


def members(kind: type) -> dict[str, Any]:
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    found = {name: member for name, member in vars(kind).items() if not name.startswith("_")}
    return dict.fromkeys(fields) | {name: arguments(x) if inspect.isfunction(x) else None for name, x in found.items()}


def described(thing: Any) -> dict[str, Any]:
    if hasattr(thing, "model_rebuild"):  # settings show their keys only once they are built
        thing.model_rebuild()
    if inspect.isclass(thing):
        return {"members": members(thing)} | ({} if issubclass(thing, Exception) else {"arguments": arguments(thing)})
    return {"arguments": arguments(thing)} if callable(thing) else {}


def options(name: str) -> list[str]:
    app = typer.Typer(add_completion=False)
    app.command(name)(getattr(import_module(f"fitbench.cli.{name}"), name))
    return sorted(flag for one in typer.main.get_command(app).params for flag in one.opts if flag.startswith("-"))


def atlas_lines(checkout: Path) -> Iterator[str]:
    """The InChIKey of each fluid, and the two identifiers of each pair."""
    for path in sorted(checkout.glob("fits/atlas/*.json")):
        if key := json.loads(path.read_text("utf-8")).get("fluid", {}).get("inchikey"):
            yield key
    for path in checkout.glob("fits/pairs/pair.json"):
        yield from (f"{pair['CAS1']} {pair['CAS2']}" for pair in json.loads(path.read_text("utf-8")))


def main(checkout: Path, target: Path) -> None:
    names = {}
    for path in {"fitbench", *documented(checkout)}:
        try:
            names[path] = described(thing := pkgutil.resolve_name(path))
        except (ImportError, AttributeError):
            print(f"not a name: {path}", file=sys.stderr)
            continue
        if inspect.ismodule(thing):
            names |= {f"{path}.{name}": described(getattr(thing, name)) for name in getattr(thing, "__all__", ())}
    interface = {
        "names": dict(sorted(names.items())),
        "results": {function: members(pkgutil.resolve_name(kind)) for function, kind in RESULTS.items()},
        "commands": {name: options(name) for name in COMMANDS},
    }
    shutil.copytree(checkout / "docs/tutorials", target / "tutorials", dirs_exist_ok=True)
    if lines := sorted(atlas_lines(checkout)):
        (target / "atlas.txt").write_text("\n".join(lines) + "\n", "utf-8")
    sections = (
        f' "{title}": {{\n' + ",\n".join(f"  {json.dumps(key)}: {json.dumps(x)}" for key, x in entries.items()) + "\n }"
        for title, entries in interface.items()
    )
    (target / "interface.json").write_text("{\n" + ",\n".join(sections) + "\n}\n", "utf-8")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
