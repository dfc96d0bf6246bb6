"""The Martin-Hou equation with an A5 term (Kapoor et al., 1956), as a Helmholtz energy.

    p = R T/(v - b) + sum over i = 2...5 of (Ai + Bi T + Ci exp(-k T/Tc))/(v - b)^i,  with B4 = C4 = 0

Its constants are kept in reduced form, so they can come in any coherent units.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import exp, isfinite

from fitbench.eos.equation import Equation
from fitbench.eos.ideal import IdealGas
from fitbench.eos.terms import FormulaTerm
from fitbench.errors import InputError
from fitbench.fluids import Fluid
from fitbench.formats.parts.fields import checked
from fitbench.units import from_si, to_si

__all__ = ["CoherentUnits", "derive_constants", "martin_hou_constants", "martin_hou_equation"]

COEFFICIENTS = ("A2", "B2", "C2", "A3", "B3", "C3", "A4", "A5", "B5", "C5")
CONSTANTS = ("R", "Tc", "Vc", "b", "k", *COEFFICIENTS)
FORMULA = (
    "-log(1 - b * delta)"
    " + (A2 * tau + B2 + C2 * tau * exp(-k / tau)) * (delta / (1 - b * delta))"
    " + (A3 * tau + B3 + C3 * tau * exp(-k / tau)) * (delta / (1 - b * delta))^2 / 2"
    " + A4 * tau * (delta / (1 - b * delta))^3 / 3"
    " + (A5 * tau + B5 + C5 * tau * exp(-k / tau)) * (delta / (1 - b * delta))^4 / 4"
)


@dataclass(frozen=True)
class CoherentUnits:
    """The units of the constants. R is in p v/T."""

    T: str = "K"
    p: str = "Pa"
    v: str = "m3/mol"

    def sizes(self, molar_mass: float) -> tuple[float, float, float]:
        if to_si(0.0, self.T, "T"):
            raise InputError(f"the Martin-Hou equation needs an absolute temperature, K or degR, not {self.T}")
        return to_si(1.0, self.T, "T"), to_si(1.0, self.p, "p"), to_si(1.0, self.v, "v", molar_mass)


SI = CoherentUnits()


def derive_constants(
    *, R: float, Tc: float, pc: float, Vc: float, beta: float, m: float, T_prime: float, T_boyle: float,
    k: float, n: float, N: float,
) -> dict[str, float]:  # fmt: skip
    """All constants from the critical data, by Eqs. 24-38 of Kapoor et al., in the units of the inputs.

    m and N are dp/dT along the isochores at Vc and Vc/n. At T_prime, Z starts toward the critical point on a chart of
    Z against p. beta sets the covolume.
    """
    if not (min(R, pc, Vc, beta, m, k, N) > 0 and 0 < T_prime < Tc < T_boyle and n > 1):
        raise InputError("the Martin-Hou inputs must be positive, with T_prime < Tc < T_boyle and n > 1")
    RTc = R * Tc
    Zc = pc * Vc / RTc
    b = Vc * (1 - beta / (15 * Zc))
    x = Vc - b
    y = Vc / n - b
    if b <= 0 or y <= 0:
        raise InputError(f"the covolume b = {b:.4g} is not between 0 and Vc/n: check beta, n and the units")
    f2 = 9 * pc * x**2 - 3.8 * RTc * x
    f3 = 5.4 * RTc * x**2 - 17 * pc * x**3
    f4 = 12 * pc * x**4 - 3.4 * RTc * x**3
    f5 = 0.8 * RTc * x**4 - 3 * pc * x**5
    critical, prime, boyle = (exp(-k * T / Tc) for T in (Tc, T_prime, T_boyle))
    at_prime = f2 + b * R * T_prime + (R * T_prime) ** 2 * (1 - Zc) / pc
    at_boyle = f2 + b * R * T_boyle
    above = T_boyle - Tc
    below = Tc - T_prime
    C2 = (at_prime * above + at_boyle * below) / (above * (critical - prime) - below * (boyle - critical))
    B2 = (-at_boyle - C2 * (boyle - critical)) / above
    # The isochores at Vc and Vc/n are straight.
    C3 = C2 * (x**3 - y**3) / (y**2 - x**2)
    C5 = -C2 * x**3 - C3 * x**2
    B3 = (m * x**5 - N * y**5 - B2 * (x**3 - y**3)) / (x**2 - y**2) - R * (x**2 + y**2)
    B5 = m * x**5 - R * x**4 - B2 * x**3 - B3 * x**2
    A2, A3, A5 = (f - B * Tc - C * critical for f, B, C in ((f2, B2, C2), (f3, B3, C3), (f5, B5, C5)))
    return dict(zip(CONSTANTS, (R, Tc, Vc, b, k, A2, B2, C2, A3, B3, C3, f4, A5, B5, C5), strict=True))


def _scales(R: float, Tc: float, Vc: float) -> dict[str, float]:
    """What each constant is divided by in the reduced formula."""
    return {"b": Vc, "k": 1.0} | {
        name: R * Vc ** (int(name[1]) - 1) * (1 if name[0] == "B" else Tc) for name in COEFFICIENTS
    }


def martin_hou_equation(
    constants: Mapping[str, float], fluid: Fluid, ideal: IdealGas, units: CoherentUnits = SI, *, name: str = ""
) -> Equation:
    """The equation with the constants R, Tc, Vc, b, k, A2... C5. It is given the range 0.6 to 1.3 Tc, up to 5 pc."""
    if wrong := [key for key in CONSTANTS if not isfinite(constants.get(key, float("nan")))]:
        raise InputError(f"the Martin-Hou constant {wrong[0]} is missing or not finite")
    if min(constants[key] for key in ("R", "Tc", "Vc")) <= 0:
        raise InputError("the Martin-Hou constants R, Tc and Vc must be positive")
    if not fluid.molar_mass:
        raise InputError(f"the molar mass of {fluid.name} is not known")
    kelvin, pascal, volume = units.sizes(fluid.molar_mass)
    scales = _scales(constants["R"], constants["Tc"], constants["Vc"])
    term = FormulaTerm(FORMULA, {key: constants[key] / scale for key, scale in scales.items()})
    Tc = constants["Tc"] * kelvin
    rhoc = 1 / (constants["Vc"] * volume)
    R = constants["R"] * pascal * volume / kelvin
    limits = 0.6 * Tc, 1.3 * Tc, 1.4 * rhoc * R * Tc
    name = name or f"{fluid.name} (Martin-Hou)"
    equation = Equation(name, fluid, fluid.molar_mass, Tc, rhoc, (), ideal, Tc, rhoc, *limits, R, (term,))
    return checked(replace(equation, estimated=("T_min",)))


def is_martin_hou(equation: Equation) -> bool:
    return not equation.terms and [term.formula for term in equation.formulas] == [FORMULA]


def martin_hou_constants(equation: Equation, units: CoherentUnits = SI) -> dict[str, float]:
    """The constants of an equation of this form, such as a refitted one. Tc and Vc are its reducing values."""
    if not is_martin_hou(equation):
        raise InputError(f"{equation.name} is not a Martin-Hou equation")
    kelvin, pascal, volume = units.sizes(equation.molar_mass)
    R = equation.gas_constant * kelvin / (pascal * volume)
    Tc = from_si(equation.T_reducing, units.T, "T")
    Vc = 1 / (equation.rho_reducing * volume)
    reduced = equation.formulas[0].parameters
    return {"R": R, "Tc": Tc, "Vc": Vc} | {key: reduced[key] * scale for key, scale in _scales(R, Tc, Vc).items()}
