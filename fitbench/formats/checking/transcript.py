"""An equation as the numbers that someone typed, so that each can be doubted in turn."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from fitbench.eos.equation import Equation
from fitbench.eos.terms import Term

Values = Mapping[str, Any]  # by label: numbers, or the columns of `eos.variants`


@dataclass(frozen=True)
class Constant:
    label: str  # such as "n of term 7"
    text: str  # as typed; empty for an exponent that was left out
    place: str = ""

    @property
    def value(self) -> float:
        return float(self.text or 0)


@dataclass(frozen=True)
class Transcript:
    constants: list[Constant]
    build: Callable[[Values], Equation]
    doubts: Sequence[str] = ()  # where the text allows another reading

    @property
    def values(self) -> dict[str, float]:
        return {constant.label: constant.value for constant in self.constants}


def transcript_of(equation: Equation) -> Transcript:
    """For files that hold the equation's constants as they are."""
    ideal = equation.ideal
    parts: list[tuple[str, Any, tuple[str, ...]]] = [
        ("", equation, ("molar_mass", "gas_constant", "T_reducing", "rho_reducing")),
        (" of the ideal gas", ideal, ("constant", "a", "b")),
        *((f" of Planck-Einstein term {i}", mode, ("n", "theta")) for i, mode in enumerate(ideal.einstein, 1)),
        *((f" of power term {i} of cp0", power, ("c",)) for i, power in enumerate(ideal.power, 1)),
        *((f" of term {i}", term, tuple(_fields_in_use(term))) for i, term in enumerate(equation.terms, 1)),
    ]
    formulas = [(f" of term {i}", term) for i, term in enumerate(equation.formulas, len(equation.terms) + 1)]
    numbers = {name + owner: getattr(part, name) for owner, part, names in parts for name in names}
    numbers |= {name + owner: value for owner, term in formulas for name, value in term.parameters.items()}

    def build(values: Values) -> Equation:
        whole, gas, *terms = (
            replace(part, **{key: values[key + owner] for key in keys}) for owner, part, keys in parts
        )
        modes = len(ideal.einstein)
        powers = len(ideal.einstein) + len(ideal.power)
        return replace(
            whole,
            ideal=replace(gas, einstein=tuple(terms[:modes]), power=tuple(terms[modes:powers])),
            terms=tuple(terms[powers:]),
            formulas=tuple(
                replace(term, parameters={name: values[name + owner] for name in term.parameters})
                for owner, term in formulas
            ),
        )

    return Transcript([Constant(label, repr(float(x)).removesuffix(".0")) for label, x in numbers.items()], build)


def _fields_in_use(term: Term) -> Iterator[str]:
    yield from ("n", "t", "d", "l")
    yield from ["g"] if term.l and term.g != 1 else []
    yield from ["m", "h"] if term.m else []
    yield from ["eta", "beta", "gamma", "epsilon"] if term.eta or term.beta else []
