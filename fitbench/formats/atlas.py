"""`atlas:NAME`: the unattended equations that come with fitbench, for fluids that have no published one."""

import csv
import difflib
from pathlib import Path

from fitbench.errors import InputError
from fitbench.files import BUNDLED
from fitbench.fluids import identify, name_key

PREFIX, FOLDER = "atlas:", BUNDLED / "fits" / "atlas"
INDEX, LEFT_OUT = "index.csv", "left-out.csv"


def _by_key(file: str) -> dict[str, dict[str, str]]:
    """A synonym that two fluids share stands for neither."""
    with (FOLDER / file).open(encoding="utf-8-sig", newline="") as stream:
        rows = list(csv.DictReader(stream))
    meant: dict[str, dict[str, dict[str, str]]] = {}
    for row in rows:
        for text in filter(None, (row["cas"], row["inchikey"], *row["synonyms"].split("|"))):
            meant.setdefault(name_key(text), {})[row["name"]] = row
    plain = {key: next(iter(found.values())) for key, found in meant.items() if len(found) == 1}
    return plain | {name_key(row["name"]): row for row in rows}


def atlas_file(name: str) -> Path:
    """By name, synonym, CAS number or InChIKey, whatever their case and punctuation."""
    key, shipped, place = name_key(name[:200]), _by_key(INDEX), f"{PREFIX}{name[:200]}"
    if key in shipped:
        return FOLDER / f"{shipped[key]['name']}.json"
    if fluid := identify(name):
        raise InputError(
            f"{place}: the atlas leaves out fluids that have a published equation: use coolprop:{fluid.name}"
        )
    if row := _by_key(LEFT_OUT).get(key):
        raise InputError(f"{place}: it was left out of the atlas: {row['reason']}")
    close = dict.fromkeys(shipped[other]["name"] for other in difflib.get_close_matches(key, shipped, 3, 0.75))
    hint = f"did you mean {' or '.join(close)}? " * bool(close)
    raise InputError(f"{place}: the atlas has no such fluid; {hint}{FOLDER / INDEX} lists them")
