"""The lines along which a constraint looks at a property, as values that are linear in probes."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from fitbench.eos.curves import CONDITIONS, characteristic_curve
from fitbench.eos.equation import Equation
from fitbench.eos.layout import VIRIAL_DELTA, Array
from fitbench.eos.properties import PROPERTIES, State
from fitbench.errors import InputError
from fitbench.problem.probes import Probes
from fitbench.problem.specification import Constraint
from fitbench.units import parse_quantity

# What each line holds constant, and what runs along it.
AXES = {"isotherm": ("T", "rho"), "isobar": ("p", "T"), "isochore": ("rho", "T")}
MULTIPLES = {"T": ("Tc", "Tmin"), "rho": ("rhoc", "rho_liquid", "rho_vapor"), "p": ("pc",)}
CLOSEST = 0.997  # to Tc, of a saturation line that is given no range


def density(state: State) -> Any:
    return state.rho


@dataclass(frozen=True)
class Line:
    x: Array  # T in K or rho in mol/m3
    unit: float  # Tc or rhoc
    probes: list[tuple[Array, Any]]  # the values are constant + sum(factor * probe)
    constant: Any = 0.0
    branch: Any = 0  # differences are not taken between unlike branches


def natural_size(equation: Equation, name: str) -> float:
    if name in ("rho", "diameter", "T"):
        return equation.Tc if name == "T" else equation.rhoc
    bases = equation.Tc, equation.rhoc, equation.gas_constant, equation.molar_mass
    return float(np.prod(np.power(bases, PROPERTIES[name].dimension)))


def position(text: str, quantity: str, equation: Equation, T: float = np.nan) -> float:
    """A value such as "300 K", "1.2 Tc", "Tmin" or, on an isotherm at T, "1.1 rho_liquid"."""
    match = re.fullmatch(r"\s*(\d*\.?\d+(?:[eE][-+]?\d+)?)?[\s*]*(\w+)\s*", text)
    if not match or match[2] not in MULTIPLES[quantity]:
        if (value := parse_quantity(text, quantity, equation.molar_mass)) <= 0:
            raise InputError(f"{text!r} is not positive")
        return value
    if match[2].startswith("rho_"):
        return float(match[1] or 1) * float(getattr(equation.saturation(T), match[2][4:]).rho)
    known = {"Tc": equation.Tc, "Tmin": equation.T_min, "rhoc": equation.rhoc}
    return float(match[1] or 1) * (known.get(match[2]) or float(equation.state(equation.Tc, equation.rhoc).p))


def _grid(low: float, high: float, points: int) -> Array:
    if not low < high:
        return np.zeros(0)
    return np.geomspace(low, high, points) if high > 4 * low and low > 0 else np.linspace(low, high, points)


class Lines:
    """Builds lines on one set of probes. Constraints on the same line share its states."""

    def __init__(self, probes: Probes) -> None:
        self.probes, self.equation = probes, probes.equation
        self._made: dict[Any, Any] = {}

    def _once(self, key: Any, make: Any) -> Any:
        if key not in self._made:
            self._made[key] = make()
        return self._made[key]

    def of(self, rule: Constraint) -> Line:
        """All of a rule's lines, one after another."""
        key = rule.along.startswith("saturated") or rule.along, tuple(rule.at), rule.range, rule.points
        if rule.along.endswith(" curve"):
            return self._curve(rule, key)
        function = density if rule.property in ("rho", "diameter") else PROPERTIES[rule.property].compute

        def probe(states: Array, side: int = 0) -> Array:
            return self._once((key, side, function), lambda: self.probes.probe(function, states))

        if rule.along.startswith("saturated"):
            T, pair = self._once(key, lambda: self._saturation(rule))
            if rule.property == "diameter":
                return Line(T, self.equation.Tc, [(probe(pair[0], 0), 0.5), (probe(pair[1], 1), 0.5)])
            side = int(rule.along == "saturated vapor" or rule.property == "p")
            return Line(T, self.equation.Tc, [(probe(pair[side], side), 1.0)])
        x, states, branch = self._once(key, lambda: self._single_phase(rule))
        return Line(
            x, self.equation.rhoc if rule.along == "isotherm" else self.equation.Tc, [(probe(states), 1.0)], 0.0, branch
        )

    def _saturation(self, rule: Constraint) -> tuple[Array, tuple[Array, Array]]:
        equation = self.equation
        low, high = (position(text, "T", equation) / equation.Tc for text in rule.range or ("Tmin", f"{CLOSEST} Tc"))
        low = max(low, equation.T_min / equation.Tc)
        # Even steps in sqrt(1 - T/Tc) follow the quick changes near the critical point.
        far, near = np.sqrt(1 - np.minimum([low, high], 0.9999))
        distance = np.linspace(far, near, rule.points if low < high else 0)
        T = equation.Tc * (1 - distance**2)
        return T, self.probes.saturated(T, reduced=True)

    def _single_phase(self, rule: Constraint) -> tuple[Array, Array, Array]:
        equation, ends = self.equation, rule.range or ("", "")
        if rule.along == "zero density":
            T = _grid(position(ends[0], "T", equation), position(ends[1], "T", equation), rule.points)
            return T, self.probes.at_density(T, VIRIAL_DELTA * equation.rho_reducing, reduced=True), np.zeros(len(T))
        held, running = AXES[rule.along]
        levels = [position(text, held, equation) for text in rule.at]
        if held == "T":
            levels = [T for T in levels if equation.T_min * (1 - 1e-9) <= T]
        grids = [
            _grid(position(ends[0], running, equation, at), position(ends[1], running, equation, at), rule.points)
            for at in levels
        ]
        x, number = np.concatenate([[], *grids]), np.repeat(np.arange(len(grids)), [len(grid) for grid in grids])
        level = np.array(levels)[number]
        T = level if held == "T" else x
        rho = equation.density(T, level) if held == "p" else level if held == "rho" else x
        liquid, vapor = (
            delta * equation.rho_reducing for delta in equation.saturation_curve.estimate(equation.T_reducing / T)
        )
        keep = ~((rho < 0.995 * liquid) & (rho > 1.005 * vapor)) | (equation.Tc <= T)
        branch = 2 * number + (
            (rho > equation.rhoc) & (level < (equation.critical.p if held == "p" else equation.Tc * (held == "T")))
        )
        if held == "p":
            return x[keep], self.probes.at_pressure(T[keep], level[keep], rho[keep], reduced=True), branch[keep]
        return x[keep], self.probes.at_density(T[keep], rho[keep], reduced=True), branch[keep]

    def _curve(self, rule: Constraint, key: Any) -> Line:
        """T or p of a characteristic curve against density, to first order about where the curve is now."""
        name = rule.along.removesuffix(" curve")

        def trace() -> tuple[State, Array, Array, Array]:
            now = characteristic_curve(self.equation, name, rule.points)
            slope = (CONDITIONS[name](self.equation.state(now.T * 1.001, now.rho)) - CONDITIONS[name](now)) / (
                0.001 * now.T
            )
            states = self.probes.at_density(now.T, now.rho, reduced=True)
            return now, states, self.probes.probe(CONDITIONS[name], states), -1 / slope

        now, states, condition, shift = self._once(key, trace)
        if rule.property == "T":
            return Line(now.rho, self.equation.rhoc, [(condition, shift)], now.T)
        pressure = self.probes.probe(PROPERTIES["p"].compute, states)
        return Line(now.rho, self.equation.rhoc, [(pressure, 1.0), (condition, shift * now.dp_dT)])
