"""Make fits/atlas from the folder that `fitbench auto ARCHIVE --all` wrote.

    python tools/build_atlas.py out/atlas

It takes the fluids that CoolProp lacks, if their grade is not poor and CoolProp gives their equations back.
"""

import argparse
import json
import shutil
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import CoolProp.CoolProp as CP
import numpy as np
import pandas as pd

import fitbench
from fitbench.files import write_atomically
from fitbench.fluids import identify
from fitbench.formats import atlas, native
from fitbench.formats.coolprop import write as coolprop
from fitbench.pure.assessment.grading import LIMITS
from fitbench.report.pages.folder import frame_csv
from fitbench.report.pages.index import HELD_OUT, LISTED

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


def equation_text(entry: Entry, folder: Path) -> str:
    equation = fitbench.load_equation(folder)
    errors = {key.removeprefix("held_out_"): entry[key] for key in HELD_OUT if key in entry}
    source = (
        f"An unattended fit by fitbench that no expert has reviewed. Grade: {entry['grade']}. "
        f"Data ({CREDIT}) support {entry['T_min']:g} to {entry['T_max']:g} K, "
        f"up to {entry['p_max'] / 1e6:g} MPa at most."
    )
    name, support = f"{equation.fluid.name} (atlas, unreviewed)", tuple(map(tuple, entry["support"]))
    about = {"grade": entry["grade"], "why_not_better": entry["reason"], "held_out_aad_percent": errors}
    about |= {"expected_error": entry["expected_error"], "dois": entry["dois"]}
    return native.dumps(replace(equation, name=name, source=source, support=support), atlas=about)


def table(entries: list[Entry], columns: list[str]) -> str:
    rows = [entry | {"synonyms": "|".join(entry["synonyms"])} for entry in entries]
    return frame_csv(pd.DataFrame(rows, columns=[*columns, "synonyms"]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("fits", type=Path)
    fits = parser.parse_args().fits
    warnings.simplefilter("ignore")
    shipped, left_out, files = [], [], {}
    for entry in json.loads((fits / "index.json").read_bytes())["fluids"]:
        if entry["status"] == "waiting":
            parser.error("the run is not finished")
        if identify(entry["inchikey"] or entry["name"]):
            continue
        if entry.get("grade") not in LIMITS:
            left_out.append(entry)
        elif fault := coolprop_fault(fits / entry["name"]):
            left_out.append(entry | {"reason": fault})
        else:
            shipped.append(entry)
            files[f"{entry['name']}.json"] = equation_text(entry, fits / entry["name"])
    files[atlas.INDEX] = table(shipped, [name for name in LISTED if name != "status"])
    files[atlas.LEFT_OUT] = table(left_out, ["name", "formula", "cas", "inchikey", "reason"])
    shutil.rmtree(atlas.FOLDER, ignore_errors=True)
    for name, text in files.items():
        write_atomically(atlas.FOLDER / name, text)
    print(f"{len(shipped)} equations, {len(left_out)} fluids left out, {sum(map(len, files.values())) / 1e6:.2f} MB")


if __name__ == "__main__":
    main()
