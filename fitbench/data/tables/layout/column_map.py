"""A column of a table, and the headings that the user gives to columns."""

import copy
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from pathlib import Path

from fitbench.data.tables.layout.headings import FRACTIONS, Heading, read_heading
from fitbench.data.tables.layout.reduced import reduced_heading, with_si_unit
from fitbench.errors import InputError


@dataclass
class Column:
    heading: Heading
    title: str
    index: int
    cells: list[str] = field(default_factory=list)
    from_caption: bool = False
    mapped: bool = False


class ColumnMap:
    """The user's headings for columns, by the file's heading or by number, and which of them were needed.

    A key such as "run.txt:2" holds for that file alone, and there it goes before a key that names no file.
    """

    def __init__(
        self, columns: Mapping[str, str], read: Callable[[str], Heading] = read_heading, of_mixture: bool = False
    ) -> None:
        self.of_mixture = of_mixture
        self.headings: dict[str, Heading] = {}
        self.used: set[str] = set()
        self.read = read
        self.full_keys: dict[str, str] = {}
        for key, meaning in columns.items():
            heading = Heading("ignored") if meaning.strip().lower() == "ignore" else read(meaning)
            if heading.role == "unknown" or (heading.role == "ignored" and meaning.strip().lower() != "ignore"):
                raise InputError(f"column {key!r}: cannot read {meaning!r}: write quantity/unit (p/kPa) or 'ignore'")
            self.headings[" ".join(str(key).split())] = replace(heading, bare_u=False)

    @property
    def by_number(self) -> bool:
        return any(key.isdecimal() for key in self.headings)

    def for_file(self, path: Path) -> "ColumnMap":
        """The map as one file sees it. What it uses is marked in this one."""
        own = copy.copy(self)
        own.full_keys = {
            key[colon.end() :].strip(): key
            for key in self.headings
            for colon in re.finditer(":", key)
            if _names_file(key[: colon.start()].strip(), path)
        }
        own.headings = self.headings | {key: self.headings[full] for key, full in own.full_keys.items()}
        return own

    def in_reduced_units(self) -> "ColumnMap":
        own = copy.copy(self)
        own.read = reduced_heading
        own.headings = {key: with_si_unit(heading) for key, heading in self.headings.items()}
        return own

    def _with_unit(self, text: str) -> Heading:
        return read_heading(text) if self.read is reduced_heading else self.read(text)

    def interpret(self, title: str) -> Heading:
        return self.headings.get(" ".join(title.split())) or self.read(title)

    def column(self, index: int, title: str, unit: str = "") -> Column:
        unit = re.sub(r"^(?:/|in )\s*|^\[(.*)\]$", r"\1", unit)
        heading = self.read(title)
        shown = f"{title}/{unit}" if unit and not heading.unit else title
        if shown != title and not heading.is_text:
            heading = next(
                (found for text in (shown, f"{title} {unit}") if (found := self._with_unit(text)).is_numeric), heading
            )
        elif unit and heading.quantity in FRACTIONS and (with_basis := self.read(f"{title} ({unit})")).is_numeric:
            heading = with_basis
        keys = (str(index + 1), " ".join(title.split()), shown)
        for key in sorted(keys, key=lambda key: key not in self.full_keys):
            if mapped := self.headings.get(key):
                self.used.add(self.full_keys.get(key, key))
                keeps_unit = mapped.is_numeric and not mapped.unit
                own_unit = heading.unit or unit or "".join(re.findall(r"(?:/|[(\[](?=.*[)\]]$))(.*)", title)[:1])
                own_unit = (
                    own_unit[:-1] if own_unit.count(")") + own_unit.count("]") > own_unit.count("(") else own_unit
                )
                return Column(
                    replace(mapped, unit=own_unit) if keeps_unit else mapped,
                    shown or f"column {index + 1}",
                    index,
                    mapped=True,
                )
        return Column(heading, shown, index)


def _names_file(name: str, path: Path) -> bool:
    """By its name, the end of its path, or a pattern for either."""
    whole = path.absolute().as_posix()
    name = name.replace("\\", "/").removeprefix("./")
    return f"/{whole}".endswith(f"/{name}") or fnmatchcase(whole, f"*/{name}") or name == path.as_posix()
