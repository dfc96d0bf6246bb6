"""The titles, captions and footnotes of a sheet, each with its line, so that it can be told which rows they are for."""

import re
from bisect import bisect_right
from typing import Literal, NamedTuple

TABLE_TITLE = re.compile(r"(?i)\W*tab(?:le|elle|\.) ?[A-Z]?[\dIVX]+\b(?!.*\bcont(?:inued|d|\.))")
_FOOTNOTE = re.compile(r"[*†‡§^ᵃᵇᶜᵈ]|[a-h] |(?i:note)")

Role = Literal["title", "caption", "footnote"]


class Remark(NamedTuple):
    """A title stands above a header, a caption among the rows, and a footnote below them."""

    line: int
    cells: list[str]
    role: Role
    is_comment: bool = False

    @property
    def text(self) -> str:
        return ", ".join(filter(None, self.cells))[:2000]


def roles_between_tables(texts: list[str]) -> list[Role]:
    """What stands before a line such as "Table 4" belongs to the table above, and so does a line with a mark."""
    start = next((number for number, text in enumerate(texts) if TABLE_TITLE.match(text)), 0)
    return ["footnote" if number < start or _FOOTNOTE.match(text) else "title" for number, text in enumerate(texts)]


def remarks_of_group(remarks: list[Remark], starts: list[int], group: int) -> list[Remark]:
    """For one of the tables that stand side by side and begin at the columns `starts`. Each may have its own titles."""
    own = []
    for remark in remarks:
        cells = [(max(bisect_right(starts, index) - 1, 0), cell) for index, cell in enumerate(remark.cells) if cell]
        owners = [owner for owner, _ in cells]
        if owners == [0] or len(set(owners)) < len(owners):
            own.append(remark)
        elif group in owners:
            own.append(remark._replace(cells=[dict(cells)[group]]))
    return own
