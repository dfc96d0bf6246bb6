"""The measurements of one binary mixture, or of every one, in some files."""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd

from fitbench._support.garbage import collecting_afterwards
from fitbench.data.handbook.names import identified
from fitbench.data.mixtures.frame import COLUMNS, Binary
from fitbench.data.mixtures.systems import TableReader
from fitbench.data.mixtures.thermoml import read_binaries
from fitbench.data.reading import DataSet, Reading, assign_labels
from fitbench.data.sources import Sources
from fitbench.data.survey import Survey, survey_files
from fitbench.data.tables.table import FoundTable
from fitbench.data.thermoml.files import parse
from fitbench.data.thermoml.index import Index
from fitbench.errors import InputError
from fitbench.fluids import Fluid, identify, same_fluid

Hints = Mapping[str, str] | None


def _in_order(first: Fluid, second: Fluid) -> Binary:
    return Binary(*sorted((first, second), key=lambda fluid: fluid.cas or fluid.name))


def _merged(sets: list[DataSet]) -> list[DataSet]:
    """The tables of one sheet, source and property make one set."""
    merged: dict[object, DataSet] = {}
    for number, one in enumerate(sets):
        key = (one.paper, one.detail, one.label, one.origin, one.points["file"][0]) if one.origin else number
        if (first := merged.setdefault(key, one)) is not one:
            first.points = {name: np.concatenate((column, one.points[name])) for name, column in first.points.items()}
    return list(merged.values())


class _PairReader:
    def __init__(self, survey: Survey, component: Callable[[Fluid], Fluid | None], only: Binary | None) -> None:
        self.survey = survey
        self.component = cache(component)
        self.only = only
        self.readings: defaultdict[Binary, Reading] = defaultdict(Reading)

    def _ordered(self, first: Fluid, second: Fluid) -> Binary:
        return self.only or _in_order(first, second)

    def _named(self, name: str) -> Fluid | None:
        fluid = identify(name) or Fluid(name)
        by_formula = [x for x in self.only or () if x.formula.casefold() == name.casefold()]
        return (
            self.component(fluid)
            or self.component(identified(fluid))
            or (by_formula[0] if len(by_formula) == 1 else None)
        )

    def _tables(self, path: Path, tables: list[FoundTable]) -> None:
        reader = TableReader(self.only, cache(self._named), self._ordered, self.readings, self.survey.notes)
        is_named = path in self.survey.named and len({table.name for table in tables}) == 1
        for table in tables:
            reader.read(table, is_named)

    @collecting_afterwards()
    def _paper(self, path: Path, index: Index) -> None:
        if len({self.component(one.fluid) for one in index.listed} - {None}) > 1:
            self.survey.hashes[str(path)] = hashlib.sha256(raw := self.survey.read(path)).hexdigest()
            on_fault = partial(self.survey.pass_over, notes=self.survey.notes, path=path)
            read_binaries(parse(raw, path), path, self.component, self._ordered, self.readings, on_fault)

    @np.errstate(all="ignore")
    def frames(self) -> dict[Binary, pd.DataFrame]:
        for path, content in self.survey.contents:
            try:
                if isinstance(content, Index):
                    self._paper(path, content)
                else:
                    self._tables(path, content)
            except InputError as error:
                self.survey.pass_over(error, self.survey.notes, path)
                for reading in self.readings.values():
                    reading.sets = [x for x in reading.sets if x.points["file"][0] != str(path)]
        return {binary: self._frame(reading) for binary, reading in self.readings.items() if reading.sets}

    def _frame(self, reading: Reading) -> pd.DataFrame:
        assign_labels(sets := _merged(reading.sets))
        frame = pd.DataFrame({name: np.concatenate([one.points[name] for one in sets]) for name in COLUMNS})
        files = {path: self.survey.hashes[path] for path in frame["file"].unique()}
        frame.attrs = {"files": files, "skipped": dict(reading.skipped.most_common()), "notes": reading.notes}
        return frame


def read_binary(sources: Sources, binary: Binary, columns: Hints = None, metadata: Hints = None) -> pd.DataFrame:
    """The fluids must have their molar masses. Its `attrs` are as for `read_data`, without the fluid."""
    survey = survey_files(sources, columns, metadata, wanted=binary.first, mixtures=True)
    reader = _PairReader(survey, lambda fluid: next((x for x in binary if same_fluid(x, fluid)), None), binary)
    if (frame := reader.frames().get(binary)) is None:
        reasons = [f"{reason} ({count})" for reason, count in reader.readings[binary].skipped.most_common()]
        causes = [f"passed over: {', '.join(reasons)}"] if reasons else survey.notes[-1:]
        raise InputError("; ".join([f"{survey.label}: no usable points of {binary.name}", *causes]))
    frame.attrs["notes"] = survey.notes + frame.attrs["notes"]
    return frame


def read_all_binaries(
    sources: Sources, component: Callable[[Fluid], Fluid | None], columns: Hints = None, metadata: Hints = None
) -> tuple[dict[Binary, pd.DataFrame], list[str]]:
    """Those of the fluids that `component` knows, in the order of their CAS numbers; and the reader's notes."""
    survey = survey_files(sources, columns, metadata, mixtures=True)
    return _PairReader(survey, component, None).frames(), survey.notes
