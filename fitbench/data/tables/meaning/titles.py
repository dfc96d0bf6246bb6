"""Titles and headings that cast doubt on how rows were read. They are too loose to act on, so the user is told."""

import re

from fitbench.data.reading import Reading
from fitbench.data.tables.table import FoundTable
from fitbench.fluids import Fluid, identify, same_fluid

_NOT_MEASURED = re.compile(
    r"(?i)(?:table \w+\W+)?(?:calculated|computed|predicted|simulated|smoothed)\b(?!.*(?:experiment|measure|observ))"
)
_COMPOSITION = re.compile(
    r"(?i)[xyw]_?[1-9]|[xyw] ?\(.{2,}\)|.*\b(?:mole?|mass|weight)[ _]?(?:fraction|%).*|molality.*"
)


def note_other_fluids(tables: list[FoundTable], fluid: Fluid, reading: Reading) -> None:
    """A sheet, a caption or a column that was not read may name a fluid that its rows were not taken for."""
    named: list[tuple[FoundTable, str, Fluid]] = []
    for table in tables:
        if table.fluid:
            continue
        texts = [table.sheet, *table.body.text]
        texts += [part for text in table.body.text for part in re.split(r"[;\t|]|,(?!\d)", text)[:20]]
        for column in table.body.columns:
            if column.heading.role in ("unknown", "ignored") and not column.mapped:
                texts += [cell for cell in dict.fromkeys(column.cells) if cell[:1].isalpha()][:50]
        named += [(table, text, found) for text in dict.fromkeys(texts) if text and (found := identify(text.strip()))]
    if fluid.name == "unnamed fluid" and len({found for _, _, found in named}) < 2:
        return
    for table, text, found in named:
        if not same_fluid(found, fluid):
            reading.warn(
                f"{table.place}: {text.strip()!r} names a fluid, but every row was read as {fluid.name}; if the rows "
                f"are of different fluids, put a line such as '# fluid: {found.name}' above each run, or add a "
                "column 'fluid'"
            )
            return


def warn_of_mixtures(table: FoundTable, reading: Reading) -> None:
    for column in table.body.columns:
        unread = column.heading.role in ("unknown", "ignored") and not column.mapped
        if unread and _COMPOSITION.fullmatch(column.title) and not all(map(_is_pure, column.cells)):
            reading.warn(
                f"{table.place}: column {column.title!r} looks like a composition, but every row was read as a pure "
                f"fluid: take out the rows of mixtures, or say --column '{column.title}=ignore'"
            )


def _is_pure(fraction: str) -> bool:
    return bool(re.fullmatch(r"|(?:0|1|100)(?:[.,]0*)?", fraction))


def note_calculated_titles(table: FoundTable, reading: Reading) -> None:
    if "kind" in table.body.metadata or any(column.heading.role == "kind" for column in table.body.columns):
        return
    if title := next(filter(_NOT_MEASURED.match, table.body.text), None):
        reading.note(
            f"{table.place}: the rows were read as measurements, in spite of {title[:60]!r}; if they are none, put "
            "'# kind: calculated' or '# kind: derived' above them"
        )
