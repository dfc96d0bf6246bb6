"""Write datasets/r11 from CoolProp's R11, over the ranges of the PROPATH manual. None of it is measured."""

from pathlib import Path

import CoolProp
import numpy as np
from CoolProp.CoolProp import PropsSI, get_BibTeXKey

FOLDER = Path(__file__).resolve().parents[2] / "datasets" / "r11"
# By quantity: CoolProp's name, the column's heading, and the size of its unit.
OUTPUTS = {
    "psat": ("P", "p/MPa", 1e6),
    "rho": ("D", "rho/(kg/m^3)", 1),
    "cp": ("C", "cp/(kJ/(kg*K))", 1e3),
    "w": ("A", "w/(m/s)", 1),
    "cp0": ("CP0MASS", "cp0/(kJ/(kg*K))", 1e3),
    "surface_tension": ("I", "surface_tension/(mN/m)", 1e-3),
    "viscosity": ("V", "viscosity/(uPa*s)", 1e-6),
    "conductivity": ("L", "conductivity/(mW/(m*K))", 1e-3),
}
MODELS = {"surface_tension": "SURFACE_TENSION", "viscosity": "VISCOSITY", "conductivity": "CONDUCTIVITY"}


def write(name: str, quantities: list[str], states: list[tuple[float, str, float]], phase: str = "") -> None:
    models = dict.fromkeys(get_BibTeXKey("R11", MODELS.get(quantity, "EOS")) for quantity in quantities)
    with_p = states[0][1] == "P"
    lines = [
        "# source: CoolProp",
        f"# reference: CoolProp {CoolProp.__version__}",
        f"# models: {'; '.join(models)}",
        "# fluid: R11",
        "# kind: calculated (not measured)",
        "# temperature scale: ITS-90",
        *([f"# phase: {phase}"] if phase else []),
        ",".join(["T/K", *["p/MPa"] * with_p, *(OUTPUTS[quantity][1] for quantity in quantities)]),
    ]
    for T, key, value in states:
        found = [PropsSI(OUTPUTS[q][0], "T", T, key, value, "R11") / OUTPUTS[q][2] for q in quantities]
        lines.append(",".join(f"{number:.7g}" for number in (T, *[value / 1e6] * with_p, *found)))
    FOLDER.mkdir(exist_ok=True)
    (FOLDER / f"coolprop_{name}.csv").write_text("\n".join(lines) + "\n")


def along(first: float, last: float, key: str, value: float) -> list[tuple[float, str, float]]:
    return [(float(T), key, value) for T in np.arange(first, last + 1, 10)]


if __name__ == "__main__":
    grid = [state for p in (0.1, 0.3, 1, 2, 3.5, 6, 12, 20) for state in along(230, 490, "P", 1e6 * p)[::2]]
    write("single_phase", ["rho", "cp", "w"], grid)
    write("vapor_pressure", ["psat"], along(225, 465, "Q", 0))
    write("saturated_liquid", ["rho", "cp"], along(225, 465, "Q", 0), "saturated liquid")
    write("saturated_vapor", ["rho", "cp"], along(225, 465, "Q", 1), "saturated vapor")
    write("cp0", ["cp0"], along(200, 520, "P", 1.0)[::2])
    write("surface_tension", ["surface_tension"], along(225, 465, "Q", 0))
    write("transport_liquid", ["viscosity", "conductivity"], along(170, 390, "Q", 0), "saturated liquid")
    write("transport_vapor", ["viscosity", "conductivity"], along(290, 470, "Q", 1), "saturated vapor")
    # CoolProp's transport models find no solution in the thinnest gas, so these lie near saturation or at 1 atm.
    gas = [(T, "P", min(0.95 * PropsSI("P", "T", T, "Q", 1, "R11"), 101325)) for T, *_ in along(250, 450, "Q", 1)]
    write("transport_dilute", ["viscosity", "conductivity"], gas, "vapor")
