"""What a set of files holds, found quickly and before any fluid is chosen."""

import hashlib
import os
import warnings
import zlib
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from fitbench._support.files import read_bytes
from fitbench.data import ms2, packed
from fitbench.data.mixtures.headings import mixture_heading
from fitbench.data.sources import THERMOML_SUFFIXES, Sources, find_files
from fitbench.data.tables.layout.column_map import ColumnMap
from fitbench.data.tables.layout.grids import NotMeasurements
from fitbench.data.tables.layout.headings import read_heading
from fitbench.data.tables.layout.statements import checked_metadata
from fitbench.data.tables.table import FoundTable, load_tables
from fitbench.data.thermoml.compounds import Compound
from fitbench.data.thermoml.files import NotThermoML
from fitbench.data.thermoml.index import Index, compounds_of, index_of
from fitbench.data.thermoml.screening import of_other_fluids
from fitbench.errors import FitbenchWarning, InputError
from fitbench.fluids import Fluid, name_key

LISTED_FILES = 20


@dataclass
class Survey:
    """What the files hold, before any fluid is chosen. Of a ThermoML file only its index is kept."""

    label: str
    contents: list[tuple[Path, Index | list[FoundTable]]] = field(default_factory=list)
    hashes: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    named: set[Path] = field(default_factory=set)  # by the user, and not just found in a folder
    faults: list[str] = field(default_factory=list)
    kept: packed.Kept = field(default_factory=dict)

    def read(self, path: Path) -> bytes:
        return zlib.decompress(self.kept[path]) if path in self.kept else read_bytes(path)

    def head(self, path: Path, size: int) -> bytes:
        """Nothing for a file that cannot be opened: `read` will say why."""
        if path in self.kept:
            return zlib.decompressobj().decompress(self.kept[path], size)
        with suppress(OSError), open(path, "rb", buffering=0) as file:
            return file.read(size)
        return b""

    def pass_over(self, error: InputError, notes: list[str], path: Path | None = None) -> None:
        """Go on without what cannot be read, unless the user named its file. Data may be lost, so this warns."""
        if path in self.named:
            raise error
        self.faults.append(str(error))
        notes.append(f"The reader passed over {error}")
        warnings.warn(notes[-1], FitbenchWarning, stacklevel=2)

    def compounds(self) -> list[tuple[Compound, int, Path]]:
        found = []
        for path, content in self.contents:
            if isinstance(content, Index):
                found += [(compound, count, path) for compound, count in content.pure.items()]
            else:
                found += [(Compound(table.fluid), table.size, path) for table in content if table.fluid]
        return found

    def main_fluids(self) -> list[Fluid]:
        """The fluids that occur not only as end points of mixtures."""
        contents: list[tuple[Path, Index | list[FoundTable]]] = [
            (path, Index(pure=Counter(content.with_own_blocks)) if isinstance(content, Index) else content)
            for path, content in self.contents
        ]
        return [fluid for fluid, _, _ in Survey(self.label, contents).fluids()]

    def _identified(self) -> Iterator[tuple[Fluid, Compound, int, Path]]:
        """`compounds`, each after the one Fluid that stands for all its spellings."""
        # A table may give only the name of a fluid for which another file has the InChIKey.
        entries = sorted(self.compounds(), key=lambda entry: not entry[0].fluid.inchikey)
        by_name: dict[str, Fluid] = {}
        by_key: dict[str, Fluid] = {}
        for compound, count, path in entries:
            fluid = compound.fluid
            if fluid.inchikey:
                fluid = by_key.setdefault(fluid.inchikey, fluid)
                by_name.update({name.casefold(): fluid for name in compound.names})
            else:
                fluid = by_name.get(fluid.name.casefold()) or by_key.setdefault(name_key(fluid.name), fluid)
            yield fluid, compound, count, path

    def fluids(self) -> list[tuple[Fluid, int, int]]:
        """Each fluid with its numbers of points and of files, the best covered first."""
        points: Counter[Fluid] = Counter()
        files: dict[Fluid, set[Path]] = {}
        for fluid, _, count, path in self._identified():
            points[fluid] += count
            files.setdefault(fluid, set()).add(path)
        return [(fluid, count, len(files[fluid])) for fluid, count in points.most_common()]

    def by_fluid(self) -> list["OfOneFluid"]:
        """The best covered first. A table that names no fluid goes to none."""
        found: dict[Fluid, list[tuple[Compound, int, Path]]] = {}
        for fluid, compound, count, path in self._identified():
            found.setdefault(fluid, []).append((compound, count, path))
        parts = []
        order = {path: number for number, (path, _) in enumerate(self.contents)}
        for fluid, own in found.items():
            compounds, counts, paths = zip(*own, strict=True)
            part = Survey(self.label)
            aliases = {compound.fluid for compound in compounds}
            for path, content in (self.contents[number] for number in sorted({order[path] for path in paths})):
                if isinstance(content, Index):
                    part.kept[path] = self.kept[path]
                else:
                    content = [x for x in content if x.fluid in aliases]
                    part.hashes[str(path)] = self.hashes[str(path)]
                part.contents.append((path, content))
            parts.append(OfOneFluid(fluid, sorted({name for x in compounds for name in x.names}), sum(counts), part))
        return sorted(parts, key=lambda part: -part.points)

    def unnamed_tables(self) -> list[FoundTable]:
        return [x for _, content in self.contents if isinstance(content, list) for x in content if not x.fluid]


class OfOneFluid(NamedTuple):
    fluid: Fluid
    names: list[str]
    points: int
    survey: Survey  # it needs no disk

    def digests(self) -> dict[str, str]:
        """By the whole path of each file."""
        of_papers = {str(path): hashlib.sha256(content).hexdigest() for path, content in self.survey.kept.items()}
        return {os.path.abspath(path): digest for path, digest in (self.survey.hashes | of_papers).items()}


def survey_files(
    sources: Sources,
    columns: Mapping[str, str] | None,
    metadata: Mapping[str, str] | None,
    keep: bool = False,
    wanted: str | Fluid | None = None,
    mixtures: bool = False,
) -> Survey:
    """With `keep`, no file needs to be opened again. Files that cannot hold a `wanted` fluid may be left out."""
    listed = [sources] if isinstance(sources, str | Path | pd.DataFrame) else list(sources)
    frames = [one for one in listed if isinstance(one, pd.DataFrame)]
    framed = {Path(f"DataFrame {n}".removesuffix(" 1")): frame for n, frame in enumerate(frames, 1)}
    paths = [one for one in listed if not isinstance(one, pd.DataFrame)]
    if not (given := [*paths, *framed]):
        raise InputError("no data were given: name a file, a folder or doi:...")
    survey = Survey(", ".join(map(str, given[:3])) + (f" and {len(given) - 3} more" if len(given) > 3 else ""))
    mapping = ColumnMap(columns or {}, mixture_heading if mixtures else read_heading, mixtures)
    overrides = checked_metadata(metadata or {})
    files, others, unopened = find_files(
        paths, lambda error: survey.pass_over(error, survey.notes), survey.kept, survey.notes
    )
    survey.named = {entry.path for entry in files if entry.named} | framed.keys()
    survey.notes += [f"{path}: an archive is opened only if you name it" for path in unopened[:LISTED_FILES]]
    papers = [entry.path for entry in files if not entry.named and entry.path.suffix == ".xml"]
    if wanted and (foreign := of_other_fluids(papers, wanted, survey.head)):
        files = [entry for entry in files if entry.path not in foreign]
        survey.notes.append(
            f"Of the ThermoML files, the reader passed over {len(foreign)}, since their compounds are others"
        )
    seen: dict[str, Path] = {}
    reasons: list[str] = []
    for entry in files:
        for path in filter(None, (entry.path, entry.twin)):
            try:
                content, identity = _look_into(path, mapping, overrides, survey, keep)
            except (NotThermoML, NotMeasurements) as error:
                if entry.named:
                    raise
                reasons.append(error.cause if isinstance(error, NotMeasurements) else str(error))
                continue
            except InputError as error:
                survey.pass_over(error, survey.notes, path)
                continue
            if seen.setdefault(identity, path) == path:
                survey.contents.append((path, content))
            else:
                reasons.append(f"{path}: it is the same paper or table as {seen[identity]}")
            break
    for path, frame in framed.items():
        # As text it has every digit, and meets the same readers as a file. An index counts if it has a name.
        raw = frame.to_csv(index=any(frame.index.names)).encode()
        survey.contents.append((path, load_tables(raw, path, mapping, overrides, survey.notes)))
        survey.hashes[str(path)] = hashlib.sha256(raw).hexdigest()
    if survey.hashes and (unused := [key for key in mapping.headings if key not in mapping.used]):
        tables = [table for _, content in survey.contents if isinstance(content, list) for table in content]
        titles = list(dict.fromkeys(repr(column.title) for table in tables for column in table.body.columns))
        raise InputError(f"{survey.label}: no column {unused[0]!r} to map: there are {', '.join(titles[:20])}")
    survey.notes += [f"The reader passed over {reason}" for reason in reasons[:LISTED_FILES]]
    if (passed_over := others + len(reasons)) > min(len(reasons), LISTED_FILES):
        survey.notes.append(
            f"Of the files, the reader passed over {passed_over} with no measurements, or none that are new"
        )
    return survey


def _look_into(
    path: Path, mapping: ColumnMap, overrides: dict[str, str], survey: Survey, keep: bool
) -> tuple[Index | list[FoundTable], str]:
    """What a file holds, and a text that only its copies share."""
    raw = survey.read(path)
    if path.suffix.lower() in THERMOML_SUFFIXES or b"<DataReport" in raw[:2000]:
        index = (compounds_of if mapping.read is mixture_heading else index_of)(raw, path)
        if keep and index.pure and path not in survey.kept:
            survey.kept[path] = packed.keep(raw)
        for message, _ in index.faults:
            survey.pass_over(InputError(message), survey.notes, path)
        return index, index.doi.lower() or hashlib.sha256(raw).hexdigest()
    content = (
        ms2.as_table(raw, path, "fluid" in overrides and "units" not in overrides, survey.notes)
        if ms2.is_result(raw)
        else raw
    )
    tables = load_tables(content, path, mapping, overrides, survey.notes)
    survey.hashes[str(path)] = hashlib.sha256(raw).hexdigest()
    return tables, survey.hashes[str(path)]
