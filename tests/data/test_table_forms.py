"""One table, saved and typed in many ways, gives the same points."""

import io

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fitbench.data import read_data
from fitbench.errors import InputError

POINTS = [(263.15, 2.5, 1190.25), (263.15, 10.0, 1241.5), (283.15, 5.0, 1050.75), (283.15, 20.0, 1200.5)]
M_R23 = 0.07001385
ROWS = "263.15,2.5,1190.25\n263.15,10,1241.5\n283.15,5,1050.75\n283.15,20,1200.5\n"
PLAIN = "T/K,p/MPa,rho/(kg/m3)\n" + ROWS
SPACED = ROWS.replace(",", " ")
GERMAN = ROWS.replace(",", ";").replace(".", ",")
CELSIUS = ROWS.replace("263.15", "-10").replace("283.15", "10")

FORMS = {
    "plain": PLAIN,
    "tabs": PLAIN.replace(",", "\t"),
    "runs of tabs": "T/K\t\tp/MPa\trho/(kg/m3)\n" + ROWS.replace(",", "\t"),
    "pipes": "| T/K | p/MPa | rho/(kg/m3) |\n|---|---|---|\n"
    + "".join(f"|{r.replace(',', '|')}|\n" for r in ROWS.split()),
    "spaces": PLAIN.replace(",", " "),
    "spaces in headings": "T (K) Pressure (MPa) Mass density / kg m-3\n" + SPACED,
    "spaces and decimal commas": "T / K   p / MPa   rho / (kg m-3)\n" + GERMAN.replace(";", "   "),
    "no-break spaces": "T\xa0/\xa0K\xa0\xa0p/MPa\xa0\xa0rho/(kg/m3)\n"
    + ROWS.replace(",", "\xa0 ").replace("1190", "1\xa0190"),
    "commented header": "# made by a script\n# T/K p/MPa rho/(kg/m3)\n" + SPACED,
    "commented csv header": "# " + PLAIN,
    "semicolons": "T/K;p/MPa;rho/(kg/m3)\n" + GERMAN,
    "sep line": "sep=;\nT, K;p, MPa;ρ, kg/m3\n" + GERMAN,
    "thousands with points": "T/K;p/MPa;rho/(kg/m3)\n" + GERMAN.replace(";11", ";1.1").replace(";12", ";1.2"),
    "thousands with commas": PLAIN.replace("1190.25", '"1,190.25"'),
    "digit groups": PLAIN.replace("1190.25", "1 190.25").replace("1241", "1\u202f241").replace("1050", "1'050"),
    "digit groups in columns": "T/K     p/MPa   rho/(kg/m3)\n" + ROWS.replace("1190", "1 190").replace(",", "    "),
    "quoted decimal commas": "T/K,p/MPa,rho/(kg/m3)\n"
    + "".join('"' + r.replace(";", '","') + '"\n' for r in GERMAN.split()),
    "windows lines": PLAIN.replace("\n", "\r\n") + "\x1a",
    "old mac lines": PLAIN.replace("\n", "\r"),
    "mark": "\ufeff" + PLAIN,
    "utf-16": PLAIN.encode("utf-16"),
    "utf-16 without a mark": PLAIN.encode("utf-16-be"),
    "cp1252": ("t [°C],p [MPa],Dichte [kg/m³]\n" + CELSIUS).encode("cp1252"),
    "cp850": ("t [°C],p [MPa],Dichte [kg/m³]\n" + CELSIUS).encode("cp850"),
    "cp1253": ("t/°C,p/MPa,ρ/(kg/m³)\n" + CELSIUS).encode("cp1253"),
    "shift-jis": ("密度の測定\nt/℃,p/MPa,ρ/(kg/m3)\n" + CELSIUS).encode("cp932"),
    "unicode": "t/°C,p/MPa,ρ/kg·m⁻³\n" + CELSIUS.replace("-", "−"),
    "fortran": PLAIN.replace("2.5,", "0.25D+01,").replace("1241.5", "1.2415×10³"),
    "titles and footnotes": "Table 2. Densities, run of 2019\n,,\n"
    + PLAIN.replace("283.15,5", ",,\n283.15,5")
    + "a Repeated, twice\n",
    "footnote marks": PLAIN.replace("1241.5", "1241.5a").replace("1050.75", "1050.75¹").replace("T/K", "Tᵃ/K"),
    "units on a second row": "Temperature,Pressure,Density\nK,[MPa],(kg/m3)\n" + ROWS,
    "units on a second row, spaced": "T       p      rho\nK       MPa    kg m-3\n" + ROWS.replace(",", "   "),
    "units in cells": "T,p,rho\n"
    + ROWS.replace(",", " K,")
    .replace(" K,1", ",1")
    .replace("263.15,10", "263.15 K,10")
    .replace("\n", " kg/m3\n")
    .replace("2.5,", "2.5 MPa,"),
    "program names": "T_K,p_MPa,rho_kg_m3\n" + ROWS,
    "scaled heading": "T/K,10 p/(10 MPa),10^3 rho/(g/cm3)\n".replace("10 p/(10 MPa)", "p (10^6 Pa)") + ROWS,
    "index and empty columns": ",No.,T/K,p/MPa,,rho/(kg/m3)\n"
    + "".join(f",{i},{T},{p},,{d}\n" for i, (T, p, d) in enumerate(POINTS)),
    "repeated header": PLAIN.replace("283.15,5", "T/K,p/MPa,rho/(kg/m3)\n283.15,5"),
    "summary row": PLAIN + "Mean,9.375,1170.75\n",
    "printed once": PLAIN.replace("263.15,10", ",10").replace("283.15,20", ",20"),
    "comments after rows": PLAIN.replace("1241.5", "1241.5 # run 2"),
    "comments after spaced rows": PLAIN.replace(",", " ").replace("1241.5", "1241.5 # run 2"),
    "total row": "source," + PLAIN.replace("\n2", "\nAbel,2") + "Total,1092.6,37.5,4683\n",
    "one stray byte": ("Größe\nt/°C,p/MPa,ρ/(kg/m³)\n" + CELSIUS).encode() + b"\xe9",
    "matrix": "# property: rho/(kg/m3)\np/MPa,263.15 K,283.15 K\n2.5,1190.25\n5,,1050.75\n10,1241.5\n20,,1200.5\n",
    "ditto": PLAIN.replace("263.15,10", '",10').replace("283.15,20", '",20'),
    "printed once, aligned": "T/K     p/MPa  rho/(kg/m3)\n263.15   2.5   1190.25\n        10.0   1241.5\n"
    "283.15   5.0   1050.75\n        20.0   1200.5\n",
    "side by side": "T/K,p/MPa,rho/(kg/m3),,T/K,p/MPa,rho/(kg/m3)\n263.15,2.5,1190.25,,283.15,20,1200.5\n"
    "263.15,10,1241.5\n283.15,5,1050.75,,,,\n",
    "captions": "p/MPa,rho/(kg/m3)\nT = 263.15 K\n2.5,1190.25\n10,1241.5\nT = 283.15 K,\n5,1050.75\n20,1200.5\n",
    "captions above headers": "T/K = 263.15\np/MPa,rho/(kg/m3)\n2.5,1190.25\n10,1241.5\n\nT/K = 283.15\n"
    "p/MPa,rho/(kg/m3)\n5,1050.75\n20,1200.5\n",
    "captions side by side": "p/MPa,rho/(kg/m3),p/MPa,rho/(kg/m3)\nT = 263.15 K,,T = 283.15 K\n"
    "2.5,1190.25,5,1050.75\n10,1241.5,20,1200.5\n",
    "captions side by side, spaced": "p/MPa rho/(kg/m3) p/MPa rho/(kg/m3)\nT = 263.15 K T = 283.15 K\n"
    "2.5 1190.25 5 1050.75\n10 1241.5 20 1200.5\n",
    "caption in the midst of a block": "p/MPa,rho/(kg/m3),p/MPa,rho/(kg/m3)\nT = 263.15 K,,T = 283.15 K\n"
    "2.5,1190.25,5,1050.75\n10,1241.5,T = 283.15 K\n,,20,1200.5\n",
    "notes with spaces": "T/K p/MPa rho/(kg/m3) note\n" + SPACED.replace("1241.5", "1241.5 run 2 of 3"),
    "note over two lines": "T/K,p/MPa,rho/(kg/m3),note\n" + ROWS.replace("1241.5", '1241.5,"one,\n2,3,4"'),
    "two units for T": "T/K,t/°C,p/MPa,rho/(kg/m3)\n"
    + "".join(f"{T},{T - 273.15:.0f},{p},{d}\n" for T, p, d in POINTS),
}


def check(frame):
    assert set(frame["property"]) == {"rho"}
    assert frame["dataset"].nunique() == 1
    np.testing.assert_allclose(frame[["T", "p", "value"]], np.array(POINTS) * [1, 1e6, 1 / M_R23], rtol=1e-12)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_points(read_text, form):
    check(read_text(FORMS[form], "R23"))


def test_us_units(read_text):
    rows = "".join(f"{T * 1.8!r},{p * 1e6 / 6894.757293168361!r},{d / 16.018463373960138!r}\n" for T, p, d in POINTS)
    check(read_text("T (°R),P (psia),Density (lb/ft³)\n" + rows, "R23"))


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        (ROWS, {"1": "T/K", "2": "p/MPa", "3": "rho/(kg/m3)"}),
        ("x1 x2 x3\n" + SPACED, {"1": "T/K", "2": "p/MPa", "3": "rho/(kg/m3)"}),
        ("Bath,Gauge (MPa),Sinker\n" + ROWS, {"Bath": "T/K", "Gauge (MPa)": "p", "Sinker": "rho/(kg/m3)"}),
        (PLAIN.replace("MPa", "kPa"), {"p/kPa": "p/MPa"}),
        (PLAIN.replace("\n", ",5\n").replace("),5", "),w/(m/s)"), {"4": "ignore"}),
    ],
)
def test_columns_can_be_mapped(read_text, text, columns):
    check(read_text(text, "R23", columns=columns))


def workbook(sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def test_workbook_with_a_cover_and_several_sheets(read_text):
    content = workbook(
        {
            "About": [["Fluid", "R23"], ["Source:", "Abel and Baker 2001"]],
            "pVT": [["Densities"], [], [None, "T/K", "p/MPa", "ρ/(kg/m³)"], *([None, *point] for point in POINTS)],
            "Saturation": [["T/K", "p/MPa"], [250, "1,262"], ["260,5", 1.751]],
        }
    )
    frame = read_text(content, name="book.xlsx")
    check(frame[frame["property"] == "rho"])
    assert list(frame["p"][4:]) == pytest.approx([1.262e6, 1.751e6])
    assert set(frame["source"]) == {"Abel and Baker (2001)"}
    assert list(frame["line"][:2]) == [4, 5]
    check(read_text(content, name="book.xlsx", metadata={"sheet": "pVT", "fluid": "R23"}))


def test_comment_lines_survive_a_spreadsheet(read_text):
    frame = read_text('"# source: A. Abel, B. Baker and C. Cole, J. Tests (2001)",,\n# fluid: R23,,\n' + PLAIN)
    check(frame)
    assert frame["dataset"][0] == "Abel 2001 rho"
    assert frame["source"][0] == "Abel et al. (2001)"


@given(
    rows=st.lists(
        st.tuples(st.integers(2000, 4000), st.integers(1, 9999), st.integers(1000, 15000)),
        min_size=1,
        max_size=8,
        unique_by=lambda row: row[:2],  # two densities at one T and p are coexisting phases
    ),
    style=st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), ("\t", "."), ("  ", "."), (" ", ",")]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    order=st.permutations(range(3)),
)
def test_any_dialect_gives_the_numbers_written(tmp_path_factory, rows, style, encoding, newline, order):
    values = np.array(rows) / [10, 100, 10]
    table = [["T/K", "p/MPa", "w/(m·s-1)"], *([f"{x:.2f}".replace(".", style[1]) for x in row] for row in values)]
    path = tmp_path_factory.getbasetemp() / "dialect.txt"
    path.write_bytes(newline.join(style[0].join(row[i] for i in order) for row in table).encode(encoding))
    np.testing.assert_allclose(read_data(path)[["T", "p", "value"]], values * [1, 1e6, 1])


PIECES = [
    *'\n\n\n,,,;\t "#()=/-',
    "T/K",
    "p/MPa",
    "rho",
    "u",
    "w/(m/s)",
    "300",
    "1,234",
    "1.5",
    "0",
    "1e999",
    "T = 3 K",
    "liquid",
    "phase",
    "K",
    "# uncertainty: ",
    "# property: ",
    "Z",
    "value",
    "property",
    "Tc/K",
    "±",
    "omega",
    "Quality",
    "Undefined",
    "psat/MPa",
    ",,Liquid,Vapor\n",
    "Abel (1980) 001",
    "%",
    "u(T)",
]


@pytest.mark.filterwarnings("ignore::fitbench.errors.FitbenchWarning")
@given(
    st.sampled_from(list(FORMS)),
    st.lists(
        st.tuples(
            st.integers(0, 150), st.integers(0, 8), st.sampled_from(PIECES).map(str.encode) | st.binary(max_size=3)
        ),
        max_size=5,
    ),
)
def test_any_damage_gives_a_frame_or_a_named_error(tmp_path_factory, form, edits):
    content = FORMS[form] if isinstance(FORMS[form], bytes) else FORMS[form].encode()
    for position, length, piece in edits:
        content = content[:position] + piece + content[position + length :]
    path = tmp_path_factory.getbasetemp() / "damaged.csv"
    path.write_bytes(content)
    try:
        assert np.isfinite(read_data(path, "R23")["value"]).all()
    except InputError as error:
        assert "damaged.csv" in str(error)
        assert "\n" not in str(error)
