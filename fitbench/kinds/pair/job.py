"""All that the fit of a pair needs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fitbench.eos.equation import Equation
from fitbench.errors import InputError, SettingError, blaming
from fitbench.inputs.selection import apply_selections, trust_notes
from fitbench.kinds.pair.penalties import PairPenalty
from fitbench.kinds.pair.points import corrections, set_aside
from fitbench.kinds.pair.predictor import EVERY
from fitbench.mixtures.model import Mixture
from fitbench.mixtures.prior import EXPONENTS, pair_prior
from fitbench.observables.pair.parameters import REDUCING, Parametrized
from fitbench.observables.pair.points import deviations, is_pure, prepared
from fitbench.settings.specification import Specification
from fitbench.settings.treatment import Select
from fitbench.study.parameters import Adjustable, apply_rules
from fitbench.study.steering import SteeredPrior

DEPARTURE = tuple(f"n{number}" for number in range(1, len(EXPONENTS) + 1))


@dataclass(frozen=True, eq=False)
class PairJob:
    estimate: Parametrized  # from no data
    prior: SteeredPrior
    points: pd.DataFrame  # with each point's `use` and `correction`
    folds: int = 0
    largest_size: int = EVERY  # the most parameters that a form may have
    penalties: Sequence[PairPenalty] = ()
    notes: Sequence[str] = ()  # about its inputs

    @property
    def subject(self) -> str:
        return self.estimate.mixture.name

    @property
    def parameters(self) -> dict[str, Adjustable]:
        return dict(self.prior.parameters)


def parameter_values(mixture: Mixture) -> dict[str, float]:
    """By their names. Departure terms with other exponents than the fit's have none."""
    pair = mixture.pairs[0, 1]
    values = {name: getattr(pair, name) for name in REDUCING}
    names: dict[tuple[float, ...], str] = dict(zip(EXPONENTS, DEPARTURE, strict=True))
    for term in pair.terms:
        if name := names.get((term.t, term.d, term.l)):
            values[name] = pair.F * term.n
    return values


@np.errstate(all="ignore")
def _marked(estimate: Parametrized, points: pd.DataFrame, select: Sequence[Select]) -> pd.DataFrame:
    points = prepared(points, estimate.mixture)
    apply_selections(points, list(select))
    set_aside(points)
    points["deviation"] = deviations(estimate.mixture, points[is_pure(points)])["deviation"]
    points["correction"] = corrections(points, estimate.mixture)
    if not (points["use"] == "fitted").any():
        reasons = ", ".join(f"{reason} ({count})" for reason, count in points["reason"].value_counts().items())
        raise InputError(f"no point of {estimate.mixture.name} is left to fit: {reasons}")
    return points


def _parameters(estimate: Parametrized, spec: Specification, largest_size: int) -> dict[str, Adjustable]:
    parameters = {name: Adjustable(name, getattr(estimate.pair, name), min=0) for name in REDUCING}
    parameters |= {name: Adjustable(name, 0.0) for name in DEPARTURE}
    apply_rules(parameters, spec.parameters)
    for name in REDUCING:
        if not parameters[name].value > 0:
            raise SettingError(f"parameters.{name}", "it must be above zero")
    if not any(one.vary for one in list(parameters.values())[:largest_size]):
        raise SettingError("parameters", "none is left to vary; `compare` gives the deviations of a fixed pair")
    return parameters


def pair_job(
    components: Sequence[Equation], points: pd.DataFrame, spec: Specification | None = None, notes: Sequence[str] = ()
) -> PairJob:
    """`points` have the columns of TREATMENT too."""
    spec = spec or Specification()
    first, second = components
    mean, covariance = pair_prior(first, second)
    estimate = Parametrized((first, second), mean)
    largest_size = EVERY if spec.max_terms is None else min(len(REDUCING) + spec.max_terms, EVERY)
    prior = SteeredPrior(_parameters(estimate, spec, largest_size), mean, covariance, REDUCING)
    penalties = []
    for number, penalty in enumerate(spec.penalties, 1):
        with blaming(f"penalties[{number}]"):
            penalties.append(PairPenalty(penalty, estimate))
    points = _marked(estimate, points, spec.select)
    return PairJob(estimate, prior, points, spec.folds, largest_size, penalties, [*notes, *trust_notes(points)])
