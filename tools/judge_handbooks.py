"""Judge the handbook tables, and the limits of their checks, against the published equations and the atlas.

    python tools/judge_handbooks.py [--fits]

It prints the errors of each table's rows, before any check and among those that are taken, and how far the true vapor
pressures lie from corresponding states, in units of the limit. With --fits it also fits each of those fluids from its
handbooks, with and without their liquid densities, and prints how often the true values at 0.6 Tc are inside the bands.
"""

import argparse
import warnings
from collections import defaultdict

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import fitbench
from fitbench.data.handbook import densities, vapor_pressures
from fitbench.data.handbook.corresponding import KnownPoints
from fitbench.data.handbook.entries import entries_of
from fitbench.data.handbook.names import identified
from fitbench.data.handbook.tables import Listed
from fitbench.errors import FitbenchError
from fitbench.fluids import Fluid
from fitbench.formats.atlas import search_atlas
from fitbench.inputs.constants import group_volumes
from fitbench.kinds.equation.job import U_LISTED_DENSITY, U_LISTED_PSAT, U_UNMEASURED_DENSITY
from fitbench.kinds.equation.priors import library
from fitbench.shape.classes import associates

FURTHER = (0, 0.002, 0.003, 0.005, 0.0075, 0.01, 0.015, 0.02, 0.03, 0.05)


def equations() -> list[fitbench.Equation]:
    published = [entry.equation for entry in library.others(Fluid("none"))]
    return published + [fitbench.load_equation(f"atlas:{row['name']}") for row in search_atlas("")]


def miss(equation: fitbench.Equation, name: str, row: Listed) -> float:
    """The median over the row's temperatures that the equation covers, in percent."""
    T = np.atleast_1d(row.T)
    if not (inside := (equation.T_min <= T) & (0.97 * equation.Tc > T)).any():
        return np.nan
    boiling = equation.saturation(T[inside])
    return 100 * np.median(
        abs(np.atleast_1d(row.value)[inside] / (boiling.p if name == "psat" else boiling.liquid.rho) - 1)
    )


def judge_tables() -> None:
    misses = defaultdict(list)
    distances = []
    for equation in equations():
        if not (fluid := identified(equation.fluid)).cas:
            continue
        found = entries_of(fluid, KnownPoints(associating=associates(fluid)), group_volumes=group_volumes(fluid))
        known = found.known
        T = np.linspace(max(equation.T_min, 0.45 * equation.Tc), 0.9 * equation.Tc, 12)
        rows = [("rho", row) for row in densities.measured_densities(fluid, known)]
        if known.Tc:
            rows += [("rho", row) for row in densities.density_curves(fluid.cas, T, known.Tc, known.pc)]
            p = equation.saturation(T).p
            distances.append(vapor_pressures.distance_from_corresponding_states(T, p, known)[p > 200].max(initial=0))
        for curve in vapor_pressures.vapor_pressure_curves(fluid.cas):
            own = np.linspace(curve.T_min, curve.T_max, 12)
            rows.append(("psat", Listed(curve.pressure(own), 0, curve.source, own)))
        for name, row in rows:
            misses[name, row.source[:40], "all"].append(miss(equation, name, row))
        for label, row in found.taken.items():
            if name := "psat" if label == "psat" else ("rho" if label.startswith("liquid density") else ""):
                stated = f", u = {100 * row.u / row.value:.1f} %" if label == "liquid density" else ""
                misses[name, row.source[:40], f"taken{stated}"].append(miss(equation, name, row))
    table = {key: [np.isfinite(x).sum(), *np.nanpercentile(x, [50, 95, 100])] for key, x in sorted(misses.items())}
    print(pd.DataFrame(table, ["rows", "median/%", "95 %", "worst"]).T.round(2).to_string())
    print("True vapor pressures, over the limit: 50, 95 and 100 %", np.percentile(distances, [50, 95, 100]).round(2))


def errors_and_bands(equation: fitbench.Equation, with_density: bool) -> dict[str, float]:
    """At 0.6 Tc, in percent. The bands are without what is added for a property that only handbooks give."""
    warnings.simplefilter("ignore")
    recipe = {"fluid": {"name": equation.fluid.inchikey or equation.fluid.name, "handbook": True}}
    T = np.clip(0.6 * equation.Tc, equation.T_min, equation.T_max)
    try:
        listed = "rho_liquid" in set(fitbench.Problem.load(recipe).points["property"])
        if with_density and not listed:
            return {}
        select = [fitbench.Select(property="rho_liquid", use="exclude")] if listed and not with_density else []
        result = fitbench.fit(recipe, select=select)
    except FitbenchError:
        return {}
    ours = result.equation.saturation(T)
    theirs = equation.saturation(T)
    bonded = associates(result.equation.fluid)
    added = 200 * (U_LISTED_DENSITY[bonded] if with_density else U_UNMEASURED_DENSITY)
    return {
        "associating": bonded,
        "rho": 100 * abs(ours.liquid.rho / theirs.liquid.rho - 1),
        "rho band": np.sqrt(max(result.uncertainty.band("rho_liquid", T) ** 2 - added**2, 0)),
        "psat": 100 * abs(ours.p / theirs.p - 1),
        "psat band": np.sqrt(max(result.uncertainty.band("psat", T) ** 2 - (200 * U_LISTED_PSAT[bonded]) ** 2, 0)),
    }


def judge_fits(with_density: bool) -> None:
    found = Parallel(n_jobs=-1)(delayed(errors_and_bands)(one, with_density) for one in equations())
    print(f"{'With' if with_density else 'Without'} a density: the share inside, with a further standard uncertainty")
    for bonded, own in pd.DataFrame(found).dropna().groupby("associating"):
        for name in ("rho", "psat"):
            shares = (
                f"{u}: {100 * np.mean(own[name] < np.hypot(own[f'{name} band'], 200 * u)):.0f} %" for u in FURTHER
            )
            print(
                f"  {len(own)} {'associating' if bonded else 'normal'}, {name}, median {own[name].median():.2f} %;",
                *shares,
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--fits", action="store_true")
    options = parser.parse_args()
    judge_tables()
    if options.fits:
        judge_fits(with_density=True)
        judge_fits(with_density=False)
