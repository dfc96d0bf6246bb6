"""Simulation data as they are read: Helmholtz derivatives, reduced units, and ms2's result files."""

import numpy as np
import pytest

from fitbench import InputError, read_data
from fitbench.data import write_table

REDUCED = "# units: reduced\n"


def read(tmp_path, text, **options):
    (tmp_path / "runs.csv").write_text(text)
    return read_data(tmp_path / "runs.csv", **options)


def test_reduced_headings_need_no_unit(tmp_path):
    frame = read(tmp_path, REDUCED + "T*,rho*,p*,u(p*),u_res*,A20,u(A20)\n2.0,0.5,1.07,0.002,-3.15,-0.31,0.01\n")
    assert frame.attrs["fluid"].reduced
    assert set(frame["kind"]) == {"simulated"}
    assert dict(zip(frame["property"], frame["value"], strict=True)) == {"rho": 0.5, "u_residual": -3.15, "A20": -0.31}
    assert frame[["T", "p", "rho", "u_p"]].drop_duplicates().to_numpy().tolist() == [[2.0, 1.07, 0.5, 0.002]]
    write_table(frame, tmp_path / "again.csv")
    again = read_data(tmp_path / "again.csv")
    assert again.attrs["fluid"].reduced
    assert again[["property", "kind", "value", "u"]].equals(frame[["property", "kind", "value", "u"]])


def test_a_reduced_saturation_table(tmp_path):
    frame = read(tmp_path, "T* psat* rho_liquid* rho_vapor*\n1.0 0.025 0.701 0.0295\n", metadata={"units": "reduced"})
    assert dict(zip(frame["property"], frame["value"], strict=True)) == {
        "psat": 0.025,
        "rho_liquid": 0.701,
        "rho_vapor": 0.0295,
    }


def test_a_star_alone_does_not_make_a_table_reduced(tmp_path):
    with pytest.raises(InputError, match="no unit"):
        read(tmp_path, "T*,rho*,p*\n2.0,0.5,1.07\n")


def test_a_stretched_liquid_keeps_its_pressure(tmp_path):
    frame = read(tmp_path, REDUCED + "T*,rho*,p*,u(p*)\n0.8,0.78,-0.2,0.01\n2.0,0.5,1.07,0.01\n").set_index("property")
    assert frame.loc["A01", ["value", "u"]].tolist() == pytest.approx([-0.2 / 0.624 - 1, 0.01 / 0.624])


def test_derivatives_of_a_real_fluid(tmp_path):
    frame = read(tmp_path, "# fluid: acetone\nT/K,rho/(mol/dm3),A10,u(A10),A01\n500,2,-1.487,0.007,-0.502\n")
    assert frame[["property", "kind", "rho", "value"]].round(6).to_numpy().tolist() == [
        ["A10", "simulated", 2000, -1.487],
        ["A01", "simulated", 2000, -0.502],
    ]
    np.testing.assert_array_equal(frame["u"], [0.007, np.nan])


def test_reduced_and_real_tables_do_not_mix(tmp_path):
    (tmp_path / "a.csv").write_text(REDUCED + "T*,rho*,p*\n2.0,0.5,1.07\n")
    (tmp_path / "b.csv").write_text("T/K,psat/kPa\n300,332\n")
    with pytest.raises(InputError, match="cannot be read together"):
        read_data(tmp_path)


def test_ms2(shared, tmp_path):
    folder = shared / "outside/simulation/ms2"
    acetone = read_data(folder, "acetone").set_index("property")
    assert acetone.loc["A10", ["T", "rho", "value", "u"]].tolist() == pytest.approx(
        [500.001454381, 2000, -1.48710514, 0.00742696]
    )
    text = (folder / "Statistical_ensembles__MC__NVT_MC_1CLJ_1.res").read_text()
    for T in "45":
        (tmp_path / f"{T}.res").write_text(text.replace("4.000000000", f"{T}.000000000"))
    runs = read_data(tmp_path)
    assert runs.attrs["fluid"].reduced
    assert runs[runs["dataset"] == "ms2 A00"][["T", "rho", "value"]].to_numpy().tolist() == [
        [4, 0.5, 0.379540164],
        [5, 0.5, 0.379540164],
    ]
    (tmp_path / "cut.res").write_text(text[: text.index("VALUE")])
    with pytest.raises(InputError, match=r"cut\.res.*cut off"):
        read_data(tmp_path / "cut.res")


def test_a_real_fluid_of_one_kilogram_a_mole_is_no_model_fluid(tmp_path):
    frame = read(tmp_path, "# fluid: heavy oil\n# molar mass: 1000 g/mol\nT/K,p/MPa,rho/(kg/m3)\n300,1,900\n")
    assert frame.attrs["fluid"].molar_mass == 1 and not frame.attrs["fluid"].reduced
