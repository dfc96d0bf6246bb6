"""This checkout against the first release, each in processes of its own on one thread."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from workloads import RECIPE

ROOT = RECIPE.parents[1]
FIRST_RELEASE = "2ba2da6"
TURNS = 3
WARM_FIT = f"""
import time, fitbench
times = []
for _ in range(4):
    started = time.perf_counter()
    fitbench.fit({str(RECIPE)!r}, workers=1)
    times.append(time.perf_counter() - started)
print(min(times[1:]))
"""


def _python(checkout: Path, *arguments: str) -> str:
    """Python looks in the working folder first, and so finds that checkout's package."""
    return subprocess.run([sys.executable, *arguments], cwd=checkout, check=True, capture_output=True, text=True).stdout


def _side_by_side(seconds: Callable[[Path], float]) -> tuple[float, str]:
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", FIRST_RELEASE, "fitbench"], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        checkouts = Path(folder), ROOT
        for checkout in checkouts:
            _python(checkout, "-m", "compileall", "-q", "fitbench")  # as an install does
            _python(checkout, "-c", f"import fitbench; fitbench.fit({str(RECIPE)!r}, workers=1)")  # compiles
        old, new = map(min, zip(*([seconds(checkout) for checkout in checkouts] for _ in range(TURNS)), strict=True))
    return old / new, f"commit {FIRST_RELEASE} {old:.2f} s, now {new:.2f} s"


def fit_vs_release() -> tuple[float, str]:
    return _side_by_side(lambda checkout: float(_python(checkout, "-c", WARM_FIT)))


def auto_vs_release() -> tuple[float, str]:
    def seconds(checkout: Path) -> float:
        with tempfile.TemporaryDirectory() as out:
            started = time.perf_counter()
            data = os.environ["FITBENCH_THERMOML"]
            _python(checkout, "-m", "fitbench", "auto", data, "--fluid", "R1234ze(E)", "--workers", "1", "--out", out)
            return time.perf_counter() - started

    return _side_by_side(seconds)
