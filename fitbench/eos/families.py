"""Published term families that are kept as formulas. Readers, writers and the kernel know them by these texts."""

from fitbench.eos.terms import FormulaTerm

FORMULAS = {
    # Span and Wagner's terms for carbon dioxide, also in IAPWS-95
    "non-analytic": (
        "n * ((1 - tau + A * ((delta - 1)^2)^(0.5 / beta))^2 + B * ((delta - 1)^2)^a)^b"
        " * delta * exp(-C * (delta - 1)^2 - D * (tau - 1)^2)"
    ),
    # Gao, Wu, Bell, Harvey and Lemmon's terms for ammonia, in which eta is negative
    "gao-b": "n * tau^t * delta^d * exp(eta * (delta - epsilon)^2 + 1 / (beta * (tau - gamma)^2 + b))",
}
PARAMETERS = {
    "non-analytic": ("n", "a", "b", "beta", "A", "B", "C", "D"),
    "gao-b": ("n", "t", "d", "eta", "epsilon", "beta", "gamma", "b"),
}


def family_term(family: str, **parameters: float) -> FormulaTerm:
    return FormulaTerm(FORMULAS[family], {name: parameters[name] for name in PARAMETERS[family]}, family)


def known_family(term: FormulaTerm) -> str | None:
    """Judged by the formula, because the tag alone could be stale in an edited file."""
    return next((family for family, formula in FORMULAS.items() if formula == term.formula), None)
