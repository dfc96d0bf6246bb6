"""`atlas:NAME`: the unattended equations that come with fitbench, for fluids that have no published one."""

import csv
import difflib
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from fitbench._support.files import BUNDLED
from fitbench.errors import InputError
from fitbench.fluids import Fluid, identify, name_key

PREFIX = "atlas:"
FOLDER = BUNDLED / "fits" / "atlas"
INDEX = "index.csv"
LEFT_OUT = "left-out.csv"
LONGEST_NAME = 200
Row = dict[str, str]


def _rows(file: str) -> list[Row]:
    with (FOLDER / file).open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


@cache
def _by_key(file: str) -> dict[str, Row]:
    """A synonym that two fluids share stands for neither."""
    meant: dict[str, dict[str, Row]] = {}
    for row in (rows := _rows(file)):
        for text in filter(None, (row["cas"], row["inchikey"], *row["synonyms"].split("|"))):
            meant.setdefault(name_key(text), {})[row["name"]] = row
    plain = {key: next(iter(found.values())) for key, found in meant.items() if len(found) == 1}
    return plain | {name_key(row["name"]): row for row in rows}


def _keys(name: str) -> Iterator[str]:
    """The name's own, and then those of the compound that the handbooks know by it."""
    yield name_key(name)
    from fitbench.data.handbook.names import identified

    listed = identified(Fluid(name))
    yield from map(name_key, filter(None, (listed.inchikey, listed.cas)))


def _row_named(name: str) -> Row:
    """By name, synonym, CAS number or InChIKey, whatever their case and punctuation."""
    name = name[:LONGEST_NAME]
    shipped = _by_key(INDEX)
    for key in _keys(name):
        if key in shipped:
            return shipped[key]
        if fluid := identify(name) or identify(key):
            cause = f"the atlas leaves out fluids that have a published equation: use coolprop:{fluid.name}"
            raise InputError(f"{PREFIX}{name}: {cause}")
        if row := _by_key(LEFT_OUT).get(key):
            raise InputError(f"{PREFIX}{name}: it was left out of the atlas: {row['reason']}")
    close = dict.fromkeys(shipped[key]["name"] for key in difflib.get_close_matches(name_key(name), shipped, 3, 0.75))
    hint = f"did you mean {' or '.join(close)}? " if close else ""
    raise InputError(f"{PREFIX}{name}: the atlas has no such fluid; {hint}the command `fitbench atlas` lists them all")


def atlas_file(name: str) -> Path:
    return FOLDER / f"{_row_named(name)['name']}.json"


def listed_file(identifier: str) -> Path | None:
    """Without asking the handbooks, and so quickly."""
    row = _by_key(INDEX).get(name_key(identifier))
    return FOLDER / f"{row['name']}.json" if row else None


def search_atlas(text: str) -> list[Row]:
    """The fluids of this grade or formula, or with the text in one of their names. No text finds them all."""
    text = text.removeprefix(PREFIX).strip()
    rows = sorted(_rows(INDEX), key=lambda row: name_key(row["name"]))
    if exact := [row for row in rows if text in (row["grade"], row["formula"], row["cas"] or None, row["inchikey"])]:
        return exact
    key = name_key(text[:LONGEST_NAME])
    found = [row for row in rows if any(key in name_key(x) for x in (row["name"], *row["synonyms"].split("|")))]
    return found or [_row_named(text)]
