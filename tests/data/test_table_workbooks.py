"""Formulas, error cells and styles in workbooks, and small files that unpack to large ones."""

import datetime
import io
import zipfile
from pathlib import Path

import openpyxl
import pytest

from fitbench.data import read_data
from fitbench.errors import InputError

CASE = Path(__file__).with_name("cases") / "formula-state.xlsx"
SHEET = "xl/worksheets/sheet1.xml"


def edited(*changes):
    stream = io.BytesIO()
    with zipfile.ZipFile(CASE) as old, zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new:
        for name in old.namelist():
            content = old.read(name)
            for before, after in changes if name == SHEET else ():
                assert before in content
                content = content.replace(before, after)
            new.writestr(name, content)
    return stream.getvalue()


def workbook(*rows, percent=""):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    if percent:
        book.active[percent].number_format = "0.000%"
    book.save(stream)
    return stream.getvalue()


def test_a_formula_without_a_value_is_named():
    with pytest.raises(InputError, match="cell A4 is a formula with no saved value"):
        read_data(CASE)


def test_a_saved_value_is_read_unless_it_is_a_stand_in(read_text):
    assert list(read_text(edited((b"<v />", b"<v>275</v>")))["T"][:3]) == [260, 275, 275]
    with pytest.raises(InputError, match="cell A4 is a formula"):
        read_text(edited((b"<v />", b"<v>0</v>")))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (["=A2+10", "=B2", "=C2-50"], "cell A3 is a formula"),
        ([270, 5, 450, "=D2"], "cell D3 is a formula"),
        (["#REF!", 5, 450], "cell A3 holds the error #REF!"),
        (["#NAME?", "#VALUE!", "#DIV/0!"], "cell A3 holds the error #NAME?"),
    ],
)
def test_no_cell_without_a_value_passes_for_empty(read_text, row, message):
    with pytest.raises(InputError, match=message):
        read_text(workbook(["T/K", "p/MPa", "w/(m/s)", "source"], [260, 5, 480, "Abel"], row))


def test_formulas_in_columns_that_are_not_read_do_no_harm(read_text):
    header = ["T/K", "p/MPa", "w/(m/s)", "u(w)", "dev", "Date"]
    row = [260, 5, 480, 0.001, "=C2-1", datetime.date(2020, 1, 2), "=C2*2"]
    frame = read_text(workbook(header, row, ["Mean", "=AVERAGE(B2:B2)"], percent="D2"))
    assert (list(frame["value"]), list(frame["u"])) == ([480], [pytest.approx(0.48)])


@pytest.mark.parametrize(
    ("inner", "piece", "count", "message"),
    [
        (b"<row>%s</row>", b"<c/>", 30_000_000, "more rows, cells and values than the limit"),
        (b"<row>%s</row>", b"<c/>", 20_000, "row 9 has more cells than the limit"),
        (b'<row><c t="str"><v>%s</v></c></row>', b"x", 5_000_000, "a text is longer than the limit"),
        (b"%s", b'<row><c r="XFD1"><v>1</v></c></row>', 1000, "than the limit"),
        (b"%s", b"<a>", 1000, "damaged"),
    ],
    ids=["empty cells", "long row", "long text", "far cells", "nesting"],
)
def test_a_small_file_that_unpacks_to_a_large_sheet(read_text, inner, piece, count, message):
    with pytest.raises(InputError, match=message):
        read_text(edited((b"</sheetData>", inner % (piece * count) + b"</sheetData>")))


def test_shared_texts_with_their_formatting(read_text):
    link = b'<Relationship Id="s" Type="x/sharedStrings" Target="texts.xml"/></Relationships>'
    texts = "<sst><si><r><rPr><i/></rPr><t>T</t></r><r><t>/K</t></r><rPh><t>ti</t></rPh></si></sst>"
    with zipfile.ZipFile(
        io.BytesIO(edited((b'"inlineStr"><is><t>T/K</t></is>', b'"s"><v>0</v>'), (b"<v />", b"<v>275</v>")))
    ) as book:
        parts = {name: book.read(name) for name in book.namelist()} | {"xl/texts.xml": texts}
    parts["xl/_rels/workbook.xml.rels"] = parts["xl/_rels/workbook.xml.rels"].replace(b"</Relationships>", link)
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as book:
        for name, content in parts.items():
            book.writestr(name, content)
    assert len(read_text(stream.getvalue())) == 6
