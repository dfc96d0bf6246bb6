import numpy as np
import pytest

from fitbench.data.tables.meaning.scales import to_its90
from fitbench.errors import InputError

# Temperature in K and T90 - T in K, from the published tables of differences as the `chemicals` package lists them.
IPTS_68 = {14: -0.006, 20: -0.009, 30: -0.006, 50: -0.006, 60: 0.003, 70: 0.007, 80: 0.008, 100: 0.009, 140: 0.014,
           200: 0.011, 250: 0.005, 273.15: 0, 300: -0.006, 400: -0.031, 500: -0.040, 600: -0.040, 700: -0.055,
           800: -0.089, 900: -0.124}  # fmt: skip
IPTS_48 = {123.15: 0, 203.15: 0.045, 273.15: 0, 293.15: -0.012, 323.15: -0.023, 373.15: -0.026, 423.15: -0.016,
           473.15: 0.003, 573.15: 0.034, 673.15: 0.028, 773.15: 0, 873.15: 0.035}  # fmt: skip


@pytest.mark.parametrize(("scale", "published"), [("68", IPTS_68), ("48", IPTS_48)])
def test_published_differences(scale, published):
    T = np.array(list(published), dtype=float)
    np.testing.assert_allclose(to_its90(T, scale) - T, list(published.values()), atol=1.5e-3)


def test_fixed_points_map_onto_their_its90_values():
    # The triple points of oxygen and argon and the freezing points of tin, zinc, silver and gold.
    T68 = np.array([54.361, 83.798, 505.1181, 692.73, 1235.08, 1337.58])
    T90 = [54.3584, 83.8058, 505.078, 692.677, 1234.93, 1337.33]
    np.testing.assert_allclose(to_its90(T68, "68"), T90, atol=1.5e-3)


@pytest.mark.parametrize("scale", ["48", "68"])
def test_no_jump_where_the_formulas_meet(scale):
    T = np.arange(91 if scale == "48" else 14, 903.9 if scale == "48" else 1337, 0.01)
    assert np.abs(np.diff(to_its90(T, scale) - T)).max() < 1.5e-3


def test_no_extrapolation():
    with pytest.raises(InputError, match="outside the range"):
        to_its90(np.array([20.0]), "48")
