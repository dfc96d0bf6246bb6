import csv

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fitbench.data import make_frame, read_data, write_table
from fitbench.data.frame import COLUMNS, PROPERTIES
from fitbench.errors import InputError
from fitbench.fluids import Fluid


def assert_same_points(first, second):
    pd.testing.assert_frame_equal(
        *(frame.drop(columns=["file", "line"]) for frame in (first, second)), check_exact=True
    )
    assert first.attrs["fluid"] == second.attrs["fluid"]


def test_make_frame_fills_in_what_the_property_implies():
    frame = make_frame("r-23", property="psat", T=[250, 260], value=[1.2e6, 1.7e6])
    assert tuple(frame) == COLUMNS
    assert list(frame["p"]) == [1.2e6, 1.7e6]
    assert set(zip(frame["phase"], frame["kind"], strict=True)) == {("saturated liquid", "calculated")}
    assert frame.attrs["fluid"].formula == "CHF3"
    assert make_frame(property="rho", T=300, p=1e5, rho=40.0)["value"][0] == 40


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"property": "w", "T": 300, "value": 200}, "needs a pressure"),
        ({"property": "speed", "T": 300, "value": 200}, "unknown property"),
        ({"property": "B", "T": [300, 310], "value": [1, 2, 3]}, "one length"),
        ({"property": "B", "temperature": 300}, "unknown column"),
        ({"property": ["B", "C"], "T": 300, "value": 1, "dataset": "both"}, "one property"),
    ],
)
def test_make_frame_refuses_impossible_frames(columns, cause):
    with pytest.raises(InputError, match=cause):
        make_frame(**columns)


TEXTS = st.sampled_from(
    [
        "=1+1",
        "<script>",
        "a_b$%",
        "# x: 1",
        'say "so", twice; ok',
        "'t Hart",
        "-",
        "Mondéjar",
        "12",
        "T/K",
        "fluid: x",
        '"',
    ]
)


@given(st.lists(st.sampled_from(PROPERTIES), min_size=1, max_size=4, unique=True), st.floats(1e-9, 1e9), TEXTS, TEXTS)
def test_written_tables_read_back(tmp_path_factory, names, value, source, note):
    fluid = Fluid("novelane", formula="C2H6", molar_mass=0.0301)
    frame = make_frame(
        fluid, property=names, T=300.1, p=1e5 / 3, value=value, u=value / 7, u_T=0.01, source=source, note=note
    )
    path = tmp_path_factory.getbasetemp() / "written.csv"
    write_table(frame, path)
    assert_same_points(read_data(path), frame)
    assert not any(
        cell.startswith(("=", "+", "-", "@")) for row in csv.reader(path.open(encoding="utf-8")) for cell in row
    )


def test_archive_data_read_back(shared, tmp_path):
    frame = read_data(shared / "outside/thermoml", "R1234ze(E)")
    write_table(frame, tmp_path / "all.csv")
    assert_same_points(read_data(tmp_path / "all.csv"), frame)


def test_a_later_format_is_refused(read_text):
    with pytest.raises(InputError, match="update fitbench"):
        read_text("# format: fitbench table 2\nT/K,p/Pa\n300,1")


def test_bundled_rc318_data(root):
    frame = read_data(root / "datasets/rc318")
    sizes = {"Kapoor 1956 psat": 25, "Kapoor 1956 rho_liquid": 8, "Kapoor 1956 rho": 52, "Kapoor 1956 cp0": 11}
    assert frame["dataset"].value_counts().to_dict() == sizes | {"Masi 1953 cp0": 3}
    assert set(frame["dataset"][frame["kind"] == "calculated"]) == {"Kapoor 1956 cp0"}
    masi = frame[frame["source"] == "Masi (1953)"]
    np.testing.assert_allclose(masi["T"], np.array([10, 50, 90]) + 273.15)
    np.testing.assert_allclose(masi["u"] / masi["value"], 0.0015)
    assert len(frame.attrs["files"]) == 5
    assert any("wavenumbers" in note for note in frame.attrs["notes"])


def test_bundled_r23_data_give_the_known_deviation(root):
    coolprop = pytest.importorskip("CoolProp.CoolProp")
    frame = read_data(root / "datasets/r23")
    points = frame[frame["dataset"] == "Pires 1999 w"]
    calculated = coolprop.PropsSI("A", "T", points["T"].to_numpy(), "P", points["p"].to_numpy(), "R23")
    assert 100 * np.abs(1 - calculated / points["value"]).mean() == pytest.approx(0.371, abs=5e-4)
    assert set(zip(points["p"] > 35e6, points["u"], points["u_p"], strict=True)) == {
        (False, 0.4, 25e3),
        (True, 1.4, 2e5),
    }
    assert set(frame["kind"][frame["phase"] == "saturated liquid"]) == {"derived"}


@pytest.mark.parametrize("folder", ["rc318", "r23"])
def test_the_tables_read_the_same_without_the_added_lines(root, shared, folder):
    names = [path.name for path in sorted((root / "datasets" / folder).iterdir()) if "wavenumbers" not in path.name]
    frames = [read_data([base / folder / name for name in names]) for base in (root / "datasets", shared / "tables")]
    pd.testing.assert_frame_equal(*(frame.drop(columns=["file", "line"]) for frame in frames))


def test_a_printed_property_table_lands_on_its_own_equation(shared):
    coolprop = pytest.importorskip("CoolProp.CoolProp")
    frame = read_data(shared / "tables/r23/penoncello2003_saturation_T.csv")
    assert set(frame["kind"]) == {"calculated"}
    for name, output, quality in [("psat", "P", 0), ("rho_liquid", "Dmolar", 0), ("rho_vapor", "Dmolar", 1)]:
        points = frame[(frame["property"] == name) & frame["T"].between(180, 295)]
        assert points["T"].is_unique and len(points) > 20
        np.testing.assert_allclose(
            points["value"], coolprop.PropsSI(output, "T", points["T"].to_numpy(), "Q", quality, "R23"), rtol=2e-4
        )
