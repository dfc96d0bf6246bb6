"""A measurement frame as a table that `read_data` reads back."""

import csv
import io
import math
import re
from pathlib import Path

import pandas as pd

from fitbench._support.files import write_atomically
from fitbench.data.frame import COLUMNS
from fitbench.data.tables.table import FORMAT
from fitbench.errors import InputError
from fitbench.units import si_unit

HEADINGS = {name: name for name in ("dataset", "source", "reference", "kind", "method", "property", "phase")}
HEADINGS |= {"T": "T/K", "p": "p/Pa", "rho": "rho/(mol/m3)", "value": "value", "u": "u", "unit": "unit"}
HEADINGS |= {"u_T": "u(T)/K", "u_p": "u(p)/Pa", "note": "note", "laboratory": "laboratory"}


def write_table(frame: pd.DataFrame, path: str | Path) -> None:
    """Write the points as CSV in molar SI, with every digit. On reading, `file` and `line` refer to the new file."""
    if missing := [name for name in COLUMNS if name in HEADINGS and name not in [*frame, "laboratory"]]:
        raise InputError(f"{path}: the frame has no column {missing[0]!r}: build it with read_data or make_frame")
    write_atomically(Path(path), table_text(frame))


def table_text(frame: pd.DataFrame) -> str:
    # The points were judged when they were first read.
    lines = {"format": FORMAT, "temperature scale": "ITS-90", "coverage factor": "1", "unit check": "off"}
    if (fluid := frame.attrs.get("fluid")) and fluid.name != "unnamed fluid":
        lines |= {"fluid": _text(fluid.name), "cas": fluid.cas, "inchikey": fluid.inchikey}
    if fluid:
        lines |= {
            "inchi": fluid.inchi,
            "formula": fluid.formula,
            "molar mass": f"{fluid.molar_mass!r} kg/mol" if fluid.molar_mass else "",
        }
    if fluid and fluid.reduced:
        lines |= {"molar mass": "", "units": "reduced"}
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerows([f"# {key}: {value}"] for key, value in lines.items() if value)
    writer.writerow(HEADINGS.values())
    for row in frame.assign(unit=frame["property"].map(si_unit), laboratory=frame.get("laboratory", ""))[
        list(HEADINGS)
    ].itertuples(index=False):
        writer.writerow(
            _text(cell) if isinstance(cell, str) else "" if math.isnan(cell) else repr(float(cell)) for cell in row
        )
    return stream.getvalue()


def _text(text: str) -> str:
    """One line, with an apostrophe before whatever a spreadsheet would run or the reader would take for a mark."""
    return re.sub(r"^(?=\W|(?:ditto|do\.)$)", "'", " ".join(text.split()))
