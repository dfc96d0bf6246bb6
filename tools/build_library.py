"""Rewrite fitbench/kinds/equation/priors/library.jsonl from the pure fluids that CoolProp ships."""

import json
from dataclasses import replace
from pathlib import Path

import CoolProp
import CoolProp.CoolProp as CP
import numpy as np

from fitbench._support.files import write_atomically
from fitbench.formats import native
from fitbench.formats.load import load_equation
from fitbench.kinds.equation.priors.features import features_of
from fitbench.shape.checks import check_shape

TARGET = Path(__file__).parent.parent / "fitbench" / "pure" / "priors" / "library.jsonl"


def main() -> None:
    credit = f"Published equations, each with its source, as collected in CoolProp {CoolProp.__version__} (MIT licence)"
    lines = [json.dumps({"credit": credit})]
    for name in sorted(CP.get_global_param_string("fluids_list").split(",")):
        if CP.get_fluid_param_string(name, "pure") != "true":
            continue
        equation = load_equation(f"coolprop:{name}")
        # Spin isomers would count hydrogen three times.
        if name.startswith(("Ortho", "Para")):
            continue
        faults = [check.name for check in check_shape(equation) if not check.passed and check.name != "critical point"]
        entry = {
            "acentric_factor": round(equation.acentric_factor, 4),
            "faults": faults,
            **native.to_document(replace(equation, carried=(), fluid=replace(equation.fluid, inchi=""))),
        }
        features = features_of(equation)
        entry["features"] = [float(f"{x:.7g}") if np.isfinite(x) else None for x in features]
        lines.append(json.dumps(entry, separators=(",", ":"), ensure_ascii=False))
    write_atomically(TARGET, "\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
