"""The headings of a table in reduced units, which need no unit: T*, rho*, p*, u(p*)."""

import re
from dataclasses import replace

from fitbench.data.tables.layout.headings import Heading, read_heading, subject_of
from fitbench.units import si_unit
from fitbench.units.quantities import QUANTITIES

LONE_LETTERS = {"w": "w", "c": "w", "v": "v", "B": "B", "C": "C"}


def reduced_heading(title: str) -> Heading:
    bare = title.replace("*", "").strip()
    if match := re.fullmatch(r"([uU]) ?\((.+)\)", bare):
        subject = reduced_heading(match[2])
        if subject.role == "quantity":
            return Heading("uncertainty", subject.quantity, subject.unit, subject.phase, expanded=match[1] == "U")
    if bare in LONE_LETTERS:
        heading = Heading("quantity", LONE_LETTERS[bare])
    elif not (heading := read_heading(bare)).is_numeric and "*" in title:
        heading = subject_of(bare) or heading
    return with_si_unit(heading)


def with_si_unit(heading: Heading) -> Heading:
    """A model fluid's numbers are held as they are."""
    if heading.is_numeric and heading.quantity in QUANTITIES and not heading.unit:
        return replace(heading, unit=si_unit(heading.quantity), bare_u=False)
    return heading
