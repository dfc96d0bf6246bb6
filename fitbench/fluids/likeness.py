"""How alike two fluids are, for priors that learn from other fluids."""

from math import log

import numpy as np

from fitbench._support.arrays import Array
from fitbench.fluids import Fluid, atoms, same_fluid
from fitbench.fluids.structure import groups

HALOGENS = ("F", "Cl", "Br", "I")
# Differences in the descriptors at which two fluids stop being alike.
REACH = np.array([0.2, 0.9, 0.4, 0.2, 0.3, 2.0])
BONDED = 4  # the descriptor that counts hydrogen bonds
HYDROGEN_BONDS = {
    "OH": 1.0,
    "OH2": 1.0,
    "NH3": 0.4,
    "NH2": 0.3,
    "NH": 0.2,
    "ring NH": 0.2,
}  # roughly, beside an alcohol's
ROUGH_MASS, ROUGH_TC = 0.02, 0.03  # relative: how far a user's rounded constants may be from the library's


def describe(fluid: Fluid, acentric_factor: float) -> Array:
    """Acentric factor, ln(atoms), and the shares of halogens, of O and N, of OH groups and of atoms in rings.

    They are NaN where the formula or the structure is not known.
    """
    found = np.r_[acentric_factor, np.full(len(REACH) - 1, np.nan)]
    if fluid.reduced:
        found[2:] = 0
    if fluid.formula:
        counts = atoms(fluid.formula)
        total = sum(counts.values())
        polar = counts.get("O", 0) + counts.get("N", 0) if len(counts) > 1 else 0
        found[1:4] = log(total), sum(counts.get(x, 0) for x in HALOGENS) / total, polar / total
        found[4:] = 0 if total < 3 else np.nan
    if parts := {name: count for name, count in groups(fluid.inchi).items() if name not in ("rings", "rotors")}:
        bonding = sum(count * HYDROGEN_BONDS.get(name, 0) for name, count in parts.items())
        ringed = sum(count for name, count in parts.items() if name.startswith("ring"))
        found[4:] = np.array([bonding, ringed]) / sum(parts.values())
    return found


def may_be_same(fluid: Fluid, Tc: float | None, listed: Fluid, molar_mass: float, listed_Tc: float) -> bool:
    """Under another name, that is any listed fluid of its formula or mass, and about its Tc."""
    if same_fluid(listed, fluid):
        return True
    apart = 0.0 if Tc is None else abs(listed_Tc / Tc - 1)
    if fluid.inchikey and listed.inchikey:
        return listed.inchikey[:14] == fluid.inchikey[:14] and apart < 0.01
    same_mass = abs(molar_mass / (fluid.molar_mass or 1e9) - 1) < ROUGH_MASS
    same_formula = bool(fluid.formula) and atoms(fluid.formula) == atoms(listed.formula)
    return (same_formula or same_mass) and apart < ROUGH_TC
