import re
import tomllib

import pytest

from fitbench import fit
from fitbench.cli import main
from fitbench.documents import reproduce
from fitbench.errors import FitbenchWarning, InputError
from fitbench.formats.bender import is_bender
from fitbench.formats.martin_hou import is_martin_hou
from fitbench.report import compare

HEAD = 'title = "Mine"\nequation = "r23"\n[models.r23]\nkind = "equation"\nload = "r23-penoncello2003"\n'


@pytest.fixture(autouse=True)
def no_downloads(monkeypatch):
    monkeypatch.setattr("fitbench.data.thermoml.archive._download", lambda doi: pytest.fail(f"tried to download {doi}"))


def tables_of(root, document, tmp_path, monkeypatch):
    """The page of a shipped recipe, without the figures, which take most of the time."""
    path = root / "reports" / document / "report.toml"
    recipe = tomllib.loads(path.read_text("utf-8"))
    recipe["blocks"] = [block for block in recipe["blocks"] if block["show"] not in ("plot", "chart")]
    monkeypatch.setattr("fitbench.documents.recipe.read_toml", lambda _: (recipe, ""))
    return reproduce(path, tmp_path).page.read_text("utf-8")


def test_table_i_of_akasaka_and_lemmon(root, shared, tmp_path, monkeypatch):
    monkeypatch.setenv("FITBENCH_THERMOML", str(shared / "outside/thermoml"))
    page = tables_of(root, "akasaka2022", tmp_path, monkeypatch)
    rows = re.findall(r"(?m)^\| [^|]+\(20\d\d\) \| [^|]+ \| (\d+) \| (\d+) \| ([\d.]+) \| ([\d.]+) \|", page)
    assert len(rows) == 13
    for printed_n, n, printed, ours in rows:
        assert (n, float(ours)) == (printed_n, pytest.approx(float(printed), abs=0.0056))
    assert "24 of 24 values agree" in page
    assert str(shared) not in page


def test_absent_papers_are_named_and_the_rest_is_made(root, tmp_path, monkeypatch):
    with pytest.warns(FitbenchWarning, match="not to be had.*doi:10.1021/je900696z"):
        page = tables_of(root, "penoncello2003", tmp_path, monkeypatch)
    assert "Not shown, for want of doi:10.1021/je900696z" in page
    assert "Ohgaki et al. (1990), N = 138" in page
    assert "1988 of 1988 values agree" in page
    assert "\n-150.0,0.1,single,1685.4,1685.4," in (tmp_path / "appendix-isobars.csv").read_text("utf-8")


@pytest.mark.parametrize(
    ("document", "words"),
    [
        ("pires1999", ["Tables 2 and 4: 55 of 55 values agree", "| Table 4 | between 300 and 350 K"]),
        ("kapoor1956", ["Eq. 3: 50 of 52 values agree", "Eq. 2: 8 of 8 values", "Eq. 4: 11 of 11 values"]),
    ],
)
def test_printed_tables(document, words, root, tmp_path, monkeypatch):
    page = tables_of(root, document, tmp_path, monkeypatch)
    assert [text for text in words if text not in page] == []


@pytest.mark.parametrize(("recipe", "has_form", "worst"), [("bender", is_bender, 1), ("martin-hou", is_martin_hou, 3)])
def test_older_forms_are_fitted_by_ordinary_recipes(recipe, has_form, worst, root):
    result = fit(root / "reports/kapoor1956" / f"{recipe}.toml", workers=1)
    table = compare(result.equation, result.points)
    assert has_form(result.equation)
    assert table["unsolved"].sum() == 0
    assert table["aad_p"].fillna(table["aad"]).max() < worst


def test_the_documented_recipe_with_a_chart(root, tmp_path, capsys):
    text = re.search(r"```toml[^\n]*\n(.*?)```", (root / "docs/reproducing.md").read_text("utf-8"), re.DOTALL)[1]
    text = text.replace("r23/data/", f"{root.as_posix()}/datasets/r23/").replace("My sound", "<b>[x](y) | *My* sound")
    chart = 'show = "chart"\nfile = "w"\nmodels = ["surface", "reference"]\ny = "w"\nx = "p"\nisotherms = [270]\n'
    (tmp_path / "report.toml").write_text(f'{text}[[blocks]]\n{chart}p = ["3 MPa", "60 MPa"]\n')
    assert main(["reproduce", str(tmp_path), "--format", "svg"]) == 0
    page = (tmp_path / "README.md").read_text("utf-8")
    assert r"# \<b\>\[x\](y) \| \*My\* sound" in page
    assert "| 214 | 0.371 |" in page
    assert b"<svg" in (tmp_path / "figures/w-print.svg").read_bytes()
    assert main(["reproduce", str(tmp_path)]) == 0
    assert (tmp_path / "README.md").read_text("utf-8") == page
    assert sorted(path.name for path in (tmp_path / "figures").iterdir()) == ["deviations.png", "w.png"]


def test_a_user_s_own_files_are_never_replaced(tmp_path):
    (tmp_path / "mine.csv").write_text("T/K,p/MPa\n250,1\n")
    (tmp_path / "report.toml").write_text(
        HEAD + '[[blocks]]\nshow="values"\nprinted="mine.csv"\ngiven="T"\nfile="mine"'
    )
    with pytest.raises(InputError, match="would replace a printed table"):
        reproduce(tmp_path)
    (tmp_path / "README.md").write_text("Notes")
    with pytest.raises(InputError, match="did not write this file"):
        reproduce(tmp_path)
    assert (tmp_path / "README.md").read_text() == "Notes"


@pytest.mark.parametrize(
    ("block", "words"),
    [
        ('show = "plot"\nplot = "p-h"\nfile = "../up"', r"blocks\[1\].file: a name has letters"),
        ('show = "plot"\nplot = "p-h"\nfile = "a"\ncolour = 1', r"blocks\[1\].colour: unknown key"),
        ('show = "movie"', r"blocks\[1\]"),
        ('show = "aad"\ndata = "none"', r"no \[data.none\]"),
        ('show = "table"\nT = [250]\ncolumns = ["colour"]', "does not give 'colour'"),
        ('show = "constants"\nrows = [{ name = "p", at = "critical", printed = "4,8 MPa" }]', "not a number"),
        ('show = "chart"\nfile = "a"\nmodels = "r23"\ny = "w"\nx = "p"', "nothing to draw"),
        ('show = "constants"\nmodels = "a"\n[models.a]\nkind = "clapeyron"\nequation = "a"', "made from itself"),
        ("show = ", "not valid TOML"),
    ],
)
def test_bad_recipes(block, words, tmp_path):
    (path := tmp_path / "report.toml").write_text(f"{HEAD}[[blocks]]\n{block}\n")
    with pytest.raises(InputError, match=words) as caught:
        reproduce(path)
    assert str(caught.value).startswith(str(path))
    assert "\n" not in str(caught.value)
    assert list(tmp_path.iterdir()) == [path]
