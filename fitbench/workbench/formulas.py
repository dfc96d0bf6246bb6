"""A formula in the properties of numbered states, as a function of a model. It is parsed, and never executed."""

import re
from collections.abc import Callable, Sequence
from typing import Any

from fitbench._support.arrays import Array
from fitbench.eos.flash import INPUTS, flash
from fitbench.eos.formula import parse
from fitbench.errors import InputError
from fitbench.mixtures.model import Mixture
from fitbench.units import parse_quantity

MOST_STATES = 50
_PROPERTY = re.compile(r"([A-Za-z]\w*?)_?([1-9]\d*)")  # such as h2; cp0_2 is that of cp0


def composition(mixture: Mixture, text: str) -> Array:
    """The mole fractions of a pair, from both or from the first."""
    try:
        shares = [float(word) for word in text.split(",")]
    except ValueError:
        raise InputError(f"cannot read z={text[:60]}: give mole fractions with a comma between them") from None
    return mixture.fractions([shares[0], 1 - shares[0]] if len(shares) == 1 else shares)


def _reference(name: str, count: int) -> tuple[str, int]:
    """The property and the state's place, among the first `count` states."""
    match = _PROPERTY.fullmatch(name)
    if not match or int(match[2]) > count:
        raise InputError(f"{name[:40]} is no property of a state before it: write it with the state's number, as in h1")
    return match[1], int(match[2]) - 1


def _inputs(text: str, model: Any, earlier: int) -> dict[str, Any]:
    """Numbers in molar SI, and references to the `earlier` states."""
    texts = dict(re.findall(r"(\w+)\s*=\s*(.*?)[\s,;]*(?=\b\w+\s*=|$)", text[:500]))
    inputs: dict[str, Any] = {}
    molar_mass = getattr(model, "molar_mass", None)
    if isinstance(model, Mixture) and "z" in texts:
        inputs["z"] = composition(model, texts.pop("z"))
        molar_mass = float(inputs["z"] @ model.molar_masses)
    if len(texts) != 2 or not texts.keys() <= set(INPUTS):
        raise InputError(f"{text[:60]}: a state needs two of {', '.join(INPUTS)} in one argument, as in 'T=300K x=0'")
    for name, value in texts.items():
        is_reference = _PROPERTY.fullmatch(value)
        inputs[name] = _reference(value, earlier) if is_reference else parse_quantity(value, name, molar_mass)
    return inputs


def _property(states: Sequence[Any], name: str, place: int) -> float:
    try:
        return float(getattr(states[place], name))
    except (AttributeError, TypeError, ValueError) as error:
        raise InputError(f"state {place + 1} has no number {name[:40]!r} ({error})") from None


def formula_of_states(text: str, states: Sequence[str], model: Any) -> Callable[[Any], float]:
    """`model` tells how to read the states."""
    if len(states) > MOST_STATES:
        raise InputError(f"a formula may have {MOST_STATES} states at most")
    formula = parse(text)
    given = [_inputs(state, model, number) for number, state in enumerate(states)]
    references = {name: _reference(name, len(states)) for name in formula.names}

    def calculate(model: Any) -> float:
        found: list[Any] = []
        for inputs in given:
            known = {name: _property(found, *x) if isinstance(x, tuple) else x for name, x in inputs.items()}
            found.append(flash(model, **known))
        return float(formula({name: _property(found, *where) for name, where in references.items()}))

    return calculate
