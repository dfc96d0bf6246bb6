import numpy as np
import pandas as pd
import pytest

import fitbench
from fitbench.fitting.deviations import deviations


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
