import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fitbench import load_equation
from fitbench.eos import simd


@given(st.floats(1e-300, 1e300) | st.floats(0.5, 2))
def test_log(x):
    assert simd.log(x) == pytest.approx(math.log(x), rel=1e-15, abs=1e-300)


@pytest.mark.parametrize("name", ["R1233zd(E)", "Hydrogen", "R125", "Fluorine", "Oxygen"])
def test_many_states_have_the_ideal_gas_of_a_few(name):
    pytest.importorskip("CoolProp")
    equation = load_equation(f"coolprop:{name}")
    T = np.r_[np.geomspace(equation.T_min, 2000, 2999), np.nan].reshape(3, -1)
    for key in ("h", "s", "cp0"):
        few = [equation.state(row, 1.0)[key] for row in T]
        np.testing.assert_allclose(equation.state(T, 1.0)[key], few, rtol=1e-12, atol=1e-9)
