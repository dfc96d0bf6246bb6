"""A row of the table of check values with which an equation was published or saved."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

CALORIC = ("h", "s", "u", "g", "a")  # these move with the reference state


@dataclass(frozen=True)
class Printed:
    """A number in molar SI, with half a unit of its last digit, and as it was printed."""

    value: float
    tolerance: float
    text: str
    unit: str
    mass_power: int = 0  # the power of the molar mass in the conversion from `unit`


@dataclass(frozen=True)
class CheckRow:
    place: str  # such as "line 31"
    given: tuple[str, str]  # the two values that fix the state, and are exact: T and rho, p or x; or p and x
    values: Mapping[str, Printed]

    @property
    def checked(self) -> list[str]:
        return [name for name in self.values if name not in self.given]

    def without(self, names: Collection[str]) -> "CheckRow":
        return replace(self, values={name: one for name, one in self.values.items() if name not in names})

    def for_molar_mass(self, ratio: Any) -> "CheckRow":
        """As it would have been read with `ratio` times the molar mass."""
        return replace(
            self,
            values={name: replace(one, value=one.value * ratio**one.mass_power) for name, one in self.values.items()},
        )
