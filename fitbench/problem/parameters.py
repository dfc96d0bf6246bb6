"""An equation's adjustable numbers as named lmfit parameters, with their default bounds and soft ranges.

Each parameter's `user_data` is a Role.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from math import inf

import lmfit

from fitbench.eos.equation import Equation
from fitbench.eos.formula import parse
from fitbench.eos.terms import Term
from fitbench.errors import InputError
from fitbench.problem.specification import ParameterRule
from fitbench.problem.surface import Address

# Akasaka and Lemmon (2022), Eqs. 22-25. They do not apply to the narrow terms of the critical region.
GAUSSIAN_RANGES = {"eta": (0.4, 3.0), "epsilon": (0.2, 1.4), "beta": (0.3, 3.0), "gamma": (0.6, 2.4)}
NARROW_BETA = 20.0
THETA_RANGE = (20.0, 2e4)  # of a Planck-Einstein term, in K
SOFT_EDGE = 0.02  # the penalty of a soft range starts this share of its width inside it


@dataclass(frozen=True)
class Role:
    address: Address
    scale: float  # a large but reasonable change; of the logarithm, if `logarithmic`
    logarithmic: bool = False
    soft: tuple[float, float] | None = None


def _parameter(
    name: str, value: float, role: Role, vary: bool = True, low: float = -inf, high: float = inf
) -> lmfit.Parameter:
    # Defaults give way to the start: lmfit would clip it without a word.
    if role.soft:
        role = replace(role, soft=(min(role.soft[0], value), max(role.soft[1], value)))
    return lmfit.Parameter(name, float(value), vary, min(low, value), max(high, value), user_data=role)


def _term_parameters(index: int, term: Term, densest: bool) -> Iterator[lmfit.Parameter]:
    def one(field: str, scale: float, low: float, high: float, vary: bool = True) -> lmfit.Parameter:
        value = getattr(term, field)
        soft = GAUSSIAN_RANGES.get(field) if term.beta < NARROW_BETA else None
        role = Role(Address("term", index, field), scale, field in ("eta", "beta") and value > 0, soft)
        return _parameter(f"{field}{index + 1}", value, role, vary, low, high)

    narrow = term.beta >= NARROW_BETA
    yield one("n", 0.1 if narrow else max(abs(term.n), 2.0 / max(term.d, 1) ** 2), -inf, inf)
    # The polynomial term with the highest d rules at extreme states, where t = 1 gives the right limit.
    yield one("t", max(0.5, 0.25 * abs(term.t)), 0.05, 50, vary=not (densest and term.t == 1))
    if term.l:
        yield one("g", 0.2, 0.2, 5, vary=term.g != 1)
    if term.eta:
        yield one("eta", 0.4, 0.1, 30)
        yield one("epsilon", 0.1 if narrow else 0.25, -0.5, 3)
    if term.beta:
        yield one("beta", 0.6, 0.02, 1500)
        yield one("gamma", 0.02 if narrow else 0.35, 0.0, 4)


def default_parameters(equation: Equation) -> lmfit.Parameters:
    """n1, t1, g1, eta1... for each term; cp0_constant, cp0_n1, cp0_theta1, cp0_c1...; Tc and rhoc."""
    parameters = lmfit.Parameters()
    highest = max((term.d for term in equation.terms if term.family == "polynomial"), default=0)
    for index, term in enumerate(equation.terms):
        parameters.add_many(*_term_parameters(index, term, term.family == "polynomial" and term.d == highest))
    for index, formula in enumerate(equation.formulas):
        for field, value in formula.parameters.items():
            role = Role(Address("formula", index, field), max(0.5 * abs(value), 0.1 * (value == 0)))
            # The exponents of a non-analytic term decide whether its derivatives exist at all.
            vary = formula.family == "formula" or field == "n"
            parameters.add(_parameter(f"{field}{len(equation.terms) + index + 1}", value, role, vary))
    ideal = equation.ideal
    parameters.add(_parameter("cp0_constant", ideal.constant, Role(Address("constant"), 0.3), False, 2.5))
    for index, vibration in enumerate(ideal.einstein):
        n = Role(Address("einstein", index, "n"), max(0.5 * abs(vibration.n), 0.5))
        theta = Role(Address("einstein", index, "theta"), 0.4, vibration.theta > 0)
        parameters.add(_parameter(f"cp0_n{index + 1}", vibration.n, n, True, 0))
        parameters.add(_parameter(f"cp0_theta{index + 1}", vibration.theta, theta, True, *THETA_RANGE))
    for index, power in enumerate(ideal.power):
        role = Role(Address("power", index, "c"), max(0.2 * abs(power.c), 0.2 / equation.Tc**power.t))
        parameters.add(_parameter(f"cp0_c{index + 1}", power.c, role))
    parameters.add(_parameter("Tc", equation.Tc, Role(Address("Tc"), 0.01, True), False, 0.5 * equation.Tc))
    parameters.add(_parameter("rhoc", equation.rhoc, Role(Address("rhoc"), 0.05, True), False, 0.5 * equation.rhoc))
    return parameters


def accept_start(parameters: lmfit.Parameters) -> None:
    """Widen soft ranges until the start is free of their penalty, so that a refit moves only for its data."""
    for parameter in parameters.values():
        if soft := parameter.user_data.soft:
            edge = 1.1 * SOFT_EDGE * (soft[1] - soft[0])
            wider = min(soft[0], parameter.value - edge), max(soft[1], parameter.value + edge)
            parameter.user_data = replace(parameter.user_data, soft=wider)


def matching(parameters: lmfit.Parameters, pattern: str) -> list[str]:
    """The names that a pattern selects. A bare field such as `t` or `cp0_n` means that of every term."""
    return [name for name, one in parameters.items() if fnmatchcase(name, pattern) or _field(one) == pattern]


def _field(parameter: lmfit.Parameter) -> str:
    """The name without its term's number. A formula's own names may end in digits."""
    address = parameter.user_data.address
    return str(address.field if address.part == "formula" else parameter.name.rstrip("0123456789"))


def apply_rules(parameters: lmfit.Parameters, rules: Mapping[str, ParameterRule]) -> None:
    for pattern, rule in rules.items():
        place = f"parameters.{pattern}"
        if not (names := matching(parameters, pattern)):
            fields = dict.fromkeys(map(_field, parameters.values()))
            raise InputError(f"{place}: the equation has no such parameter; it has {', '.join(fields)}, with numbers")
        for name in names:
            old = parameters[name]
            value = old.value if rule.value is None else rule.value
            low = min(old.min, value) if rule.min is None else rule.min
            high = max(old.max, value) if rule.max is None else rule.max
            if not (low <= value <= high and low < high):
                advice = "; give it a `value` there" * (low < high and rule.value is None)
                raise InputError(
                    f"{place}: {name} starts at {value:g}, which is not between {low:g} and {high:g}{advice}"
                )
            role = old.user_data
            role = replace(role, soft=rule.soft or role.soft, logarithmic=role.logarithmic and value > 0)
            vary = old.vary if rule.vary is None else rule.vary
            parameters.add(lmfit.Parameter(name, value, vary, low, high, user_data=role))
    ties = {
        name: (pattern, rule.tie)
        for pattern, rule in rules.items()
        if rule.tie
        for name in matching(parameters, pattern)
    }
    for name, (pattern, tie) in ties.items():
        try:
            formula = parse(tie)  # only what this parser accepts ever reaches lmfit
            formula.require(set(parameters))
            if chained := formula.names & ties.keys():
                raise InputError(f"{min(chained)} is tied itself; tie {name} to untied parameters")
            if not abs(formula(parameters.valuesdict())) < inf:
                raise InputError(f"{tie!r} has no finite value at the start")
        except InputError as error:
            raise InputError(f"parameters.{pattern}.tie: {error}") from None
        parameters[name].set(min=-inf, max=inf, expr=formula.text.replace("^", "**"))
