import json
import os
import subprocess
import sys
import time
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest

import fitbench
from fitbench.observables.deviations import deviations


@pytest.fixture(scope="session")
def truth():
    return fitbench.load_equation("r1233zde-akasaka2022")


@pytest.fixture(scope="session")
def calculated(truth):
    """Makes one data set from the known equation, with an optional relative error."""

    def make(name, T, source="Exact", error=0.0, u=1e-3, **state):
        if name == "rho":
            state["rho"] = truth.density(T, state["p"])
        blank = {"value": 1.0} if name != "rho" else {}
        frame = fitbench.make_frame(truth.fluid, property=name, source=source, T=T, **state, **blank)
        value = deviations(truth, frame)["calculated"].to_numpy() * (1 + error)
        if name == "rho":
            del state["rho"]
        return fitbench.make_frame(
            truth.fluid, property=name, source=source, T=T, value=value, u=u * abs(value), **state
        )

    return make


@pytest.fixture(scope="session")
def campaign(calculated):
    """Noisy data of five laboratories. C's densities are 0.5 % high, and the first of A's pressures is a blunder."""
    random = np.random.default_rng(1)

    def noisy(name, source, count, u, low, high, offset=0.0, p=None):
        T = random.uniform(low, high, count)
        state = {"p": random.uniform(*p, count)} if p else {}
        return calculated(name, T, source, offset + u * random.normal(size=count), u, **state)

    liquid, vapor = (3e6, 30e6), (3e4, 4e5)
    frame = pd.concat(
        [
            noisy("psat", "A", 30, 5e-4, 240, 430, offset=0.03 * (np.arange(30) == 0)),
            noisy("rho", "A", 50, 2e-4, 230, 410, p=liquid),
            noisy("rho", "B", 40, 3e-4, 250, 400, p=liquid),
            noisy("rho", "C", 40, 3e-4, 250, 400, 5e-3, p=liquid),
            noisy("rho", "D", 30, 5e-4, 345, 440, p=vapor),
            noisy("w", "D", 30, 2e-4, 345, 440, p=vapor),
            noisy("w", "E", 40, 5e-4, 240, 400, p=liquid),
        ],
        ignore_index=True,
    )
    return frame


@pytest.fixture(scope="session")
def scratch():
    return {"fluid": {"name": "R1233zd(E)", "Tc": "438.86 K", "Ttriple": "165.75 K"}}


@pytest.fixture(scope="session")
def fitted(campaign, scratch):
    return fitbench.fit(scratch | {"validation": {"folds": 2}}, campaign, workers=1)


class LoopbackCluster:
    """A scheduler and its workers as a user starts them: separate commands, in a folder without the data."""

    def __init__(self, folder):
        self.folder, self.processes, self.workers = folder, [], {}
        # The suite limits BLAS to one thread. A user's shell does not.
        self.environment = {key: value for key, value in os.environ.items() if key != "OPENBLAS_NUM_THREADS"}
        self.scheduler = self._dask("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        self.address = self.wait_for(lambda: json.loads((folder / "scheduler.json").read_text())["address"])

    def _start(self, *arguments, **options):
        command = [sys.executable, "-m", *map(str, arguments)]
        self.processes.append(subprocess.Popen(command, env=self.environment, text=True, **options))
        return self.processes[-1]

    def _dask(self, *arguments):
        loopback = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
        return self._start("dask", *arguments, *loopback, cwd=self.folder, stderr=subprocess.DEVNULL)

    def wait_for(self, answer):
        for _ in range(2400):
            with suppress(OSError, ValueError):
                if found := answer():
                    return found
            time.sleep(0.05)
        pytest.fail("the cluster did not get there in two minutes")

    def add_worker(self, name, *options):
        self.workers[name] = self._dask("worker", self.address, "--no-nanny", "--name", name, *options)

    def command(self, *arguments):
        pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
        return self._start("fitbench", *arguments, "--scheduler", self.address, **pipes)

    def run_and_kill_a_worker(self, *arguments):
        from distributed import Client

        self.add_worker("survivor", "--nthreads", "2")
        self.add_worker("victim", "--nthreads", "1")
        with Client(self.address, set_as_default=False) as watcher:
            watcher.wait_for_workers(2, timeout=120)
            workers = watcher.scheduler_info()["workers"]
            victim = next(address for address, worker in workers.items() if worker["name"] == "victim")
            command = self.command(*arguments)
            self.wait_for(lambda: watcher.processing()[victim] or command.poll() is not None)
            assert command.poll() is None, command.stderr.read()
            self.workers["victim"].kill()
        said = command.communicate(timeout=600)[1]
        return subprocess.CompletedProcess(arguments, command.returncode, None, said)


@pytest.fixture
def cluster(tmp_path_factory):
    started = LoopbackCluster(tmp_path_factory.mktemp("cluster"))
    yield started
    for process in started.processes:
        process.kill()
        process.communicate()
