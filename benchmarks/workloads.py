"""The states and objectives that the benchmarks time."""

import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

import fitbench
from fitbench.kinds.equation.fitting.fitter import Fitter
from fitbench.kinds.equation.objective.posterior import Round
from fitbench.kinds.equation.setup.preparation import prepare
from fitbench.settings.specification import Specification

RECIPE = Path(__file__).resolve().parent.parent / "fits" / "r1233zde.toml"
EQUATION = fitbench.load_equation("r1233zde-akasaka2022")


def fastest(work: Callable[[], object], repeats: int) -> float:
    """Seconds for the quickest of several runs, after one to warm up."""
    work()
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


def states(count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """T, p and rho of liquid, vapor and supercritical states, clear of the saturation line."""
    random = np.random.default_rng(0)
    T = random.uniform(200, 450, count)
    p = 10 ** random.uniform(4, 7.5, count)
    p = np.where(np.abs(p / EQUATION.saturation(T).p - 1) < 0.01, 1.03 * p, p)
    return T, p, EQUATION.density(T, p)


def density_objective(count: int) -> tuple[Round, tuple[np.ndarray, ...]]:
    """Non-iterative deviations of noisy liquid densities, as teqp takes them, with the 68 residual parameters free."""
    random = np.random.default_rng(0)
    T = random.uniform(200, 410, count)
    p = random.uniform(4e6, 35e6, count)
    rho = EQUATION.density(T, p) * (1 + 1e-3 * random.choice([-1, 1], count))
    settings = {
        "start": EQUATION,
        "data": [
            fitbench.Data(
                fitbench.make_frame(EQUATION.fluid, property="rho", T=T, p=p, value=rho, u=1e-3 * rho), thin=count
            )
        ],
        "parameters": {"t": {"vary": True}, "cp0*": {"vary": False}},
    }
    job = prepare(Specification(weights="stated", default_constraints=False, exact_critical=False, **settings))
    return Fitter(job).around(job.start), (T, p, rho)
