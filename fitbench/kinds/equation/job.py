"""Everything that a fit needs, made from a specification by `setup.preparation`."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from fitbench._support.arrays import Array
from fitbench.data.frame import GIVEN, HANDBOOK
from fitbench.eos.equation import Equation
from fitbench.fluids import Fluid
from fitbench.kinds.equation.objective.parameters import Parameters, default_parameters
from fitbench.kinds.equation.objective.surface import Surface
from fitbench.kinds.equation.priors import library
from fitbench.kinds.equation.priors.ideal_gas import IdealPrior
from fitbench.kinds.equation.priors.previous import PreviousEquation
from fitbench.kinds.equation.priors.similar import SimilarFluids
from fitbench.settings.specification import Specification
from fitbench.shape.classes import associates
from fitbench.study.parameters import apply_rules

U_TC_NONPOLAR, U_TC_PER_POLAR_SHARE, U_TC_POLAR = 0.004, 0.12, 0.018  # see tools/judge_critical_points.py
# Further relative uncertainties; pairs are without and with hydrogen bonds. See tools/judge_handbooks.py.
U_UNMEASURED_DENSITY = 0.03  # of a liquid density that has no source at all
U_LISTED_DENSITY = (0.003, 0.015)  # of a liquid density from handbooks
U_LISTED_PSAT = (0.005, 0.04)  # of a vapor pressure from handbooks
DENSE = 1.3  # over rhoc


@dataclass(frozen=True, eq=False)
class Job:
    spec: Specification
    points: pd.DataFrame  # the measurement frame, with the columns of selection.TREATMENT
    start: Equation  # before the rules on parameters
    from_scratch: bool
    descriptors: Array  # see fluids.likeness.describe
    uncertain: dict[str, float] = field(default_factory=dict)  # of Tc and rhoc where they are not given; relative
    similar: SimilarFluids | None = None
    ideal: IdealPrior | None = None
    previous: Equation | None = None
    notes: tuple[str, ...] = ()
    known_Tc: float | None = None  # given or measured: it helps to tell the fluid's own equation in the library
    warmest_saturated: float = 0.0  # Tc must not sink below a saturated state that was measured
    fluid: Fluid | None = None  # as the data name it
    files: dict[str, str] = field(default_factory=dict)  # the SHA-256 of each input
    warnings: tuple[str, ...] = ()  # about its inputs
    density_spread: float = 0.0  # relative: how far the handbooks differ on the liquid's density
    waived: tuple[str, ...] = ()  # rules of shape that the start or the data break, beside those that `spec` skips
    old: PreviousEquation | None = None  # the prior of an update
    old_faults: tuple[str, ...] = ()  # the checks that its previous equation fails, and that may get no worse
    stated_weights: bool = False  # for a trial, whatever `spec` says

    @property
    def subject(self) -> str:
        return self.start.fluid.name

    @property
    def skipped(self) -> tuple[str, ...]:
        return (*(self.spec.skip_constraints or ()), *self.waived)

    @property
    def automatic_weights(self) -> bool:
        return self.spec.weights == "automatic" and not self.stated_weights

    @property
    def library(self) -> list[library.Entry]:
        return library.others(self.start.fluid, self.known_Tc)

    @property
    def least_u_Tc(self) -> float:
        """Relative. Corresponding states is no sure guide to an unmeasured Tc, least of all to a polar fluid's."""
        if self.known_Tc or not self.from_scratch or self.start.fluid.reduced:
            return 0.0
        return min(
            U_TC_NONPOLAR + U_TC_PER_POLAR_SHARE * float(np.nan_to_num(self.descriptors[3], nan=0.1)), U_TC_POLAR
        )

    @property
    def density_sources(self) -> set[str]:
        """Those of the fitted points that fix the liquid's density."""
        fitted = self.points[self.points["use"] == "fitted"]
        dense = fitted["property"].isin(["rho", "rho_liquid"]) & (fitted["rho"] > DENSE * self.start.rhoc)
        return set(fitted["source"][dense | (fitted["kind"] == "simulated")])

    @property
    def least_u_density(self) -> float:
        """Relative. Likewise for the liquid's density, where the data have no dense state."""
        if not self.from_scratch or (sources := self.density_sources) - {HANDBOOK}:
            return 0.0
        listed = U_LISTED_DENSITY[associates(self.start.fluid)]
        return float(np.hypot(listed if sources else U_UNMEASURED_DENSITY, self.density_spread / 2))

    @property
    def least_u_psat(self) -> float:
        """Relative. Likewise for the cold vapor pressure, where the data have only constants and handbook curves."""
        fitted = self.points[self.points["use"] == "fitted"]
        sources = set(fitted["source"][(fitted["property"] == "psat") | (fitted["kind"] == "simulated")])
        return U_LISTED_PSAT[associates(self.start.fluid)] * (self.from_scratch and sources <= {HANDBOOK, GIVEN})

    @cached_property
    def parameters(self) -> Parameters:
        parameters = default_parameters(self.start, refit=not self.from_scratch)
        for name, uncertainty in self.uncertain.items():
            parameters[name].vary = True
            parameters[name].scale = uncertainty
        if self.warmest_saturated:
            parameters["Tc"].min = min(self.warmest_saturated * (1 + 3e-5), self.start.Tc)
        apply_rules(parameters, self.spec.parameters)
        return parameters

    @property
    def first_equation(self) -> Equation:
        """The start, with the values that the rules on parameters give it."""
        if all(rule.value is None for rule in self.spec.parameters.values()):
            return self.start
        return Surface.of(self.start).changed({one.address: one.value for one in self.parameters.values()}).equation

    def with_form(self, equation: Equation) -> "Job":
        """To be started from another residual part. What is known of Tc, rhoc and cp0 stays as it was."""
        return replace(self, start=replace(self.start, terms=equation.terms, formulas=equation.formulas))
