"""Export the atlas's fluids, and compare their transport properties in the installed CoolProp with fitbench's own."""

import argparse
import sys
import warnings

import CoolProp
import CoolProp.CoolProp as CP
import numpy as np

import fitbench
from fitbench.formats.atlas import search_atlas
from fitbench.formats.coolprop import write
from fitbench.kinds.transport import states

KEYS = {"viscosity": "V", "conductivity": "L", "prandtl": "Prandtl"}
TOLERANCE = 1e-5


def largest_difference(equation: fitbench.Equation) -> float:
    CP.add_fluids_as_JSON("HEOS", f"[{write.dumps(equation)}]")
    name = write.fluid_name(equation.fluid)
    at = states.surface(equation).query("p < 2e8")
    T, rho = at["T"].to_numpy(), at["rho"].to_numpy()
    ours = equation.state(T, rho)
    ratios = [CP.PropsSI(key, "T", T, "Dmolar|gas", rho, name) / ours[own] for own, key in KEYS.items()]
    T = equation.Tc - np.linspace(0.01, 0.9, 9) * (equation.Tc - equation.T_min)
    ratios.append(CP.PropsSI("I", "T", T, "Q", 0, name) / equation.transport.surface_tension_at(T))
    return float(np.abs(np.concatenate(ratios) - 1).max())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--every", type=int, default=1, metavar="N", help="only every Nth fluid")
    warnings.simplefilter("ignore")
    names = [row["name"] for row in search_atlas("") if row["viscosity"]][:: parser.parse_args().every]
    found = {name: largest_difference(fitbench.load_equation(f"atlas:{name}")) for name in names}
    worst = max(found, key=lambda name: np.nan_to_num(found[name], nan=np.inf))
    print(f"CoolProp {CoolProp.__version__}: {len(found)} fluids differ by {found[worst]:.1g} at most ({worst})")
    sys.exit(not found[worst] < TOLERANCE)


if __name__ == "__main__":
    main()
