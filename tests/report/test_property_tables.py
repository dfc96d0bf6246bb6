import numpy as np
import openpyxl
import pandas as pd
import pytest

from fitbench.errors import FitbenchWarning, InputError
from fitbench.formats.load import load_equation
from fitbench.formats.unit_systems import DisplayUnits
from fitbench.report.property_tables import in_units, isobar_table, saturation_table, write_table

R23 = load_equation("r23-penoncello2003")
APPENDIX_UNITS = DisplayUnits(R23.molar_mass, "mass", {"T": "degC"})


def printed(root, name):
    return pd.read_csv(root / f"tests/eos/published/penoncello2003_{name}.csv", comment="#").drop(columns="note")


def assert_like(table, expected):
    shown = in_units(table, APPENDIX_UNITS)
    assert shown["phase"].tolist() == expected["phase"].tolist()
    np.testing.assert_allclose(shown.drop(columns="phase"), expected.drop(columns="phase"), rtol=1e-3, atol=1e-5)


def test_saturation_tables_have_the_rows_of_the_appendix(root):
    by_T, by_p = printed(root, "saturation_T"), printed(root, "saturation_p")
    assert_like(saturation_table(R23, T=by_T["T/degC"][2:-1:2] + 273.15, ends=True), by_T)
    assert_like(saturation_table(R23, p=by_p["p/MPa"][2:-1:2] * 1e6, ends=True), by_p)


def test_isobars_have_the_rows_of_the_appendix(root):
    for p, rows in printed(root, "isobars").groupby("p/MPa"):
        assert_like(isobar_table(R23, p * 1e6, rows["T/degC"][rows["phase"] == "single"] + 273.15), rows)


def test_the_default_table_spans_the_saturation_line():
    table = saturation_table(R23, columns=["h", "h_vap"])
    assert table["T"].iloc[[0, 2, -1]].tolist() == pytest.approx([118.02, 120, 299.293], abs=1e-3)
    assert table["h_vap"][0] == pytest.approx(table["h"][1] - table["h"][0])


def test_values_above_the_critical_point_are_counted():
    with pytest.warns(FitbenchWarning, match="left out 1 of 2"):
        assert len(saturation_table(R23, T=[250, 350])) == 2
    with pytest.raises(InputError, match="above the critical point"):
        saturation_table(R23, p=1e7)


def test_files(tmp_path):
    table = isobar_table(R23, [1e5, 1e7], [150, 300])
    for suffix in ("csv", "xlsx", "tex"):
        write_table(table, tmp_path / f"table.{suffix}", R23, APPENDIX_UNITS)
    assert "# kind: calculated" in (tmp_path / "table.csv").read_text()
    assert pd.read_csv(tmp_path / "table.csv", comment="#")["w/(m/s)"].tolist() == pytest.approx(table["w"].tolist())
    assert openpyxl.load_workbook(tmp_path / "table.xlsx")["Table"]["A2"].value == pytest.approx(-123.15)
    assert "$-$82.245 & 0.1 & liquid & 1446.5" in (tmp_path / "table.tex").read_text()
