"""Every cell is used, or a note says why not."""

import pytest

from fitbench import FitbenchWarning
from fitbench.cli import main

HEADER, ROW = "T/K,p/MPa,w/(m/s)", "260,10,500"


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (f"{HEADER},w_calc/(m/s),Run\n{ROW},501,4", "'w_calc/(m/s)', 'Run'"),
        (f"{HEADER},Operator\n{ROW},Abel", "'Operator'"),
        (f"{HEADER},unit\n{ROW},ft/s", "'unit'"),
        ("T/K,,p/MPa,w/(m/s)\n260,7,10,500", "column 2"),
        (f"{HEADER},Quality\n{ROW},1", "not plainly a vapor quality"),
        (f"{HEADER},Tsat/K\n{ROW},300", "'Tsat/K'"),
        (f"{HEADER},w/(m/s)\n{ROW},501", "column 4 is 'w/(m/s)' again"),
        (f"{HEADER},h/(J/mol),Uncertainty (%)\n{ROW},7,1", "belongs to no column"),
        (f"{HEADER}\n{ROW},leaking cell", "'leaking cell', was read as the note"),
        (f"{HEADER}\n{ROW},,17", "column 4"),
        (f"250,10,520\n{HEADER}\n{ROW}", "line 1: these numbers stand under no header"),
        ("T/K p/MPa w/(m/s)\n260 10 500\nabout 270 x 450", "line 3"),
        ("T/K,p/MPa,rho/(mol/L),v/(L/mol)\n260,10,17,0.0588", "'v/(L/mol)'"),
        ("T/K,p/MPa,cp0/(J/mol/K)\n260,0.1,47", "'p/MPa'"),
        ("property,value,unit,T/K,w/(m/s)\ncp0,47,J/(mol K),260,500", "'w/(m/s)'"),
        (f"{HEADER},source,author\n{ROW},Abel,Baker", "'source'"),
        (",,Measured,Calculated\nT/K,p/MPa,w/(m/s),w/(m/s)\n260,10,500,501", "'w/(m/s) Calculated'"),
    ],
)
def test_what_is_not_read_is_named(read_text, text, said):
    assert said in " ".join(read_text(text).attrs["notes"])


def test_a_plain_table_needs_no_note(read_text):
    assert not read_text(f"Table 2. Runs of 2019\n{HEADER},x\n{ROW},1", columns={"x": "ignore"}).attrs["notes"]


def test_a_volume_fills_the_gaps_of_a_density(read_text):
    frame = read_text("T/K,p/MPa,rho/(mol/L),v/(L/mol)\n260,10,17,0.0588\n270,11,-,0.0625")
    assert list(frame["value"]) == pytest.approx([17e3, 16e3])


def test_every_column_of_notes_is_kept(read_text):
    assert read_text(f"{HEADER},note,remark\n{ROW},one,two")["note"][0] == "one; two"


@pytest.mark.parametrize("command", [["data"], ["compare", "r23-penoncello2003"]])
def test_a_warning_is_printed_once(tmp_path, capsys, command):
    (tmp_path / "slip.csv").write_text("# fluid: R23\nT/K,p/MPa\n250,1.262\n260,17.26\n270,2.3")
    assert main([*command, str(tmp_path / "slip.csv")]) == 0
    assert [line[:8] for line in capsys.readouterr().err.splitlines() if "line 4" in line] == ["warning:"]


@pytest.mark.parametrize("heading", ["-B/(cm3/mol)", "−10^6 B/(m3/mol)", "– B (cm3/mol)"])
def test_a_minus_in_the_heading_counts(read_text, heading):
    frame = read_text(f"T/K,{heading}\n300,382 ± 4")
    assert (frame["value"][0], frame["u"][0]) == pytest.approx((-382e-6, 4e-6))


def test_a_later_row_of_units_holds_from_there(read_text):
    frame = read_text("T,p,w\nK,MPa,m/s\n260,10,500\n°C,bar,m/s\n0,100,480")
    assert [*frame["T"], *frame["p"]] == pytest.approx([260, 273.15, 1e7, 1e7])


@pytest.mark.parametrize(
    "text",
    [
        f"{HEADER}\nPropane\n{ROW}\nn-Butane\n{ROW}",
        f"Propane\n{HEADER}\n{ROW}\nn-Butane\n{HEADER}\n{ROW}",
        f"Name,{HEADER}\npropane,{ROW}\nn-Butane,{ROW}",
    ],
)
@pytest.mark.parametrize("fluid", ["propane", None])
def test_rows_under_the_name_of_another_fluid(read_text, text, fluid):
    with pytest.warns(FitbenchWarning, match="names a fluid, but every row was read as"):
        read_text(text, fluid)


def test_a_title_that_says_calculated(read_text):
    assert "in spite of 'Calculated'" in read_text(f"{HEADER}\n{ROW}\nCalculated\n{HEADER}\n{ROW}").attrs["notes"][0]
    assert not read_text(f"Calculated and measured sound speeds\n{HEADER}\n{ROW}").attrs["notes"]


def test_a_running_number_before_the_author(read_text):
    frame = read_text(f"{HEADER},author\n" + "".join(f"26{i},10,500,{i} Abel (1980)\n" for i in (1, 2, 3)))
    assert set(frame["dataset"]) == {"Abel 1980 w"}


@pytest.mark.parametrize("fluid", ["propane", None])
def test_isotherms_that_start_on_the_curve(read_text, fluid):
    rows = "250,0.218,1037\n250,5,1087\n270,0.430,906\n270,5,964\n290,0.769,774\n290,5,840"
    frame = read_text(f"{HEADER}\n{rows}", fluid)
    assert list(frame["phase"]) == ["liquid", ""] * 3
    assert "line 2 and 2 more: the pressure is close to the vapor pressure" in frame.attrs["notes"][0]
    assert "will pick the phase" in read_text(f"T/K,p/MPa,cp/(J/mol/K)\n{rows}", fluid).attrs["notes"][0]


@pytest.mark.parametrize("again", ["", f"{HEADER}\n"])
def test_a_line_between_runs_does_not_reach_back(read_text, again):
    frame = read_text(f"{HEADER}\n{ROW}\n# kind: calculated\n{again}270,10,450\n# method: pulse")
    assert list(frame["kind"]) == ["measured", "calculated"]
    assert list(frame["method"]) == ["pulse"] * 2
    assert "'kind' was taken to hold from line" in frame.attrs["notes"][0]


@pytest.mark.filterwarnings("error::fitbench.FitbenchWarning")
@pytest.mark.parametrize("heading", ["x1", "Mole fraction", "w_2"])
def test_rows_of_a_mixture_do_not_pass_for_pure(read_text, heading):
    assert len(read_text(f"{heading},{HEADER}\n1.000,{ROW}")) == 1
    with pytest.warns(FitbenchWarning, match="looks like a composition"):
        assert len(read_text(f"{heading},{HEADER}\n1.000,{ROW}\n0.5,270,10,450")) == 1
