"""What fitbench costs by itself: a fit, a step of growing size, work on two workers, and starting up."""

import os
import subprocess
import sys
import tempfile
import time
import tomllib
import tracemalloc
from pathlib import Path

from workloads import RECIPE, density_objective, fastest

import fitbench
import fitbench.fluids
from fitbench.kinds.equation.objective.posterior import Round
from fitbench.regression import solver

ARCHIVE = os.environ.get("ARCHIVE", RECIPE.parents[2] / "shared/outside/archive.tar.xz")


def _run(*arguments: str, **variables: str) -> float:
    started = time.perf_counter()
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True, env=os.environ | variables)
    return time.perf_counter() - started


def fit_seconds() -> tuple[float, str]:
    cold = min(_run("-c", f"import fitbench; fitbench.fit({str(RECIPE)!r})") for _ in range(3))
    return (
        cold,
        f"a new process, with its imports; {fastest(lambda: fitbench.fit(RECIPE), 2):.2f} s the second time in one",
    )


def step_scaling() -> tuple[float, str]:
    """The time of a step at 100,000 points over 100 times that at 1,000. Linear growth gives 1."""
    figures = {}
    for count in (1_000, 10_000, 100_000):
        built = density_objective(count)[0]

        def step(built: Round = built) -> None:
            objective = built.objective
            linear = objective.linearize(objective.evaluate(built.point.x, built.point))
            solver.QuadraticModel(linear, objective.lower, objective.upper).step(linear.point, 0 * built.point.x, 1.0)

        seconds = fastest(step, 5)
        tracemalloc.start()
        step()
        figures[count] = seconds, tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    detail = "; ".join(
        f"{count:,} points {1e3 * s:.1f} ms, {size / 1e6:.1f} MB" for count, (s, size) in figures.items()
    )
    return figures[100_000][0] / figures[1_000][0] / 100, detail


def search_speedup() -> tuple[float, str]:
    recipe = tomllib.loads(RECIPE.read_text("utf-8")) | {"search": {"min_terms": 16, "finalists": 2}}
    seconds = []
    found = []
    for workers in (1, 2):
        started = time.perf_counter()
        found.append(fitbench.search(recipe, workers=workers).forms)
        seconds.append(time.perf_counter() - started)
    assert found[0].equals(found[1])
    return seconds[0] / seconds[1], f"one worker {seconds[0]:.0f} s, two workers {seconds[1]:.0f} s"


def all_speedup() -> tuple[float, str]:
    """The whole of `auto --all`, on the papers in FITBENCH_THERMOML."""
    seconds = []
    indices = []
    _run("-c", f"import fitbench; fitbench.fit({str(RECIPE)!r})")  # or the first run would have to compile
    for workers in "12":
        with tempfile.TemporaryDirectory() as out:
            options = "--all", "--out", out, "--workers", workers
            seconds.append(_run("-m", "fitbench", "auto", os.environ["FITBENCH_THERMOML"], *options))
            indices.append(Path(out, "index.csv").read_text("utf-8"))
    assert indices[0] == indices[1]
    times = f"one worker {seconds[0]:.0f} s, two workers {seconds[1]:.0f} s"
    return seconds[0] / seconds[1], f"{indices[0].count(',fitted,')} fluids; {times}"


def first_props() -> tuple[float, str]:
    """With nothing compiled, over the same command with everything compiled."""
    props = "-m", "fitbench", "props", "r1233zde-akasaka2022", "T=300K", "p=1MPa"
    cold = []
    warm = []
    for _ in range(3):
        with tempfile.TemporaryDirectory() as empty:
            cold.append(_run(*props, NUMBA_CACHE_DIR=empty))
        warm.append(_run(*props))
    return min(cold) / min(warm), f"first {min(cold):.2f} s, warm {min(warm):.2f} s"


def one_fluid_vs_grep() -> tuple[float, str]:
    """The time of `read_data` over that of grep, in the unpacked archive."""
    key = fitbench.fluids.identify("R1234ze(E)").inchikey
    times = []
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "xf", ARCHIVE, "-C", folder], check=True)
        for _ in range(5):
            grep = fastest(lambda: subprocess.run(["grep", "-rl", key, folder], check=True, capture_output=True), 1)
            read = fastest(lambda: fitbench.read_data(folder, "R1234ze(E)"), 1)
            times.append((grep, read, _run("-m", "fitbench", "data", folder, "--fluid", "R1234ze(E)")))
    grep, read, command = map(min, zip(*times, strict=True))
    return read / grep, f"grep {grep:.2f} s, read_data {read:.2f} s, the whole of `fitbench data` {command:.2f} s"


def startup_seconds() -> tuple[float, str]:
    props = "-m", "fitbench", "props", "r1233zde-akasaka2022", "T=300K", "p=1MPa"
    answer = min(_run(*props) for _ in range(5))
    usage = min(_run("-m", "fitbench", "--help") for _ in range(5))
    with tempfile.TemporaryDirectory() as empty:
        first, second = (
            _run("-c", f"import fitbench; fitbench.fit({str(RECIPE)!r})", NUMBA_CACHE_DIR=empty) for _ in range(2)
        )
    return answer, f"props; --help {usage:.2f} s; compiling the kernel {first - second:.1f} s, once"
