import numpy as np
import pandas as pd
import pytest

from fitbench.data import make_frame
from fitbench.formats.load import load_equation
from fitbench.pure.deviations import deviations


@pytest.fixture(scope="session")
def equation():
    return load_equation("r1233zde-akasaka2022")


@pytest.fixture(scope="session")
def synthetic(equation):
    """Builds points whose deviations from the equation are `off`, in percent. They pose as measured in tests only."""

    def build(name, T, off=0.0, source="A", p=np.nan, kind="measured", **more):
        T, p, off = np.broadcast_arrays(np.array(T, float, ndmin=1), p, off)
        guess = equation.density(T, p) if name == "rho" else 1.0
        given = {"property": name, "T": T, "p": p, "source": source, "kind": kind, **more}
        exact = deviations(equation, make_frame(equation.fluid, value=guess, **given))["calculated"].fillna(1e6)
        return make_frame(equation.fluid, value=exact.to_numpy() / (1 - off / 100), **given)

    return build


@pytest.fixture(scope="session")
def join():
    return lambda *frames: pd.concat(frames, ignore_index=True)
