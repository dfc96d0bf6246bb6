"""The way in: find the files, settle which fluid is meant, and gather its points in one frame."""

import hashlib
import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from fitbench.data import thermoml_files
from fitbench.data.acentric import convert_acentric_factors
from fitbench.data.choice import choose_fluid, fluid_listing
from fitbench.data.frame import to_frame
from fitbench.data.reading import Reading, assign_labels, note_repeats
from fitbench.data.sources import Sources
from fitbench.data.survey import Survey, survey_files
from fitbench.data.table_sets import read_tables
from fitbench.data.thermoml import read_report
from fitbench.data.thermoml_files import Index
from fitbench.errors import InputError
from fitbench.files import read_bytes
from fitbench.fluids import Fluid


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
        else:
            skipped["rows of tables that name no fluid"] += sum(table.size for table in content if not table.fluid)
    listing.attrs = {"skipped": dict(+skipped), "notes": survey.notes}
    return listing


def read_survey(survey: Survey, fluid: str | Fluid | None, molar_mass: float | None) -> pd.DataFrame:
    if molar_mass is not None and not (math.isfinite(molar_mass) and 1e-3 < molar_mass < 2):
        raise InputError(f"a molar mass of {molar_mass:g} kg/mol is not that of a fluid: check its unit")
    chosen, aliases = choose_fluid(survey, fluid)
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
    convert_acentric_factors(reading)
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


def _why_empty(survey: Survey, fluid: Fluid, reading: Reading, present: bool) -> str:
    if not survey.contents:
        return f"{survey.label}: no measurements found" + "".join(f"; {note}" for note in survey.notes[:1])
    if not present and survey.fluids():
        return f"{survey.label}: no data for {fluid.name}; there are data for: {fluid_listing(survey)}"
    reasons = ", ".join(f"{reason} ({count})" for reason, count in reading.skipped.most_common())
    return f"{survey.label}: no usable pure-fluid points" + (f"; passed over: {reasons}" if reasons else "")
