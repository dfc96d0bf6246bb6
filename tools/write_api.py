"""Write the manual's two references: docs/api.md from the docstrings, and docs/commands.md from the commands' help."""

import inspect
import re
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

import typer

import fitbench
from fitbench.cli import COMMANDS

DOCS = Path(__file__).parent.parent / "docs"
GROUPS = {
    "Problems": "Problem Constraint Penalty Term FormulaTerm Data Select Update Hold Stage",
    "Fits": "fit auto fit_transport search rank Result FitResult TransportResult SearchResult SharedForm copy_example",
    "Measurements": "read_data make_frame",
    "Equations": "Equation load_equation save_equation flash with_reference characteristic_curve check_shape",
    "Mixtures": "mix MixtureResult load_mixture Mixture",
    "Reports": "compare plot write_report write_search write_section",
    "Uncertainty": "load_uncertainty Uncertainty",
    "Failures": "FitbenchError InputError ConvergenceError FitbenchWarning",
}
# The pages that say more, such as the keys or columns that the arguments stand for.
DESCRIBED_IN = {
    "Constraint": "recipes.md#constraints",
    "Data": "recipes.md#data-and-select",
    "Select": "recipes.md#data-and-select",
    "Update": "recipes.md#update",
    "Hold": "recipes.md#hold",
    "Stage": "recipes.md#stages-and-solver",
    "Term": "recipes.md#start",
    "FormulaTerm": "recipes.md#start",
    "read_data": "data.md",
    "make_frame": "data.md#the-frame",
    "load_equation": "equations.md",
    "save_equation": "equations.md#formats",
    "flash": "properties.md",
    "with_reference": "properties.md#units-and-reference-states",
    "load_mixture": "mixtures.md#states",
    "compare": "reports.md#the-aad-table",
    "plot": "reports.md#plots",
    "write_section": "section.md",
    "write_report": "reports.md#the-report-of-a-fit",
}
INTERNAL = ("checked", "changed", "of", "bands_at")  # methods that other packages call, and users need not
API_HEAD = """# Python

This page describes every name in the package `fitbench`. It is made from the docstrings, which `help(fitbench.NAME)`
shows too. All numbers are in molar SI. The examples assume `from fitbench import *`, with NumPy as `np` and pandas as
`pd`. For a tour, open the [notebook](tutorials/workbench.ipynb) in Jupyter."""
COMMANDS_HEAD = """# Commands

This page is made from the help of each command, which `fitbench COMMAND --help` prints too. EQUATION is
[any equation](equations.md), and DATA is [any source of data](data.md#where-data-can-come-from).

| Exit status | Meaning |
|---|---|
| 0 | The command succeeded |
| 1 | A fit or calculation did not converge, or a check failed |
| 2 | The input is wrong. The message names the file, the place and the cause |"""


def _prose(text: str) -> str:
    """One line of Markdown, in which a page that the text names is a link."""
    line = " ".join(text.split()).replace("``", "`")
    return re.sub(r"docs/([\w-]+\.md)", r"[\1](\1)", line)


def _paragraphs(text: str) -> list[str]:
    """Indented paragraphs are formulas or code, and keep their layout."""
    parts = [part for part in text.split("\n\n") if part.strip()]
    return [part if part.startswith("    ") else _prose(part) for part in parts]


def _parsed(thing: Any) -> tuple[str, dict[str, str]]:
    """The opening text of a docstring in NumPy's style, and its sections by title."""
    opening, *rest = re.split(r"\n\n(\w+)\n-+\n", inspect.getdoc(thing) or "")
    return opening, dict(zip(rest[::2], rest[1::2], strict=True))


def _signature(name: str, function: Any) -> str:
    parameters = [one.replace(annotation=one.empty) for one in inspect.signature(function).parameters.values()]
    return name + str(inspect.Signature([one for one in parameters if one.name != "self"]))


def _items(section: str) -> str:
    """A section of names, types and descriptions, as a list."""
    lines = []
    for entry in re.split(r"\n(?=\S)", section.strip()):
        head, _, description = entry.partition("\n")
        names, _, kind = head.partition(" : ")
        line = f"- `{names}`"
        if kind:
            line += f" ({_prose(kind)})"
        if description:
            line += f": {_prose(description)}"
        lines.append(line)
    return "\n".join(lines)


def _examples(section: str) -> Iterator[str]:
    for part in section.split("\n\n"):
        yield f"```pycon\n{part.strip()}\n```" if part.startswith(">>>") else _prose(part)


def _described(thing: Any) -> Iterator[str]:
    opening, sections = _parsed(thing)
    yield from _paragraphs(opening)
    for title, section in sections.items():
        yield f"*{title}*"
        if title == "Examples":
            yield from _examples(section)
        elif title == "Notes":
            yield from _paragraphs(section)
        else:
            yield _items(section)


def _methods(kind: type) -> Iterator[str]:
    """The documented methods that the class has from fitbench, but for those that a base class's own entry lists."""
    bases = [base for base in kind.__mro__[1:] if base.__name__ not in fitbench.__all__]
    own_classes = [kind, *(base for base in bases if base.__module__.startswith("fitbench"))]
    for name in dict.fromkeys(name for base in own_classes for name in vars(base)):
        method = getattr(kind, name, None)
        if (
            name in INTERNAL
            or name.startswith(("_", "model_"))
            or not (inspect.isfunction(method) or inspect.ismethod(method))
        ):
            continue
        if inspect.getdoc(method):
            yield f"#### {kind.__name__}.{name}"
            yield f"`{_signature(name, method)}`"
            yield from _described(method)


def _entry(name: str, thing: Any) -> Iterator[str]:
    yield f"### {name}"
    if not inspect.isclass(thing) or thing is fitbench.Problem:
        yield f"`{_signature(name, thing)}`"
    yield from _described(thing)
    if name in DESCRIBED_IN:
        yield f"The [reference]({DESCRIBED_IN[name]}) has the details."
    elif inspect.isclass(thing):
        yield from _methods(thing)


def python_page() -> str:
    assert sorted(" ".join(GROUPS.values()).split()) == sorted(fitbench.__all__)
    parts = [API_HEAD]
    for title, names in GROUPS.items():
        parts.append(f"## {title}")
        for name in names.split():
            parts += _entry(name, getattr(fitbench, name))
    return "\n\n".join(parts) + "\n"


def _option_row(option: Any) -> str:
    if option.param_type_name == "argument":
        written = option.metavar or option.name.upper()
    else:
        written = ", ".join([*option.opts, *option.secondary_opts])
        if not option.is_flag:
            written += f" {option.metavar or option.name.upper()}"
    meaning = _prose(option.help or "")
    if option.required and option.param_type_name == "option":
        meaning += " Required."
    elif isinstance(option.default, int | float | str) and option.default and option.default is not True:
        meaning += f" The default is {option.default}."
    cells = [f"`{written.replace('|', ' or ')}`", meaning.replace("|", "/").replace("*", "\\*")]
    return f"| {' | '.join(cells)} |"


def _command(name: str) -> Iterator[str]:
    app = typer.Typer(add_completion=False)
    app.command(name)(getattr(import_module(f"fitbench.cli.{name}"), name))
    command = typer.main.get_command(app)
    yield f"## {name}"
    yield from _paragraphs(command.help)
    rows = [_option_row(option) for option in command.params if not option.hidden]
    yield "\n".join(["| Argument or option | Meaning |", "|---|---|", *rows])


def commands_page() -> str:
    return "\n\n".join([COMMANDS_HEAD, *(part for name in COMMANDS for part in _command(name))]) + "\n"


PAGES = {"api.md": python_page, "commands.md": commands_page}

if __name__ == "__main__":
    for file, page in PAGES.items():
        (DOCS / file).write_text(page(), "utf-8")
