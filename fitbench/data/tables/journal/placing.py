"""Put the words of a pasted table's lines into its columns."""

import re
from dataclasses import dataclass, field
from itertools import accumulate

from fitbench.data.tables.journal.article import block_starts
from fitbench.data.tables.journal.likeness import blocks_for, columns_for, is_printed_like, roughness
from fitbench.data.tables.journal.lines import TextLine, cells_of, is_caption, is_value
from fitbench.data.tables.layout.aligned_headers import Word
from fitbench.data.tables.layout.captions import family, read_caption
from fitbench.data.tables.layout.cells import is_placeholder
from fitbench.data.tables.layout.stacks import Interpret, Row
from fitbench.data.tables.layout.whitespace import around_citation, by_position, place_words
from fitbench.errors import InputError

ADVICE = "line them up, mark gaps with '-', or separate the cells with commas or tabs"


class Unplaced(InputError):
    """A line and its fault, to which the caller adds the file."""

    def __init__(self, line: TextLine, cause: str) -> None:
        super().__init__(f"line {line.number}: {cause}")


@dataclass
class Placer:
    """It follows one header down its rows. `inferred` are the lines whose columns only their numbers showed."""

    titles: list[str]
    interpret: Interpret
    is_printed: bool  # in a typed table, a row that lacks a cell is more likely a mistake
    inferred: list[int] = field(default_factory=list)
    has_own_captions: bool = False

    def __post_init__(self) -> None:
        count = len(self.titles)
        starts = block_starts(self.titles, self.interpret)
        self.size = count // len(starts)
        quantities = [self.interpret(title).quantity for title in self.titles]
        self.are_blocks = len(starts) > 1 and quantities == quantities[: self.size] * len(starts)
        self.starts = list(range(0, count, self.size)) if self.are_blocks else starts
        self.size = self.size if self.are_blocks else count
        self.blocks: list[list[list[str]]] = [[] for _ in self.starts]
        self.last = [""] * count

    @property
    def blocks_differ(self) -> bool:
        """Otherwise it does not matter to which of them a row is given."""
        return self.has_own_captions or self.titles != self.titles[: self.size] * len(self.starts)

    def is_continued_by(self, lines: list[TextLine]) -> bool:
        """Whether the first lines are full rows that are printed like the last one, and near it."""
        rows = [[word.text for word in cells_of(line.text)] for line in lines[:3]]
        return all(len(row) == len(self.last) and is_printed_like(row, self.last) for row in rows)

    def captions(self, line: TextLine, words: list[Word], below: list[TextLine], model: list[Word]) -> list[str]:
        """`model` is a full row of the page, if the columns are lined up."""
        texts = [word.text.rstrip(",;") for word in words]
        kinds = len({family(found[0]) for text in texts if (found := read_caption(text, of_mixture=True))}) or 1
        count = len(texts) // kinds
        if len(self.starts) == 1 or (count == 1 and not self.has_own_captions) or len(texts) % kinds:
            self.blocks = [[] for _ in self.starts]
            return texts
        if count == len(self.starts):
            chosen = list(range(count))
        elif model:
            chosen = [self._block_under(word, model) for word in words[::kinds]]
        else:
            chosen = list(range(count))
        is_too_wide = not model and below and len(cells_of(below[0].text)) > count * self.size
        if len(set(chosen)) < count or count > len(self.starts) or (is_too_wide and count < len(self.starts)):
            cause = f"cannot tell to which of the {len(self.starts)} blocks these captions belong: give each its own"
            raise Unplaced(line, cause)
        cells = [""] * (len(self.titles) + kinds)
        for position, block in enumerate(chosen):
            start = self.starts[block] if self.are_blocks or block else self._first_repeated()
            cells[start : start + kinds] = texts[position * kinds : (position + 1) * kinds]
            self.blocks[block] = []
        self.has_own_captions = True
        return cells

    def _first_repeated(self) -> int:
        return next((index for index, title in enumerate(self.titles) if self.titles.count(title) > 1), 0)

    def _block_under(self, word: Word, model: list[Word]) -> int:
        ends = [*self.starts[1:], len(model)]
        middles = [model[start].start + model[end - 1].end for start, end in zip(self.starts, ends, strict=True)]
        return min(range(len(middles)), key=lambda block: abs(middles[block] - word.start - word.end))

    def row(self, line: TextLine, model: list[Word]) -> list[str] | None:
        """None for a line that has words where the numbers belong."""
        words = cells_of(line.text)
        if len(words) > len(self.titles):  # a minus may stand apart from its number
            words = cells_of(re.sub(r"(?<!\S)([-−–]) (?=\d)", r" \1", line.text))
        cells = self._cells(line, words, model)
        if cells is None and not all(is_value(word) or is_caption(word) for word in words):
            return None
        if cells is None:
            count = len(self.titles)
            raise Unplaced(
                line, f"cannot tell which of the {count} columns its {len(words)} values belong to: {ADVICE}"
            )
        for title, cell in zip(self.titles, cells, strict=False):
            is_word = re.match(r"[^\W\d]{2}|[A-Z]\.", cell) and not is_value(Word(cell, 0, 0)) and "=" not in cell
            if is_word and self.interpret(title).is_numeric and not is_placeholder(cell):
                return None
        self._remember(cells)
        return cells

    def _cells(self, line: TextLine, words: list[Word], model: list[Word]) -> list[str] | None:
        texts = [word.text for word in words]
        if len(words) == len(self.titles) and not any(map(is_caption, words)):
            return texts
        if self.are_blocks and (parts := self._parts(words)):
            if model and len(parts) < len(self.starts):
                spans = [Word("", part[0].start, part[-1].end) for part in parts]
                chosen = [self._block_under(span, model) for span in spans]
                # A row with gaps in several blocks may add up to whole blocks too.
                placed = None if any(map(is_caption, words)) else by_position(words, model)
                if placed or len(set(chosen)) == len(chosen):
                    return placed or self._in_blocks([[word.text for word in part] for part in parts], chosen)
            return self._by_blocks(line, [[word.text for word in part] for part in parts])
        if len(words) < len(self.titles):
            if model and (placed := by_position(words, model)):
                return placed
            may_infer = self.is_printed and all(map(is_value, words)) and not self.blocks_differ
            if may_infer and (columns := columns_for(texts, self.last)):
                self.inferred.append(line.number)
                return [dict(zip(columns, texts, strict=True)).get(index, "") for index in range(len(self.titles))]
        header = [Word(title, 0, 0) for title in self.titles]
        return around_citation(words, header, self.interpret) or place_words(words, header, "", self.interpret)

    def _parts(self, words: list[Word]) -> list[list[Word]]:
        """The row as whole blocks, each of values or of one caption; or nothing."""
        parts: list[list[Word]] = []
        for word in words:
            is_open = bool(parts) and len(parts[-1]) < self.size and not is_caption(parts[-1][0])
            if is_open and not is_caption(word):
                parts[-1].append(word)
            else:
                parts.append([word])
        are_whole = all(len(part) == self.size or is_caption(part[0]) for part in parts)
        return parts if are_whole and len(parts) <= len(self.starts) else []

    def _by_blocks(self, line: TextLine, parts: list[list[str]]) -> list[str] | None:
        has_caption = any(len(part) < self.size for part in parts)
        if len(parts) == len(self.starts) or not (self.blocks_differ or has_caption):
            return self._in_blocks(parts, list(range(len(parts))))
        if has_caption or not (chosen := blocks_for(parts, self.blocks)):
            return None
        self.inferred.append(line.number)
        return self._in_blocks(parts, list(chosen))

    def _in_blocks(self, parts: list[list[str]], chosen: list[int]) -> list[str]:
        cells = [""] * len(self.titles)
        for part, block in zip(parts, chosen, strict=True):
            cells[self.starts[block] : self.starts[block] + len(part)] = part
        return cells

    def _remember(self, cells: list[str]) -> None:
        self.last = [
            new if new and "=" not in new else old for old, new in zip(self.last, cells + self.last, strict=False)
        ]
        for block, start in enumerate(self.starts if self.are_blocks else []):
            part = cells[start : start + self.size]
            if any("=" in cell for cell in part):
                self.blocks[block] = []
                self.has_own_captions = True
            elif len(part) == self.size and all(part):
                self.blocks[block] = [*self.blocks[block][-1:], part]

    def broken_rows(self, lines: list[TextLine]) -> list[Row] | None:
        """The rows if their cells stand on lines of their own, in part or all; None if each line is a row."""
        counts = [len(cells_of(line.text)) for line in lines]
        if 1 not in counts or any(is_caption(word) for line in lines for word in cells_of(line.text)):
            return None
        owners = [line for line, count in zip(lines, counts, strict=True) for _ in range(count)]
        cells = [word.text for line in lines for word in cells_of(line.text)]
        across = [cells[start : start + self.size] for start in range(0, len(cells), self.size)]
        height, rest = divmod(len(cells), len(self.titles))
        down = [cells[start::height] for start in range(height)] if not rest and max(counts) == 1 else []
        ends = set(accumulate(counts))
        is_whole = len(cells) % self.size == 0 and all(end in ends or max(counts) > self.size for end in _ends(across))
        rough_across = roughness(across) if is_whole else float("inf")
        rough_down = roughness(down) if len(down) > 1 else float("inf")
        if 2 * rough_down < rough_across:
            return [(line.number, row) for line, row in zip(lines, down, strict=False)]
        if 2 * rough_across < rough_down:
            return self._in_turn(across, owners[:: self.size])
        if counts.count(1) > len(counts) / 2:
            cause = f"the {len(cells)} values from here on do not make up rows of {len(self.titles)} columns"
            raise Unplaced(lines[0], f"{cause}: mark gaps with '-', or copy the table with its rows on one line each")
        return None

    def _in_turn(self, parts: list[list[str]], lines: list[TextLine]) -> list[Row]:
        """Blocks take turns, until the numbers show that one of them has ended."""
        rows = []
        block = -1
        count = len(self.starts) if self.are_blocks else 1
        for part, line in zip(parts, lines, strict=True):
            block = (block + 1) % count
            if count > 1 and self.blocks_differ and all(len(rows) > 1 for rows in self.blocks):
                chosen = blocks_for([part], self.blocks)
                if not chosen and len(parts) % count:
                    raise Unplaced(line, f"cannot tell to which of the {count} blocks this row belongs: {ADVICE}")
                if chosen and chosen[0] != block:
                    block = chosen[0]
                    self.inferred.append(line.number)
            cells = self._in_blocks([part], [block])
            self._remember(cells)
            rows.append((line.number, cells))
        return rows


def _ends(rows: list[list[str]]) -> list[int]:
    return list(accumulate(map(len, rows)))
