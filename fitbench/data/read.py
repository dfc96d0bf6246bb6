"""The way in: find the files, settle which fluid is meant, and gather its points in one frame."""

import hashlib
import math
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd

from fitbench._support.garbage import collecting_afterwards
from fitbench.data.acentric import convert_acentric_factors
from fitbench.data.choice import choose_fluid, fluid_listing
from fitbench.data.frame import MAX_POINTS, UNNAMED, to_frame
from fitbench.data.molar_mass import one_molar_mass
from fitbench.data.reading import Reading, assign_labels, join_runs, note_repeats
from fitbench.data.sources import Sources
from fitbench.data.survey import Survey, survey_files
from fitbench.data.tables.sets import read_tables
from fitbench.data.thermoml.files import has_stray_bytes, parse
from fitbench.data.thermoml.index import Index
from fitbench.data.thermoml.report import UNREADABLE, read_report
from fitbench.errors import InputError
from fitbench.fluids import Fluid
from fitbench.units.quantities import REDUCED


class NoPointsError(InputError):
    """The files hold nothing on the fluid that can be used."""


def read_data(
    sources: Sources,
    fluid: str | Fluid | None = None,
    *,
    molar_mass: float | None = None,
    columns: Mapping[str, str] | None = None,
    metadata: Mapping[str, str] | None = None,
) -> pd.DataFrame:
    """Read the measurements of one fluid, and convert them to molar SI units and the temperature scale ITS-90.

    Parameters
    ----------
    sources : path, DataFrame, or a list of them
        Tables, ThermoML files, folders, archives, file patterns, "doi:...", or plain DataFrames with headings such as
        "T/K". If a file in a folder cannot be read, it is skipped with a FitbenchWarning.
    fluid : str, optional
        A name, CAS number or InChIKey. It is needed if the sources hold several fluids.
    molar_mass : float, optional
        The molar mass in kg/mol, with which all the data are converted. The default is the first one that a table
        states, or else the fluid's usual molar mass.
    columns : mapping, optional
        Says what a table's columns hold. Each key is a heading or a column number, counted from 1. Each value is
        "quantity/unit" or "ignore".
    metadata : mapping, optional
        Values that override the "# key: value" lines of a table.

    Returns
    -------
    DataFrame
        It has one row for each point, and the columns that docs/data.md describes. Its `attrs` hold "fluid", "files"
        (the SHA-256 hash of each file that gave points), "skipped" (the number of points skipped for each reason),
        "notes" and "citations" (the authors, title and so on of each ThermoML file's `reference`).

    Examples
    --------
    >>> read_data(pd.DataFrame({"T/K": [300.0], "psat/kPa": [332.0]}), "RC318")["value"].tolist()
    [332000.0]
    """
    return read_survey(survey_files(sources, columns, metadata, wanted=fluid), fluid, molar_mass)


def list_fluids(
    sources: Sources, *, columns: Mapping[str, str] | None = None, metadata: Mapping[str, str] | None = None
) -> pd.DataFrame:
    """The fluids that the sources name, with their numbers of pure-fluid points and of files, the largest first.

    Points are counted without being read, so they include properties that `read_data` passes over; a table counts
    its rows. `attrs` holds "skipped" and "notes".
    """
    survey = survey_files(sources, columns, metadata)
    rows = [(fluid.name, fluid.formula, fluid.cas, fluid.inchikey, *counts) for fluid, *counts in survey.fluids()]
    listing = pd.DataFrame(rows, columns=["name", "formula", "cas", "inchikey", "points", "files"])
    skipped: Counter[str] = Counter()
    for _, content in survey.contents:
        if isinstance(content, Index):
            skipped["mixtures and reactions"] += content.mixed
            skipped[UNREADABLE] += sum(size for _, size in content.faults)
        else:
            skipped["rows of tables that name no fluid"] += sum(table.size for table in content if not table.fluid)
    listing.attrs = {"skipped": dict(+skipped), "notes": survey.notes}
    return listing


def read_survey(survey: Survey, fluid: str | Fluid | None, molar_mass: float | None) -> pd.DataFrame:
    if molar_mass is not None and not (math.isfinite(molar_mass) and 1e-3 < molar_mass < 2):
        raise InputError(f"a molar mass of {molar_mass:g} kg/mol is not that of a fluid: check its unit")
    chosen, aliases = choose_fluid(survey, fluid, molar_mass)
    reading = Reading(notes=list(survey.notes))
    tables = {
        path: [table for table in content if table.fluid is None or table.fluid in aliases]
        for path, content in survey.contents
        if isinstance(content, list)
    }
    if len(kinds := {table.stated.reduced: table.path for table in chain(*tables.values())}) > 1:
        raise InputError(f"{kinds[True]} is in reduced units, but {kinds[False]} is not: they cannot be read together")
    if True in kinds:
        chosen = Fluid(chosen.name.replace(UNNAMED, "model fluid"), molar_mass=REDUCED, reduced=True)
        molar_mass = None
    given = molar_mass or (fluid.molar_mass if isinstance(fluid, Fluid) and not chosen.reduced else None)
    chosen = replace(chosen, molar_mass=one_molar_mass(given, chain(*tables.values()), chosen, reading))
    hashes = {}
    for path, content in survey.contents:
        before = reading.size
        # Impossible values are reported by the checks that follow each conversion.
        with np.errstate(all="ignore"):
            if isinstance(content, Index):
                digest = _read_thermoml(path, content, chosen, aliases, reading, survey)
            else:
                digest = survey.hashes[str(path)]
                own = sum(table.size for table in tables[path])
                reading.skip("other fluids", sum(table.size for table in content) - own)
                with _whole_or_not_at_all(path, own, reading, survey):
                    read_tables(tables[path], chosen, chosen.molar_mass, reading)
        if reading.size > before:
            hashes[str(path)] = digest
    convert_acentric_factors(reading)
    if not reading.sets:
        unread = "".join(f"; not read: {fault}" for fault in survey.faults[:1])
        raise NoPointsError(_why_empty(survey, chosen, reading, bool(aliases)) + unread)
    join_runs(reading)
    assign_labels(reading.sets)
    note_repeats(reading)
    frame = to_frame([data_set.points for data_set in reading.sets])
    skipped = dict(reading.skipped.most_common())
    frame.attrs = {"fluid": chosen, "files": hashes, "skipped": skipped, "notes": reading.notes}
    cited = set(frame["reference"])
    frame.attrs["citations"] = {key: one for key, one in reading.citations.items() if key in cited}
    return frame


@contextmanager
def _whole_or_not_at_all(path: Path, size: int, reading: Reading, survey: Survey) -> Iterator[None]:
    """If a file in a folder fails halfway, take back what it gave, and count its `size` as passed over."""
    sets = len(reading.sets)
    points = reading.size
    skipped = reading.skipped.copy()
    notes = len(reading.notes)
    try:
        yield
    except InputError as error:
        if reading.size > MAX_POINTS:  # no fault of this file
            raise
        del reading.sets[sets:], reading.notes[notes:]
        reading.size = points
        reading.skipped = skipped
        survey.pass_over(error, reading.notes, path)
        reading.skip("files that cannot be read", size)


@collecting_afterwards()
def _read_thermoml(
    path: Path, index: Index, fluid: Fluid, aliases: set[Fluid], reading: Reading, survey: Survey
) -> str:
    own = [count for compound, count in index.pure.items() if compound.fluid in aliases]
    reading.skip("mixtures and reactions", index.mixed)
    reading.skip("other fluids", index.pure.total() - sum(own))
    reading.skip(UNREADABLE, sum(size for _, size in index.faults))
    if not own:
        return ""
    with _whole_or_not_at_all(path, sum(own), reading, survey):
        if sum(own) > MAX_POINTS:
            raise InputError(f"{path}: the data exceed the limit of {MAX_POINTS:,} points")
        raw = survey.read(path)
        if has_stray_bytes(raw):
            reading.note(f"{path}: bytes that are not UTF-8 were read as Windows-1252")
        on_fault = partial(survey.pass_over, notes=reading.notes, path=path)
        read_report(parse(raw, path), path, aliases, fluid.molar_mass, reading, on_fault)
        return hashlib.sha256(raw).hexdigest()
    return ""


def _why_empty(survey: Survey, fluid: Fluid, reading: Reading, present: bool) -> str:
    if not survey.contents:
        notes = [] if survey.faults else survey.notes
        return f"{survey.label}: no measurements found" + "".join(f"; {note}" for note in notes[:1])
    if not present and survey.fluids():
        return f"{survey.label}: no data for {fluid.name}; there are data for: {fluid_listing(survey)}"
    reasons = ", ".join(f"{reason} ({count})" for reason, count in reading.skipped.most_common())
    return f"{survey.label}: no usable pure-fluid points" + (f"; passed over: {reasons}" if reasons else "")
