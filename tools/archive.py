"""The fluids of a copy of NIST's ThermoML Archive, read once, for the scripts that estimate or judge constants.

A hash of their InChIKeys splits the fluids, and likewise the pairs, into two parts. Constants are estimated and tuned
on two thirds. The other third is reserved for the figures that are published, and no choice may look at it.
"""

import argparse
import hashlib
import pickle
import re
import warnings
from pathlib import Path

import pandas as pd

from fitbench.data.read import read_survey
from fitbench.data.survey import survey_files
from fitbench.errors import InputError
from fitbench.fluids import Fluid, identify

ROOT = Path(__file__).resolve().parent.parent


def arguments(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("archive", type=Path, help="a folder of ThermoML files")
    parser.add_argument("--without", type=Path, metavar="CSV", help="fluids to leave out, named in its first column")
    return parser


def is_reserved(*fluids: Fluid) -> bool:
    """Whether this fluid, or this pair, belongs to the reserved third."""
    keys = "+".join(sorted(fluid.inchikey or fluid.name for fluid in fluids))
    return int(hashlib.sha256(keys.encode()).hexdigest(), 16) % 3 == 0


def left_out(path: Path | None) -> set[str]:
    names = (line.partition(",")[0] for line in path.read_text("utf-8").splitlines()) if path else ()
    return {fluid.name for fluid in map(identify, names) if fluid}


def year_at(frame: pd.DataFrame, share: float) -> int:
    """That by which this share of a fluid's papers had appeared."""
    return int(frame.groupby("source")["year"].first().quantile(share))


def fluids(archive: Path) -> dict[str, pd.DataFrame]:
    """Each fluid's measurements, with the column `year`. They are kept in out/, since reading takes two minutes."""
    if (kept := ROOT / "out" / f"{archive.resolve().name}.pickle").exists():
        return pickle.loads(kept.read_bytes())
    warnings.simplefilter("ignore")
    found = {}
    for fluid, _, _, survey in survey_files(archive, None, None, keep=True).by_fluid():
        try:
            frame = read_survey(survey, fluid, None)
        except InputError:
            continue
        frame["year"] = [int(re.findall(r"\((\d{4})", source)[-1]) for source in frame["source"]]
        frame.attrs = {"fluid": frame.attrs["fluid"]}
        found[fluid.name] = frame
    kept.parent.mkdir(exist_ok=True)
    kept.write_bytes(pickle.dumps(found))
    return found


def part(archive: Path, without: Path | None, reserved: bool = False) -> dict[str, pd.DataFrame]:
    """The fluids for tuning or the reserved ones, less those that the file `without` names."""
    names = left_out(without)
    return {
        name: frame
        for name, frame in fluids(archive).items()
        if name not in names and is_reserved(frame.attrs["fluid"]) == reserved
    }
