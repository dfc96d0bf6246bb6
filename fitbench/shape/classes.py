"""Which set of rules a fluid follows."""

from fitbench.eos.equation import Equation
from fitbench.fluids import atoms, identify
from fitbench.structure import groups

NORMAL, ASSOCIATING, QUANTUM = "normal", "associating", "quantum"
HYDROGEN_BONDED = ("OH", "OH2", "FH")
QUANTUM_MASS_TIMES_TC = 0.4  # kg K/mol: deuterium has 0.15, tritium 0.24 and neon 0.9


def class_of(equation: Equation) -> str:
    """Quantum effects grow as M Tc falls. Water, alcohols, acids and hydrogen fluoride associate."""
    fluid = equation.fluid
    if equation.molar_mass * equation.Tc < QUANTUM_MASS_TIMES_TC:
        return QUANTUM
    known = None if fluid.inchi else identify(fluid.inchikey or fluid.cas or fluid.name)
    inchi = known.inchi if known else fluid.inchi
    by_formula = bool(fluid.formula) and atoms(fluid.formula) in (
        {"H": 2, "O": 1},
        {"H": 1, "F": 1},
        {"C": 1, "H": 4, "O": 1},
    )
    return ASSOCIATING if by_formula or any(group in groups(inchi) for group in HYDROGEN_BONDED) else NORMAL
