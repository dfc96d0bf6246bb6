import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fitbench.errors import InputError
from fitbench.units import from_si, is_unit_of, parse_quantity, to_si

M = 0.2

# As people write it, the quantity, the same in pint's words, pint's SI unit, and the power of the molar mass.
CASES = [
    ("MPa", "p", "MPa", "Pa", 0),
    ("mpa", "p", "MPa", "Pa", 0),
    ("KPa", "psat", "kPa", "Pa", 0),
    ("psia", "p", "psi", "Pa", 0),
    ("mm Hg", "p", "mmHg", "Pa", 0),
    ("torr", "p", "torr", "Pa", 0),
    ("kgf/cm2", "p", "at", "Pa", 0),
    ("lbf/in^2", "p", "psi", "Pa", 0),
    ("10^5 Pa", "p", "bar", "Pa", 0),
    ("mol/dm3", "rho", "mol/l", "mol/m**3", 0),
    ("mol L-1", "rho", "mol/l", "mol/m**3", 0),
    ("kg·m⁻³", "rho", "kg/m**3", "kg/m**3", -1),
    ("kg.m-3", "rho", "kg/m**3", "kg/m**3", -1),
    ("g/cc", "rho_liquid", "g/cm**3", "kg/m**3", -1),
    ("(lb/ft^3)", "rho", "lb/ft**3", "kg/m**3", -1),
    ("ft³/lb", "v", "ft**3/lb", "m**3/kg", 1),
    ("kJ/kg K", "cp", "kJ/kg/K", "J/kg/K", 1),
    ("kJ/kg-K", "s", "kJ/kg/K", "J/kg/K", 1),
    ("kJ/kgK", "cv", "kJ/kg/K", "J/kg/K", 1),
    ("J·K⁻¹·mol⁻¹", "cp", "J/K/mol", "J/K/mol", 0),
    ("cal/(mol °C)", "cp0", "cal/mol/K", "J/K/mol", 0),
    ("Btu/(lb °F)", "cp", "Btu_it/lb/degR", "J/kg/K", 1),
    ("Btu/lb", "h", "Btu_it/lb", "J/kg", 1),
    ("ft/s", "w", "ft/s", "m/s", 0),
    ("mile/hour", "w", "mph", "m/s", 0),
    ("cm6/mol2", "C", "cm**6/mol**2", "m**6/mol**2", 0),
    ("cm6/g2", "C", "cm**6/g**2", "m**6/kg**2", 2),
    ("°F/psi", "jt", "degR/psi", "K/Pa", 0),
    ("TPa^-1", "kappa_T", "1/TPa", "1/Pa", 0),
    ("1/°C", "alpha_p", "1/K", "1/K", 0),
    ("dyn/cm", "surface_tension", "dyn/cm", "N/m", 0),
    ("µPa·s", "viscosity", "uPa*s", "Pa*s", 0),
    ("mpa s", "viscosity", "cP", "Pa*s", 0),
    ("cps", "viscosity", "cP", "Pa*s", 0),
    ("mW/(m K)", "conductivity", "mW/m/K", "W/m/K", 0),
    ("g/mol", "M", "g/mol", "kg/mol", 0),
]


@pytest.fixture(scope="module")
def registry():
    return pytest.importorskip("pint").UnitRegistry()


@pytest.mark.parametrize(("unit", "quantity", "pint_unit", "target", "power"), CASES)
def test_factors_agree_with_pint(registry, unit, quantity, pint_unit, target, power):
    expected = registry.Quantity(3.0, pint_unit).m_as(target) * M**power
    assert to_si(3.0, unit, quantity, M) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("text", "kelvin"),
    [("438.86K", 438.86), ("25 degC", 298.15), ("−40°F", 233.15), ("491.67 °R", 273.15), ("0 ℃", 273.15),
     ("25C", 298.15), ("3.0D2 kelvin", 300), ("25 deg. C", 298.15), ("100 degrees Celsius", 373.15)],
)  # fmt: skip
def test_temperatures(text, kelvin):
    assert parse_quantity(text, "T") == pytest.approx(kelvin)


def test_differences_leave_out_the_zero():
    assert to_si(0.9, "degF", "T", difference=True) == pytest.approx(0.5)
    assert from_si(0.5, "degC", "T", difference=True) == 0.5


def test_pound_moles_and_multiples_of_the_gas_constant():
    assert to_si(1.0, "Btu/(lbmol*degR)", "cp0") == pytest.approx(4.1868)
    assert to_si([2.5], "R", "cp0") == pytest.approx([20.786157])


@given(st.sampled_from([*CASES, ("degF", "T"), ("°C", "Tc")]), st.floats(-1e6, 1e6))
def test_round_trip(case, value):
    unit, quantity = case[:2]
    assert from_si(to_si(np.array([value]), unit, quantity, M), unit, quantity, M) == pytest.approx([value], abs=1e-9)


@pytest.mark.parametrize(
    ("text", "quantity", "cause"),
    [("300", "T", "no unit"), ("1,5 MPa", "p", "decimal point"), ("3 blorps", "p", "unknown unit"),
     ("3 m/s", "p", "not a unit of p"), ("5 kg/m3", "rho", "molar mass"), ("20 psig", "p", "gauge"),
     ("1e999 K", "T", "too large"), ("nan K", "T", "cannot read"), ("2 Pa**9**9**9", "p", "unknown unit"),
     ("1 mol", "M", "not a unit"), ("1 kg", "x", "not a unit")],
)  # fmt: skip
def test_bad_quantities(text, quantity, cause):
    with pytest.raises(InputError, match=cause):
        parse_quantity(text, quantity)


def test_a_quality_needs_no_unit():
    assert parse_quantity("0.25", "x") == parse_quantity("25 %", "x") == 0.25


@given(st.text("kgmolKPa/()^-*123 .°C", max_size=14))
def test_any_text_is_a_unit_or_is_not(text):
    assert not is_unit_of(text, "cp") or to_si(1.0, text, "cp", M) > 0


def test_common_units_need_no_heavy_import():
    code = "import sys, fitbench.units as u, fitbench.fluids as f; u.parse_quantity('1 lb/ft3', 'rho', 0.1);"
    code += "f.identify('R23'); print({'pint', 'numpy', 'pandas', 'CoolProp'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


@pytest.mark.parametrize(
    ("unit", "pascal"),
    [
        *((unit, 98066.5) for unit in ("kg/cm2", "kg/cm²", "kg cm-2", "kp/cm2", "kg/cm2 abs", "kg/sq cm", "ata")),
        *((unit, 6894.757) for unit in ("lb/in2", "lb/in.2", "lbs/sq. in.", "lbf/in^2", "lb/in2a")),
        ("lb/ft2", 47.88026),
        ("mm H2O", 9.80665),
        ("cm Hg", 1333.224),
    ],
)
def test_a_weight_on_an_area_is_a_pressure(unit, pascal):
    assert to_si(1.0, unit, "p") == pytest.approx(pascal, rel=1e-6)


@pytest.mark.parametrize("unit", ["kg/cm2 g", "kg/cm²G", "lb/in2 gauge", "atü"])
def test_such_a_pressure_may_be_a_gauge_pressure(unit):
    with pytest.raises(InputError, match="gauge"):
        to_si(1.0, unit, "p")


def test_a_pint_that_fails_to_load_is_named(tmp_path):
    (tmp_path / "pint.py").write_text("raise TypeError('cannot inherit frozen dataclass')")
    code = f"import sys; sys.path.insert(0, {str(tmp_path)!r}); import fitbench.units as u; u.to_si(1, 'knot', 'w')"
    message = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr.splitlines()[-1]
    assert "InputError" in message and "pint" in message and "frozen dataclass" in message
