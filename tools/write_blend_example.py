"""Write datasets/blend: bubble points of R32 + R1234yf from the pair in CoolProp, with noise."""

from pathlib import Path

import CoolProp.CoolProp as CP
import numpy as np

TARGET = Path(__file__).parent.parent / "datasets" / "blend" / "bubble_points.csv"
NOISE = 0.002  # relative, in pressure

if __name__ == "__main__":
    state = CP.AbstractState("HEOS", "R32&R1234yf")
    random = np.random.default_rng(0)
    lines = [
        f"# source: CoolProp {CP.get_global_param_string('version')}, with {100 * NOISE:g} % of noise",
        "# components: R32 + R1234yf",
        "# kind: calculated (not measured)",
        f"# uncertainty: p {100 * NOISE:g} %",
        "T/K,x1,p/kPa",
    ]
    for T in (253.15, 273.15, 293.15, 313.15):
        for x in (0.1, 0.25, 0.4, 0.55, 0.7, 0.85):
            state.set_mole_fractions([x, 1 - x])
            state.update(CP.QT_INPUTS, 0, T)
            lines.append(f"{T},{x:.2f},{state.p() / 1e3 * (1 + NOISE * random.normal()):.1f}")
    TARGET.write_text("\n".join([*lines, ""]), "utf-8")
