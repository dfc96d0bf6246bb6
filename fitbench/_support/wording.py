"""Numbers in headings and sentences: their digits, and the units of real and model fluids."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

SHOWN_IN = {"T": ("K", 1.0), "p": ("MPa", 1e-6), "rho": ("mol/dm³", 1e-3)}


def two_digits(value: float) -> float:
    """Rounded as a number, so that 120 does not print as 1.2e+02."""
    return float(f"{value:.2g}")


def with_uncertainty(value: float, uncertainty: float) -> tuple[str, str]:
    """The uncertainty to two digits, and the value to the same place, as in ("1.027", "0.084").

    Without an uncertainty, the value gets six digits.
    """
    if not (math.isfinite(value) and math.isfinite(uncertainty) and uncertainty > 0):
        return f"{value:.6g}", ""
    decimals = 1 - math.floor(math.log10(two_digits(uncertainty)))
    spec = f"z.{max(decimals, 0)}f"
    return format(round(value, decimals), spec), format(two_digits(uncertainty), spec)


def enumerated(words: Sequence[str]) -> str:
    """Such as "a, b and c"."""
    if len(words) < 2:
        return "".join(words)
    return f"{', '.join(words[:-1])} and {words[-1]}"


def passed_over(skipped: Mapping[str, int]) -> list[str]:
    """One sentence on the points that a reader counted by reason; none if there are none."""
    counts = {reason.removeprefix("other property: "): count for reason, count in skipped.items() if count}
    if not counts:
        return []
    total = sum(counts.values())
    points = "1 point" if total == 1 else f"{total:,} points"
    reasons = "; ".join(f"{reason} ({count:,})" for reason, count in counts.items())
    return [f"The reader passed over {points} in the files: {reasons}."]


@dataclass(frozen=True)
class Wording:
    reduced: bool = False

    def factor(self, name: str) -> float:
        return 1.0 if self.reduced else SHOWN_IN[name][1]

    def heading(self, name: str, label: str = "", slash: str = " / ") -> str:
        """Such as "p / MPa", or "p*"."""
        if self.reduced:
            return label or f"{name}*"
        unit = SHOWN_IN[name][0]
        return f"{label or name}{slash}{f'({unit})' if '/' in unit else unit}"

    def number(self, name: str, value: float, spec: str = "g") -> str:
        """Reduced values are near 1, so a fixed number of decimals gives way to four digits."""
        return format(value * self.factor(name), ".4g" if self.reduced and spec.endswith("f") else spec)

    def unit(self, name: str) -> str:
        """With the space before it."""
        return "" if self.reduced else f" {SHOWN_IN[name][0]}"

    def value(self, name: str, value: float, spec: str = "g") -> str:
        """Such as "2 MPa", or "p* = 0.1"."""
        return self._lead(name) + self.number(name, value, spec) + self.unit(name)

    def _lead(self, name: str) -> str:
        """A reduced value has no unit to tell what it is."""
        return f"{name}* = " if self.reduced else ""

    def range_of_T(self, low: float, high: float, between: str = "–") -> str:
        ends = dict.fromkeys(self.number("T", T, ".0f") for T in (low, high))
        return self._lead("T") + between.join(ends) + self.unit("T")


REAL_FLUID = Wording()
