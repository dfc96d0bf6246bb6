"""Parts of another program's fluid file that an equation keeps for its exports, such as a viscosity model."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fitbench.eos.equation import Equation


@dataclass(frozen=True)
class Carried:
    """fitbench does not evaluate these models. `origin` is the equation that they came with, and were fitted to."""

    format: str  # "coolprop" or "fld"
    origin: Equation
    models: tuple[tuple[str, str], ...]  # the subject, such as "viscosity", and the text as that format writes it
