"""Everything that a regression needs, made from a recipe by `preparation.prepare`."""

from dataclasses import dataclass, field, replace

import lmfit
import pandas as pd

from fitbench.eos.equation import Equation
from fitbench.eos.layout import Array
from fitbench.inference.priors import library
from fitbench.inference.priors.ideal_gas import IdealPrior
from fitbench.inference.priors.similar import SimilarFluids
from fitbench.problem.parameters import accept_start, apply_rules, default_parameters
from fitbench.problem.specification import Recipe


@dataclass(frozen=True, eq=False)
class Job:
    recipe: Recipe
    points: pd.DataFrame  # the measurement frame, with the columns of selection.TREATMENT
    start: Equation
    from_scratch: bool
    descriptors: Array  # see library.describe
    uncertain: dict[str, float] = field(default_factory=dict)  # of Tc and rhoc where they are not given; relative
    similar: SimilarFluids | None = None
    ideal: IdealPrior | None = None
    previous: Equation | None = None
    notes: tuple[str, ...] = ()
    known_Tc: float | None = None  # given or measured: it helps to tell the fluid's own equation in the library

    @property
    def library(self) -> list[library.Entry]:
        return library.others(self.start.fluid, self.known_Tc)

    def parameters(self) -> lmfit.Parameters:
        parameters = default_parameters(self.start)
        if not self.from_scratch:
            accept_start(parameters)
        for name, uncertainty in self.uncertain.items():
            parameters[name].set(vary=True)
            parameters[name].user_data = replace(parameters[name].user_data, scale=uncertainty)
        # Tc must not sink below a saturated state that was measured.
        fitted = self.points[(self.points["use"] == "fitted") & self.points["phase"].str.startswith("saturated")]
        if len(below := fitted["T"][fitted["T"] < self.start.Tc]):
            parameters["Tc"].set(min=min(below.max() * (1 + 3e-5), self.start.Tc))
        apply_rules(parameters, self.recipe.parameters)
        return parameters
