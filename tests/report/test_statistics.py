from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fitbench.data import make_frame, read_data
from fitbench.errors import FitbenchWarning, InputError
from fitbench.formats.load import load_equation
from fitbench.observables.deviations import deviations
from fitbench.report import compare
from fitbench.report.tables.aad_table import aad_latex, aad_table

# Table I of Akasaka and Lemmon (2022): first author, property, N and AAD in percent.
TABLE_I = [
    ("Mondejar", "psat", 23, 0.19), ("Mondejar", "rho", 43, 0.06), ("Mondejar", "w", 155, 0.09),
    ("Fedele", "rho", 94, 0.05), ("Fedele", "rho", 60, 0.26), ("Lago", "w", 41, 0.39), ("Hulse", "psat", 16, 2.41),
    ("Hulse", "rho_liquid", 13, 0.15), ("Li", "psat", 95, 0.42), ("Nicola", "psat", 32, 0.15),
    ("Nicola", "psat", 49, 2.02), ("Tanaka", "rho", 97, 3.12),
]  # fmt: skip


@pytest.fixture(scope="module")
def archive(shared, equation):
    return compare(equation, read_data(shared / "outside/thermoml", equation.fluid))


@pytest.mark.parametrize(("author", "name", "n", "aad"), TABLE_I)
def test_table_i(archive, author, name, n, aad):
    row = archive[archive["source"].str.contains(author) & (archive["property"] == name) & (archive["n"] == n)]
    assert row["aad"].item() == pytest.approx(aad, abs=0.005)
    assert row["unsolved"].item() == 0


def test_table_i_liquid_densities_which_the_archive_splits_in_two(archive):
    rows = archive[archive["source"].str.contains("Mondejar") & (archive["property"] == "rho") & (archive["n"] != 43)]
    assert rows["n"].sum() == 122
    assert np.average(rows["aad"], weights=rows["n"]) == pytest.approx(0.02, abs=0.005)


def test_pires_sound_speeds(root):
    table = compare(load_equation("r23-penoncello2003"), read_data(root / "datasets/r23/pires1999_sound_speed.csv"))
    assert table["n"].item() == 214
    assert table["aad"].item() == pytest.approx(0.371, abs=0.0005)


@given(st.lists(st.floats(-30, 30), min_size=1, max_size=20))
def test_statistics_follow_their_definitions(equation, synthetic, offsets):
    off = np.array(offsets)
    row = compare(equation, synthetic("w", np.linspace(250, 350, len(off)), off, p=5e6)).iloc[0]
    expected = [np.abs(off).mean(), off.mean(), np.sqrt((off**2).mean()), np.abs(off).max()]
    assert [row["aad"], row["bias"], row["rms"], abs(row["max"])] == pytest.approx(expected, abs=1e-9)
    assert np.abs(off - row["max"]).min() < 1e-9
    assert (row["n"], row["T_min"], row["p_max"]) == (len(off), 250, 5e6)


def test_unsolved_points_are_counted_and_left_out(equation, synthetic):
    row = compare(equation, synthetic("psat", [300, 350, 500], [1, -3, 0])).iloc[0]
    assert (row["n"], row["unsolved"], row["aad"], row["max"]) == (3, 1, pytest.approx(2), pytest.approx(-3))


def test_critical_region_in_pressure(equation, synthetic):
    T, rho = np.array([300.0, 440.0]), np.array([9900.0, 3700.0])
    data = synthetic("rho", T, p=equation.state(T, rho).p)
    data["p"] /= 1 - 0.002
    whole = compare(equation, data).iloc[0]
    assert whole["aad_p"] == pytest.approx(0.2)
    assert whole["aad"] > 1
    away, near = compare(equation, data, critical_in_pressure=True).to_dict("records")
    assert (away["scored_in"], away["n"], near["scored_in"], near["n"]) == ("density", 1, "pressure", 1)
    assert near["aad"] == pytest.approx(0.2)


def test_virials_as_differences_even_where_the_value_is_zero(equation, synthetic):
    data = synthetic("B", [400, 900])
    exact = data["value"].to_numpy().copy()
    data["value"] = [exact[0] + 2e-6, 0.0]
    table = compare(equation, data)
    difference = (2e-6 + abs(exact[1])) / 2
    assert table["difference"].item() == pytest.approx(difference)
    assert table["aad"].item() == pytest.approx(100 * 2e-6 / abs(exact[0] + 2e-6))
    assert aad_table(table).rows[1][-1] == f"{difference * 1e6:.3g}"


def test_the_index_and_the_order_of_rows_do_not_matter(equation, synthetic):
    data = pd.concat([synthetic("psat", [300, 320], 1), synthetic("w", [300, 320], 2, p=4e6)])
    for frame in (data, data.iloc[[3, 0, 2, 1]]):
        assert compare(equation, frame).set_index("property")["aad"].to_dict() == pytest.approx({"psat": 1, "w": 2})


def test_a_copy_of_fitted_data_does_not_count_as_held_out(equation, synthetic, join):
    data = join(*(synthetic("psat", 300, source=name) for name in "ABC"))
    data = data.assign(use=["fitted", "compared", "compared"], copy_of=["", "A psat", ""])
    assert compare(equation, data)["use"].tolist() == ["fitted", "duplicate", "held out"]


def test_latex_keeps_a_source_as_text(equation, synthetic):
    text = aad_latex(compare(equation, synthetic("psat", 300, -1, source="a_b$% & c")), "x_y")
    assert r"a\_b\$\% \& c & 1 & 300" in text
    assert r"x\_y" in text
    assert "$-$1.000" in text


def test_bad_input(equation, synthetic):
    data = synthetic("psat", 250)
    for frame, cause in ((data[:0], "no points"), (data.drop(columns="T"), "no column 'T'"), ("a.csv", "read_data")):
        with pytest.raises(InputError, match=cause):
            compare(equation, frame)
    with pytest.warns(FitbenchWarning, match="is an equation for"):
        compare(load_equation("r23-penoncello2003"), data)


def test_attached_correlations_stand_in_for_an_equation_without_a_liquid(root):
    # The report's equations take its temperatures unchanged, without the shift to today's ice point.
    data = read_data(root / "datasets/rc318", metadata={"ice point": "491.67 degR"})
    martin_hou = load_equation("rc318-kapoor1956")
    summary = compare(martin_hou, data, second=martin_hou)
    rows = summary.set_index("property").loc[["psat", "rho_liquid"]]
    assert rows["aad"].tolist() == pytest.approx([0.624, 0.230], abs=0.001)  # of the report's Eqs. 1 and 2
    assert rows["aad_second"].tolist() == rows["aad"].tolist()
    assert set(summary["correlation"]) == {"psat", "rho_liquid", ""}
    assert "attached to the equation, in its place: psat, rho_liquid" in aad_table(summary).note
    as_a_fit_sees_it = deviations(martin_hou, data[data["property"] == "psat"])
    assert as_a_fit_sees_it["deviation"].abs().mean() > 10
    assert "correlation" not in as_a_fit_sees_it


def test_a_transport_correlation_covers_its_own_phase_only(equation):
    formulas = {"viscosity_liquid": "0.1 / T", "viscosity_vapor": "4e-8 * T", "viscosity_dilute": "3e-8 * T"}
    phases = ["saturated liquid", "saturated vapor", "vapor", "vapor", "liquid", "saturated liquid"]
    T, p = [250, 250, 400, 400, 250, 500], [np.nan, np.nan, 1e5, 1e6, 1e6, np.nan]
    data = make_frame(equation.fluid, property="viscosity", phase=phases, T=T, p=p, value=1e-4)
    carrier = replace(equation, correlations=formulas)
    expected = [4e-4, 1e-5, 1.2e-5, np.nan, np.nan, np.nan]
    assert deviations(carrier, data)["calculated"].tolist() == pytest.approx(expected, nan_ok=True)
    assert compare(carrier, data)["unsolved"].tolist() == [3]
    assert "correlation" not in compare(equation, data)
