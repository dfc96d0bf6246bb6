"""An equation's adjustable numbers by name, their default bounds and soft ranges, and the rules that change them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from math import inf

from fitbench.eos.equation import Equation
from fitbench.eos.formula import parse
from fitbench.eos.terms import Term
from fitbench.errors import InputError, SettingError, blaming
from fitbench.kinds.equation.objective.surface import Address
from fitbench.settings.specification import ParameterRule

# Akasaka and Lemmon (2022), Eqs. 22-25. They do not apply to the narrow terms of the critical region.
GAUSSIAN_RANGES = {"eta": (0.4, 3.0), "epsilon": (0.2, 1.4), "beta": (0.3, 3.0), "gamma": (0.6, 2.4)}
NARROW_BETA = 20.0
THETA_RANGE = (20.0, 2e4)  # of a Planck-Einstein term, in K
SOFT_EDGE = 0.02  # the penalty of a soft range starts this share of its width inside it


@dataclass
class Parameter:
    name: str
    address: Address
    value: float
    scale: float  # a large but reasonable change; of the logarithm, if `logarithmic`
    min: float = -inf
    max: float = inf
    vary: bool = True
    logarithmic: bool = False
    soft: tuple[float, float] | None = None
    tie: str | None = None

    def __post_init__(self) -> None:
        """Defaults give way to the start."""
        self.value = float(self.value)
        self.min, self.max = min(self.min, self.value), max(self.max, self.value)

    @property
    def field(self) -> str:
        """The name without its term's number. A formula's own names may end in digits."""
        return self.address.field if self.address.part == "formula" else self.name.rstrip("0123456789")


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
            f"{field}{index + 1}", Address("term", index, field), value, scale, low, high, vary, logarithmic, soft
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
                name, Address("formula", i, field), value, scale, vary=formula.family == "formula" or field == "n"
            )
    yield Parameter("cp0_constant", Address("constant"), equation.ideal.constant, 0.3, 2.5, vary=False)
    least = -inf if any(mode.n < 0 for mode in equation.ideal.einstein) else 0  # such a cp0 need not rise
    for i, mode in enumerate(equation.ideal.einstein):
        yield Parameter(f"cp0_n{i + 1}", Address("einstein", i, "n"), mode.n, max(0.5 * abs(mode.n), 0.5), least)
        yield Parameter(
            f"cp0_theta{i + 1}", Address("einstein", i, "theta"), mode.theta, 0.4, *THETA_RANGE, True, mode.theta > 0
        )
    for i, power in enumerate(equation.ideal.power):
        yield Parameter(
            f"cp0_c{i + 1}", Address("power", i, "c"), power.c, 0.2 * max(abs(power.c), equation.Tc**-power.t)
        )
    for name, value, scale in (("Tc", equation.Tc, 0.01), ("rhoc", equation.rhoc, 0.05)):
        yield Parameter(name, Address(name), value, scale, value / 2, vary=False, logarithmic=True)


def default_parameters(equation: Equation, refit: bool = False) -> Parameters:
    """n1, t1, g1, eta1... for each term; cp0_constant, cp0_n1, cp0_theta1, cp0_c1...; Tc and rhoc."""
    return {parameter.name: parameter for parameter in _of_equation(equation, refit)}


def matching(parameters: Parameters, pattern: str) -> list[str]:
    """The names that a pattern selects. A bare field such as `t` or `cp0_n` means that of every term."""
    if pattern in parameters and not any(one.address.field == pattern for one in parameters.values()):
        return [pattern]
    return [name for name, one in parameters.items() if one.field == pattern or fnmatchcase(name, pattern)]


def apply_rules(parameters: Parameters, rules: Mapping[str, ParameterRule]) -> None:
    tied_by: dict[str, str] = {}
    for pattern, rule in rules.items():
        place = f"parameters.{pattern}"
        if not (names := matching(parameters, pattern)):
            fields = ", ".join(dict.fromkeys(one.field for one in parameters.values()))
            raise SettingError(place, f"the equation has no such parameter; it has {fields}, with numbers")
        for name in names:
            given = {key: value for key, value in rule.specified().items() if value is not None}
            new = parameters[name] = replace(parameters[name], **given)
            low = given.get("min", new.min)
            high = given.get("max", new.max)
            if not (low <= new.value <= high and low < high):
                advice = "; give it a `value` there" if low < high and rule.value is None else ""
                raise SettingError(
                    place, f"{name} starts at {new.value:g}, which is not between {low:g} and {high:g}{advice}"
                )
            new.logarithmic &= new.value > 0
            tied_by |= {name: place} if rule.tie else {}
    tied = {name: one for name, one in parameters.items() if one.tie}
    for name, one in tied.items():
        with blaming(f"{tied_by[name]}.tie"):
            formula = parse(one.tie)  # only what this parser accepts ever reaches lmfit
            formula.require(set(parameters))
            if chained := formula.names & tied.keys():
                raise InputError(f"{min(chained)} is tied itself; tie {name} to untied parameters")
            one.value = float(formula({name: parameters[name].value for name in formula.names}))
            if not abs(one.value) < inf:
                raise InputError(f"{one.tie!r} has no finite value at the start")
        one.min = -inf
        one.max = inf
        one.vary = False
