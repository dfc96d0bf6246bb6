"""Among very many ThermoML files, telling from the first lines of each that it cannot hold the wanted fluid."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path

from fitbench.data.thermoml.index import BLOCK
from fitbench.fluids import Fluid, identify

FEWEST_FILES = 100  # fewer are all indexed, which also counts the points of other fluids
HEAD_BYTES = 8192, 131072  # the first holds the compounds of most files
SKELETON = 14  # the letters of an InChIKey that stereoisomers share
KEY = re.compile(rb"<sStandardInChIKey>([A-Z]{14})-")


def _compounds(path: Path, head_of: Callable[[Path, int], bytes]) -> bytes:
    """The part that lists the compounds, if it is in NIST's plain layout and each has an InChIKey; else nothing."""
    for size in HEAD_BYTES:
        head = head_of(path, size)
        if (end := head.find(BLOCK)) >= 0:
            part = head[head.find(b"<Compound>") : end]
            return part if part.count(b"Compound>") == 2 * len(KEY.findall(part)) > 0 else b""
    return b""


def _skeletons(wanted: str | Fluid, parts: Sequence[bytes]) -> set[bytes]:
    fluid = wanted if isinstance(wanted, Fluid) else identify(wanted) or Fluid(wanted.strip())
    if fluid.inchikey:
        return {fluid.inchikey[:SKELETON].upper().encode()}
    text = f">{fluid.name}<".lower().encode(errors="replace")  # a name, a formula or an InChIKey
    naming = (
        one for part in parts if text in part.lower() for one in part.split(b"</Compound>") if text in one.lower()
    )
    return {key for one in naming for key in KEY.findall(one)}


def of_other_fluids(paths: Sequence[Path], wanted: str | Fluid, head_of: Callable[[Path, int], bytes]) -> set[Path]:
    """None of them, unless some file is seen to hold the fluid."""
    if len(paths) < FEWEST_FILES:
        return set()
    parts = {path: part for path in paths if (part := _compounds(path, head_of))}
    skeletons = _skeletons(wanted, [*parts.values()])
    others = {path for path, part in parts.items() if not any(key in part for key in skeletons)}
    return others if len(others) < len(parts) else set()
