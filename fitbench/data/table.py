"""Plain `quantity/unit` tables."""

import csv
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fitbench.data import frame
from fitbench.data.reading import DataSet, Reading, paper_from_citation
from fitbench.errors import InputError
from fitbench.fluids import Fluid, identify
from fitbench.units import to_si


class NotMeasurements(InputError):
    """A file that holds something else."""


@dataclass
class Table:
    path: Path
    meta: dict[str, str]
    rows: list[list[str]]
    fluid: Fluid | None
    stated: Fluid
    size: int


def load_tables(raw: bytes, path: Path, columns: Mapping[str, str], metadata: Mapping[str, str]) -> list[Table]:
    lines = raw.decode().splitlines()
    meta = {k.strip("# "): v.strip() for k, _, v in (x.partition(":") for x in lines if x.startswith("#"))}
    rows = list(csv.reader(x for x in lines if not x.startswith("#")))
    if not any(heading.startswith("T/") for heading in rows[0]):
        raise NotMeasurements(f"{path}: no temperature column")
    return [Table(path, meta | dict(metadata), rows, identify(meta.get("fluid", "")), Fluid(""), len(rows) - 1)]


def read_table(table: Table, fluid: Fluid, reading: Reading) -> None:
    found = {}
    for index, heading in enumerate(table.rows[0]):
        name, _, unit = heading.partition("/")
        if name in ("T", "p", *frame.PROPERTIES):
            values = np.array([float(row[index] or "nan") for row in table.rows[1:]])
            if name == "T" and "459.69" in table.meta.get("temperature scale", ""):
                values -= 0.02
            found[name] = to_si(values, unit, name, fluid.molar_mass)
    saturated = "saturated liquid" in table.meta.get("kind", "")
    state = {name: found[name] for name in ("T", "p", "rho") if name in found}
    for name in [name for name in found if name not in ("T", "p")] or ["p"]:
        prop = {"p": "psat", "rho": "rho_liquid" if saturated else "rho"}.get(name, name)
        given = {"property": prop, "value": found[name], "phase": frame.LIQUID * saturated, "file": str(table.path)}
        given |= {"kind": table.meta.get("kind", "measured").split()[0], "line": np.arange(table.size) + 1}
        detail = prop + " saturated liquid" * (saturated and prop not in frame.SATURATED)
        paper = paper_from_citation(table.meta.get("source", table.path.stem))
        reading.add(DataSet(paper, detail, frame.complete(state | given), origin=table.path.stem))
