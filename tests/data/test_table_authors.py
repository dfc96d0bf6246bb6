"""Rows that end in an author and a running number, and headings that are given for one file."""

import json
from pathlib import Path

import numpy as np
import pytest

from fitbench import fit
from fitbench.cli import main
from fitbench.data import read_data
from fitbench.errors import FitbenchWarning, InputError

CASES = Path(__file__).with_name("cases")
PVT = {"1": "p/MPa", "2": "rho/(mol/dm3)", "3": "T/K"}


def sizes(frame):
    return frame.groupby("dataset", sort=False).size().to_dict()


def with_sources(sources):
    return "T/K;p/MPa;w/(m/s);Author\n" + "\n".join(f"260;10;{500 + i};{text}" for i, text in enumerate(sources))


def test_a_running_number_makes_no_data_set():
    frame = read_data(CASES / "author-serial.txt")
    assert sizes(frame) == {"ALPHA 1980 psat": 3, "GAMMA 1995 psat": 3}
    assert frame["note"][1] == "no. 002" and "count points" in frame.attrs["notes"][0]


def test_one_laboratory_does_not_outvote_three():
    """Its 60 vapor pressures are 1 % high, and the 24 of the others scatter by 0.03 %."""
    PropsSI = pytest.importorskip("CoolProp.CoolProp").PropsSI
    equation = fit(CASES / "author-serial-fit.toml", workers=1).equation
    T = np.linspace(260, 355, 12)
    np.testing.assert_allclose(equation.saturation(T=T).p, PropsSI("P", "T", T, "Q", 0, "R227EA"), rtol=3e-4)


@pytest.mark.parametrize("author", ["Abel (1980)", "Abel et al. 1980", "Abel"])
@pytest.mark.parametrize(
    "style", [" {:03}", " {}", " #{}", ", no. {}", "-{}", "_{:02}", " ({})", " [{}]", "/{}", ";{}", " pt {}"]
)
def test_styles_of_running_numbers(read_text, author, style):
    sources = [author + style.format(number) for number in (1, 2, 4)] + ["Baker (1990)" + style.format(7)]
    frame = read_text(with_sources(sources))
    assert list(sizes(frame).values()) == [3, 1] and frame["reference"][3] == "Baker (1990)"


@pytest.mark.parametrize(
    "sources",
    [
        ["Abel 1980", "Abel 1981", "Abel 1982"],
        ["Abel (1980)", "Abel (1981)", "Abel (1982a)"],
        ["Abel 85", "Abel 87"],
        ["Abel (1980) 1", "Abel (1980) 1", "Abel (1980) 2", "Abel (1980) 2"],
        ["Abel (1980) 1", "Abel (1980) 2", "Abel (1980) 1", "Abel (1980) 2"],
        ["Abel (1980) set 1", "Abel (1980) set 2"],
        ["Ref. 1", "Ref. 2", "Ref. 3"],
    ],
)
def test_years_and_the_numbers_of_sets_stay(read_text, sources):
    frame = read_text(with_sources(sources))
    assert frame["dataset"].nunique() == len(set(sources)) and not frame.attrs["notes"]


def test_an_author_in_a_file_without_a_header():
    frame = read_data(CASES / "trailing-author-headerless.txt", columns=PVT)
    assert sizes(frame) == {"ALPHA 1980 rho": 3, "GAMMA 1995 rho": 3}
    assert tuple(frame.loc[5, ["T", "p", "value"]]) == pytest.approx((320, 20e6, 11539.8))
    with pytest.raises(InputError, match=r"6 rows of numbers from line 1.*columns="):
        read_data(CASES / "trailing-author-headerless.txt")


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("", "{T}\t{p}\t{name} (1980)\t00{n}"),
        ("", "{T} {p} {name} 00{n}"),
        ("T/K,p/MPa", "{T},{p},{name} (1980),{n}"),
        ("T/K p/MPa Author No.", "{T} {p} {name} et al. (1980) {n}"),
        ("Author T/K p/MPa", "{name} (1980) 00{n} {T} {p}"),
    ],
)
def test_wherever_the_author_stands(read_text, header, row):
    points = [(1, 250, 0.218), (2, 270, 0.43)]
    rows = [row.format(name=name, n=n, T=T, p=p) for name in ("Abel", "Baker") for n, T, p in points]
    frame = read_text("\n".join([header, *rows]), columns=None if header else {"1": "T/K", "2": "p/MPa"})
    assert list(sizes(frame).values()) == [2, 2] and list(frame["T"]) == [250, 270] * 2
    assert ("1980" in frame["source"][0]) == ("1980" in row)


def test_a_heading_for_one_file(tmp_path):
    for name in ("a.csv", "aa.csv", "b.csv"):
        (tmp_path / name).write_text(f"# {name}\nT/K,P\n250,200\n")
    frame = read_data(tmp_path, columns={"P": "p/Pa", "a.csv:2": "p/kPa", "b.*:P": "p/mbar"})
    assert list(frame["value"]) == [2e5, 200, 2e4]
    with pytest.raises(InputError, match=r"no column 'c\.csv:2'"):
        read_data(tmp_path, columns={"P": "p/Pa", "c.csv:2": "p/kPa"})


def test_the_water_files_in_one_command(shared, capsys):
    pytest.importorskip("CoolProp")
    headings = [*(f"H2OPVT.txt:{key}={heading}" for key, heading in PVT.items()), "H2ODL.txt:1=rho/(mol/dm3)"]
    flags = [word for heading in headings for word in ("--column", heading)]
    assert main(["compare", "coolprop:Water", str(shared / "outside/water"), "--json", *flags]) == 0
    output = capsys.readouterr()
    sets = json.loads(output.out)
    expected = {
        "rho": (2699, 1.2),
        "psat": (433, 0.02),
        "rho_liquid": (91, 0.1),
        "rho_vapor": (335, 0.13),
        "cv": (113, 1.7),
    }
    for name, (count, aad) in expected.items():
        own = [entry for entry in sets if entry["property"] == name]
        assert sum(entry["n"] for entry in own) == count and max(entry["aad"] for entry in own) < aad
    assert len(sets) == 31 and output.err.count("read in J/(mol K)") == 1


@pytest.mark.parametrize("name", ["H2OPVT.txt", "H2ODL.txt"])
@pytest.mark.parametrize("options", [{"fluid": "water"}, {"molar_mass": 0.018}])
def test_the_wrong_headers_of_the_water_files_are_refused(shared, name, options):
    with pytest.raises(InputError, match=f"columns={{'{name}:"):
        read_data(shared / "outside/water" / name, **options)


def test_a_heat_capacity_without_a_unit(read_text):
    with pytest.warns(FitbenchWarning, match=r"read in J/\(mol K\)"):
        assert read_text("T/K,rho/(mol/L),cv\n320,7,70")["value"][0] == 70
    for text in ("T/K,rho/(mol/L),cv\n320,7,1.0", "T/K,rho/(kg/m3),cv\n320,490,70"):
        with pytest.raises(InputError, match="no unit"):
            read_text(text, "R23")
