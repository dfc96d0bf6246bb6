"""Learn contributions of groups from the handbook tables, and write fitbench/inference/priors/groups.json.

The fluids of the archive and of CoolProp take no part, so that the fits of those can judge the result.
"""

import json
from collections import Counter

import archive
import numpy as np

from fitbench.data import handbook, handbook_curves
from fitbench.fluids import identify
from fitbench.inference.priors.groups import PATH, counts
from fitbench.units import GAS_CONSTANT

TEMPERATURES = [100, 150, 200, 250, 300, 400, 500, 700, 1000, 1500]
FEWEST_COMPOUNDS = 4  # that have a group
RIDGE = 0.3  # on a group's own contribution, beyond its elements'


def regress(X: np.ndarray, y: np.ndarray, size: np.ndarray, ridge: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Robustly, with errors relative to `size`. Returns each compound's error as predicted from the others too."""
    X, y, weight = X / size[:, None], y / size, np.ones(len(y))
    ridge = ridge * np.mean(1 / size**2)
    for _ in range(10):
        solver = np.linalg.solve(X.T * weight @ X + np.diag(ridge), X.T * weight)
        errors = (y - X @ (solver @ y)) / (1 - np.minimum(np.einsum("ij,ji->i", X, solver), 0.9))
        weight = 1 / (1 + (errors / (3 * np.median(np.abs(errors)))) ** 2)
    return solver @ y, errors


def learn(examples: list[tuple[Counter, np.ndarray]]) -> dict:
    seen = Counter(name for found, _ in examples for name in found)
    names = sorted(name for name, count in seen.items() if count >= FEWEST_COMPOUNDS)
    examples = [(found, y) for found, y in examples if all(x in names for x in found if x.startswith("element"))]
    X, Y = (
        np.array([[found[name] for name in names] for found, _ in examples], float),
        np.array([y for _, y in examples]),
    )
    ridge = np.array([1e-3 if name.startswith(("element", "molecule")) else RIDGE for name in names])
    fits = [regress(X[known := np.isfinite(y)], y[known], y[known], ridge) for y in Y.T]
    table = {name: [float(f"{fit[0][i]:.5g}") for fit in fits] for i, name in enumerate(names)}
    errors = [float(f"{np.quantile(np.abs(fit[1]), 0.95) / 2:.2g}") for fit in fits]
    return {"compounds": len(examples), "relative error": errors, "groups": table}


def main() -> None:
    judged = {
        frame.attrs["fluid"].inchikey
        for frame in archive.fluids(archive.arguments(__doc__).parse_args().archive).values()
    }
    tables = (handbook_curves.IDEAL_TRC, *(name for name, _, _ in handbook.CRITICAL_TABLES))
    listed = {line.partition("\t")[0] for name in tables for line in handbook.text_of(name).splitlines()}
    examples, T = {"cp0": [], "Vc": [], "Tb/(Tc - Tb)": []}, np.array(TEMPERATURES, float)
    for cas, (inchi, key) in {cas: rest for cas, *rest in handbook.every_compound() if cas in listed}.items():
        if key in judged or identify(key) or not (found := counts(inchi)):
            continue
        if "a0" in (row := handbook.row_of(handbook_curves.IDEAL_TRC, cas)):
            covered = (
                (row["Tmin"] - 2 <= T)
                & (row["Tmax"] >= T)
                & ((values := handbook_curves.trc_cp0(row, T) / GAS_CONSTANT) > 2.5)
            )
            examples["cp0"].append((found, np.where(covered, values, np.nan)))
        critical, boiling = handbook.critical_constants(cas), handbook.boiling_point(cas)
        if "rhoc" in critical:
            examples["Vc"].append((found, [1e6 / critical["rhoc"].value]))
        if "Tc" in critical and boiling and 0.5 < boiling.value / critical["Tc"].value < 0.88:
            examples["Tb/(Tc - Tb)"].append((found, [boiling.value / (critical["Tc"].value - boiling.value)]))
    learnt = {name: learn(found) for name, found in examples.items()}
    learnt["cp0"]["T"] = TEMPERATURES
    credit = (
        "By tools/learn_groups.py from tables of the chemicals package (MIT licence). cp0 is over R, and Vc in cm3/mol"
    )
    PATH.write_text(json.dumps({"credit": credit, **learnt}, separators=(",", ":")) + "\n", "utf-8")
    print({name: (entry["compounds"], entry["relative error"]) for name, entry in learnt.items()})


if __name__ == "__main__":
    main()
