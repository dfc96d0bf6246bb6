"""An equation that is displaced linearly in its Helmholtz energy.

The data fix only combinations of the coefficients and exponents, so one mode of their covariance may change a dozen
terms by far more than their sum. Those changes cancel to first order alone: an equation with the exponents of a random
draw is no longer near the data, and often has no liquid. So the displaced equation is

    α + Σ (∂α/∂θ) Δθ

over its parameters θ. A coefficient simply changes. For the other parameters of a term, the derivative is a central
difference: two more terms, with those parameters a short step to either side. The result is an ordinary equation with
three times as many terms, which is exactly as linear as the bands assume.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from fitbench.eos.equation import Equation
from fitbench.eos.ideal import IdealGas
from fitbench.eos.terms import Term
from fitbench.kinds.equation.objective.surface import Address

# The largest relative change within a difference. A shorter step would lose more digits than it gains.
STEP = 2e-3
Changes = Mapping[Address, float]


def _of_part(changes: Changes, part: str) -> dict[int, dict[str, float]]:
    found: dict[int, dict[str, float]] = {}
    for address, change in changes.items():
        if address.part == part and change:
            found.setdefault(address.index, {})[address.field] = change
    return found


def _moved(term: Any, changes: Mapping[str, float], share: float = 1) -> Any:
    return replace(term, **{name: getattr(term, name) + share * change for name, change in changes.items()})


def _rescaled(term: Term, a: float, b: float) -> Term:
    """The term of a τ and b δ."""
    return Term(
        n=term.n * a**term.t * b**term.d,
        t=term.t,
        d=term.d,
        l=term.l,
        g=term.g * b**term.l,
        eta=term.eta * b**2,
        epsilon=term.epsilon / b,
        beta=term.beta * a**2,
        gamma=term.gamma / a,
        m=term.m,
        h=term.h * a**term.m,
    )


def _differenced(term: Term, changes: Mapping[str, float], of_Tc: float, of_rhoc: float) -> list[Term]:
    """Two terms whose sum is the first-order change. `of_Tc` and `of_rhoc` are relative."""
    # A narrow bell feels a shift in proportion to its sharpness.
    scales = {"eta": 1 / (1 + term.eta), "beta": 1 / (1 + term.beta)}
    scales |= {"epsilon": (1 + term.eta) ** 0.5, "gamma": (1 + term.beta) ** 0.5}
    sizes = [abs(change) * scales.get(name, 1) for name, change in changes.items()]
    sizes += [abs(of_Tc) * (scales["gamma"] + abs(term.t)), abs(of_rhoc) * (scales["epsilon"] + term.d)]
    if not (term.n and max(sizes)):
        return []
    share = min(STEP / max(sizes), 1)
    found = []
    for step in (share, -share):
        moved = _rescaled(_moved(term, changes, step), 1 + step * of_Tc, 1 / (1 + step * of_rhoc))
        found.append(replace(moved, n=moved.n / (2 * step)))
    return found


def _ideal(ideal: IdealGas, changes: Changes) -> IdealGas:
    of_vibrations = _of_part(changes, "einstein")
    vibrations = []
    for index, vibration in enumerate(ideal.einstein):
        own = of_vibrations.get(index, {})
        vibrations.append(replace(vibration, n=vibration.n + own.get("n", 0)))
        if shift := own.get("theta", 0):
            share = min(STEP * abs(vibration.theta / shift), 1)
            for step in (share, -share):
                vibrations.append(replace(vibration, n=vibration.n / (2 * step), theta=vibration.theta + step * shift))
    of_powers = _of_part(changes, "power")
    return replace(
        ideal,
        constant=ideal.constant + changes.get(Address("constant"), 0),
        einstein=tuple(vibrations),
        power=tuple(_moved(power, of_powers.get(index, {})) for index, power in enumerate(ideal.power)),
    )


def linearly_displaced(equation: Equation, changes: Changes) -> Equation:
    of_Tc = changes.get(Address("Tc"), 0) / equation.Tc
    of_rhoc = changes.get(Address("rhoc"), 0) / equation.rhoc
    equation = replace(equation, Tc=equation.Tc * (1 + of_Tc), rhoc=equation.rhoc * (1 + of_rhoc))
    if equation.formulas:  # they cannot be rescaled, so their parameters and the reducing point move as they are
        of_formulas = _of_part(changes, "formula")
        formulas = []
        for index, one in enumerate(equation.formulas):
            moved = {name: one.parameters[name] + change for name, change in of_formulas.get(index, {}).items()}
            formulas.append(replace(one, parameters={**one.parameters, **moved}))
        equation = replace(
            equation,
            formulas=tuple(formulas),
            T_reducing=equation.T_reducing * (1 + of_Tc),
            rho_reducing=equation.rho_reducing * (1 + of_rhoc),
        )
        of_Tc = of_rhoc = 0
    of_terms = _of_part(changes, "term")
    terms = []
    for index, term in enumerate(equation.terms):
        own = of_terms.get(index, {})
        if n := term.n + own.pop("n", 0):
            terms.append(replace(term, n=n))
        terms += _differenced(term, own, of_Tc, of_rhoc)
    return replace(equation, terms=tuple(terms), ideal=_ideal(equation.ideal, changes))
