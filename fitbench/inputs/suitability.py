"""The fluids that the method cannot stand behind, and whether there are enough data for an unattended fit."""

import re

import pandas as pd

from fitbench.fluids import Fluid, atoms
from fitbench.fluids.structure import is_carboxylic_acid
from fitbench.observables.fluid import MEASURED

FEWEST_IN_ALL = 50
FEWEST_OF_A_KIND = 10
KINDS = {"vapor pressures": ("psat",), "densities or sound speeds": ("rho", "rho_liquid", "rho_vapor", "w")}
NONMETALS = set(atoms("HDHeBCNOFNeSiPSClArAsSeBrKrTeIXe"))


def unsuitable(fluid: Fluid) -> str:
    """Why the priors, which are those of molecular fluids, do not hold for it; or ""."""
    if re.match(r"InChI=[^/]*/[^/]*\.", fluid.inchi) or re.search(r"/[qp][-+;\d]", fluid.inchi):
        return "an ionic liquid or a salt, which has no vapor of plain molecules and no critical point within reach"
    if fluid.formula and NONMETALS.isdisjoint(atoms(fluid.formula)):
        return "a metal, which is unlike the molecular fluids that the priors come from"
    if is_carboxylic_acid(fluid.inchi):
        return "a carboxylic acid, whose vapor is largely dimers even at low pressures"
    if fluid.formula and atoms(fluid.formula) == {"H": 1, "F": 1}:
        return "a fluid whose vapor is largely rings and chains of molecules, even at low pressures"
    return ""


def too_few(points: pd.DataFrame) -> str:
    """What is missing; or ""."""
    names = points["property"][(points["kind"] != "calculated") & points["property"].isin([*MEASURED])]
    if len(names) >= FEWEST_IN_ALL and (points["kind"] == "simulated").any():
        return ""
    counts = [(int(names.isin(own).sum()), FEWEST_OF_A_KIND, label) for label, own in KINDS.items()]
    counts.append((len(names), FEWEST_IN_ALL, "points in all"))
    lacking = [f"{count} of {fewest} {label}" for count, fewest, label in counts if count < fewest]
    return f"too few data: {', '.join(lacking)}" if lacking else ""
