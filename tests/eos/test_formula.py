import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fitbench.eos.formula import parse
from fitbench.eos.terms import FormulaTerm
from fitbench.errors import InputError


def test_arithmetic():
    assert parse("-x^2 + 2^3^2 / 4 * exp(log(y))")({"x": 3, "y": 2}) == pytest.approx(-9 + 256)
    assert math.isinf(parse("9^9^9^9")({}))
    assert np.isnan(parse("sqrt(x)")({"x": -1}))


@pytest.mark.parametrize(
    "text",
    [
        *("", "1 +", "x.real", "x[0]", "open(x)", "lambda: 1", "'a'", "True", "1j", "x < 1", "x % 2", "exp", "1e999"),
        *("exp(1, 2)", "exp(x=1)", "[x for x in y]", "x if y else 1", "(x := 1)", "x\0"),
        pytest.param("-" * 100 + "x", id="deep"),
        pytest.param("(" * 1000 + "x" + ")" * 1000, id="brackets"),
        pytest.param("x+" * 3000 + "x", id="long"),
    ],
)
def test_refusals(text):
    with pytest.raises(InputError, match="formula"):
        parse(text)


def test_a_term_names_its_undefined_parameter():
    with pytest.raises(InputError, match="'k' is not defined"):
        FormulaTerm("k * tau")


@given(st.lists(st.sampled_from([*"x1.()+-*/^, ", "exp(", "e9"]), max_size=12).map("".join))
def test_any_text_gives_a_number_or_a_refusal(text):
    try:
        formula = parse(text)
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert isinstance(formula(dict.fromkeys(formula.names, 0.5)), float)
