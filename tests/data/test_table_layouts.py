"""Grids, labelled columns, database exports and odd workbooks. The files in cases/ hold no measurements."""

import re
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fitbench.cli import main
from fitbench.data import read_data, write_table
from fitbench.errors import FitbenchWarning, InputError
from fitbench.units.quantities import QUANTITIES

CASES, M = Path(__file__).with_name("cases"), 0.09213842  # toluene


def notes(data):
    return " ".join(data.attrs["notes"])


def test_a_gas_heat_capacity_without_a_pressure_is_the_ideal_gas():
    data = read_data(CASES / "cp-gas-no-pressure.csv")
    assert (set(data["property"]), len(data), data["value"][0]) == ({"cp0"}, 7, 104.46)
    assert "read as that of the ideal gas" in notes(data)


@pytest.mark.parametrize(
    ("header", "T", "name", "phase"),
    [
        ("T/K,cp(g)/(J/(mol K))", 400, "cp0", ""),
        ("# phase: gas\nT/K,cp/(J/(mol K))", 400, "cp0", ""),
        ("T/K,cp vapor/(J/(mol K))", 700, "cp0", ""),
        ("T/K,cp vapor/(J/(mol K))", 400, "cp", "saturated vapor"),
        ("T/K,liquid cp/(J/(mol K))", 400, "cp", "saturated liquid"),
        ("T/K,gas speed of sound/(m/s)", 400, "w", "saturated vapor"),
    ],
)
def test_a_phase_without_a_pressure_says_how_it_was_read(read_text, header, T, name, phase):
    data = read_text(f"{header}\n{T},180\n{T + 10},185\n", "toluene")
    assert (*set(data["property"]), *set(data["phase"])) == (name, phase)
    assert "has no pressure" in notes(data)


def test_nothing_is_saturated_above_the_critical_temperature(read_text):
    with pytest.raises(InputError, match="at which pressure"):
        read_text("T/K,gas speed of sound/(m/s)\n500,210\n700,250\n", "toluene")
    data = read_text("Saturated vapor\nT/K,cp gas/(J/(mol K))\n400,141\n", "toluene")
    assert data["phase"].tolist() == ["saturated vapor"]


def test_a_column_marked_as_calculated_is_not_read():
    data = read_data(CASES / "exp-calc-second-row.csv")
    assert (data["value"] * M).tolist() == pytest.approx([870.49, 877.01, 842.55, 850.31, 813.94, 823.27])
    assert "rho/(kg/m3) calc." in notes(data)


@pytest.mark.parametrize("separator", [",", "\t", "    "])
@pytest.mark.parametrize(
    "header",
    [
        "T/K|p/MPa|rho/(kg/m3)|rho/(kg/m3)\n||exp.|PC-SAFT",
        "T/K|p/MPa|rho/(kg/m3)|rho/(kg/m3)\n||This work|Lemmon",
        "T/K|p/MPa|rho/(kg/m3)|rho/(kg/m3)\n|||REFPROP",
        "T/K|p/MPa|rho/(kg/m3)|\n||measured|PR",
        "||exp.|Tait\nT/K|p/MPa|rho/(kg/m3)|rho/(kg/m3)",
        "T|p|rho|rho\nK|MPa|kg/m3|kg/m3\n||exptl|calcd",
        "T|p|rho|rho\n||exptl|calcd\nK|MPa|kg/m3|kg/m3",
        "T/K|p/MPa|rho/(kg/m3) exp.|rho/(kg/m3) SRK",
        "T/K|p/MPa|rho (kg/m3)|rho (PC-SAFT)",
    ],
)
def test_nor_is_one_named_after_a_model(read_text, header, separator):
    rows = [row.split("|") for row in f"{header}\n290|1|870.49|880.94\n320|10|850.31|860.51".splitlines()]
    width = 18 * (len(separator) > 1)
    data = read_text("\n".join(separator.join(cell.ljust(width) for cell in row) for row in rows), "toluene")
    assert (data["value"] * M).tolist() == pytest.approx([870.49, 850.31])
    assert "not read" in notes(data)


def test_a_table_of_nothing_but_calculated_values_is_a_question(read_text):
    with pytest.raises(InputError, match="only T and p can be used"):
        read_text("T/K,p/MPa,rho/(kg/m3)\n,,calc.\n290,1,870.49\n320,10,850.31\n", "toluene")


def test_a_table_with_columns_of_components_is_not_read_as_pure():
    with (
        pytest.warns(FitbenchWarning, match="'CO2' looks like a composition"),
        pytest.raises(InputError, match="mixtures"),
    ):
        read_data(CASES / "component-columns.csv", "CO2")


@pytest.mark.parametrize(
    "title", ["x", "y", "x_N2", "xN2", "x (mol/mol)", "N2/%", "nitrogen", "wt% N2", "acetonitrile"]
)
def test_so_does_any_fraction(read_text, title):
    table = f"T/K,p/MPa,rho/(kg/m3),{title}\n273.15,12,927.06,{{}}\n"
    with pytest.warns(FitbenchWarning, match="looks like a composition"), pytest.raises(InputError, match="mixtures"):
        read_text(table.format(0.3), "CO2")
    assert "composition" not in notes(read_text(table.format(0), "CO2"))


@pytest.mark.parametrize("columns", [None, {"Quality": "kind"}])
def test_rejected_rows_of_a_database_are_no_measurements(columns, tmp_path):
    data = read_data(CASES / "phase-liquid-gas.csv", "toluene", columns=columns)
    assert set(data["property"]) == {"psat"}
    assert data["kind"].tolist() == ["measured", "measured", "rejected", "measured", "measured"]
    write_table(data, tmp_path / "again.csv")
    assert read_data(tmp_path / "again.csv")["kind"].tolist() == data["kind"].tolist()


@pytest.mark.parametrize("phase", ["Liquid-Gas", "gas/liquid", "L-G", "Vapour–Liquid", "liquid and gas"])
def test_two_named_phases_coexist(read_text, phase):
    rows = f"300,862.2,{phase},\n320,843.4,{phase},rejected\n340,824.4,{phase},\n200,1020,Crystal-Gas,\n"
    data = read_text(f"T/K,rho/(kg/m3),Phase,Status\n{rows}", "toluene")
    assert (set(data["property"]), data["kind"].tolist()) == ({"rho_liquid"}, ["measured", "rejected", "measured"])
    assert data.attrs["skipped"] == {"solids": 1}


def test_spaced_exponents(read_text):
    assert (read_data(CASES / "spaced-exponent.csv", "toluene")["value"] * M)[0] == pytest.approx(861.23)
    data = read_text("T / K,p / MPa,ρ / kg m − 3,cp / J K -1 mol -1\n300,1,861.23,157\n", "toluene")
    assert data["value"].tolist() == pytest.approx([861.23 / M, 157])


def test_thermoml_headings():
    assert read_data(CASES / "thermoml-headings.csv", "toluene")["value"].tolist() == pytest.approx(
        [4177, 10727, 24170]
    )


def test_every_name_of_the_thermoml_schema_that_is_read_there_is_a_heading_too(read_text, shared):
    schema = next((shared / "outside/thermoml").rglob("*.xsd")).read_text("utf-8")
    ours = {title for quantity in QUANTITIES.values() for title in quantity.thermoml} - {"Temperature", "Pressure"}
    names = {name for name in re.findall(r'value="([^"]+)"', schema) if name.partition(", ")[0] in ours}
    assert {name.partition(", ")[0] for name in names} == ours
    for name in names:
        state = '"Pressure, kPa"' if name.startswith("Boiling") else '"Temperature, K","Pressure, kPa"'
        state = '"Temperature, K"' if name.startswith("Vapor or") else state
        table = f'# unit check: off\n# phase: liquid\n{state},"{name}"\n{"300," * (state.count(",") // 2 + 1)}2\n'
        data = read_text(table, "toluene")
        assert "not recognized" not in notes(data), name
        assert len(data), name


def test_a_normal_boiling_point_and_a_critical_volume(read_text):
    data = read_text('"Normal boiling temperature, K","Critical molar volume, m3/mol"\n383.75,0.000316\n', "toluene")
    assert dict(zip(data["property"], data["value"], strict=True)) == {"psat": 101325, "rhoc": 1 / 0.000316}
    assert data["T"][data["property"] == "psat"].item() == 383.75


def test_a_grid():
    data = read_data(CASES / "grid.csv", "toluene").set_index(["T", "p"])["value"] * M
    assert (len(data), data[300, 1e6], data[340, 5e6]) == (9, pytest.approx(861.3), pytest.approx(827.6))


TOPS = [
    "Density (kg/m3) of toluene\n,{top}\n{side},{numbers}",
    "Table 2. Densities of toluene in kg/m3\n{side} \\ {top},{numbers}",
    "# property: rho/(kg/m3)\n{side},{top}\n,{numbers}",
    ",rho/(kg/m3)\n,{top}\n{side},{numbers}",
    "Density of toluene [kg m-3]\n{side},{states}",
    "{side},{headings}",
]


@given(st.sampled_from(TOPS), st.booleans(), st.integers(2, 5), st.integers(1, 4))
def test_a_grid_gives_each_cell_at_its_state(tmp_path_factory, layout, T_on_top, width, height):
    axes = [("T/K", "K", 300 + 20 * np.arange(5)), ("p/MPa", "MPa", 1 + 7 * np.arange(5))]
    (top, unit, along), (side, _, down) = axes if T_on_top else axes[::-1]
    along, down, states = along[:width], down[:height], [f"{x} {unit}" for x in along[:width]]

    def density(a, b):
        T, p = (a, b) if T_on_top else (b, a)
        return 1140 - 0.93 * T + 0.8 * p

    parts = {"numbers": map(str, along), "states": states, "headings": (f"rho/(kg/m3) at {x}" for x in states)}
    header = layout.format(top=top, side=side, **{key: ",".join(cells) for key, cells in parts.items()})
    rows = (",".join([str(b), *(f"{density(a, b):.2f}" for a in along)]) for b in down)
    (path := tmp_path_factory.mktemp("grid") / "grid.csv").write_text("\n".join([header, *rows]))
    data = read_data(path, "toluene")
    assert len(data.drop_duplicates(["T", "p"])) == len(data) == width * height
    assert (data["value"] * M).to_numpy() == pytest.approx(1140 - 0.93 * data["T"] + 0.8e-6 * data["p"])


@pytest.mark.parametrize(
    ("top", "cause"),
    [(",T/K\np/MPa,300,320", "does not say what it holds"), ("Density (kg/m3)\np/MPa,300,320", "have no unit")],
)
def test_a_grid_that_says_too_little_is_told_what_it_lacks(read_text, top, cause):
    with pytest.raises(InputError, match=f"top of a grid, but .*{cause}"):
        read_text(f"{top}\n1,861.3,842.6\n5,864.4,846.1\n", "toluene")


def test_an_unrelated_sheet_gets_a_note(tmp_path):
    with pytest.warns(UserWarning, match="sheet 'LLE': 3 rows are of a mixture"):
        data = read_data(CASES / "other-sheet.xlsx")
    assert len(data) == 4
    assert "sheet 'LLE': 3 rows are of a mixture" in notes(data)
    book = openpyxl.load_workbook(CASES / "other-sheet.xlsx")
    for title, rows in {"log": [("Temperature", "Operator"), (21, "A")], "bath": [("T/K", "x"), (300, 1, 2)]}.items():
        book.create_sheet(title)
        for row in rows:
            book[title].append(row)
    book.save(tmp_path / "more.xlsx")
    assert all(f"'{title}'" in notes(read_data(tmp_path / "more.xlsx")) for title in ("LLE", "log", "bath"))
    book["psat"]["B3"] = "ten"
    book.save(tmp_path / "wrong.xlsx")
    with pytest.raises(InputError, match="sheet 'psat', row 3"):
        read_data(tmp_path / "wrong.xlsx")


def test_a_merged_cell_holds_for_each_of_its_rows(tmp_path):
    data = read_data(CASES / "merged-cell.xlsx")
    assert data["T"].tolist() == [290, 300, 320, 340, 350, 350]
    book = openpyxl.load_workbook(CASES / "merged-cell.xlsx")
    book.active.merge_cells("B3:B5")
    book.save(tmp_path / "pressure.xlsx")
    assert read_data(tmp_path / "pressure.xlsx")["p"].tolist() == data["p"].tolist()


@pytest.mark.parametrize("text", [(CASES / "enthalpy-only.csv").read_text(), "T/K,s/(J/(mol K))\n130,20\n150,29\n"])
def test_enthalpies_and_entropies_are_said_not_to_be_fitted(read_text, text):
    with pytest.raises(InputError, match=r"(enthalpy|entropy) is not fitted") as caught:
        read_text(text, "methane")
    assert "psat" not in str(caught.value)


def test_of_two_blocks_of_ms2_the_residual_one_is_read():
    data = read_data(CASES / "ms2-nve.res")
    assert dict(zip(data["property"], data["value"], strict=True)) == {"A10": -0.6512, "A01": 0.7586, "A20": -0.2461}


def test_advice_names_flags_in_the_shell_and_arguments_in_python(tmp_path, capsys):
    (path := tmp_path / "bare.csv").write_text("T/K,p\n250,1.2\n")
    assert main(["data", str(path)]) == 2
    assert "--column 'p=p/Pa'" in capsys.readouterr().err
    with pytest.raises(InputError, match=re.escape("columns={'p': 'p/Pa'}")):
        read_data(path)


@pytest.mark.parametrize(
    "labels",
    [
        "exp.|calc.",
        "Exp|Cal",
        "exptl|calcd",
        "(meas.)|(pred.)",
        "Experimental|Computed",
        "EXP|CALC",
        "Expt.|Lit.",
        "|cal.",
    ],
)
@pytest.mark.parametrize("delimiter", [",", "\t", None])
def test_labels_on_a_row_of_their_own_leave_only_the_measurements(read_text, labels, delimiter):
    measured, calculated = labels.split("|")
    columns = [
        ("T", "K", "", "300"),
        ("p", "MPa", "", "5"),
        ("w", "m/s", measured, "1310"),
        ("w", "m/s", calculated, "1320"),
    ]
    for order in ([0, 1, 2, 3], [0, 1, 3, 2], [3, 2, 0, 1], [2, 0, 1, 3]):
        names, units, marks, values = zip(*(columns[index] for index in order), strict=True)
        headings = [f"{name}/({unit})" for name, unit in zip(names, units, strict=True)]
        for header in ([headings, marks], [marks, headings], [names, marks, units], [names, units, marks]):
            lines = [(delimiter or "").join(x if delimiter else x.ljust(15) for x in row) for row in (*header, values)]
            assert read_text("\n".join(lines), "toluene")["value"].tolist() == [1310], lines
