"""An equation's adjustable numbers by name, with their default bounds and soft ranges."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import inf

from fitbench.eos.equation import Equation
from fitbench.eos.terms import Term
from fitbench.kinds.equation.objective.surface import Address
from fitbench.study.parameters import Adjustable

# Akasaka and Lemmon (2022), Eqs. 22-25. They do not apply to the narrow terms of the critical region.
GAUSSIAN_RANGES = {"eta": (0.4, 3.0), "epsilon": (0.2, 1.4), "beta": (0.3, 3.0), "gamma": (0.6, 2.4)}
NARROW_BETA = 20.0
THETA_RANGE = (20.0, 2e4)  # of a Planck-Einstein term, in K
SOFT_EDGE = 0.02  # the penalty of a soft range starts this share of its width inside it


@dataclass(kw_only=True)
class Parameter(Adjustable):
    address: Address
    scale: float  # a large but reasonable change; of the logarithm, if `logarithmic`
    logarithmic: bool = False
    soft: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self.logarithmic &= self.value > 0

    @property
    def field(self) -> str:
        """A formula's own names may end in digits."""
        return self.address.field if self.address.part == "formula" else super().field


Parameters = dict[str, Parameter]


def _of_term(index: int, term: Term, densest: bool, refit: bool) -> Iterator[Parameter]:
    narrow = term.beta >= NARROW_BETA

    def one(field: str, scale: float, low: float, high: float, vary: bool = True) -> Parameter:
        value = getattr(term, field)
        if soft := None if narrow else GAUSSIAN_RANGES.get(field):
            soft = min(soft[0], value), max(soft[1], value)
            # The start of a refit is free of their penalty, so that it moves only for its data.
            edge = 1.1 * SOFT_EDGE * (soft[1] - soft[0]) * refit
            soft = min(soft[0], value - edge), max(soft[1], value + edge)
        logarithmic = field in ("eta", "beta") and value > 0
        return Parameter(
            f"{field}{index + 1}",
            value,
            low,
            high,
            address=Address("term", index, field),
            scale=scale,
            vary=vary,
            logarithmic=logarithmic,
            soft=soft,
        )

    yield one("n", 0.1 if narrow else max(abs(term.n), 2.0 / max(term.d, 1) ** 2), -inf, inf)
    # The polynomial term with the highest d rules at extreme states, where t = 1 gives the right limit.
    yield one("t", max(0.5, 0.25 * abs(term.t)), 0.05, 50, vary=not (densest and term.t == 1))
    if term.l:
        yield one("g", 0.2 * max(term.g, 1), 0.2, 5 * max(term.g, 1), vary=term.g != 1)
    if term.eta:
        yield one("eta", 0.4, 0.1, 30)
        yield one("epsilon", 0.1 if narrow else 0.25, -0.5, 3)
    if term.beta:
        yield one("beta", 0.6, 0.02, 1500)
        yield one("gamma", 0.02 if narrow else 0.35, 0.0, 4)


def _of_equation(equation: Equation, refit: bool) -> Iterator[Parameter]:
    highest = max((term.d for term in equation.terms if term.family == "polynomial"), default=0)
    for i, term in enumerate(equation.terms):
        yield from _of_term(i, term, term.family == "polynomial" and term.d == highest, refit)
    for i, formula in enumerate(equation.formulas):
        for field, value in formula.parameters.items():
            name = f"{field}{len(equation.terms) + i + 1}"
            scale = 0.5 * abs(value) or 0.1
            # The exponents of a non-analytic term decide whether its derivatives exist at all.
            yield Parameter(
                name,
                value,
                address=Address("formula", i, field),
                scale=scale,
                vary=formula.family == "formula" or field == "n",
            )
    yield Parameter("cp0_constant", equation.ideal.constant, 2.5, address=Address("constant"), scale=0.3, vary=False)
    least = -inf if any(mode.n < 0 for mode in equation.ideal.einstein) else 0  # such a cp0 need not rise
    for i, mode in enumerate(equation.ideal.einstein):
        yield Parameter(
            f"cp0_n{i + 1}", mode.n, least, address=Address("einstein", i, "n"), scale=max(0.5 * abs(mode.n), 0.5)
        )
        yield Parameter(
            f"cp0_theta{i + 1}",
            mode.theta,
            *THETA_RANGE,
            address=Address("einstein", i, "theta"),
            scale=0.4,
            logarithmic=mode.theta > 0,
        )
    for i, power in enumerate(equation.ideal.power):
        yield Parameter(
            f"cp0_c{i + 1}",
            power.c,
            address=Address("power", i, "c"),
            scale=0.2 * max(abs(power.c), equation.Tc**-power.t),
        )
    for name, value, scale in (("Tc", equation.Tc, 0.01), ("rhoc", equation.rhoc, 0.05)):
        yield Parameter(name, value, value / 2, address=Address(name), scale=scale, vary=False, logarithmic=True)


def default_parameters(equation: Equation, refit: bool = False) -> Parameters:
    """n1, t1, g1, eta1... for each term; cp0_constant, cp0_n1, cp0_theta1, cp0_c1...; Tc and rhoc."""
    return {parameter.name: parameter for parameter in _of_equation(equation, refit)}
