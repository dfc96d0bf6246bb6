"""The compounds that the handbooks know, by CAS number, InChIKey, InChI, formula or any listed name."""

import csv
import re
import string
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from fitbench.data.handbook.tables import CRC_CRITICAL, CRC_INORGANIC, CRC_ORGANIC, cells_of, lines_with, text_of

# The last is ten times as large as the others together, and is searched only when they fail.
FILES = tuple(
    f"Identifiers/{name}.tsv"
    for name in (
        "chemical identifiers pubchem small",
        "chemical identifiers example user db",
        "Inorganic db",
        "chemical identifiers pubchem large",
    )
)
CRC_TABLES = (CRC_ORGANIC, CRC_CRITICAL, CRC_INORGANIC)
CAS_NUMBER = re.compile(r"\d{2,7}-\d\d-\d")
_PUNCTUATION = (string.punctuation + " ").encode()
_ISOMER = re.compile(r"(?i)(?:^|[-, (])(?:(cis|trans)\b|\(\d*([ez])\))")


@dataclass(frozen=True)
class Identity:
    cas: str
    formula: str
    inchi: str
    inchikey: str
    names: tuple[str, ...]  # its own two, then synonyms. Those are often a relative's, CAS numbers included

    @classmethod
    def of(cls, cells: list[str]) -> "Identity":
        return cls(cells[1], cells[2], f"InChI=1S/{cells[5]}", cells[6], tuple(cells[7:]))

    @property
    def crc_name(self) -> str:
        rows = (cells_of(table, self.cas) for table in CRC_TABLES)
        return next((row.get("Name") or row["Chemical"] for row in rows if row), "").strip()

    @property
    def name(self) -> str:
        return self.crc_name or next(filter(None, reversed(self.names[:2])), self.cas)

    @property
    def has_stereo_layer(self) -> bool:
        return bool(re.search("/[bt]", self.inchi))

    @property
    def isomer(self) -> str:
        """ "cis", "trans" or "". Many rows have the CAS number of one isomer, and the names and structure of both."""
        own = self.names[:2] if self.has_stereo_layer else ()
        return next(filter(None, map(isomer_in, (self.crc_name, *own))), "")


def isomer_in(name: str) -> str:
    found = {(word or {"e": "trans", "z": "cis"}[letter.lower()]).lower() for word, letter in _ISOMER.findall(name)}
    return found.pop() if len(found) == 1 else ""


def squeezed(text: str) -> bytes:
    """Without case and punctuation. Unlike `name_key`, it is quick enough for whole tables."""
    return text.encode().lower().translate(None, _PUNCTUATION).replace(b"sulph", b"sulf")


@cache
def _squeezed_lines(table: str) -> bytes:
    return squeezed(text_of(table)).replace(b"\n", b"\t\n")


@cache
def _lines(table: str) -> list[str]:
    return text_of(table).split("\n")


def rows_naming(table: str, name: str) -> Iterator[list[str]]:
    """The rows in which a cell after the first is this name."""
    text = _squeezed_lines(table)
    piece = b"\t" + squeezed(name) + b"\t"
    line = 0
    end = 0
    while len(piece) > 2 and (at := text.find(piece, end)) >= 0:
        line += text.count(b"\n", end, at)
        yield _lines(table)[line].split("\t")
        end = stop if (stop := text.find(b"\n", at)) > 0 else len(text)


@cache
def trade_names() -> list[Identity]:
    lines = Path(__file__).with_name("trade_names.csv").read_text("utf-8").splitlines()
    rows = list(csv.reader(line for line in lines if not line.startswith("#")))[1:]
    return [
        Identity(cas, [*inchi.split("/"), ""][1], inchi, key, tuple(names.split("|")))
        for cas, names, key, inchi in rows
    ]


def having(field: str, value: str) -> Iterator[Identity]:
    """Those whose "cas", "formula", "inchi" or "inchikey" is this."""
    yield from (one for one in trade_names() if one.inchi and getattr(one, field) == value)
    for table in FILES:
        rows = lines_with(text_of(table), f"\t{value.removeprefix('InChI=1S/')}\t")
        yield from (one for one in map(Identity.of, rows) if getattr(one, field) == value)


def every_compound() -> Iterator[tuple[str, str, str]]:
    """The CAS number, InChI and InChIKey of each."""
    for table in FILES:
        for cells in (line.split("\t", 8) for line in text_of(table).splitlines()):
            yield cells[1], f"InChI=1S/{cells[5]}", cells[6]
