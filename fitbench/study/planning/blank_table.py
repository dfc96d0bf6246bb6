"""A plan's states as a table to fill in, which the readers of measurements take as it is."""

import csv
import io
import re
from pathlib import Path
from typing import Any

import pandas as pd

from fitbench._support.files import decode_text, read_bytes
from fitbench.errors import InputError
from fitbench.mixtures.model import Mixture
from fitbench.report.quantities import Units
from fitbench.study.planning.apparatus import Apparatus
from fitbench.study.planning.request import is_reduced
from fitbench.study.planning.scope import SATURATED, is_of_a_state


def units_of(model: Any) -> Units:
    """A pure fluid's densities are by mass, as a densimeter gives them."""
    if isinstance(model, Mixture):
        return Units(float("nan"))
    return Units.of(model, {"rho": "kg/m3"})


def heading(units: Units, name: str) -> str:
    if units.reduced:
        return f"{name}*"
    unit = units.unit(name)
    return f"{name}/({unit})" if "/" in unit or " " in unit else f"{name}/{unit}"


def _identity(model: Any) -> dict[str, str]:
    if isinstance(model, Mixture):
        return {"components": model.name}
    if is_reduced(model):
        return {"fluid": model.fluid.name, "units": "reduced"}
    return {"fluid": model.fluid.name, "cas": model.fluid.cas, "molar mass": f"{1000 * model.molar_mass:.10g} g/mol"}


def check_destination(path: Path) -> None:
    """A blank table may be replaced. Any other file may hold the only copy of someone's measurements."""
    if path.suffix.lower() != ".csv":
        raise InputError(f"{path}: the name of a plan's table must end in .csv")
    if path.is_file():
        rows = [line for line in decode_text(read_bytes(path)).splitlines() if not line.startswith(("#", '"#'))]
        if not all(re.fullmatch(r"([-+.\de]+,){1,3}", row) for row in rows[1:]):
            raise InputError(f"{path}: it is not a blank table, so it is left as it is; choose another name")


def blank_table(model: Any, apparatus: Apparatus, states: pd.DataFrame) -> str:
    units = units_of(model)
    name = apparatus.name
    lines = _identity(model) | {"source": "New measurements", "property": name}
    lines["uncertainty"] = f"{100 * apparatus.uncertainty:g} %"
    columns = {heading(units, "T"): states["T"]}
    phase = states["phase"].iloc[0]
    if is_of_a_state(name) and phase in SATURATED:
        lines["phase"] = phase
    elif is_of_a_state(name):
        lines["phase"] = "single"
        columns[heading(units, "p")] = units.from_si(states["p"], "p")
    if "z" in states:
        columns["z1"] = states["z"]

    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerows([f"# {key}: {' '.join(text.split())}"] for key, text in lines.items() if text)
    writer.writerow([*columns, heading(units, name)])
    for row in zip(*columns.values(), strict=True):
        writer.writerow([*(f"{number:.8g}" for number in row), ""])
    return stream.getvalue()
