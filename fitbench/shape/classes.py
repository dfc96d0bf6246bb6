"""Which set of rules a fluid follows."""

from fitbench.eos.equation import Equation
from fitbench.fluids import Fluid, atoms, identify
from fitbench.fluids.structure import groups

NORMAL = "normal"
ASSOCIATING = "associating"
QUANTUM = "quantum"
HYDROGEN_BONDED = ("OH", "OH2", "FH")
QUANTUM_MASS_TIMES_TC = 0.4  # kg K/mol: deuterium has 0.15, tritium 0.24 and neon 0.9


def associates(fluid: Fluid) -> bool:
    """As water, alcohols, acids and hydrogen fluoride do."""
    known = None if fluid.inchi else identify(fluid.inchikey or fluid.cas or fluid.name)
    if fluid.formula and atoms(fluid.formula) in ({"H": 2, "O": 1}, {"H": 1, "F": 1}, {"C": 1, "H": 4, "O": 1}):
        return True
    return any(group in groups((known or fluid).inchi) for group in HYDROGEN_BONDED)


def class_of(equation: Equation) -> str:
    """Quantum effects grow as M Tc falls."""
    if equation.molar_mass * equation.Tc < QUANTUM_MASS_TIMES_TC and not equation.fluid.reduced:
        return QUANTUM
    return ASSOCIATING if associates(equation.fluid) else NORMAL
