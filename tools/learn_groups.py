"""Learn contributions of groups from the handbook tables, and write fitbench/kinds/equation/priors/groups.json.

The fluids of the archive and of CoolProp take no part, so that the fits of those can judge the result.
"""

import json
from collections import Counter

import archive
import numpy as np

from fitbench.data.handbook import constants, ideal_gas, identities, tables
from fitbench.data.handbook.corresponding import KnownPoints
from fitbench.data.handbook.densities import TWENTY, measured_densities
from fitbench.data.handbook.entries import entries_of
from fitbench.errors import InputError
from fitbench.fluids import Fluid, identify, of_inchi
from fitbench.inputs.groups import PATH, counts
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
    X = np.array([[found[name] for name in names] for found, _ in examples], float)
    Y = np.array([y for _, y in examples])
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
    names = (ideal_gas.IDEAL_TRC, tables.CRC_ORGANIC, *(name for name, _ in constants.CRITICAL_TABLES.values()))
    listed = {line.partition("\t")[0] for name in names for line in tables.text_of(name).splitlines()}
    examples = {"cp0": [], "Vc": [], "Tb/(Tc - Tb)": [], "V20": []}
    T = np.array(TEMPERATURES, float)
    for cas, (inchi, key) in {cas: rest for cas, *rest in identities.every_compound() if cas in listed}.items():
        if key in judged or identify(key) or not (found := counts(inchi)):
            continue
        try:
            fluid = Fluid(cas, cas, key, *of_inchi(inchi))
        except InputError:
            continue
        if "a0" in (row := tables.row_of(ideal_gas.IDEAL_TRC, cas)):
            values = ideal_gas.trc_cp0(row, T) / GAS_CONSTANT
            covered = (row["Tmin"] - 2 <= T) & (row["Tmax"] >= T) & (values > 2.5)
            examples["cp0"].append((found, np.where(covered, values, np.nan)))
        if constants.critical_rows(cas, "Tc"):
            entries = entries_of(fluid, KnownPoints())
            if "rhoc" in entries.taken:
                examples["Vc"].append((found, [1e6 / entries.taken["rhoc"].value]))
            if (Tb := entries.known.boiling) and entries.known.Tc:
                examples["Tb/(Tc - Tb)"].append((found, [Tb / (entries.known.Tc - Tb)]))
        crc = tables.row_of(tables.CRC_ORGANIC, cas)
        known = KnownPoints(crc.get("Tm", 0), crc.get("Tb", 0))
        for one in measured_densities(fluid, known)[:1] if known.boiling > TWENTY and "rho" in crc else ():
            examples["V20"].append((found, [1e6 / (one.value * known.expansion(one.T, TWENTY))]))
    learnt = {name: learn(found) for name, found in examples.items()}
    learnt["cp0"]["T"] = TEMPERATURES
    credit = (
        "By tools/learn_groups.py from tables of the chemicals package (MIT licence). "
        "cp0 is over R, and Vc and V20, the liquid's volume at 20 C, in cm3/mol"
    )
    PATH.write_text(json.dumps({"credit": credit, **learnt}, separators=(",", ":")) + "\n", "utf-8")
    print({name: (entry["compounds"], entry["relative error"]) for name, entry in learnt.items()})


if __name__ == "__main__":
    main()
