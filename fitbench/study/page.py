"""The report of a fit of any kind: one page with its sections in one order, and the files beside it."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from dataclasses import asdict
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from fitbench._support.wording import Wording
from fitbench.errors import FitbenchError, FitbenchWarning
from fitbench.report.blocks import Block, Section, Table, counted, page, slug
from fitbench.report.explorer.content import explorer
from fitbench.report.pages import sections
from fitbench.report.pages.file_list import files_section
from fitbench.report.pages.folder import Files, frame_csv, table_files, write_folder
from fitbench.report.pages.gallery import Figures
from fitbench.report.pages.result_folder import ResultFolder
from fitbench.report.quantities import Units
from fitbench.report.tables.aad_table import aad_table
from fitbench.report.tables.statistics import summarize, without_copies

REPORT = "report.html"


class Page:
    """A kind's page says what is its own, by the methods above `record`. Each instance is written once."""

    part: str  # the name of its record, such as "result" for result.json
    name = REPORT
    prefix = ""  # of its tables, where another page of the folder has the usual names

    def __init__(self, result: Any, figure_formats: Sequence[str] = ()) -> None:
        self.result = result
        self.figure_formats = figure_formats
        self.doubts: list[str] = list(result.warnings)  # with those that arise while the files are made

    @cached_property
    def points(self) -> pd.DataFrame:
        points = self.result.points.reset_index(drop=True)
        points.attrs = {}  # pandas would copy them at every step
        return points

    @cached_property
    def figures(self) -> Figures:
        return Figures(formats=self.figure_formats)

    @property
    def units(self) -> Units:
        return Units(1.0)

    @property
    def rivals(self) -> list[str]:
        """The names of the other models whose deviations the points carry."""
        return []

    def title(self) -> str:
        raise NotImplementedError

    def subtitle(self) -> str:
        return f"Fitted to {(self.points['use'] == 'fitted').sum():,} of {counted(len(self.points), 'point')}"

    def model_files(self) -> Files:
        """Those that hold the model itself, and its uncertainty."""
        raise NotImplementedError

    def verdict(self) -> Section:
        raise NotImplementedError

    def overview(self) -> list[Section]:
        """What a reader wants before the data."""
        return []

    def explorer(self) -> list[Block]:
        return explorer(self.points, self.units, datasets=self.result.datasets)

    def aad_table(self, summary: pd.DataFrame) -> Table:
        copies = self.points["dataset"].nunique() - summary["dataset"].nunique()
        return aad_table(summary, said=Wording(self.units.reduced), copies=copies, rivals=self.rivals)

    def deviations(self) -> list[Section]:
        raise NotImplementedError

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        """By their titles. Each is shown under "Uncertainty", and written to a file."""
        return self.result.tables

    def uncertainty(self) -> Section:
        return sections.extra_tables(self.tables)

    def coefficients(self) -> Section:
        raise NotImplementedError

    def diagrams(self) -> list[Block]:
        """Those that show the physical shape."""
        return []

    def appendix(self) -> list[Section]:
        return []

    def findings(self) -> dict[str, Any]:
        """What the record has beside the keys of every kind."""
        return {}

    def record(self) -> dict[str, Any]:
        """For scripts. Call it after `files`."""
        result = self.result
        return self.findings() | {
            "status": result.status,
            "grade": result.grade,
            "passed": result.passed,
            "expected_error": result.expected_error,
            "shape": [asdict(check) for check in result.shape],
            "notes": result.notes,
            "warnings": self.doubts,
            "datasets": result.datasets.to_dict("records"),
            "recipe": result.recipe,
            "provenance": result.provenance,
        }

    def exported(self, name: str, content: Callable[[], str]) -> Files:
        """A file for another program. The report must not be lost because that program cannot hold the model."""
        try:
            return {name: content()}
        except FitbenchError as error:
            self.doubts.append(f"{name} was not written: {error}")
            warnings.warn(self.doubts[-1], FitbenchWarning, stacklevel=2)
            return {}

    def files(self, beside: Sequence[str] = ()) -> Files:
        """`beside` names further files of the folder, which the page links too."""
        files = self.model_files()
        summary = summarize(without_copies(self.points)) if len(self.points) else None
        evidence = self._evidence(summary)
        files |= self._table_files(summary, taken=[*files])
        files |= self.figures.files
        content = [self.verdict(), files_section([*files, *beside]), *evidence]
        return files | {self.name: page(self.title(), self.subtitle(), content)}

    def _table_files(self, summary: pd.DataFrame | None, taken: Sequence[str]) -> Files:
        files: Files = {}
        if summary is not None:
            files = table_files(summary, self.points, self.result.model.name, Wording(self.units.reduced), self.rivals)
        for title, table in self.tables.items():
            stem = slug(title)
            while f"{stem}.csv" in (*files, *taken):
                stem += "-2"
            files[f"{stem}.csv"] = frame_csv(table)
        return {self.prefix + name.removeprefix(self.prefix): content for name, content in files.items()}

    def _evidence(self, summary: pd.DataFrame | None) -> list[Section]:
        """Without data there is no `summary`."""
        result = self.result
        content = self.overview()
        if summary is not None:
            content.append(Section("Explorer", self.explorer()))
            content.append(Section("AAD table", [self.aad_table(summary)]))
            content += self.deviations()
        content.append(self.uncertainty())
        if summary is not None:
            content.append(sections.data_sets(self.points, result.datasets))
        content.append(self.coefficients())
        checks: list[Block] = [sections.shape_table(result.shape)] if result.shape else []
        content.append(Section("Physical shape", checks + self.diagrams()))
        content += self.appendix()
        if summary is not None:
            content.append(sections.points_left_out(self.points, self.units, f"{self.prefix}points.csv"))
        return [*content, sections.provenance(result.recipe, result.provenance)]

    def place(self, folder: ResultFolder) -> None:
        """Look at what the folder holds already, before any file is made."""

    @classmethod
    def write(
        cls, result: Any, folder: ResultFolder, figure_formats: Sequence[str], beside: Sequence[str] = ()
    ) -> Path:
        """Returns the path of the page."""
        own = cls(folder.for_fit(result, cls.part), figure_formats)
        own.place(folder)
        files = own.files(list(filter(None, [*beside, f"{cls.part}.json", folder.recipe])))
        return write_folder(folder, files, cls.part, own.record()) / own.name
