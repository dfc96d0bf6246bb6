"""The way in: find the files, settle which fluid is meant, and gather its points in one frame."""

import hashlib
import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from fitbench.data import thermoml_files
from fitbench.data.frame import to_frame
from fitbench.data.grids import NotMeasurements
from fitbench.data.layout import ColumnMap
from fitbench.data.reading import Reading, assign_labels, note_repeats
from fitbench.data.sources import THERMOML_SUFFIXES, Sources, find_files
from fitbench.data.statements import checked_metadata
from fitbench.data.table import Table, load_tables
from fitbench.data.table_sets import read_tables
from fitbench.data.thermoml import read_report
from fitbench.data.thermoml_files import Compound, Index, NotThermoML
from fitbench.errors import InputError
from fitbench.files import read_bytes
from fitbench.fluids import Fluid, _name_key, formula_mass, identify, same_fluid

LISTED_FLUIDS = 12


@dataclass
class Survey:
    """What the files hold, before any fluid is chosen. Of a ThermoML file only its index is kept."""

    label: str
    contents: list[tuple[Path, Index | list[Table]]] = field(default_factory=list)
    hashes: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def compounds(self) -> list[tuple[Compound, int, Path]]:
        found = []
        for path, content in self.contents:
            if isinstance(content, Index):
                found += [(compound, count, path) for compound, count in content.pure.items()]
            else:
                found += [(Compound(table.fluid), table.size, path) for table in content if table.fluid]
        return found

    def fluids(self) -> list[tuple[Fluid, int, int]]:
        """Each fluid with its numbers of points and of files, the best covered first."""
        # A table may give only the name of a fluid for which another file has the InChIKey.
        entries = sorted(self.compounds(), key=lambda entry: not entry[0].fluid.inchikey)
        by_name: dict[str, Fluid] = {}
        by_key: dict[str, Fluid] = {}
        points: Counter[Fluid] = Counter()
        files: dict[Fluid, set[Path]] = {}
        for compound, count, path in entries:
            fluid = compound.fluid
            if fluid.inchikey:
                fluid = by_key.setdefault(fluid.inchikey, fluid)
                by_name.update({name.casefold(): fluid for name in compound.names})
            else:
                fluid = by_name.get(fluid.name.casefold()) or by_key.setdefault(_name_key(fluid.name), fluid)
            points[fluid] += count
            files.setdefault(fluid, set()).add(path)
        return [(fluid, count, len(files[fluid])) for fluid, count in points.most_common()]


def read_data(
    sources: Sources,
    fluid: str | Fluid | None = None,
    *,
    molar_mass: float | None = None,
    columns: Mapping[str, str] | None = None,
    metadata: Mapping[str, str] | None = None,
) -> pd.DataFrame:
    """Read the measurements of one fluid: one row for each point, in molar SI and on ITS-90.

    `sources` are tables, ThermoML files, folders, patterns or "doi:...". `fluid` (a name, CAS number or InChIKey) is
    needed when they hold several. `molar_mass`, in kg/mol, overrides any other. For tables, `columns` maps a heading or
    a column number (from 1) to "quantity/unit" or "ignore", and `metadata` overrides the "# key: value" lines.

    `attrs` holds "fluid", "files" (the SHA-256 of each file that gave points), "skipped" (numbers of points by
    reason) and "notes". docs/data.md describes the columns.
    """
    return read_survey(survey_files(sources, columns, metadata), fluid, molar_mass)


def survey_files(sources: Sources, columns: Mapping[str, str] | None, metadata: Mapping[str, str] | None) -> Survey:
    given = [sources] if isinstance(sources, str | Path) else list(sources)
    if not given:
        raise InputError("no data were given: name a file, a folder or doi:...")
    survey = Survey(", ".join(map(str, given[:3])) + (f" and {len(given) - 3} more" if len(given) > 3 else ""))
    mapping, overrides = ColumnMap(columns or {}), checked_metadata(metadata or {})
    files, others = find_files(given)
    seen: dict[str, Path] = {}
    for entry in files:
        path, raw = entry.path, read_bytes(entry.path)
        content: Index | list[Table]
        try:
            if path.suffix.lower() in THERMOML_SUFFIXES or b"<DataReport" in raw[:2000]:
                content = thermoml_files.index_of(raw, path)
                identity = content.doi.lower() or hashlib.sha256(raw).hexdigest()
            else:
                content = load_tables(raw, path, mapping, overrides, survey.notes)
                identity = survey.hashes[str(path)] = hashlib.sha256(raw).hexdigest()
        except (NotThermoML, NotMeasurements) as error:
            if entry.named:
                raise
            survey.notes.append(f"passed over {error}")
            continue
        if seen.setdefault(identity, path) == path:
            survey.contents.append((path, content))
        else:
            survey.notes.append(f"passed over {path}: the same paper or table as {seen[identity]}")
    if survey.hashes and (unused := [key for key in mapping.headings if key not in mapping.used]):
        tables = [table for _, content in survey.contents if isinstance(content, list) for table in content]
        titles = list(dict.fromkeys(repr(column.title) for table in tables for column in table.block.columns))
        raise InputError(f"{survey.label}: no column {unused[0]!r} to map: there are {', '.join(titles[:20])}")
    if passed_over := others + len(files) - len(survey.contents):
        survey.notes.append(f"files passed over as holding no measurements, or none that are new: {passed_over}")
    return survey


def read_survey(survey: Survey, fluid: str | Fluid | None, molar_mass: float | None) -> pd.DataFrame:
    if molar_mass is not None and not (math.isfinite(molar_mass) and 1e-3 < molar_mass < 2):
        raise InputError(f"a molar mass of {molar_mass:g} kg/mol is not that of a fluid: give it in kg/mol")
    chosen, aliases = _choose_fluid(survey, fluid)
    chosen = replace(chosen, molar_mass=molar_mass or chosen.molar_mass)
    reading = Reading(notes=list(survey.notes))
    hashes = {}
    for path, content in survey.contents:
        before = reading.size
        # Impossible values are reported by the checks that follow each conversion.
        with np.errstate(all="ignore"):
            if isinstance(content, Index):
                digest = _read_thermoml(path, content, chosen, aliases, reading)
            else:
                digest = survey.hashes[str(path)]
                own = [table for table in content if table.fluid is None or table.fluid in aliases]
                reading.skip("other fluids", sum(table.size for table in content) - sum(table.size for table in own))
                read_tables(own, chosen, molar_mass, reading)
        if reading.size > before:
            hashes[str(path)] = digest
    if not reading.sets:
        raise InputError(_why_empty(survey, chosen, reading, bool(aliases)))
    assign_labels(reading.sets)
    note_repeats(reading)
    frame = to_frame([data_set.points for data_set in reading.sets])
    skipped = dict(reading.skipped.most_common())
    frame.attrs = {"fluid": chosen, "files": hashes, "skipped": skipped, "notes": reading.notes}
    return frame


def _read_thermoml(path: Path, index: Index, fluid: Fluid, aliases: set[Fluid], reading: Reading) -> str:
    reading.skip("mixtures and reactions", index.mixed)
    reading.skip("other fluids", sum(count for compound, count in index.pure.items() if compound.fluid not in aliases))
    if not any(compound.fluid in aliases for compound in index.pure):
        return ""
    raw = read_bytes(path)
    read_report(thermoml_files.parse(raw, path), path, aliases, fluid.molar_mass, reading)
    return hashlib.sha256(raw).hexdigest()


def _choose_fluid(survey: Survey, wanted: str | Fluid | None) -> tuple[Fluid, set[Fluid]]:
    """The fluid with all that is known of it, and the forms in which the files name it."""
    present = list(dict.fromkeys(compound for compound, _, _ in survey.compounds()))
    if not wanted:
        fluids = survey.fluids()
        if len(fluids) > 1:
            raise InputError(f"{survey.label}: choose one of {len(fluids)} fluids with --fluid: {_listing(survey)}")
        wanted = fluids[0][0] if fluids else Fluid("unnamed fluid")
    if isinstance(wanted, Fluid):
        known = identify(wanted.inchikey) or identify(wanted.cas) or identify(wanted.name)
        # The name decides only if no stronger identifier contradicts it.
        fluid = _merged(wanted, known) if known and same_fluid(_merged(wanted, known), known) else wanted
    else:
        fluid = identify(wanted) or Fluid(wanted.strip())
    if not fluid.inchikey and not fluid.cas:
        fluid = _look_up(fluid, present, survey.label)
    matches = [compound for compound in present if same_fluid(compound.fluid, fluid)]
    names = {_name_key(name) for compound in matches for name in compound.names}
    matches += [
        compound
        for compound in present
        if not (compound.fluid.inchikey or compound.fluid.cas) and _name_key(compound.fluid.name) in names
    ]
    # A table that names no fluid may still give a molar mass or a formula.
    tables = [table for _, content in survey.contents if isinstance(content, list) for table in content]
    aliases = {compound.fluid for compound in matches}
    for other in [compound.fluid for compound in matches] + [table.stated for table in tables if not table.fluid]:
        fluid = _merged(fluid, other)
    if fluid.molar_mass is None and fluid.formula:
        fluid = replace(fluid, molar_mass=formula_mass(fluid.formula))
    return fluid, aliases


def _look_up(fluid: Fluid, present: list[Compound], label: str) -> Fluid:
    """Complete a fluid that is not in the bundled table from the identifiers in the files."""
    key = _name_key(fluid.name)
    matches = {
        compound.fluid.inchikey or _name_key(compound.fluid.name): compound.fluid
        for compound in present
        if fluid.name == compound.fluid.formula
        or key in map(_name_key, filter(None, (compound.fluid.inchikey, compound.fluid.cas, *compound.names)))
    }
    if len(matches) > 1:
        choices = "; ".join(
            f"{match.name} {match.inchikey}".strip() for match in list(matches.values())[:LISTED_FLUIDS]
        )
        raise InputError(f"{label}: {fluid.name!r} fits several fluids, so give one name or InChIKey: {choices}")
    for match in matches.values():
        return replace(match, molar_mass=fluid.molar_mass or match.molar_mass)
    return fluid


def _merged(fluid: Fluid, other: Fluid) -> Fluid:
    gaps = ("cas", "inchikey", "formula", "molar_mass")
    return replace(fluid, **{name: getattr(other, name) for name in gaps if not getattr(fluid, name)})


def _listing(survey: Survey) -> str:
    fluids = survey.fluids()
    shown = "; ".join(f"{fluid.name} ({count} points)" for fluid, count, _ in fluids[:LISTED_FLUIDS])
    return shown + (
        f"; and {len(fluids) - LISTED_FLUIDS} more, which `fitbench data` lists" * (len(fluids) > LISTED_FLUIDS)
    )


def _why_empty(survey: Survey, fluid: Fluid, reading: Reading, present: bool) -> str:
    if not survey.contents:
        return f"{survey.label}: no measurements found" + "".join(f"; {note}" for note in survey.notes[:1])
    if not present and survey.fluids():
        return f"{survey.label}: no data for {fluid.name}; there are data for: {_listing(survey)}"
    reasons = ", ".join(f"{reason} ({count})" for reason, count in reading.skipped.most_common())
    return f"{survey.label}: no usable pure-fluid points" + (f"; passed over: {reasons}" if reasons else "")
