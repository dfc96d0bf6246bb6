"""The index of a folder with many pairs' fits."""

from collections.abc import Container, Sequence
from pathlib import Path
from urllib.parse import quote

import pandas as pd

from fitbench.formats.pairs import coolprop
from fitbench.kinds.pair.grading import scale
from fitbench.report.blocks import Group, Items, Section, Table, Text, cell_text, page
from fitbench.report.pages.file_list import files_section
from fitbench.report.pages.folder import Files, frame_csv, write_folder
from fitbench.report.pages.index import FAILED, FITTED, GRADES, LEFT_OUT, WAITING, Entry, tally
from fitbench.report.tables.aad_table import span
from fitbench.study.grading import POOR

LISTED = [
    "name",
    "first",
    "second",
    "status",
    "grade",
    "reason",
    "parameters",
    "points",
    "sets",
    "T_min",
    "T_max",
    "p_max",
]
LISTED += ["held_out_p", "held_out_rho"]
UNREVIEWED = "These are unattended fits that no expert has reviewed. Read a pair's report before you rely on it."


def pair_files(entries: Sequence[Entry], kept: Container[str] = ()) -> Files:
    """index.csv of them all, and CoolProp's two files of those that are not poor or whose names are `kept`."""
    fitted = [entry for entry in entries if entry["status"] == FITTED]
    usable = [entry["documents"] for entry in fitted if entry["grade"] != POOR or entry["name"] in kept]
    table = pd.DataFrame(entries, columns=LISTED).astype(dict.fromkeys(("parameters", "points", "sets"), "Int64"))
    return {
        "index.csv": frame_csv(table),
        "pair.json": coolprop.dumps([pair for pair, _ in usable]),
        "departure.json": coolprop.dumps([function for _, functions in usable for function in functions]),
    }


def _pairs(entries: Sequence[Entry]) -> Table:
    rows = []
    links = []
    for grade in GRADES:
        if own := [entry for entry in entries if entry.get("grade") == grade]:
            rows.append([f"{grade.capitalize()} ({len(own)})"])
            for x in own:
                numbers = map(cell_text, (x["p_max"] / 1e6, x["held_out_p"], x["held_out_rho"]))
                rows.append(
                    [
                        x["name"],
                        str(x["parameters"]),
                        str(x["points"]),
                        span(x["T_min"], x["T_max"]),
                        *numbers,
                        x["reason"],
                    ]
                )
            links += ["", *(f"./{quote(entry['name'])}/report.html" for entry in own)]
    note = f"The errors in pressure and density are the medians of the AADs of sets that were held out. {scale()}"
    return Table(
        ["Pair", "Parameters", "Points", "T / K", "p up to / MPa", "p / %", "ρ / %", "Why not better"],
        rows,
        note=note,
        links=links,
    )


def write_pair_index(entries: Sequence[Entry], notes: Sequence[str], folder: Path) -> None:
    entries = sorted(entries, key=lambda entry: entry["name"].casefold())
    fitted = any(entry["status"] == FITTED for entry in entries)
    content = [Section("Pairs", [Text(UNREVIEWED, "caution"), _pairs(entries)] if fitted else [])]
    for status in (FAILED, LEFT_OUT, WAITING):
        rows = [[entry["name"], entry["reason"]] for entry in entries if entry["status"] == status]
        content.append(Section(status.capitalize(), [Table(["Pair", "Reason"], rows)] if rows else []))
    content.append(Section("Notes", [Group([Items(notes)], "What the reader noted or passed over")] if notes else []))
    listed = [{key: entry.get(key) for key in LISTED} for entry in entries]
    files = pair_files(entries)
    content.append(files_section([*files, "index.json"]))
    files["index.html"] = page("Binary mixtures", tally(entries, "pair"), content)
    write_folder(folder, files, "index", {"pairs": listed})
