"""What the principle of corresponding states makes of a fluid's fixed points. It only judges other rows."""

from dataclasses import dataclass

import numpy as np

from fitbench.units import ATMOSPHERE, GAS_CONSTANT

EXPECTATION = "what the critical point and the boiling point lead one to expect"
QUANTUM_TC = 50.0  # in K: helium, the hydrogens and neon do not follow the principle
USUAL_ZC = 0.26
AMBROSE_WALTON = np.array([  # Pure Appl. Chem. 61, 1395 (1989); a row for each power of the acentric factor
    [-5.97616, 1.29874, -0.60394, -1.06841],
    [-5.03365, 1.11505, -5.41217, -7.46628],
    [-0.64771, 2.41539, -4.26979, 3.25259],
])  # fmt: skip


def _log_reduced_pressure(T: np.ndarray | float, Tc: float) -> np.ndarray:
    """As a polynomial in the acentric factor, the constant first."""
    return AMBROSE_WALTON @ np.power.outer(1 - np.asarray(T) / Tc, [1, 1.5, 2.5, 5]).T * Tc / T


def acentric_factor(Tc: float, pc: float, boiling: float) -> float:
    f = _log_reduced_pressure(boiling, Tc)
    omega = 0.0
    for _ in range(3):
        omega = (np.log(ATMOSPHERE / pc) - f[0] - f[2] * omega**2) / f[1]
    return float(omega)


def rackett(T: np.ndarray | float, Tc: float, Z: float) -> np.ndarray:
    """The saturated liquid's density over the critical one (Rackett, J. Chem. Eng. Data 15, 514, 1970)."""
    return Z ** -((1 - np.asarray(T) / Tc) ** (2 / 7))


@dataclass
class KnownPoints:
    """Each is zero if it is not known."""

    melting: float = 0.0
    boiling: float = 0.0
    Tc: float = 0.0
    pc: float = 0.0
    rhoc: float = 0.0
    associating: bool = False  # whether the fluid has hydrogen bonds, which make it follow the principle less well

    @property
    def Zc(self) -> float:
        return self.pc / (self.rhoc * GAS_CONSTANT * self.Tc) if self.pc and self.rhoc and self.Tc else USUAL_ZC

    def vapor_pressure(self, T: np.ndarray) -> np.ndarray | None:
        if not (self.pc and 0 < self.boiling < self.Tc and self.Tc > QUANTUM_TC):
            return None
        omega = acentric_factor(self.Tc, self.pc, self.boiling)
        return self.pc * np.exp([1, omega, omega**2] @ _log_reduced_pressure(T, self.Tc))

    def enthalpy_of_vaporization(self, T: float) -> float | None:
        """By Clapeyron's equation, with Haggenmacher's estimate of the difference in Z between the phases."""
        if (p := self.vapor_pressure(T * np.array([0.999, 1.001]))) is None:
            return None
        change_of_Z = np.sqrt(1 - p[0] / self.pc * (self.Tc / T) ** 3)
        return float(GAS_CONSTANT * T * np.log(p[1] / p[0]) / 0.002 * change_of_Z)

    def expansion(self, T: float, to: float) -> float:
        """The liquid's density at `to` over that at T."""
        Tc = self.Tc or 1.5 * max(self.boiling, T, to)
        return float(rackett(to, Tc, self.Zc) / rackett(T, Tc, self.Zc))
