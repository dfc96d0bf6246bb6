"""The recipe: what a TOML file may say about a fit. docs/recipes.md describes every key."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from fitbench.data.frame import FIXED_POINTS, KINDS
from fitbench.eos.equilibrium import ADDITIVE
from fitbench.eos.formula import parse
from fitbench.eos.properties import PROPERTIES, VIRIALS
from fitbench.eos.terms import MAX_TERMS
from fitbench.errors import InputError
from fitbench.problem.measured import MEASURED
from fitbench.units import parse_quantity

VERSION = 1
REGIONS = ("liquid", "vapor", "supercritical", "critical", "saturation", "dilute")
# The zero of these is set only after the fit, by the reference state.


def _with_unit(quantity: str) -> Any:
    def check(text: Any) -> Any:
        if parse_quantity(str(text), quantity, 1.0) <= 0:
            raise ValueError(f"{text!r} is impossible: it must be above zero")
        return text

    return BeforeValidator(check)


def percent(text: str) -> float:
    """A relative value such as "0.1 %", as a fraction."""
    try:
        if text.strip().endswith("%") and 0 < (value := float(text.strip()[:-1])) < 1e4:
            return value / 100
    except ValueError:
        pass
    raise ValueError(f"{text!r} is not a positive percentage such as '0.1 %'")


def _one_of(choices: Any) -> AfterValidator:
    def check(name: str) -> str:
        if name not in choices:
            raise ValueError(f"{name!r} is not one of {', '.join(choices)}")
        return name

    return AfterValidator(check)


Several = BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])
Texts = Annotated[list[str], Several]
Temperature = Annotated[str, _with_unit("T")]
Pressure = Annotated[str, _with_unit("p")]
Density = Annotated[str, _with_unit("rho")]
Percent = Annotated[str, AfterValidator(lambda text: (percent(text), text)[1])]
MeasuredName = Annotated[str, _one_of(MEASURED)]
Positive = Annotated[float, Field(gt=0, le=1e12)]
Strength = Annotated[float, Field(ge=0, le=1e6)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class FluidSection(Section):
    name: str | None = None
    molar_mass: Annotated[str, _with_unit("M")] | None = None
    formula: str | None = None
    Tc: Temperature | None = None
    rhoc: Density | None = None
    Ttriple: Temperature | None = None
    T_max: Temperature | None = None
    p_max: Pressure | None = None
    reference: Literal["IIR", "ASHRAE", "NBP"] | None = None


def _require_residual(formula: str, parameters: dict[str, float]) -> None:
    tau, delta = np.meshgrid([0.7, 1.1, 1.9], [1e-40, 0.3, 1.3, 2.3])
    if not np.isfinite(parse(formula)({**parameters, "tau": tau[1:], "delta": delta[1:]})).all():
        raise ValueError("the formula has no finite value at some ordinary states (tau 0.7 to 1.9, delta 0.3 to 2.3)")
    # A coefficient that starts at zero would hide the term.
    moved = {name: value or 0.1 for name, value in parameters.items()}
    if (np.abs(parse(formula)({**moved, "tau": tau[0], "delta": delta[0]})) > 1e-3).any():
        raise ValueError("the formula must vanish at delta = 0, or the dilute gas would not be ideal")


class NewTerm(Section):
    """A term of the kernel or, with `formula`, of the user's own family."""

    n: float = 0
    t: float = 1
    d: Annotated[int, Field(ge=0, le=20)] | None = None
    l: Annotated[int, Field(ge=0, le=10)] = 0
    g: Positive = 1
    eta: Annotated[float, Field(ge=0)] = 0
    epsilon: float = 0
    beta: Annotated[float, Field(ge=0)] = 0
    gamma: float = 0
    formula: str | None = None
    parameters: dict[Annotated[str, Field(pattern=r"^[A-Za-z]\w*$")], float] = {}

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.formula is None and self.d is None:
            raise ValueError("a term needs either d or a formula")
        if self.formula is not None:
            parse(self.formula).require({"tau", "delta", *self.parameters})
            if extra := self.model_fields_set - {"formula", "parameters"}:
                raise ValueError(f"{min(extra)} belongs under `parameters` in a term with a formula")
            _require_residual(self.formula, self.parameters)
        return self


class Start(Section):
    equation: str = "generic"
    terms: Annotated[list[NewTerm], Field(max_length=MAX_TERMS)] = []
    add: Annotated[list[NewTerm], Field(max_length=MAX_TERMS)] = []
    drop: list[Annotated[int, Field(ge=1)]] = []
    grow: Annotated[int, Field(ge=0, le=50)] = 0
    wavenumbers: Annotated[list[Positive], Field(max_length=MAX_TERMS)] = []


class Treatment(Section):
    use: Literal["fit", "compare", "exclude"] | None = None
    weight: Positive | None = None
    uncertainty: Percent | None = None
    thin: Annotated[int, Field(ge=2)] | None = None
    deviation: Literal["pressure", "density"] | None = None
    reason: str | None = None


class Data(Treatment):
    path: Annotated[Texts, Field(min_length=1)]
    columns: dict[str, str] = {}
    metadata: dict[str, str] = {}


class Select(Treatment):
    property: Annotated[list[Annotated[str, _one_of([*MEASURED, *FIXED_POINTS])]], Several] = []
    dataset: Texts = []
    kind: Annotated[list[Annotated[str, _one_of(KINDS)]], Several] = []
    region: Annotated[list[Annotated[str, _one_of(REGIONS)]], Several] = []
    T: tuple[Temperature, Temperature] | None = None
    p: tuple[Pressure, Pressure] | None = None
    lines: Annotated[list[int], Several] = []
    rename: str | None = None


class Constraint(Section):
    name: str = ""
    property: Annotated[str, _one_of([*PROPERTIES, "rho", "diameter", "T"])]
    along: Literal[
        "isotherm", "isobar", "isochore", "saturated liquid", "saturated vapor", "zero density",
        "ideal curve", "Boyle curve", "Joule-Thomson inversion curve", "Joule inversion curve",
    ]  # fmt: skip
    at: Annotated[Texts, Field(max_length=100)] = []
    range: tuple[str, str] | None = None
    points: Annotated[int, Field(ge=2, le=500)] = 56
    of: Literal["value", "slope", "curvature", "bow"] = "value"
    sign: Literal["+", "-", "+-", "-+"] | None = None
    turn: tuple[str, str] | None = None
    min: float | str | None = None
    max: float | str | None = None
    margin: Strength = 0
    weight: Positive = 10
    size: Strength = 1
    about: float = 0

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        curve, isoline = self.along.endswith("curve"), self.along.startswith("iso")
        faults = {
            "give a sign, a min or a max": self.sign is None and self.min is None and self.max is None,
            f"an {self.along} needs `at` and `range`": isoline and not (self.at and self.range),
            "zero density needs a `range`": self.along == "zero density" and not self.range,
            f"`at` does not apply along {self.along}": bool(self.at) and not isoline,
            "only T and p can be constrained along a characteristic curve": curve and self.property not in ("T", "p"),
            "T can only be constrained along a characteristic curve": self.property == "T" and not curve,
            "the diameter lies along 'saturated liquid'": self.property == "diameter" and "saturated" not in self.along,
            f"{self.property} lies along 'zero density'": self.property in VIRIALS and self.along != "zero density",
            "a change of sign or a bow takes one line": len(self.at) > 1
            and (len(self.sign or "") > 1 or self.of == "bow"),
            "bounds on anything but a value are plain numbers": self.of != "value"
            and str in (type(self.min), type(self.max)),
        }
        for fault, found in faults.items():
            if found:
                raise ValueError(fault)
        return self


class ParameterRule(Section):
    vary: bool | None = None
    value: float | None = None
    min: float | None = None
    max: float | None = None
    soft: tuple[float, float] | None = None
    tie: str | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.soft and self.soft[0] > self.soft[1]:
            raise ValueError("a soft range is [low, high]")
        if self.tie and (self.min, self.max) != (None, None):
            raise ValueError("a tied parameter has no hard bounds; bound those that it is tied to")
        return self


class Hold(Section):
    equation: str | None = None
    rho: Percent = "0.02 %"
    psat: Percent = "0.05 %"
    cv: Percent = "1 %"


class ObjectiveSection(Section):
    weights: Literal["automatic", "stated"] = "automatic"
    similar_fluids: Strength | None = None
    pull: Strength = 1
    default_constraints: bool = True
    skip_constraints: Texts = []
    exact_critical: bool = True


class Stage(Section):
    psi: tuple[Strength, Positive, Strength] = (1, 1, 1)
    steps: Annotated[int, Field(ge=1, le=100_000)] = 40
    floor: Percent | None = None
    vary: Texts = []
    properties: Annotated[list[MeasuredName], Several] = []
    repeat: Annotated[int, Field(ge=1, le=100)] = 1


class Solver(Section):
    method: str = "default"
    tolerance: Positive = 3e-4


class Validation(Section):
    folds: Annotated[int, Field(ge=0, le=100)] = 0
    seed: Annotated[int, Field(ge=0)] = 0


class Search(Section):
    seed: Annotated[int, Field(ge=0)] = 0
    starts: Annotated[int, Field(ge=1, le=1000)] = 4
    min_terms: Annotated[int, Field(ge=4)] = 12
    max_terms: Annotated[int, Field(le=MAX_TERMS)] | None = None
    finalists: Annotated[int, Field(ge=1, le=1000)] = 6
    width: Annotated[int, Field(ge=1, le=1000)] = 6
    folds: Annotated[int, Field(ge=2, le=100)] = 4
    bank: Annotated[list[NewTerm], Field(max_length=1000)] = []

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.max_terms is not None and self.max_terms < self.min_terms:
            raise ValueError(f"max_terms ({self.max_terms}) is below min_terms ({self.min_terms})")
        return self


class Recipe(Section):
    version: Literal[1] = 1
    name: str | None = None
    fluid: FluidSection = FluidSection()
    start: Start = Start()
    data: list[Data] = []
    select: list[Select] = []
    hold: Hold | None = None
    objective: ObjectiveSection = ObjectiveSection()
    constraints: Annotated[list[Constraint], Field(max_length=200)] = []
    parameters: dict[str, ParameterRule] = {}
    stages: Annotated[list[Stage], Field(max_length=100)] = []
    solver: Solver = Solver()
    validation: Validation = Validation()
    search: Search = Search()

    def require_fittable(self) -> None:
        """Refuse constraints that could be evaluated during a fit, but would mean something else after it."""
        for number, rule in enumerate(self.constraints, 1):
            holds_entropy = rule.of == "slope" and rule.property in ("a", "g") and rule.along != "isotherm"
            if holds_entropy or (rule.of == "value" and rule.property in ADDITIVE):
                raise InputError(
                    f"constraints[{number}]: the {rule.of} of {rule.property} depends on the reference state, which is "
                    "set after the fit; constrain a higher derivative, h_residual or s_residual"
                )
