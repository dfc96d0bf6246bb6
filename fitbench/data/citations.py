"""A publication, as far as a data file describes it."""

from dataclasses import dataclass
from typing import Self


@dataclass(frozen=True)
class Citation:
    authors: tuple[tuple[str, str], ...] = ()  # surname, and given names or initials
    title: str = ""
    journal: str = ""
    volume: str = ""
    pages: str = ""
    year: str = ""
    doi: str = ""

    def __deepcopy__(self, memo: object) -> Self:
        """pandas copies a frame's `attrs` at every step."""
        return self
