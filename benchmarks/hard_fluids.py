"""Fits of water, of other anomalous fluids, and of simulation data. quality.py prints their tables."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np
import pandas as pd
import synthetic
import teqp

import fitbench
from fitbench.data import make_frame
from fitbench.fluids import Fluid
from fitbench.kinds.equation.assessment.validation import scored
from fitbench.observables.deviations import deviations
from fitbench.regression.folds import AAD_FLOOR
from fitbench.units.quantities import REDUCED

WATER_COLUMNS = {
    "H2OPVT.txt:1": "p/MPa", "H2OPVT.txt:2": "rho/(mol/dm3)", "H2OPVT.txt:3": "T/K",
    "H2ODL.txt:1": "rho/(mol/dm3)",
}  # fmt: skip
ANOMALOUS = ("HeavyWater", "Methanol", "Hydrogen", "Helium", "CarbonDioxide")
# Close to the critical point: property, region, points, standard uncertainty and range of T/Tc.
NEAR_CRITICAL = (("psat", "saturation", 15, 2e-4, (0.98, 0.9995)), ("rho", "supercritical", 60, 1e-3, (1.002, 1.05)))
# The standard uncertainties of a run of ms2 with a thousand particles, roughly.
SIMULATED = {"A00": 1e-3, "A10": 3e-4, "A01": 1.5e-3, "A20": 5e-3, "A11": 2e-2, "A02": 1e-1}
THOL = {"kind": "LJ126_TholJPCRD2016", "model": {}}


def water(folder: Path) -> Iterator[list[Any]]:
    started = perf_counter()
    with warnings.catch_warnings(action="ignore"):
        result = fitbench.auto(sorted(folder.glob("H2O*.txt")), "water", columns=WATER_COLUMNS)
    seconds = perf_counter() - started
    points = result.points
    aads = [
        scored(deviations(equation, points)).abs().groupby(points["dataset"]).mean().clip(lower=AAD_FLOOR)
        for equation in (result.equation, fitbench.load_equation("coolprop:Water"))
    ]
    measured = aads[0].index.isin(points["dataset"][points["source"] != "Handbook"])
    kell = points[points["dataset"] == "KELL 1975a rho"]
    T = np.arange(273.2, 290, 0.01)
    yield [
        f"{np.exp(np.log(aads[0] / aads[1])[measured].mean()):.2f}",
        f"{kell['deviation'].abs().mean():.4f} and {kell['deviation'].abs().max():.4f} ({len(kell)} points)",
        f"{T[result.equation.density(T, 101325).argmax()]:.2f}",
        len(result.equation.terms),
        "yes" if result.passed else "no",
        f"{seconds:.0f}",
    ]


def anomalous(name: str, seed: int = 0) -> list[Any]:
    """With no biased set and no handbook. `noise` is the fitted deviations' RMS over that of the truth's own."""
    truth = fitbench.load_equation(f"coolprop:{name}")
    random = np.random.default_rng(seed)
    data = synthetic.campaign(truth, -1, random, (*synthetic.CAMPAIGN, *NEAR_CRITICAL), coldest=0.0)
    result = fitbench.auto(data, Tc=float(truth.critical.T), Ttriple=truth.T_min, handbook=False, folds=0, workers=1)
    ours, own = (scored(deviations(x, data)).pow(2).groupby(data["dataset"]).mean() for x in (result.equation, truth))
    noise = np.sqrt(ours / own)
    inside = synthetic.truth_inside(truth, result, random)[0]
    share = 100 * np.mean([x for group in inside.values() for x in group])
    passed = "yes" if result.passed else "no"
    return [
        name,
        len(result.equation.terms),
        f"{np.exp(np.log(noise).mean()):.2f}",
        f"{noise.max():.2f}",
        f"{share:.0f}",
        passed,
    ]


def lennard_jones_states(folder: Path) -> pd.DataFrame:
    """With the correction for the potential's cutoff at 5 sigma."""
    runs = pd.read_csv(folder / "mieparticle-diff.csv").query("lr == 12 and is_fluid and is_stable")
    rho = runs["rho*"]
    return pd.DataFrame({"T*": runs["T*_sim"], "rho*": rho, "p*": runs["P*_sim"] - 16 * np.pi / 3 * rho**2 / 125})


def lennard_jones(folder: Path, folds: int = 4) -> Iterator[list[Any]]:
    states = lennard_jones_states(folder)
    thol = teqp.make_model(THOL)
    T, rho, p = states.to_numpy().T
    fold = np.random.default_rng(0).permutation(len(T)) % folds
    ours = np.empty(len(T))
    for number in range(folds):
        held = fold == number
        result = fitbench.auto(states[~held], metadata={"units": "reduced"}, folds=0)
        ours[held] = result.equation.state(T[held], rho[held]).p
    theirs = rho * T * (1 + np.array([thol.get_Ar01(*state, np.ones(1)) for state in zip(T, rho, strict=True)]))
    for label, values in (("fitbench, held out", ours), ("Thol et al. (2016)", theirs)):
        sizes = 100 * np.abs(values / p - 1)
        yield [label, len(T), f"{sizes.mean():.3f}", f"{np.median(sizes):.3f}"]


def _coexisting(model: Any, T: np.ndarray) -> np.ndarray:
    """The liquid and vapor densities, followed down from a guess at T* = 1.25."""
    found = (0.52, 0.135)
    along = np.linspace(1.25, 0.65, 200)
    densities = np.array([found := model.pure_VLE_T(t, *found, 20) for t in along])
    guesses = (np.interp(T, along[::-1], densities[::-1, side]) for side in (0, 1))
    return np.array([model.pure_VLE_T(*start, 20) for start in zip(T, *guesses, strict=True)]).T


def from_derivatives(seed: int, count: int = 250) -> list[Any]:
    """Noisy A_jk of Thol's equation at single-phase states, and the saturation line that a fit finds from them."""
    thol = teqp.make_model(THOL)
    random = np.random.default_rng(seed)
    z = np.ones(1)
    T = 0.7 * np.exp(random.uniform(0, 1, 5 * count) ** 1.5 * np.log(6 / 0.7))
    rho = random.uniform(0.002, 1.05, 5 * count)
    rho[::5] = 0.002 * np.exp(random.uniform(0, 4, count))
    liquid, vapor = _coexisting(thol, np.minimum(T, 1.25))
    fluid = ((T > 1.33) | (rho > liquid) | (rho < vapor)) & (
        rho < 0.92 * T**0.23
    )  # the last is about the freezing line
    T = T[fluid][:count]
    rho = rho[fluid][:count]
    frames = []
    for name, u in SIMULATED.items():
        true = np.array([thol.get_Arxy(int(name[1]), int(name[2]), *state, z) for state in zip(T, rho, strict=True)])
        columns = {"T": T, "rho": rho, "value": true + u * random.normal(size=count), "u": u}
        frames.append(
            make_frame(Fluid("LJ", molar_mass=REDUCED, reduced=True), property=name, kind="simulated", **columns)
        )
    equation = fitbench.auto(pd.concat(frames, ignore_index=True), folds=0, workers=1).equation
    liquid, vapor = _coexisting(thol, T := np.linspace(0.7, 1.25, 23))
    p = vapor * T * (1 + np.array([thol.get_Ar01(*state, z) for state in zip(T, vapor, strict=True)]))
    found = equation.saturation(T)
    errors = (100 * np.abs(ours / true - 1).max() for ours, true in ((found.p, p), (found.liquid.rho, liquid)))
    return [seed, *(f"{x:.3f}" for x in errors), f"{equation.Tc:.4f}", len(equation.terms)]
