"""The index of a folder with many fluids' fits."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote

import pandas as pd

from fitbench.kinds.equation.assessment.grading import COLUMNS, LIMITS
from fitbench.report.blocks import Group, Items, Section, Table, Text, cell_text, counted, page
from fitbench.report.pages.file_list import files_section
from fitbench.report.pages.folder import frame_csv, write_folder
from fitbench.report.tables.aad_table import span
from fitbench.study.grading import FAIR, GOOD, POOR, ROUGH, UNGRADED

Entry = Mapping[str, Any]
FITTED = "fitted"
FAILED = "failed"
LEFT_OUT = "left out"
WAITING = "waiting"
HELD_OUT = [f"held_out_{name}" for name in COLUMNS.values()]
LISTED = [
    "name",
    "formula",
    "cas",
    "inchikey",
    "status",
    "grade",
    "reason",
    "points",
    "sets",
    "T_min",
    "T_max",
    "p_max",
]
LISTED += [*HELD_OUT, "Tc", "U_Tc", "Tc_estimated"]
UNREVIEWED = "These are unattended fits that no expert has reviewed. Read a fluid's report before you rely on it."
GRADES = (GOOD, FAIR, ROUGH, POOR, UNGRADED)


def index_csv(entries: Sequence[Entry]) -> str:
    return frame_csv(pd.DataFrame(entries, columns=LISTED).astype({"points": "Int64", "sets": "Int64"}))


def tally(entries: Sequence[Entry], noun: str = "fluid") -> str:
    grades, statuses = ([entry.get(key) for entry in entries] for key in ("grade", "status"))
    graded = ", ".join(f"{grades.count(grade)} {grade}" for grade in GRADES if grade in grades)
    parts = [f"{statuses.count(FITTED)} fitted" + (f" ({graded})" if graded else "")]
    parts += [f"{statuses.count(status)} {status}" for status in (FAILED, LEFT_OUT, WAITING) if status in statuses]
    return f"{counted(len(entries), noun)}: {', '.join(parts)}"


def _row(entry: Entry) -> list[str]:
    Tc = f"{entry['Tc']:.1f}" + (f" ± {entry['U_Tc']:g}" if entry["Tc_estimated"] else "")
    ranges = span(entry.get("T_min", 0), entry.get("T_max", 0)), cell_text(entry.get("p_max", 0) / 1e6, 2)
    errors = (cell_text(entry.get(name)) for name in HELD_OUT)
    return [entry["name"], str(entry["points"]), *ranges, Tc, *errors, entry["reason"]]


def _equations(entries: Sequence[Entry]) -> Table:
    rows = []
    links = []
    for grade in GRADES:
        if own := [entry for entry in entries if entry.get("grade") == grade]:
            rows += [[f"{grade.capitalize()} ({len(own)})"], *map(_row, own)]
            links += ["", *(f"./{quote(entry['name'])}/report.html" for entry in own)]
    headings = ["Fluid", "Points", "T / K", "p / MPa", "Tc / K", "psat / %", "ρ / %", "w / %", "cp / %"]
    note = (
        "T and p: the range of the fitted measurements, and their highest pressure. A Tc with ± (k = 2) is an "
        "estimate. The errors in vapor pressure, density, sound speed and cp are the median AADs of data sets, "
        "each from a fit that had not seen it."
    )
    return Table([*headings, "Why not better"], rows, note=note, links=links)


def _meaning(grade: str) -> str:
    limits = ", ".join(f"{limit:g} % in {name}" for name, limit in LIMITS[grade].items())
    more = ". The critical point is known, and there are caloric data" if grade == GOOD else ""
    return f"{grade.capitalize()}: held-out data are predicted within {limits}{more}."


def write_index(entries: Sequence[Entry], notes: Sequence[str], folder: Path) -> Path:
    """index.json also holds what a later run needs to go on."""
    entries = sorted(entries, key=lambda entry: entry["name"].casefold())
    poor = "Poor: the errors are larger than that, or the fit did not pass. Do not use it."
    grades = Items([*map(_meaning, LIMITS), poor, "Ungraded: the fit was not cross-validated."])
    fitted = any(entry["status"] == FITTED for entry in entries)
    sections = [Section("Equations", [Text(UNREVIEWED, "caution"), grades, _equations(entries)] if fitted else [])]
    for status in (FAILED, LEFT_OUT, WAITING):
        rows = [[entry["name"], entry["reason"]] for entry in entries if entry["status"] == status]
        sections.append(Section(status.capitalize(), [Table(["Fluid", "Reason"], rows)] if rows else []))
    sections.append(Section("Notes", [Group([Items(notes)], "What the reader noted or passed over")] if notes else []))
    sections.append(files_section(["index.csv", "index.json"]))
    files = {"index.csv": index_csv(entries), "index.html": page("Equations of state", tally(entries), sections)}
    write_folder(folder, files, "index", {"fluids": entries})
    return folder / "index.html"
