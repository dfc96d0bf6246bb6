"""What each release offered keeps working. tools/pin_release.py writes a folder for a release: never edit one.

Its tutorials are run by tests/test_tutorials.py, and its files are opened by tests/stored/.
"""

import dataclasses
import inspect
import json
import pkgutil
import typing
from pathlib import Path

import pytest

import fitbench
from fitbench.cli import main

RELEASES = {path.parent.name: json.loads(path.read_text()) for path in Path(__file__).parent.glob("*/interface.json")}


def offered(section):
    return [
        pytest.param(*item, id=f"{name}-{item[0]}") for name, one in RELEASES.items() for item in one[section].items()
    ]


def assert_takes(function, old):
    """Every call that the old signature allowed binds to the same parameters, with the same defaults."""
    new = list(inspect.signature(function).parameters.values())
    by_name = {parameter.name: parameter for parameter in new}
    for position, (name, kind, default) in enumerate(old):
        assert by_name[name].kind.name == kind or (kind, by_name[name].kind.name) == (
            "KEYWORD_ONLY",
            "POSITIONAL_OR_KEYWORD",
        )
        assert kind == "KEYWORD_ONLY" or kind == "VAR_KEYWORD" or new[position].name == name
        assert default is None or repr(by_name[name].default) == default
    added = [parameter for parameter in new if parameter.name not in {name for name, *_ in old}]
    assert [one.name for one in added if one.default is one.empty and not one.kind.name.startswith("VAR")] == []


def assert_has(kind, members):
    fields = {field.name for field in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else set()
    for name, arguments in members.items():
        assert name in fields or hasattr(kind, name)
        if arguments:
            assert_takes(getattr(kind, name), arguments)


@pytest.mark.parametrize(("path", "old"), offered("names"))
def test_names_and_arguments(path, old):
    thing = pkgutil.resolve_name(path)
    if hasattr(thing, "model_rebuild"):  # settings show their keys only once they are built
        thing.model_rebuild()
    assert_has(thing, old.get("members", {}))
    if "arguments" in old:
        assert_takes(thing, old["arguments"])


@pytest.mark.parametrize(("function", "members"), offered("results"))
def test_results(function, members):
    assert_has(typing.get_type_hints(getattr(fitbench, function))["return"], members)


@pytest.mark.parametrize(("command", "flags"), offered("commands"))
def test_commands_and_flags(command, flags, capsys):
    assert main([command, "--help"]) == 0
    assert set(flags) <= set(capsys.readouterr().out.replace(",", " ").split())


@pytest.mark.parametrize("listed", sorted(Path(__file__).parent.glob("*/atlas.txt")), ids=lambda path: path.parent.name)
def test_every_fluid_and_pair_of_the_atlases_is_still_there(listed, root):
    entries = [frozenset(line.split()) for line in listed.read_text().splitlines()]
    pairs = json.loads((root / "fits" / "pairs" / "pair.json").read_text("utf-8"))
    assert {one for one in entries if len(one) == 2} <= {frozenset((x["CAS1"], x["CAS2"])) for x in pairs}
    for (key,) in (one for one in entries if len(one) == 1):
        assert fitbench.load_equation(f"atlas:{key}").fluid.inchikey == key
