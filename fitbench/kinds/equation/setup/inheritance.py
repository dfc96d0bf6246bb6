"""What a refit takes over from the equation that it starts from."""

from dataclasses import replace

from fitbench.eos.equation import Equation
from fitbench.kinds.equation.objective.constraints import ConstraintResiduals
from fitbench.kinds.equation.objective.probes import Probes
from fitbench.observables.fluid import MEASURED
from fitbench.shape.checks import check_shape
from fitbench.shape.classes import class_of
from fitbench.shape.rules import default_constraints

BROKEN = 0.05  # of a property's size


def inherited(equation: Equation) -> Equation:
    """The equation with its true critical point, and without correlations that would hide what the refit changes."""
    if equation.support or equation.transport:  # the refit has other data, and other densities
        equation = replace(equation, support=(), transport=None)
    critical = equation.critical
    if abs(critical.T / equation.Tc - 1) > 1e-5 or abs(critical.rho / equation.rhoc - 1) > 1e-3:
        equation = replace(equation, Tc=float(critical.T), rhoc=float(critical.rho))
    if not equation.terms:  # such as Martin and Hou's, which has no liquid without them
        return equation
    return replace(
        equation, correlations={key: text for key, text in equation.correlations.items() if key not in MEASURED}
    )


def inherited_faults(equation: Equation) -> list[str]:
    """The default constraints that the equation breaks. Enforcing them could move it far from its own data."""
    constraints = ConstraintResiduals(Probes(), rules := default_constraints(class_of(equation)))
    violations = constraints.violations(raw := constraints.raw_on(equation), constraints.choose_turns(raw))
    failed = {check.name for check in check_shape(equation) if not check.passed}
    return sorted(
        {rule.name for rule, size in zip(rules, violations, strict=True) if size > BROKEN or rule.name in failed}
    )
