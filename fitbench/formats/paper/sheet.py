"""The typed file: its keys with their lines, and the list of every constant that it holds."""

import difflib
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import Any

from fitbench.errors import InputError
from fitbench.formats.checking.transcript import Constant, Values
from fitbench.formats.paper.rows import NUMBER, PastedLine, tidy
from fitbench.formats.pasted import shown
from fitbench.units import to_si

Getter = Callable[[Values], Any]  # a constant in molar SI, from the numbers as typed
MOLAR_MASS = "M"
MAX_LINES, MAX_LINE_LENGTH = 2000, 500  # of one table


@dataclass
class Sheet:
    text: str
    molar_mass: float = 1.0  # as typed, once that is read
    constants: list[Constant] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)  # readings that the user must be told of
    ambiguous: list[int] = field(default_factory=list)  # lines whose spaces allow another reading

    @property
    def values(self) -> dict[str, float]:
        return {constant.label: constant.value for constant in self.constants}

    @property
    def doubts(self) -> list[str]:
        if not self.ambiguous:
            return []
        lines = ", ".join(map(str, self.ambiguous[:10]))
        return [f"a space between digits could be read in two ways in line {lines}: put two spaces between cells"]

    def add(self, label: str, text: str, line: int) -> Getter:
        self.constants.append(Constant(label, text, f"line {line}"))
        return lambda values: values[label]


def mass_power(unit: str, quantity: str) -> int:
    """The power of the molar mass in a conversion to molar SI."""
    ratio = to_si(1.0, unit, quantity, 1.0, difference=True) / to_si(1.0, unit, quantity, 0.5, difference=True)
    return {2.0: 1, 0.5: -1}.get(round(ratio, 6), 0)


class Keys:
    """A table of the TOML file."""

    def __init__(self, sheet: Sheet, name: str, entries: Any, keys: Collection[str]) -> None:
        self.sheet = sheet
        self.name = name
        self.entries = entries
        if not isinstance(entries, dict):
            raise InputError(f"the section [{name}] is missing")
        for key in entries.keys() - set(keys):
            close = difflib.get_close_matches(key, keys, 1)
            raise self.error(
                key, "unknown key; " + (f"did you mean {close[0]}?" if close else f"use {', '.join(keys)}")
            )

    def __contains__(self, key: str) -> bool:
        return key in self.entries

    def section(self, name: str, keys: Collection[str]) -> "Keys":
        return Keys(self.sheet, name, self.entries.get(name), keys)

    def line(self, key: str) -> int:
        start = max(self.sheet.text.find(f"[{self.name}]"), 0)
        found = re.compile(rf"(?m)^[ \t]*{re.escape(key)}[ \t]*=").search(self.sheet.text, start)
        return self.sheet.text.count("\n", 0, found.start() if found else start) + 1

    def error(self, key: str, cause: str) -> InputError:
        return InputError(f"line {self.line(key)}: {'.'.join(filter(None, (self.name, key[:40])))}: {cause}")

    def text(self, key: str, default: str | None = None) -> str:
        value = self.entries.get(key, default)
        if isinstance(value, bool) or not isinstance(value, str | int | float):
            raise self.error(key, "this is missing" if value is None else "give a number, or text in quotes")
        return str(value)

    def table(self, key: str) -> list[PastedLine]:
        text = self.text(key)
        start = self.sheet.text.find(text)  # not found if it was written with escapes
        first = self.sheet.text.count("\n", 0, start) + 1 if start >= 0 else self.line(key)
        lines = text.split("\n")
        if len(lines) > MAX_LINES or max(map(len, lines)) > MAX_LINE_LENGTH:
            raise self.error(key, f"beyond the limit of {MAX_LINES} lines of {MAX_LINE_LENGTH} characters")
        kept = [PastedLine(number, tidy(line.partition("#")[0])) for number, line in enumerate(lines, first)]
        return [line for line in kept if re.search(r"\w", line.text.replace("_", ""))]  # not blank, and no rule

    def _number_and_unit(self, key: str) -> tuple[str, str]:
        text = re.sub(r"(?<=\d) (?=\d)|(?<=^-) ", "", tidy(self.text(key)[:200]).strip())
        if not (found := NUMBER.match(text)) or re.match(r"[.,\d]", text[found.end() :]):
            raise self.error(key, f"expected a number with a decimal point, found {shown(text)}")
        return found[0], text[found.end() :].strip()

    def number(self, key: str) -> Getter:
        text, rest = self._number_and_unit(key)
        if rest:
            raise self.error(key, f"expected a number alone, found {shown(self.text(key))}")
        return self.sheet.add(key, text, self.line(key))

    def _converted(self, key: str, quantity: str, value: float, difference: bool = False) -> float:
        if not (unit := self._number_and_unit(key)[1]):
            raise self.error(key, "give its unit too, in the same quotes")
        try:
            return float(to_si(value, unit, quantity, self.sheet.molar_mass, difference=difference))
        except InputError as error:
            raise self.error(key, str(error)) from None

    def limit(self, key: str, quantity: str) -> float:
        """A positive value that no check value depends on."""
        if not (value := self._converted(key, quantity, float(self._number_and_unit(key)[0]))) > 0:
            raise self.error(key, "it must be positive")
        return value

    def quantity(self, key: str, quantity: str, signed: bool = False) -> Getter:
        text, unit = self._number_and_unit(key)
        zero = self._converted(key, quantity, 0.0)
        factor = self._converted(key, quantity, 1.0, difference=True)
        if not signed:
            self.limit(key, quantity)
        typed = self.sheet.add(key, text, self.line(key))
        power = mass_power(unit, quantity)
        typed_mass = self.sheet.values[MOLAR_MASS]
        return lambda values: typed(values) * factor * (values[MOLAR_MASS] / typed_mass) ** power + zero
