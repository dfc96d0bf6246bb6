"""The checks of physical shape as sentences name them."""

from collections.abc import Sequence

from fitbench._support.wording import enumerated

# Those whose own names would tell a reader nothing.
SUBJECTS = {
    "B": "second virial coefficient B",
    "C": "third virial coefficient C",
    "D": "fourth virial coefficient D",
    "PIP": "phase identification parameter (PIP)",
    "diameter": "rectilinear diameter",
    "saturation": "saturation line",
    "loops": "loops of the isotherms",
    "convex cv": "convexity of cv",
    "stability": "fluid's stability",
}


def checks_called(names: Sequence[str]) -> str:
    """Such as "the checks of the rectilinear diameter and the spinodals"."""
    subjects = enumerated([f"the {SUBJECTS.get(name, name)}" for name in names])
    return f"the check of {subjects}" if len(names) == 1 else f"the checks of {subjects}"
