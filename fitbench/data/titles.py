"""Titles that cast doubt on how the rows below them were read. They are too loose to act on, so the user is told."""

import re

from fitbench.data.reading import Reading
from fitbench.data.table import Table
from fitbench.fluids import Fluid, identify, same_fluid

_NOT_MEASURED = re.compile(
    r"(?i)(?:table \w+\W+)?(?:calculated|computed|predicted|simulated|smoothed)\b(?!.*(?:experiment|measure|observ))"
)


def note_other_fluids(tables: list[Table], fluid: Fluid, reading: Reading) -> None:
    """A sheet, a caption or a column that was not read may name a fluid that its rows were not taken for."""
    named: list[tuple[Table, str, Fluid]] = []
    for table in tables:
        if table.fluid:
            continue
        texts = [table.sheet, *table.block.text]
        texts += [part for text in table.block.text for part in re.split(r"[;\t|]|,(?!\d)", text)[:20]]
        for column in table.block.columns:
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


def note_calculated_titles(table: Table, reading: Reading) -> None:
    if "kind" in table.block.metadata or any(column.heading.role == "kind" for column in table.block.columns):
        return
    if title := next(filter(_NOT_MEASURED.match, table.block.text), None):
        reading.note(
            f"{table.place}: the rows were read as measurements, in spite of {title[:60]!r}; if they are none, put "
            "'# kind: calculated' or '# kind: derived' above them"
        )
