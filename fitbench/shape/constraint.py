"""What can be asked of a property along a line."""

from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationInfo, model_validator

from fitbench._support.schema import Positive, Settings, Several, Strength, is_number, one_of
from fitbench.eos.properties import PROPERTIES, VIRIALS

ORDER = {"value": 0, "slope": 1, "curvature": 2, "bow": 0}


def _position(value: Any, info: ValidationInfo) -> Any:
    if not isinstance(value, str) and (info.context or not is_number(value)):
        raise ValueError(f"{value!r:.60} needs a unit, as in '300 K' or '0.7 Tc'")
    return value


Position = Annotated[float | str, BeforeValidator(_position)]


class Constraint(Settings):
    """A requirement on the value, slope or curvature of a property along a line, such as an isobar.

    Parameters
    ----------
    property : str
        The property to constrain, such as "cp", "w", "rho", "B" or "diameter".
    along : str
        The kind of line: "isotherm", "isobar", "isochore", "saturated liquid", "saturated vapor", "zero density",
        "liquid spinodal", "vapor spinodal", or a characteristic curve such as "Boyle curve". Slopes and curvatures are
        taken with respect to density on isotherms and characteristic curves, and with respect to temperature on the
        other lines.
    at, range : float or str
        `at` says which isotherms, isobars or isochores are meant, and `range` gives the two ends of each line. Give
        numbers in molar SI units, text with a unit, or multiples such as "0.7 Tc".
    of : {"value", "slope", "curvature", "bow"}
        What is constrained. The "bow" is the relative distance from the best straight line.
    sign : {"+", "-", "+-", "-+", "+-+", "-+-"}
        The sign that it must have. "+-" and "-+" ask for exactly one change of sign, within the range `turn` if you
        give that. "+-+" and "-+-" allow two changes at most.
    min, max : float or str
        Lower and upper bounds. You can give them with a sign or without one.
    points, margin, weight, size, about : float
        These set the number of grid points on each line and the cost of a violation. See docs/recipes.md.

    Examples
    --------
    >>> Constraint("cp", along="isobar", at="2 pc", range=("0.7 Tc", "0.9 Tc"), of="slope", sign="+").weight
    10
    """

    positional = ("property",)

    name: str = ""
    property: Annotated[str, one_of([*PROPERTIES, "rho", "diameter", "T"])]
    along: Literal[
        "isotherm", "isobar", "isochore", "saturated liquid", "saturated vapor", "zero density",
        "ideal curve", "Boyle curve", "Joule-Thomson inversion curve", "Joule inversion curve",
        "liquid spinodal", "vapor spinodal",
    ]  # fmt: skip
    at: Annotated[list[Position], Several, Field(max_length=100)] = []
    range: tuple[Position, Position] | None = None
    points: Annotated[int, Field(ge=2, le=500)] = 56
    of: Literal["value", "slope", "curvature", "bow"] = "value"
    sign: Literal["+", "-", "+-", "-+", "+-+", "-+-"] | None = None
    turn: tuple[Position, Position] | None = None
    min: float | str | None = None
    max: float | str | None = None
    margin: Strength = 0
    weight: Positive = 10
    size: Strength = 1
    about: float = 0

    if TYPE_CHECKING:  # wider than the fields, which hold what these are converted to

        def __init__(self, property: str, **settings: Any) -> None: ...

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        curve = self.along.endswith("curve")
        isoline = self.along.startswith("iso")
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
            and (len(self.sign or "") == 2 or self.of == "bow"),
            "bounds on anything but a value are plain numbers": self.of != "value"
            and str in (type(self.min), type(self.max)),
        }
        for fault, found in faults.items():
            if found:
                raise ValueError(fault)
        return self
