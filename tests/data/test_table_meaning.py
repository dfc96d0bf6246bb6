"""Which property, phase and uncertainty a table's points get, and what is said when that cannot be settled."""

import io
import zipfile

import numpy as np
import pytest

from fitbench.data.tables.layout import grids
from fitbench.errors import FitbenchWarning, InputError

R = 8.314462618
SOUND = "T/K,p/MPa,w/(m/s)\n260,10,500\n280,40,700\n"


def by_property(frame):
    return {name: list(rows["value"]) for name, rows in frame.groupby("property")}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("T/K,p/kPa\n250,1262", {"psat": [1262e3]}),
        ("T/K,p/MPa,Z\n300,1,0.9", {"rho": [1e6 / (0.9 * R * 300)]}),
        ("T/K,p/MPa,v/(dm3/mol)\n300,1,2", {"rho": [500]}),
        ("T/K,p/MPa,u/(m/s)\n300,1,190", {"w": [190]}),
        ("T/K,p/MPa,c (m/s)\n300,1,190", {"w": [190]}),
        ("T/K,B/(cm3/mol),C/(cm6/mol2)\n300,-180,1e4", {"B": [-180e-6], "C": [1e-8]}),
        (
            "T/K,ps/MPa,ρ′/(mol/L),ρ″/(mol/L)\n250,1.2,17,0.7",
            {"psat": [1.2e6], "rho_liquid": [17e3], "rho_vapor": [700]},
        ),
        ("T/K,Liquid density (mol/L)\n250,17", {"rho_liquid": [17e3]}),
        ("T/K,p/MPa,Liquid density (mol/L)\n250,5,17", {"rho": [17e3]}),
        ("Saturated vapour densities\nT/K,rho/(mol/L)\n250,0.7", {"rho_vapor": [700]}),
        ("T/K,rho/(mol/L),phase\n250,17,L\n250,0.7,V", {"rho_liquid": [17e3], "rho_vapor": [700]}),
        ("# pressure: 1 atm\nT/K,rho/(mol/L)\n180,21", {"rho": [21e3]}),
        ("Densities at p = 0.1 MPa\nT/K,rho/(mol/L)\n180,21", {"rho": [21e3]}),
        ("T/K,rho/(mol/L),cv/(J/mol/K)\n320,7,70", {"cv": [70]}),
        ("T/K,rho/(mol/L),cv_two_phase/(J/mol/K)\n250,7,170", {"cv_two_phase": [170]}),
        ("T/K,Cp°/R,Δh_vap/(kJ/mol)\n250,5,12", {"cp0": [5 * R], "h_vap": [12e3]}),
        ("# phase: ideal gas\nT/K,cp/(J/mol/K)\n250,45", {"cp0": [45]}),
        ("T/K,c_sigma/(J/mol/K),σ/(mN/m)\n250,100,8", {"c_sigma": [100], "surface_tension": [0.008]}),
        (
            "T/K,p/MPa,η/(µPa s),λ/(mW/m/K),μJT/(K/MPa)\n300,1,15,14,12",
            {"viscosity": [15e-6], "conductivity": [0.014], "jt": [12e-6]},
        ),
        ("Tc/°C,pc/bar,rhoc/(mol/L)\n26,48,7.5", {"Tc": [299.15], "pc": [48e5], "rhoc": [7500]}),
        ("T/K,p/MPa,p_calc/MPa,dev/%,Run\n250,1.2,1.21,0.8,4", {"psat": [1.2e6]}),
        ("# property: w\nT/K,p/MPa,rho/(mol/L),w/(m/s)\n260,10,17,500", {"w": [500]}),
        ("T/K,Density (mol/L),\n,Liquid,Vapor\n250,17,0.7", {"rho_liquid": [17e3], "rho_vapor": [700]}),
        ("T/K,p/MPa,rho/(mol/L),phase\n250,1.2,5,two-phase\n320,6,5,single", {"psat": [1.2e6], "rho": [5e3]}),
        (
            "T/K,p/MPa,phase,rho/(mol/L)\n250,1.2,sat. liq.,17\n,,sat. vap.,0.7",
            {"psat": [1.2e6], "rho_liquid": [17e3], "rho_vapor": [700]},
        ),
        ("fluid,T/K,p/MPa\nR23,250,1.2\npropane,250,0.2", {"psat": [1.2e6]}),
    ],
)
def test_properties(read_text, text, expected):
    assert by_property(read_text(text, "R23")) == {name: pytest.approx(values) for name, values in expected.items()}


@pytest.mark.parametrize(
    ("text", "u", "u_T", "u_p"),
    [
        (SOUND, [np.nan] * 2, np.nan, [np.nan] * 2),
        (
            "# uncertainty: w 0.4 m/s up to 35 MPa and 1.4 m/s above; p 0.1 %; T 10 mK\n" + SOUND,
            [0.4, 1.4],
            0.01,
            [1e4, 4e4],
        ),
        ("# uncertainty: 0.2 % (k = 2)\n" + SOUND, [0.5, 0.7], np.nan, [np.nan] * 2),
        (
            "# uncertainty: 0.2 % in sound speed, 0.036 °F\n# coverage factor: 2\n" + SOUND,
            [0.5, 0.7],
            0.01,
            [np.nan] * 2,
        ),
        (
            SOUND
            + "a Standard uncertainties are u(T) = 0.01 K, u(p) = 5 kPa, and Ur(w) = 0.002 (0.95 level of confidence).",
            [0.5, 0.7],
            0.01,
            [5e3] * 2,
        ),
        (
            "T/K,u(T)/mK,p/MPa,U(p),w/(m/s),100 ur(w)\n260,10,10,0.02,500,0.1\n280,10,40,0.04,700,0.1",
            [0.5, 0.7],
            0.01,
            [1e4, 2e4],
        ),
        ("T/K,p/MPa,w/(m/s),U/% (k=2)\n260,10,500,0.2\n280,40,700,0.2", [0.5, 0.7], np.nan, [np.nan] * 2),
        ("T/K,p/MPa,w/(m/s),Uncertainty (%)\n260,10,500,0.1\n280,40,700,0.1", [0.5, 0.7], np.nan, [np.nan] * 2),
        ("T/K,p/MPa,w/(m/s),u/(m/s)\n260,10,500,0.5\n280,40,700,0.7", [0.5, 0.7], np.nan, [np.nan] * 2),
        ("T/K,p/MPa,w/(m/s)\n260.00(1),10,500 ± 0.5\n280.00(1),40,700±0.1%", [0.5, 0.7], 0.01, [np.nan] * 2),
        (
            "# uncertainty: T 1 K\nT/K,p/MPa,w/(m/s),uc(w)\n260,10,500,0.5\n280,40,700,0.7",
            [0.5, 0.7],
            np.nan,
            [np.nan] * 2,
        ),
    ],
)
def test_uncertainties(read_text, text, u, u_T, u_p):
    frame = read_text(text)
    np.testing.assert_allclose(frame[["u", "u_T", "u_p"]].T, [u, [u_T] * 2, u_p])


def test_the_uncertainty_of_a_vapor_pressure_is_counted_once(read_text):
    point = read_text("# uncertainty: p 1 kPa; T 0.02 K\nT/K,p/MPa\n250,1.2").iloc[0]
    assert (point["u"], point["u_T"], np.isnan(point["u_p"])) == (1000, 0.02, True)


def test_a_relative_uncertainty_survives_the_change_from_volume_to_density(read_text):
    point = read_text("T/K,p/MPa,v/(dm3/mol),u(v)\n300,1,2,0.002").iloc[0]
    assert point["u"] / point["value"] == pytest.approx(0.001)


@pytest.mark.parametrize(
    ("line", "T"),
    [
        ("IPTS-68", 373.124),
        ("IPTS-48", 373.124),
        ("ITS-90", 373.15),
        ("IPTS-68 presumed", 373.15),
        ("converted from IPTS-68 to ITS-90", 373.15),
        ("T/K = t/degC + 273.16", 373.14),
    ],
)
def test_a_scale_is_converted_only_when_plainly_named(read_text, line, T):
    assert read_text(f"# temperature scale: {line}\nT/K,p/atm\n373.15,1")["T"][0] == pytest.approx(T, abs=5e-4)


def test_whatever_is_left_out_is_counted(read_text):
    frame = read_text(
        "T/K,p/MPa,w/(m/s),h/(kJ/kg),phase\n260,10,500,1,\n260,11,n/a,,\n260,,510,,\n100,1,2000,,solid\n270,9,450"
    )
    assert list(frame["line"]) == [2, 6]
    assert frame.attrs["skipped"] == dict.fromkeys(
        ["other property: enthalpy", "rows without a value", "points with an empty temperature or pressure", "solids"],
        1,
    )


def test_sparse_measurements_are_not_taken_for_runs(read_text):
    frame = read_text("T/K,p/MPa,rho/(mol/L),w/(m/s)\n260,10,17,500\n260,11,,510\n260,12,,520")
    assert by_property(frame) == {"rho": [17e3], "w": [500, 510, 520]}


def test_each_source_is_a_data_set(read_text):
    frame = read_text("source,T/K,p/MPa\nAbel 1990,250,1.2\n,260,1.7\n=1+1,250,1.3")
    assert list(frame["dataset"]) == ["Abel 1990 psat", "Abel 1990 psat", "=1+1 psat"]


def test_a_fluid_that_is_not_bundled(read_text):
    text = "# fluid: novelane\n# formula: CF3CH2OH\nT/K,p/MPa,rho/(kg/m3)\n300,1,1000.4"
    frame = read_text(text)
    assert (frame.attrs["fluid"].name, frame.attrs["fluid"].formula) == ("novelane", "C2H3F3O")
    assert frame["value"][0] == pytest.approx(10_000, rel=1e-5)
    assert read_text("# molar mass: 50.02 g/mol\n" + text, "Novelane")["value"][0] == pytest.approx(20_000)
    assert read_text("# molar mass: 50.02 g/mol\n" + text, molar_mass=0.2)["value"][0] == pytest.approx(5002)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("T/K,p\n250,1.2", r"line 1, column 'p': no unit.*columns="),
        ("T/K,p/MPx\n250,1.2", r"line 1, column 'p/MPx': unknown unit 'MPx'"),
        ("T,p\nK,MPx\n250,1.2", r"unknown unit 'MPx'"),
        ("T/K,p/MPa,u\n250,1.2,500", r"column 'u': may be a sound speed"),
        ("T/K;p/kPa\n250;1,234", r"line 2, column 'p/kPa': '1,234' may be 1.234 or 1234.*decimal mark"),
        ("T/K,p/MPa\n250,1.2\n26O,1.7", r"line 3, column 'T/K': '26O' is not a number"),
        ("T/K,p/MPa\n250,1.2\n260,abc", r"line 3, column 'p/MPa': 'abc' is not a number"),
        ("T/K,p/MPa\n250,1.2\n260,inf", r"line 3.*not a number"),
        ("T/K,p/MPa\n250,5,1,2", r"line 2: 4 cells under 2 headings"),
        ("T/K p/MPa w/(m/s)\n260 10 500\n11 510", r"line 3: cannot tell which"),
        ("T/K,p/MPa\n250,1.2\n-3,1", r"line 3: the temperature -3 K is impossible"),
        ("T/K,p/MPa\n250,-1.2", r"line 2: the pressure .* is impossible"),
        ("T/K,p/MPa,w/(m/s)\n260,10,0", r"line 2: w = 0"),
        ("T/K,p/MPa,w/(m/s),u(w)\n260,10,500,-1", r"line 2: the uncertainty -1"),
        ("T/K,rho/(mol/L)\n250,17", r"a density needs a pressure, or the phase"),
        ("T/K,w/(m/s)\n250,500", r"w needs a pressure"),
        ("p/MPa,w/(m/s)\n10,500", r"no temperature"),
        ("T/K,p/MPa,Schall/(m/s)\n260,10,500", r"'Schall/\(m/s\)' is not recognized"),
        ("T/K,p/MPa,rho_corr/(kg/m3)\n260,2,1200", r"only T and p can be used"),
        ("# phase: plasma\n" + SOUND, r"unknown phase 'plasma'"),
        ("# fluid: propane\n" + SOUND, r"no data for R23; there are data for: Propane"),
        ("T/K,p/MPa\n", r"no table of measurements"),
        ("", r"no table of measurements"),
        (b"\x89PNG\0\0\0", r"not a text table"),
        (b"\xd0\xcf\x11\xe0", r"save it as plain .xlsx"),
        (b"PK\x03\x04 cut off", r"damaged"),
        ("T/K,p/MPa\n" + "1," * 1500, r"line 2: more columns than the limit"),
        ("x" * 60_000, r"line 1: longer than the limit"),
        ("T/K,p/MPa\n250,1262\n260,1726", r"line 2: .*vapor pressure is .* times .* is a unit wrong"),
        ("T/K,p/MPa\n250,12.62\n260,17.26", r"is a unit wrong"),
        ("T/K,p/MPa\n5,2.8\n10,3.2", r"frozen"),
        ("T/°C,p/MPa\n250,1.262", r"above the critical temperature"),
        ("T/K,p/MPa,rho/(kg/m3)\n300,100,2.8", r"compressibility factor"),
        ("T/K,p/MPa,rho/(kg/m3)\n260,10,1.2", r"compressibility factor"),
        ("T/K,p/MPa,rho/(mol/L)\n260,10,1200", r"critical density"),
        ("T/K,p/kPa,rho/(kg/m3)\n260,10,1200", r"pressure on this liquid"),
        ("T/K,p/MPa,cp/(J/kg/K)\n260,10,1.5", r"cp = .* implausible"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_bad_tables_get_one_line_with_place_and_cause(read_text, text, message):
    with pytest.raises(InputError, match=rf"table\.csv.*{message}") as caught:
        read_text(text, "R23")
    assert "\n" not in str(caught.value)


def test_each_doubt_can_be_settled_without_editing_the_file(read_text):
    assert read_text("T/K;p/kPa\n250;1,234", metadata={"decimal mark": "comma"})["p"][0] == 1234
    assert read_text("T/K;p/kPa\n250;1,234", metadata={"decimal_mark": "point"})["p"][0] == 1234e3
    assert read_text("T/K,p/MPa\n250,12.6", "R23", metadata={"unit check": "off"})["p"][0] == 12.6e6
    assert read_text("T/K,rho/(mol/L)\n250,17", metadata={"phase": "saturated liquid"})["property"][0] == "rho_liquid"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"metadata": {"phaze": "liquid"}}, "did you mean 'phase'"),
        ({"columns": {"W": "w/(m/s)"}}, "no column 'W'.*'w/\\(m/s\\)'"),
        ({"columns": {"3": "sped/(m/s)"}}, "write quantity/unit"),
        ({"molar_mass": 70.0}, "kg/mol"),
    ],
)
def test_typos_in_the_options(read_text, options, message):
    with pytest.raises(InputError, match=message):
        read_text(SOUND, **options)


def test_one_slipped_decimal_point_is_a_warning(read_text):
    with pytest.warns(FitbenchWarning, match="line 3"):
        assert len(read_text("T/K,p/MPa\n250,1.262\n260,17.26\n270,2.3", "R23")) == 3


def test_limits_are_checked_before_parsing(read_text, monkeypatch):
    with pytest.raises(InputError, match="limit of 1,000,000 points"):
        read_text("T/K,p/MPa\n" + "1,1\n" * 1_100_000)
    monkeypatch.setattr(grids, "MAX_FILE_BYTES", 1000)
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", " " * 5000)
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        read_text(stream.getvalue(), name="book.xlsx")
