"""Noisy data calculated from a known equation, with one biased set: is it named, and do the bands hold the truth?"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

import fitbench
from fitbench.data import make_frame
from fitbench.eos.equation import Equation

FLUIDS = (
    "Argon", "Nitrogen", "Methane", "CarbonDioxide", "Ammonia", "R32",
    "R134a", "n-Pentane", "Toluene", "Acetone", "n-Decane", "MM",
)  # fmt: skip
# Property, region, points, standard uncertainty and range of T/Tc. Each laboratory also gets an offset of its own.
CAMPAIGN = (
    ("psat", "saturation", 25, 5e-4, (0.6, 0.99)),
    ("psat", "saturation", 20, 1e-3, (0.55, 0.95)),
    ("psat", "saturation", 12, 1e-3, (0.65, 0.9)),
    ("rho", "liquid", 80, 2e-4, (0.55, 0.95)),
    ("rho", "liquid", 60, 5e-4, (0.6, 0.9)),
    ("rho", "liquid", 40, 5e-4, (0.65, 0.95)),
    ("rho", "vapor", 50, 5e-4, (0.75, 0.98)),
    ("rho", "supercritical", 60, 5e-4, (1.02, 1.25)),
    ("w", "liquid", 60, 5e-4, (0.6, 0.95)),
    ("w", "vapor", 60, 2e-4, (0.7, 0.99)),
    ("cp", "liquid", 20, 1e-2, (0.6, 0.9)),
)
BIASED_SETS = (4, 1, 5, 2)  # taken in turn, from fluid to fluid
BIAS = 10  # standard uncertainties


@dataclass(frozen=True)
class Outcome:
    fluid: str
    biased_named: bool
    others_named: int
    inside: float  # percent of the states
    inside_by_property: dict[str, float]
    median_band: dict[str, float]
    shape: int


def _states(
    truth: Equation, region: str, count: int, span: tuple[float, float], random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    Tc, pc = truth.critical.T, truth.critical.p
    T = random.uniform(max(span[0] * Tc, truth.T_min), span[1] * Tc, count)
    if region == "supercritical":
        return T, pc * random.uniform(0.3, 8, count)
    boiling = truth.saturation(T).p
    if region == "liquid":
        return T, 1.05 * boiling + 8 * pc * random.uniform(0, 1, count) ** 2
    return T, boiling * (random.uniform(0.1, 0.9, count) if region == "vapor" else 1)


def _value(equation: Equation, name: str, T: np.ndarray, p: np.ndarray) -> np.ndarray:
    return equation.saturation(T).p if name == "psat" else equation.state(T, equation.density(T, p))[name]


def campaign(
    truth: Equation, biased: int, random: np.random.Generator, plan: tuple = CAMPAIGN, coldest: float = 1
) -> pd.DataFrame:
    """With `coldest` = 0, the sets of the liquid reach down to the triple point."""
    frames = []
    for number, (name, region, count, u, span) in enumerate(plan):
        span = (span[0] * (coldest if region == "liquid" else 1), span[1])
        T, p = _states(truth, region, count, span, random)
        offset = BIAS if number == biased else 0.5 * random.normal()
        value = _value(truth, name, T, p) * (1 + u * (offset + random.normal(size=count)))
        pressure = {} if name == "psat" else {"p": p}
        frames.append(
            make_frame(
                truth.fluid, property=name, source=f"Lab {number + 1}", T=T, value=value, u=u * value, **pressure
            )
        )
    return pd.concat(frames, ignore_index=True)


def truth_inside(truth: Equation, result: fitbench.FitResult, random: np.random.Generator) -> tuple[dict, dict]:
    """From the triple point to 1.3 Tc and 10 pc, which is wider than the data. Returns the bands too, by property."""
    inside: dict[str, list[np.ndarray]] = {}
    bands: dict[str, list[np.ndarray]] = {}
    checks = [
        ("psat", "saturation"),
        *((name, region) for name in ("rho", "w", "cp") for region in ("liquid", "vapor", "supercritical")),
    ]
    for name, region in checks:
        T, p = _states(truth, region, 100, (1.0, 1.3) if region == "supercritical" else (0, 0.995), random)
        band = result.uncertainty.band(name, T, p=p)
        error = 100 * (_value(truth, name, T, p) / _value(result.equation, name, T, p) - 1)
        inside.setdefault(name, []).append(np.abs(error) <= band)
        bands.setdefault(name, []).append(band)
    return inside, bands


def trial(number: int) -> Outcome:
    truth = fitbench.load_equation(f"coolprop:{FLUIDS[number]}")
    random = np.random.default_rng(number)
    biased = BIASED_SETS[number % len(BIASED_SETS)]
    result = fitbench.auto(
        campaign(truth, biased, random), Tc=float(truth.critical.T), Ttriple=truth.T_min, folds=0, workers=1
    )
    named = set(result.datasets["dataset"][result.datasets["biased"]])
    culprit = f"Lab {biased + 1} {CAMPAIGN[biased][0]}"

    inside, bands = truth_inside(truth, result, random)
    return Outcome(
        FLUIDS[number],
        culprit in named,
        len(named - {culprit}),
        100 * float(np.mean([x for group in inside.values() for x in group])),
        {name: round(100 * float(np.mean(group))) for name, group in inside.items()},
        {name: float(f"{np.nanmedian(group):.2g}") for name, group in bands.items()},
        sum(check.passed for check in result.shape),
    )
