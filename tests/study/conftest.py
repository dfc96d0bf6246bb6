import numpy as np
import pandas as pd
import pytest

import fitbench


@pytest.fixture(scope="session")
def rc318_data(tmp_path_factory):
    return fitbench.read_data(fitbench.copy_example("rc318", tmp_path_factory.mktemp("rc318")).parent / "data")


@pytest.fixture(scope="session")
def fitted_equation(rc318_data):
    return fitbench.Problem(rc318_data, Tc=388.47).fit()


@pytest.fixture(scope="session")
def blend_file(root):
    return root / "tests" / "mixtures" / "cases" / "blend.csv"


@pytest.fixture(scope="session")
def fitted_pair(blend_file):
    return fitbench.mix("R32", "R1234yf", blend_file, workers=1)


@pytest.fixture(scope="session")
def viscosities():
    """Two synthetic laboratories, which measure CoolProp's correlation for toluene."""
    from CoolProp.CoolProp import PropsSI

    frames = []
    for source, offset in (("A", 0.003), ("B", -0.002)):
        T = np.linspace(283, 353, 8) + len(frames)
        value = PropsSI("V", "T", T, "P", 101325.0, "Toluene") * (1 + offset)
        columns = {"T": T, "p": 101325.0, "value": value, "u": 0.005 * value}
        frames.append(fitbench.make_frame("Toluene", property="viscosity", source=source, kind="measured", **columns))
    return pd.concat(frames, ignore_index=True)


@pytest.fixture(scope="session")
def fitted_transport(viscosities):
    return fitbench.fit_transport("coolprop:Toluene", viscosities, handbook=False, workers=1)
