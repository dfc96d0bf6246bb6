"""Equations from a name alone, judged by tables that the fit never reads.

    python benchmarks/handbook_fluids.py [--keep FILE.csv] [CAS...]

The judges are the saturated-liquid densities and vapor pressures of Perry's handbook (8th edition, from DIPPR) and,
for compounds that it lacks, of the VDI Heat Atlas, as the package `chemicals` has them. Every compound of those tables
is tried. The state is 0.6 Tc, or the melting point if that is warmer.
"""

import argparse
import warnings
from typing import Any

import chemicals
import numpy as np
import pandas as pd
from chemicals.vapor_pressure import Psat_data_Perrys2_8, Psat_data_VDI_PPDS_3
from chemicals.volume import rho_data_Perry_8E_105_l, rho_data_VDI_PPDS_2
from joblib import Parallel, delayed

import fitbench
from fitbench.errors import FitbenchError, InputError

FAR = 4.0  # in percent
# Only a warning on the liquid's density or on the whole equation counts. Nearly every fit has one on wide bands.
WARNINGS = ("The liquid's density is", "Trust this equation only", "The equation misses half", "The equation has no")


def compounds() -> list[str]:
    return sorted({*rho_data_Perry_8E_105_l.index, *rho_data_VDI_PPDS_2.index})


def judged_state(cas: str, molar_mass: float) -> tuple[float, float, float]:
    """T, the liquid's molar density and the vapor pressure."""
    if cas in rho_data_Perry_8E_105_l.index:
        row = rho_data_Perry_8E_105_l.loc[cas]
        T = min(max(0.6 * row["C3"], row["Tmin"]), row["Tmax"])
        rho = chemicals.EQ105(T, *row[["C1", "C2", "C3", "C4"]])
    else:
        row = rho_data_VDI_PPDS_2.loc[cas]
        T = max(0.6 * row["Tc"], Psat_data_VDI_PPDS_3["Tm"].get(cas, 0))
        rho = chemicals.volume_VDI_PPDS(T, *row[["Tc", "rhoc", *"ABCD"]]) / molar_mass
    p = np.nan
    if cas in Psat_data_Perrys2_8.index:
        p = chemicals.EQ101(T, *Psat_data_Perrys2_8.loc[cas, [f"C{i}" for i in range(1, 6)]])
    elif cas in Psat_data_VDI_PPDS_3.index:
        p = chemicals.Wagner(T, *Psat_data_VDI_PPDS_3.loc[cas, ["Tc", "Pc", *"ABCD"]])
    return T, rho, p


def judge(cas: str) -> dict[str, Any]:
    warnings.simplefilter("ignore")
    try:
        result = fitbench.auto(fluid=cas, folds=0, workers=1)
    except FitbenchError as error:
        return {"cas": cas, "status": "refused" if isinstance(error, InputError) else "failed", "why": str(error)}
    equation = result.equation
    T, rho, p = judged_state(cas, equation.molar_mass)
    boiling = equation.saturation(T)
    fitted = result.points[result.points["use"] == "fitted"]
    return {
        "cas": cas,
        "name": equation.fluid.name,
        "status": "passed" if result.passed else "not passed",
        "rho": 100 * (boiling.liquid.rho / rho - 1),
        "rho band": result.uncertainty.band("rho_liquid", T),
        "psat": 100 * (boiling.p / p - 1),
        "psat band": result.uncertainty.band("psat", T),
        "has density": (fitted["property"] == "rho_liquid").any(),
        "warned": any(text.startswith(WARNINGS) for text in result.warnings),
        "why": " ".join(text for text in result.warnings if not text.startswith("The data leave")),
    }


def sweep(chosen: list[str]) -> pd.DataFrame:
    return pd.DataFrame(Parallel(n_jobs=-1)(delayed(judge)(cas) for cas in chosen))


def summary(table: pd.DataFrame) -> list[tuple[Any, ...]]:
    """A row for all the equations, and for those with and without a handbook's liquid density."""
    fitted = table[table["status"].str.endswith("passed")]
    rows = []
    known = fitted["has density"].astype(bool)
    for label, own in (("All", fitted), ("With a listed density", fitted[known]), ("Without", fitted[~known])):
        rho = own["rho"].abs().fillna(np.inf)
        judged = own.dropna(subset="psat")
        far = rho > FAR
        psat = judged["psat"].abs()
        figures = (
            f"{rho.median():.2f}",
            f"{own['rho band'].median():.1f}",
            f"{100 * (rho < own['rho band']).mean():.0f}",
        )
        misses = far.sum(), (far & ~own["warned"].astype(bool)).sum()
        rows.append(
            (
                label,
                len(own),
                *figures,
                *misses,
                f"{psat.median():.1f}",
                f"{100 * (psat < judged['psat band']).mean():.0f}",
            )
        )
    return rows


HEADINGS = ("Equations", "Number", "ρ′: median error/%", "Median band/%", "Inside/%", f"More than {FAR:g} % off")
HEADINGS += ("Of these, unwarned", "psat: median error/%", "Inside/%")

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cas", nargs="*", metavar="CAS")
    parser.add_argument("--keep", metavar="FILE.csv", help="write a row for each compound")
    options = parser.parse_args()
    found = sweep(options.cas or compounds())
    if options.keep:
        found.to_csv(options.keep, index=False)
    worst = found.dropna(subset="name").sort_values("rho", key=abs, ascending=False, na_position="first").head(10)
    print(worst.drop(columns="why").round(2).to_string(index=False))
    print(found["status"].value_counts().to_dict())
    print(pd.DataFrame(summary(found), columns=HEADINGS).to_string(index=False))
