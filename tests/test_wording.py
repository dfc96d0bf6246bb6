import math

import pytest

from fitbench._support.wording import with_uncertainty


@pytest.mark.parametrize(
    ("value", "uncertainty", "printed"),
    [
        (1.0268321994715523, 0.0842, ("1.027", "0.084")),
        (382.5, 0.0996, ("382.50", "0.10")),
        (3634.9, 123.0, ("3630", "120")),
        (-0.0001, 0.5, ("0.00", "0.50")),
        (382.513, math.nan, ("382.513", "")),
        (1.0, 0.0, ("1", "")),
    ],
)
def test_a_value_ends_at_the_second_digit_of_its_uncertainty(value, uncertainty, printed):
    assert with_uncertainty(value, uncertainty) == printed
