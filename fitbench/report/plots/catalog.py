"""The named diagrams. Each is one entry, in reduced variables so that it suits any fluid."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from fitbench._support.arrays import Array
from fitbench.eos.equation import Equation
from fitbench.eos.equilibrium import ADDITIVE
from fitbench.eos.properties import PROPERTIES
from fitbench.eos.transport import TRANSPORT_PROPERTIES
from fitbench.report.plots.isolines import saturation_line, values_along
from fitbench.report.quantities import SHOWN, capitalized, name_of

CRITICAL = "critical"
TRIPLE = "triple"
AXES = (
    "T",
    "rho",
    "apparent_B",
    *(name for name in SHOWN if name in PROPERTIES and name not in ("B", "C", "D")),
    *TRANSPORT_PROPERTIES,
)
Limits = Callable[[Equation], tuple[float, float]]
Reduced = Sequence[float | str]


@dataclass(frozen=True)
class Diagram:
    caption: str
    y: str
    x: str
    y_limits: Limits | None = None  # in molar SI; by default, what holds most of the lines
    x_limits: Limits | None = None
    log: str = ""  # the axes that are logarithmic: "x", "y" or "xy"
    # By option name, in multiples of the critical value; they are rounded in the plot's units.
    # A `range` counts round steps from the critical value instead.
    isolines: Mapping[str, Reduced] = field(default_factory=dict)
    digits: int = 1  # of an isobar; isotherms below 2 Tc get one more
    diameter: bool = False
    tie_lines: bool = False  # isolines cross the two-phase region as straight lines
    loops: bool = False  # isotherms cross it as the equation does
    basis: str = "molar"
    size: tuple[float, float] = (4.7, 3.5)  # inches


def reduced(name: str, low: float, high: float) -> Limits:
    return lambda equation: (low * equation.critical[name], high * equation.critical[name])


def fixed(low: float, high: float) -> Limits:
    return lambda _: (low, high)


def saturated(name: str, low: float, high: float, hottest: float = 0.97) -> Limits:
    """In fractions of the span that the quantity has on the saturation line, short of where it diverges."""

    def limits(equation: Equation) -> tuple[float, float]:
        line = saturation_line(equation, coldest(equation))
        values: Array = np.concatenate([values_along(side, name)[hottest * equation.Tc >= line.T] for side in line])
        values = values[np.isfinite(values)]
        return (values.min() + low * np.ptp(values), values.min() + high * np.ptp(values)) if len(values) else (0, 1)

    return limits


def saturated_by_factors(name: str, low: float, high: float) -> Limits:
    """In multiples of its least and greatest values on the saturation line."""

    def limits(equation: Equation) -> tuple[float, float]:
        least, greatest = saturated(name, 0, 1)(equation)
        return low * least, high * greatest

    return limits


def coldest(equation: Equation) -> float:
    return min(equation.T_min, 0.9 * equation.Tc)


def temperatures(hottest: float) -> Limits:
    return lambda equation: (0.85 * coldest(equation), hottest * equation.Tc)


def from_zero(limits: Limits) -> Limits:
    """Negative values are a fault of shape, and must stay in sight."""

    def widened(equation: Equation) -> tuple[float, float]:
        low, high = limits(equation)
        return min(1.1 * low, 0.0), high

    return widened


def _chart_pressures(equation: Equation) -> tuple[float, float]:
    pc = equation.critical.p
    return float(np.fmax(equation.saturation(coldest(equation)).p, 2e-3 * pc)), 12 * pc


def _chart_enthalpies(equation: Equation) -> tuple[float, float]:
    T = np.fmax(equation.saturation_temperature(_chart_pressures(equation)[0]), coldest(equation))
    low = equation.saturation(T).liquid.h
    high = equation.state(1.3 * equation.Tc, 1e-3 * equation.rhoc).h
    return low - 0.03 * (high - low), high


def _chart_entropies(equation: Equation) -> tuple[float, float]:
    low = equation.saturation(_chart_temperatures(equation)[0]).liquid.s
    high = equation.state(1.3 * equation.Tc, 1e-3 * equation.rhoc).s
    return low - 0.05 * (high - low), high


def _chart_temperatures(equation: Equation) -> tuple[float, float]:
    return max(coldest(equation), 0.45 * equation.Tc), 1.4 * equation.Tc


ISOBARS = (0.14, 0.28, 0.55, 0.83, 1.1, 1.4, 2.8, 5.5, 14, 28, 140, 280)
ISOTHERMS = (0.45, 0.57, 0.68, 0.8, 0.91, 1.03, 1.14, 1.37, 1.6, 2.3, 4.6, 11.4)
TRANSPORT_ISOBARS = (0.02, 0.55, 1.4, 2.8, 14, 45)
QUALITIES = (0.2, 0.4, 0.6, 0.8)
CHART = (7.0, 4.8)

DIAGRAMS = {
    "apparent_B-rho": Diagram(
        "(Z − 1)/ρ along isotherms: the intercept is B and the first slope is C", "apparent_B", "rho",
        lambda equation: (1.05 * equation.virial("B", 0.73 * equation.Tc), 0.3 / equation.rhoc), reduced("rho", 0, 1.5),
        isolines={"isotherms": (*np.arange(0.73, 1.2, 0.046), 1.3, 1.4, 1.6, 1.85, 2.3)},
    ),
    "T-rho": Diagram(
        "Temperature against density along isobars, with the rectilinear diameter", "T", "rho",
        temperatures(1.7), from_zero(saturated("rho", 0, 1.2)), diameter=True, tie_lines=True,
        isolines={"isobars": (0.028, 0.14, 0.28, 0.55, CRITICAL, 1.4, 2.8, 5.5, 14, 28, 140, 280)},
    ),
    "p-rho": Diagram(
        "Pressure against density along isotherms, to extreme states", "p", "rho",
        reduced("p", 1e-3, 1e10), reduced("rho", 1e-2, 1e2), "xy", tie_lines=True,
        isolines={"isotherms": (TRIPLE, CRITICAL, *(2.3 * 10.0**n for n in range(7)))},
    ),
    "critical-T-rho": Diagram(
        "The critical region: saturation line, diameter and critical isobar", "T", "rho",
        reduced("T", 0.98, 1.006), reduced("rho", 0.3, 1.75), isolines={"isobars": (CRITICAL,)}, diameter=True,
        tie_lines=True, digits=3,
    ),
    "critical-p-rho": Diagram(
        "The critical region: isotherms, followed through the two-phase region", "p", "rho",
        reduced("p", 0.8, 1.15), reduced("rho", 0.25, 1.85), diameter=True, loops=True, digits=3,
        isolines={"isotherms": (0.98, 0.985, 0.99, 0.995, CRITICAL, 1.005, 1.01)},
    ),
    "cv_residual-T": Diagram(
        "Residual isochoric heat capacity along isobars and the critical isochore", "cv_residual", "T",
        from_zero(saturated("cv_residual", 0, 1.3, 0.9999)), temperatures(1.5),
        isolines={"isobars": ISOBARS, "isochores": (CRITICAL,)},
    ),
    "cp_residual-T": Diagram(
        "Residual isobaric heat capacity along isobars", "cp_residual", "T",
        from_zero(saturated("cp_residual", 0, 1.3)), temperatures(2), isolines={"isobars": ISOBARS},
    ),
    "w-T": Diagram(
        "Speed of sound along isobars", "w", "T", from_zero(saturated("w", 0, 1.25)), temperatures(2),
        isolines={"isobars": (0, *ISOBARS)},
    ),
    "pip-T": Diagram(
        "Phase identification parameter along isobars", "pip", "T", fixed(-8, 18), temperatures(1.7),
        isolines={"isobars": ISOBARS},
    ),
    "pip-rho": Diagram(
        "Phase identification parameter along isotherms", "pip", "rho", fixed(-8, 18),
        from_zero(saturated("rho", 0, 1.2)), isolines={"isotherms": ISOTHERMS},
    ),
    "viscosity-T": Diagram(
        "Viscosity along isobars", "viscosity", "T", saturated_by_factors("viscosity", 0.7, 3), temperatures(1.5), "y",
        isolines={"isobars": TRANSPORT_ISOBARS},
    ),
    "conductivity-T": Diagram(
        "Thermal conductivity along isobars", "conductivity", "T", from_zero(saturated("conductivity", 0, 1.3)),
        temperatures(1.5), isolines={"isobars": TRANSPORT_ISOBARS},
    ),
    "prandtl-T": Diagram(
        "Prandtl number along isobars", "prandtl", "T", saturated_by_factors("prandtl", 0.6, 3), temperatures(1.5), "y",
        isolines={"isobars": TRANSPORT_ISOBARS},
    ),
    "surface_tension-T": Diagram(
        "Surface tension", "surface_tension", "T", saturated_by_factors("surface_tension", 0, 1.1), temperatures(1.05)
    ),
    "p-h": Diagram(
        "Pressure against enthalpy", "p", "h", _chart_pressures, _chart_enthalpies, "y", tie_lines=True, basis="mass",
        isolines={"isotherms": range(-14, 12), "isochores": (0.002, 0.01, 0.04, 0.2, 0.6, 1.5),
                  "isentropes": range(-4, 6), "qualities": QUALITIES}, size=CHART,
    ),
    "T-s": Diagram(
        "Temperature against entropy", "T", "s", _chart_temperatures, _chart_entropies, tie_lines=True, basis="mass",
        isolines={"isobars": (0.002, 0.01, 0.04, 0.1, 0.2, 0.4, 0.6, 1.2, 2, 4, 10), "isenthalps": range(-8, 8),
                  "qualities": QUALITIES}, size=CHART,
    ),
}  # fmt: skip

# Backgrounds for the measured states.
MAPS = {
    "map": Diagram("Measured states in pressure and temperature", "p", "T", size=(7.0, 3.3)),
    "map-density": Diagram("Measured states in temperature and density", "T", "rho", size=(7.0, 3.3)),
}


def find_diagram(name: str) -> Diagram | None:
    """A named diagram, or a plain one for any "Y-X" of two properties."""
    y, _, x = name.partition("-")
    if name in DIAGRAMS or y == x or not {x, y} <= set(AXES):
        return DIAGRAMS.get(name)
    diagram = Diagram(capitalized(f"{name_of(y)} against {name_of(x)}"), y, x)
    usual = {"T": temperatures(1.7), "p": reduced("p", 0, 5), "rho": from_zero(saturated("rho", 0, 1.1))}
    lines: dict[str, Reduced] = {"isotherms": ISOTHERMS[:-3]}
    if "T" in (x, y):
        lines = {"isochores": (0.1, 0.3, 0.6, CRITICAL, 1.5, 2, 2.5)} if "p" in (x, y) else {"isobars": ISOBARS[:-2]}
    usual["v"] = reduced("v", 0.25, 500)
    log = "".join(
        axis
        for axis, quantity in (("x", x), ("y", y))
        if quantity in ("v", "kappa_T", "kappa_S", "viscosity", "kinematic_viscosity", "prandtl")
    )
    tied = {x, y} <= {"T", "p", "rho", "v", *ADDITIVE}
    return replace(diagram, x_limits=usual.get(x), y_limits=usual.get(y), log=log, isolines=lines, tie_lines=tied)
