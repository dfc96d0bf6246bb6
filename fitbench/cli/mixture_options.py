"""What `props`, `table`, `plot` and `compare` share for a mixture: its pairs and its composition."""

import os
from typing import TYPE_CHECKING, Annotated

import typer

from fitbench.cli.common import say
from fitbench.errors import InputError

if TYPE_CHECKING:
    from fitbench.mixtures.model import Blend, Mixture

PairsOptions = Annotated[
    list[str] | None,
    typer.Option(
        "--pairs",
        metavar="PATH",
        help="Where to find the interaction parameters of a mixture 'A&B': a folder that `mix` wrote, "
        "CoolProp's files, an HMX.BNC, or the word atlas or estimate. Repeatable.",
    ),
]
COMPOSITIONS = ("z", "z_mass")


def is_mixture(source: str, pairs: list[str] | None) -> bool:
    if "&" in source and not os.path.exists(os.path.expanduser(source)):
        return True
    if pairs:
        raise InputError("--pairs is for a mixture: join its equations with &, in quotes, as in 'R32&R125'")
    return False


def load_with_notes(source: str, pairs: list[str] | None) -> "Mixture":
    from fitbench.formats.pairs.load import load_mixture

    mixture = load_mixture(source, pairs or ())
    for one in (one for one in mixture.components if one.support):
        say(f"note: {one.fluid.name}: {one.source}")
    for (i, j), pair in mixture.pairs.items():
        if pair.caution:
            say(f"note: {mixture.components[i].fluid.name} + {mixture.components[j].fluid.name}: {pair.caution}")
    return mixture


def load_blend(source: str, pairs: list[str] | None, texts: dict[str, str], reference: str | None) -> "Blend":
    """The composition's entry is taken out of `texts`."""
    from fitbench.mixtures.model import Blend

    mixture = load_with_notes(source, pairs)
    if len(given := [name for name in COMPOSITIONS if name in texts]) != 1:
        example = ",".join([f"{1 / len(mixture.components):.3g}"] * len(mixture.components))
        raise InputError(
            f"give the composition once: mole fractions as z={example}, or mass fractions as z_mass={example}"
        )
    text = texts.pop(given[0])
    try:
        shares = [float(word) / (100 if "%" in text else 1) for word in text.replace("%", "").split(",")]
    except ValueError:
        raise InputError(f"cannot read {given[0]}={text[:60]}: give numbers with commas between them") from None
    blend = Blend(mixture, mixture.fractions(shares, by_mass=given[0] == "z_mass"))
    return blend.with_reference(reference) if reference else blend
