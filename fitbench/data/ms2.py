"""The result files of the simulation program ms2, each turned into a table of one row."""

import re
from pathlib import Path

from fitbench._support.options import either
from fitbench.data.tables.layout.grids import NotMeasurements
from fitbench.errors import InputError
from fitbench.fluids import identify

MARK = b"SIMULATION RESULT FILE"
NUMBER = r"[-+]?\d*\.\d+(?:[eE][-+]?\d+)?"
# By ms2's name: our heading, and the unit of the line that follows the reduced one.
STATE = {"Temperature": ("T", "K"), "Density": ("rho", "mol/dm3"), "Pressure": ("p", "MPa")}
ENERGY = {"Potential energy": ("u_residual", "J/mol")}


def is_result(raw: bytes) -> bool:
    return MARK in raw[:3000] and b"ms2" in raw[:3000]


def as_table(raw: bytes, path: Path, real: bool, notes: list[str]) -> bytes:
    """In SI if the fluid is `real`, or its model bears the name of one. Otherwise, in the file's reduced units."""
    text = raw.decode("utf-8", "replace")
    models = list(dict.fromkeys(re.findall(r"^Mole fraction of (\S+?)(?:\.pm)?\s*:", text, re.MULTILINE)))
    if len(models) > 1:
        raise NotMeasurements(f"{path}: a simulation of a mixture ({', '.join(models)})")
    ensemble = "".join(re.findall(r"^Ensemble type\s*:\s*(\S+)", text, re.MULTILINE)[:1])
    if ensemble not in ("NVT", "NVE", "NPT", "NPH"):
        raise InputError(f"{path}: the ensemble {ensemble[:20]!r} cannot be read; NVT, NVE, NPT and NPH can")
    known = identify(models[0]) if models else None
    results = text.partition("AVERAGE")[2]
    reduced = not (real or known)
    derivatives = re.findall(rf"^(A\d\d)\s+Dimensionless, residual:\s+({NUMBER})\s+({NUMBER})", results, re.MULTILINE)
    # Pressure, energy and all the rest follow from the derivatives, and would count twice.
    wanted = {name: STATE[name] for name in ("Temperature", "Density")} if derivatives else STATE | ENERGY
    cells: dict[str, str] = {}
    for name, (heading, unit) in wanted.items():
        pair = rf"\s+({NUMBER})\s+({NUMBER})"
        if not (found := re.search(rf"^{name}\s+reduced:{pair}\s+in [^:\n]+:{pair}", results, re.MULTILINE)):
            raise InputError(f"{path}: there is no result for {name.lower()}: the run may have been cut off")
        value, error = found.groups()[:2] if reduced else found.groups()[2:]
        suffix = "" if reduced else f"/({unit})"
        cells |= {heading + suffix: value} | (
            {f"u({heading}){suffix}": error} if float(error) and not derivatives else {}
        )
    # An NVE run lists them twice under the same labels, and the second A10 and A20 hold the ideal part.
    for name, value, error in derivatives:
        cells |= {} if name in cells else {name: value, f"u({name})": error}
    twice = len(derivatives) > len({name for name, _, _ in derivatives})
    said = {
        "of ms2's results only the A_jk were read, since the others follow from them": derivatives,
        "where ms2 lists the A_jk twice, the first block was read: the second holds the ideal part": twice,
        f"ms2's model {''.join(models)[:40]!r} names no known fluid, so its reduced values were read; "
        "for SI, add " + either("--set fluid=NAME", "metadata={'fluid': NAME}"): reduced,
    }
    notes += [note for note, applies in said.items() if applies and note not in notes]
    lines = {"source": "ms2", "kind": "simulated", "method": f"ms2, {ensemble}", "coverage factor": "1"}
    lines |= {"temperature scale": "ITS-90", "unit check": "off"} | ({"units": "reduced"} if reduced else {})
    lines |= {"fluid": known.name if known else models[0]} if models and (known or reduced) else {}
    head = "".join(f"# {key}: {value}\n" for key, value in lines.items())
    return f"{head}{','.join(cells)}\n{','.join(cells.values())}\n".encode()
