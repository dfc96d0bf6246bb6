"""Make fits/atlas from the folder that `fitbench auto ARCHIVE --all` wrote.

    python tools/build_atlas.py out/atlas ARCHIVE

It takes the fluids that CoolProp lacks, if their grade is not poor and CoolProp gives their equations back. A fluid
that is in the atlas stays there: if its new fit falls short, it keeps its equation. Each gets the transport properties,
if the archive or a handbook supports any of them.
"""

import argparse
import json
import shutil
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import archive
import CoolProp.CoolProp as CP
import numpy as np
import pandas as pd
import trials

import fitbench
from fitbench._support.files import write_atomically
from fitbench._support.wording import two_digits
from fitbench.data.frame import COLUMNS
from fitbench.eos.transport import ESTIMATE, FITTED
from fitbench.fluids import identify
from fitbench.formats import atlas, native
from fitbench.formats.coolprop import write as coolprop
from fitbench.kinds.equation.assessment.grading import LIMITS
from fitbench.kinds.equation.pages.index import HELD_OUT, LISTED
from fitbench.kinds.transport.backing import held_out_error
from fitbench.kinds.transport.measured import READ
from fitbench.report.pages.folder import frame_csv

Entry = dict[str, Any]
CREDIT = "NIST ThermoML Archive, doi:10.18434/mds2-2422"


def coolprop_fault(folder: Path) -> str:
    """Why CoolProp cannot use the fit; or ""."""
    ours = fitbench.load_equation(folder)
    name = coolprop.fluid_name(ours.fluid)
    T = np.linspace(max(ours.T_min, 0.45 * ours.Tc), 0.98 * ours.Tc, 5)
    try:
        CP.add_fluids_as_JSON("HEOS", f"[{coolprop.dumps(ours)}]")
        boiling = CP.PropsSI("P", "T", T, "Q", 0, name), CP.PropsSI("Dmolar", "T", T, "P", 1e7, name)
    except ValueError as error:
        return f"CoolProp cannot use it: {error}"
    same = np.allclose(boiling, (ours.saturation(T).p, ours.density(T, 1e7)), rtol=1e-6, atol=1e-6)
    return "" if same else "CoolProp finds other states with it"


def labelled(entry: Entry, folder: Path) -> tuple[fitbench.Equation, Entry]:
    """The equation, and what its file says of it."""
    equation = fitbench.load_equation(folder)
    errors = {key.removeprefix("held_out_"): entry[key] for key in HELD_OUT if key in entry}
    source = (
        f"An unattended fit by fitbench that no expert has reviewed. Grade: {entry['grade']}. "
        f"Data ({CREDIT}) support {entry['T_min']:g} to {entry['T_max']:g} K, "
        f"up to {entry['p_max'] / 1e6:g} MPa at most."
    )
    name = f"{equation.fluid.name} (atlas, unreviewed)"
    support = tuple(map(tuple, entry["support"]))
    about = {"grade": entry["grade"], "why_not_better": entry["reason"], "held_out_aad_percent": errors}
    about |= {"expected_error": entry["expected_error"], "dois": entry["dois"]}
    return replace(equation, name=name, source=source, support=support), about


def as_shipped(row: Entry) -> tuple[Entry, fitbench.Equation, Entry]:
    path = atlas.FOLDER / f"{row['name']}.json"
    entry = row | {"synonyms": row["synonyms"].split("|")}
    return entry, fitbench.load_equation(path), json.loads(path.read_bytes())["atlas"]


def completed(entry: Entry, equation: fitbench.Equation, about: Entry, frame: pd.DataFrame | None) -> tuple[Entry, str]:
    """Its line of the index and the text of its file, with the transport properties."""
    equation = replace(equation, transport=None)
    about = {key: x for key, x in about.items() if key != "transport"}
    has_data = frame is not None and frame["property"].isin(READ).any()
    result = fitbench.fit_transport(equation, frame[[*COLUMNS]] if has_data else (), workers=1)
    backing = result.equation.transport.backing
    fitted = result.points.query("use == 'fitted'")
    if not result.passed or all(x.basis == ESTIMATE for x in backing.values()):
        return entry | dict.fromkeys(FITTED, ""), native.dumps(equation, atlas=about)
    errors = {name: two_digits(x) for name, own in fitted.groupby("property") if np.isfinite(x := held_out_error(own))}
    about["transport"] = {"held_out_aad_percent": errors, "sources": sorted(fitted["reference"].unique())}
    return entry | {name: x.grade for name, x in backing.items()}, native.dumps(result.equation, atlas=about)


def table(entries: list[Entry], columns: list[str]) -> str:
    rows = [entry | {"synonyms": "|".join(entry["synonyms"])} for entry in entries]
    return frame_csv(pd.DataFrame(rows, columns=[*columns, "synonyms"]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("fits", type=Path)
    parser.add_argument("archive", type=Path)
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    released = {row["inchikey"]: row for row in atlas.search_atlas("")}
    chosen = {}
    left_out = []
    for entry in json.loads((options.fits / "index.json").read_bytes())["fluids"]:
        if entry["status"] == "waiting":
            parser.error("the run is not finished")
        if identify(entry["inchikey"] or entry["name"]):
            continue
        folder = options.fits / entry["name"]
        key = entry["inchikey"]
        if not (fault := coolprop_fault(folder) if entry.get("grade") in LIMITS else entry["reason"]):
            chosen[key] = entry, *labelled(entry, folder)
        elif key not in released:
            left_out.append(entry | {"reason": fault})
    chosen |= {key: as_shipped(row) for key, row in released.items() if key not in chosen}
    frames = {frame.attrs["fluid"].inchikey: frame for frame in archive.fluids(options.archive).values()}
    done = trials.in_parallel(completed, [(*found, frames.get(key)) for key, found in chosen.items()])
    shipped = sorted((entry for entry, _ in done), key=lambda entry: entry["name"].casefold())
    files = {f"{entry['name']}.json": text for entry, text in done}
    files[atlas.INDEX] = table(shipped, [*(name for name in LISTED if name != "status"), *FITTED])
    files[atlas.LEFT_OUT] = table(left_out, ["name", "formula", "cas", "inchikey", "reason"])
    shutil.rmtree(atlas.FOLDER, ignore_errors=True)
    for name, text in files.items():
        write_atomically(atlas.FOLDER / name, text)
    print(f"{len(shipped)} equations, {len(left_out)} fluids left out, {sum(map(len, files.values())) / 1e6:.2f} MB")


if __name__ == "__main__":
    main()
