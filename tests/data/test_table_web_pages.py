"""Tables in saved web pages. The markup follows that of publishers; the numbers are made up."""

import time

import pytest

from fitbench import FitbenchWarning, InputError
from fitbench.data import list_fluids, read_data
from fitbench.report.blocks import page as report_page

HEAD = "<tr><th><i>T</i>/K<th><i>p</i>/MPa<th><i>w</i>/m·s<sup>–1</sup>"
BODY = "<tr><td>260.0<td>10.0<td>500.1<tr><td>280.0<td>40.0<td>1&thinsp;000.2"
TABLE = f"<table><thead>{HEAD}</thead><tbody>{BODY}</tbody></table>"
TITLE = "Speed of sound <i>w</i> in R23"
NOTE = "Standard uncertainties are <i>u</i>(<i>T</i>) = 0.01 K and <i>u</i><sub>r</sub>(<i>w</i>) = 0.001."
SAMPLES = "<table><caption>Table 1. Samples</caption><tr><th>name<th>purity<tr><td>R23<td>0.999</table>"
FIT = "<h4>Table 3. Calculated values</h4><table><tr><th>T/K<th>p/MPa<th>w/(m/s)<tr><td>300<td>20<td>480</table>"
FRAMES = {
    "ACS": f"""<div class="NLM_table-wrap"><div class="NLM_caption"><div class="title2">Table 2. {TITLE}<a href="#a">
        <sup>a</sup></a></div></div><div class="scrollable-table-wrap">{TABLE}</div><div class="NLM_table-wrap-foot">
        <div class="footnote"><sup><sup>a</sup></sup><p class="last">{NOTE}</p></div></div></div>""",
    "Elsevier": f"""<div class="tables"><span class="captions"><span><p><span class="label">Table 2</span>. {TITLE}.</p>
        </span></span><div class="groups">{TABLE}</div><dl class="footnotes"><dt>a</dt><dd><p>{NOTE}</dd></dl></div>""",
    "Springer": f"""<header><h1>Table 2 {TITLE}</h1></header><p>From: <a href="x">Sound in 3 fluids</a></p>
        <div class="c-article-table-container"><div>{TABLE}</div></div>
        <footer class="c-article-table-footer"><ol><li>{NOTE}</li></ol></footer>""",
    "AIP": f"""<div class="table-wrap"><div class="table-wrap-title"><span class="label">TABLE II.</span><div
        class="caption"><p>{TITLE}.</p></div></div><div class="table-overflow">{TABLE}</div>
        <div class="table-modal">{TABLE}</div><div class="table-wrap-foot"><p>{NOTE}</p></div></div>""",
    "MDPI": f"""<div class="html-table-wrap"><img src="t2.png"><div><b>Table 2.</b> {TITLE}.</div></div><div
        class="html-table_show"><div class="html-caption"><b>Table 2.</b> {TITLE}.</div>{TABLE}
        <div class="html-table_foot"><span>{NOTE}</span></div></div>""",
    "PMC": f"""<section class="tw"><h4>Table 2.</h4><div class="caption"><p>{TITLE}</p></div><div class="tbl-box">
        {TABLE}</div><div><a href="t">Open in a new tab</a></div><div class="tw-foot"><p>{NOTE}</p></div></section>""",
    "by hand": f"<CENTER>Table 2. {TITLE}<BR>{TABLE.upper().replace('MPA', 'MPa').replace('&THINSP;', '')}</CENTER>"
    f"<SUP>a</SUP> {NOTE}<P>More text follows here, with an uncertainty of 5 K in T.",
}
PAGE = """<!DOCTYPE html><html><head><meta name="citation_author" content="Anna van der Berg">
<meta name="citation_author" content="Baker, B."><meta name="citation_publication_date" content="2021/03/04">
<meta name="citation_doi" content="10.1000/made.up"><script>document.write("<table><tr><td>1<td>2</table>")</script>
</head><body><nav><table><tr><td>Home<td>2021<td>64</table></nav><p>Table 2 lists 2 of 3 runs at 300 K.</p>{}
<p>The deviations reach 0.5 % at 280 K, which is beyond our uncertainty of 0.3 %.</p></body></html>"""


def table(*rows, title=""):
    return f"<table><caption>{title}</caption>{''.join(f'<tr>{row}' for row in rows)}</table>"


@pytest.mark.parametrize("publisher", FRAMES)
def test_a_whole_article(read_text, publisher):
    frame = read_text(PAGE.format(SAMPLES + FRAMES[publisher] + FIT), name="paper.html")
    assert frame.attrs["fluid"].name == "R23"
    assert list(frame["value"]) == [500.1, 1000.2]
    assert list(frame["u"]) == pytest.approx([0.5001, 1.0002])
    assert list(frame["u_T"]) == [0.01, 0.01]
    assert set(zip(frame["source"], frame["reference"], strict=True)) == {
        ("van der Berg and Baker (2021)", "10.1000/made.up")
    }
    notes = " ".join(frame.attrs["notes"])
    assert all(name in notes for name in ("Table 1", "Table 3", "the table at line 4"))


def test_a_table_that_was_passed_over_can_be_asked_for(read_text):
    frame = read_text(PAGE.format(FRAMES["ACS"] + FIT), "R23", name="paper.html", metadata={"sheet": "Table 3"})
    assert list(frame["value"]) == [480]


@pytest.mark.parametrize(
    ("name", "encoding"), [("a.htm", "cp1252"), ("a.xhtml", "utf-16"), ("a.xls", "utf-8-sig"), ("a.html", "gb18030")]
)
def test_names_and_encodings_in_a_folder(tmp_path, name, encoding):
    page = f'<html><meta charset="{encoding}">' + table("<td>t/°C<td>η/µPa·s<td>p/bar", "<td>20<td>15<td>1")
    (tmp_path / name).write_bytes(page.encode(encoding, "xmlcharrefreplace"))
    point = read_data(tmp_path, "R23").iloc[0]
    assert (point["T"], point["value"]) == pytest.approx((293.15, 15e-6))


@pytest.mark.parametrize(
    "heading",
    [
        "<math><mfrac><mi>B</mi><mrow><msup><mi>cm</mi><mn>3</mn></msup><msup><mi>mol</mi><mrow><mo>−</mo><mn>1</mn>"
        "</mrow></msup></mrow></mfrac></math>",
        r"\(\frac{B}{{\text{cm}}^{3}\cdot \mathrm{mol}^{-1}}\)",
        '<span class="MathJax"><nobr>Bcm3mol</nobr></span><script type="math/tex">B/(cm^3\\,mol^{-1})</script>',
        "<mjx-container><mjx-math>B</mjx-math><mjx-assistive-mml><math><mi>B</mi></math></mjx-assistive-mml>"
        "</mjx-container> (cm<sup>3</sup>/mol)<sup><a href='#b'>b</a></sup>",
        "10<sup>6</sup><i>B</i><sup>a,b</sup>/m<sup>3</sup>&nbsp;mol<sup>&minus;</sup><sup>1</sup>",
    ],
)
def test_formulas_and_marks(read_text, heading):
    rows = ("<td>300<td>&minus;182.5<sup>e</sup>", "<td>320<td>–150.<sub>5</sub><sup><a href='#r'>12</a></sup>")
    frame = read_text(table(f"<th>T/K<th>{heading}", *rows), "R23")
    assert list(frame["value"]) == pytest.approx([-182.5e-6, -150.5e-6])
    assert "marked" in frame["note"][0]


def test_merged_headings_and_cells(read_text):
    page = table(
        "<th rowspan=3>T/K<th rowspan=3>p/MPa<th colspan=3>ρ/(mol/L)",
        "<th colspan=2>liquid<th rowspan=2>vapor",
        "<th>exp<th>calc",
        "<td rowspan=2>250<td>1.26<td>16.9<td>17.0<td>0.77",
        "<td>1.26<td>16.8<td>17.0<td>0.78",
        title="Saturated densities",
    )
    frame = read_text(page, "R23")
    densities = frame[frame["property"] != "psat"].groupby("property")["value"].agg(list).to_dict()
    assert densities == {"rho_liquid": pytest.approx([16900, 16800]), "rho_vapor": pytest.approx([770, 780])}
    assert set(frame["T"]) == {250}


@pytest.mark.parametrize(
    "top",
    [
        ("<th rowspan=2>p/MPa<th colspan=2>w/(m/s)", "<th>T = 260 K<th>T = 280 K"),
        ("<th rowspan=2>p/MPa<th colspan=2>w/(m/s)", "<th>260 K<th>280 K"),
        ("<th><th colspan=2>T/K", "<th>p/MPa<th>260<th>280"),
        ("<th rowspan=2>p/MPa<th colspan=2>T/K", "<th>260<th>280", "<td colspan=3>w/(m/s)"),
        ("<th rowspan=2>p/MPa<th>T = 260 K<th>T = 280 K", "<th>w/(m/s)<th>w/(m/s)"),
    ],
)
def test_isotherms_along_the_top(read_text, top):
    frame = read_text(table(*top, "<td>10<td>500<td>420", "<td>20<td>600<td>", title="Speed of sound (m/s)"), "R23")
    assert sorted(zip(frame["T"], frame["value"], strict=True)) == [(260, 500), (260, 600), (280, 420)]


def test_blocks_side_by_side_change_their_isotherms_one_by_one(read_text):
    rows = ("<td colspan=2>260 K<td colspan=2>280 K", "<td>10<td>500<td>10<td>420", "<td colspan=2>300 K<td>20<td>540")
    frame = read_text(table("<th>p/MPa<th>w/(m/s)" * 2, *rows, "<td>20<td>480"), "R23")
    assert sorted(zip(frame["T"], frame["value"], strict=True)) == [(260, 500), (280, 420), (280, 540), (300, 480)]


def test_each_table_has_its_own_fluid_and_uncertainty(tmp_path):
    frames = [FRAMES["ACS"], FRAMES["ACS"].replace("R23", "R32").replace("Table 2", "Table 3").replace("01.", "02.")]
    (path := tmp_path / "paper.html").write_text(PAGE.format("".join(frames).replace("500.1", "510.1", 1)), "utf-8")
    assert set(list_fluids(path)["name"]) == {"R23", "R32"}
    assert read_data(path, "R23")["u"][0] == pytest.approx(0.5101)
    assert read_data(path, "R32")["u"][0] == pytest.approx(1.0002)


def test_a_broken_table_is_named_and_the_others_are_read(read_text):
    broken = table(HEAD[4:], "<td>260<td>10<td>500", "<td>260<td>20<td>5.1<br>600", title="Table 4. More on R23")
    with pytest.warns(FitbenchWarning, match="Table 4, row 3"):
        assert len(read_text(FRAMES["PMC"] + broken)) == 2
    with pytest.raises(InputError, match="Table 4, row 3"):
        read_text(broken)


@pytest.mark.parametrize(
    ("page", "cause"),
    [
        ("<html><body><p>Please log in</p></body></html>", "holds no table"),
        (TABLE[:-30], "line 1: the page ends within this table"),
        ("<html>" + "<div>" * 10_000, "nested deeper than the limit"),
        ("<html>" + "<br>" * 600_000, "more tags than the limit"),
        (table("<td colspan=99999999>1"), "limit of 1000 columns"),
        (table(*["<td colspan=900 rowspan=9999>1"] * 2000), "1,000,000 cells"),
        ("<table></table>" * 600, "more tables than the limit"),
        (report_page("Results", "", []).replace("<footer>", TABLE + "<footer>"), "a page that fitbench wrote"),
        ("%PDF-1.7", "pdftotext"),
    ],
    ids=lambda value: value[:20],
)
def test_what_cannot_be_read_is_refused_quickly(read_text, page, cause):
    start = time.process_time()
    with pytest.raises(InputError, match=cause):
        read_text(page, name="paper.html")
    assert time.process_time() - start < 2
