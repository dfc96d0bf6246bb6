"""Parts of another program's fluid file that an equation keeps for its exports, such as a viscosity model."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fitbench.eos.equation import Equation
    from fitbench.eos.melting import MeltingLine


@dataclass(frozen=True)
class Carried:
    """`origin` is the equation that these models were fitted with. fitbench evaluates only the melting line."""

    format: str  # "coolprop" or "fld"
    origin: Equation
    models: tuple[tuple[str, str], ...]  # the subject, such as "viscosity", and the text as that format writes it
    melting: MeltingLine | None = field(default=None, compare=False, repr=False)  # if that is among them
