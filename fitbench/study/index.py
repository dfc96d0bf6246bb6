"""The index of a batch, which lists its fits by grade."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote

import pandas as pd

from fitbench.report.blocks import Block, Group, Items, Section, Table, Text, counted, page
from fitbench.report.pages.file_list import files_section
from fitbench.report.pages.folder import Files, frame_csv, write_folder
from fitbench.study.grading import GRADES

Entry = Mapping[str, Any]
FITTED = "fitted"
FAILED = "failed"
LEFT_OUT = "left out"
WAITING = "waiting"
COUNTS = ("parameters", "points", "sets")  # whole numbers, which a missing one must not turn into floats


def tally(entries: Sequence[Entry], noun: str = "fluid") -> str:
    grades = [entry.get("grade") for entry in entries]
    statuses = [entry["status"] for entry in entries]
    graded = ", ".join(f"{grades.count(grade)} {grade}" for grade in GRADES if grade in grades)
    parts = [f"{statuses.count(FITTED)} fitted" + (f" ({graded})" if graded else "")]
    parts += [f"{statuses.count(status)} {status}" for status in (FAILED, LEFT_OUT, WAITING) if status in statuses]
    return f"{counted(len(entries), noun)}: {', '.join(parts)}"


class IndexPage:
    """A kind may change the class attributes, and the methods above `csv`."""

    title = "Fitted models"
    heading = "Models"
    noun = "fluid"
    listed = "fluids"  # the key of the entries in index.json
    part = "model"  # that of each fit's page
    model_file = "parameters.json"  # of each fit: a later change of this file outdates the index
    columns: Sequence[str] = ("name", "formula", "cas", "inchikey", "status", "grade", "reason", "points", "sets")
    headings: Sequence[str] = ("Points", "Data sets")
    note = ""

    def __init__(self, entries: Iterable[Entry], notes: Sequence[str] = ()) -> None:
        self.entries = sorted(entries, key=lambda entry: entry["name"].casefold())
        self.notes = notes

    def cells(self, entry: Entry) -> list[str]:
        """Those under `headings`."""
        return [str(entry["points"]), str(entry["sets"])]

    def introduction(self) -> list[Block]:
        return []

    def model_files(self) -> Files:
        """Those that hold all the models together."""
        return {}

    def csv(self) -> str:
        table = pd.DataFrame(self.entries, columns=self.columns)
        return frame_csv(table.astype({name: "Int64" for name in COUNTS if name in table}))

    def _by_grade(self) -> Table:
        rows = []
        links = []
        for grade in GRADES:
            if own := [entry for entry in self.entries if entry.get("grade") == grade]:
                rows.append([f"{grade.capitalize()} ({len(own)})"])
                rows += [[entry["name"], *self.cells(entry), entry["reason"]] for entry in own]
                links += ["", *(f"./{quote(entry['name'])}/report.html" for entry in own)]
        return Table([self.noun.capitalize(), *self.headings, "Why not better"], rows, note=self.note, links=links)

    def write(self, folder: Path) -> None:
        content = []
        if any(entry["status"] == FITTED for entry in self.entries):
            caution = (
                f"These are unattended fits that no expert has reviewed. Read a {self.noun}'s report before you rely "
                "on it."
            )
            content.append(Section(self.heading, [Text(caution, "caution"), *self.introduction(), self._by_grade()]))
        for status in (FAILED, LEFT_OUT, WAITING):
            if rows := [[entry["name"], entry["reason"]] for entry in self.entries if entry["status"] == status]:
                content.append(Section(status.capitalize(), [Table([self.noun.capitalize(), "Reason"], rows)]))
        if self.notes:
            content.append(Section("Notes", [Group([Items(self.notes)], "What the reader noted or passed over")]))
        files = {"index.csv": self.csv(), **self.model_files()}
        content.append(files_section([*files, "index.json"]))
        files["index.html"] = page(self.title, tally(self.entries, self.noun), content)
        write_folder(folder, files, "index", {self.listed: self.entries})
