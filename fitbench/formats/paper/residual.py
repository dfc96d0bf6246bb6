"""The table of the residual part. Its heading says what the columns are, and another heading may follow."""

from collections.abc import Callable
from itertools import product

from fitbench.eos.families import PARAMETERS, family_term
from fitbench.eos.terms import MAX_TERMS, FormulaTerm, Term
from fitbench.formats.checking.transcript import Values
from fitbench.formats.paper.rows import Cells, PastedLine, has_digit_groups, read_row, require_sequence, symbol
from fitbench.formats.paper.sheet import Getter, Keys, Sheet
from fitbench.formats.parts.fields import whole

Terms = tuple[tuple[Term, ...], tuple[FormulaTerm, ...]]

INDEX = "i"
NAMES = {
    "n": "n N a", "t": "t j", "d": "d i", "l": "l c e p", "m": "m", "g": "g", "b": "b",
    "eta": "η eta α alpha φ phi varphi", "beta": "β beta", "gamma": "γ gamma", "epsilon": "ε epsilon varepsilon",
}  # fmt: skip
COLUMNS = {spelling: name for name, spellings in NAMES.items() for spelling in spellings.split()}
NON_ANALYTIC = {name: name for name in PARAMETERS["non-analytic"]} | {"β": "beta", "N": "n"}
GAUSSIAN = ("eta", "beta", "gamma", "epsilon")
OPTIONAL = (("b",), GAUSSIAN, ("g",), ("m",), ("l",))  # where the count leaves a choice, a row has the later ones
LARGEST_EXPONENT = 30  # of delta


def read_residual(top: Keys) -> Callable[[Values], Terms]:
    section = top.section("residual", ["terms"])
    rows = _rows(section.table("terms"), top.sheet)
    if not 0 < len(rows) <= MAX_TERMS:
        raise section.error("terms", f"there must be 1 to {MAX_TERMS} rows under a heading such as: i n t d l")
    require_sequence([(line, cells[INDEX]) for line, cells in rows if INDEX in cells])
    sign = _gaussian_sign([cells for _, cells in rows], top.sheet)
    _remark_on_exponents(rows, top.sheet)
    typed: list[dict[str, Getter]] = []
    for number, (line, cells) in enumerate(rows, 1):
        name = cells.pop(INDEX, number)
        if "eta" in cells and float(cells.get("l", 0)) == 2:
            del cells["l"]
            top.sheet.remarks.append(f"line {line.number}: l = 2 was taken as the square in the Gaussian term")
        elif "t" in cells and "eta" not in cells:
            cells.setdefault("l", "")  # it may have been lost
        typed.append({key: top.sheet.add(f"{key} of term {name}", text, line.number) for key, text in cells.items()})

    def build(values: Values) -> Terms:
        terms = []
        formulas = []
        for row in typed:
            numbers = {key: value(values) for key, value in row.items()}
            if "A" in row or "b" in row:
                formulas.append(family_term("non-analytic" if "A" in row else "gao-b", **numbers))
                continue
            numbers |= {key: sign * numbers[key] for key in ("eta", "beta") if key in row}
            numbers |= {key: whole(x) for key, x in numbers.items() if key in ("d", "l") and isinstance(x, float)}
            terms.append(Term(**numbers))
        return tuple(terms), tuple(formulas)

    return build


def _rows(lines: list[PastedLine], sheet: Sheet) -> list[tuple[PastedLine, Cells]]:
    rows = []
    grouped = has_digit_groups(lines)
    layouts: list[list[str]] = []
    for line in lines:
        if line.is_heading:
            layouts = _layouts(_columns(line))
        elif not layouts:
            raise line.error("the rows need a heading above them, such as: i n t d l eta beta gamma epsilon")
        else:
            cells, ambiguous = read_row(line, layouts, grouped, _is_a_term)
            if ambiguous:
                sheet.ambiguous.append(line.number)
            rows.append((line, cells))
    return rows


def _columns(line: PastedLine) -> list[str]:
    words = [symbol(word) for word in line.text.translate(str.maketrans("|&;,", "    ")).split()]
    numbered = words[0] in ("k", "No", "No.", "no") or (words[0] == "i" and ("j" not in words or "i" in words[1:]))
    known = NON_ANALYTIC if {"A", "B"} <= set(words) else COLUMNS
    if unknown := [word for word in words[numbered:] if word not in known]:
        raise line.error(f"unknown heading {unknown[0][:40]!r}: use {' '.join(NAMES)}; start other text with #")
    columns = [known[word] for word in words[numbered:]]
    if numbered:
        columns.insert(0, INDEX)
    if repeated := [name for name in columns if columns.count(name) > 1]:
        raise line.error(f"two columns are {repeated[0]}: if the table has two halves, put one below the other")
    needed = ["n", "t", "d", *(GAUSSIAN if {"b", *GAUSSIAN} & set(columns) else ())]
    if missing := [name for name in (PARAMETERS["non-analytic"] if "A" in columns else needed) if name not in columns]:
        raise line.error(f"there is no column {missing[0]}: if the paper gives it in the formula, add it as a column")
    return columns


def _layouts(columns: list[str]) -> list[list[str]]:
    """The heading, then the heading without each choice of the columns that a family of terms leaves empty."""
    if "A" in columns:
        return [columns]
    layouts = []
    for choice in product((False, True), repeat=len(OPTIONAL)):
        empty = {name for group, left_out in zip(OPTIONAL, choice[::-1], strict=True) if left_out for name in group}
        layouts.append([name for name in columns if name not in empty])
    return layouts


def _is_a_term(cells: Cells) -> bool:
    if not cells.get(INDEX, "1").isdigit():
        return False
    if "A" in cells:
        return set(PARAMETERS["non-analytic"]) <= cells.keys()
    shape = [name in cells for name in GAUSSIAN]
    complete = {"n", "t", "d"} <= cells.keys() and (all(shape) or not (any(shape) or "b" in cells))
    d, l = (float(cells.get(name, 0)) for name in ("d", "l"))
    return complete and 0 <= d <= LARGEST_EXPONENT and l in range(LARGEST_EXPONENT)


def _remark_on_exponents(rows: list[tuple[PastedLine, Cells]], sheet: Sheet) -> None:
    """Papers differ in the order of t and d, and rows are easily pasted under the heading of another."""
    broken = {name: [line for line, cells in rows if float(cells.get(name, 0)) % 1] for name in ("t", "d")}
    if broken["d"] and not broken["t"]:
        sheet.remarks.append(
            f"line {broken['d'][0].number}: d is not a whole number, but every t is: does the heading have them in "
            "the paper's order?"
        )


def _gaussian_sign(rows: list[Cells], sheet: Sheet) -> int:
    """Some tables, and fluid files, put the minus of the exponent into eta and beta."""
    widths = [float(cells[name]) for cells in rows if "eta" in cells and "b" not in cells for name in ("eta", "beta")]
    if not widths or max(widths) > 0 or min(widths) == 0:
        return 1
    sheet.remarks.append(
        "eta and beta are negative throughout, so the terms were read as exp(+eta (...)^2 + beta (...)^2)"
    )
    return -1
