"""The built-in equations against the numbers printed with them (model-transcribed, in published/)."""

import csv
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest

from fitbench.eos.flash import flash
from fitbench.eos.reference import with_reference
from fitbench.formats.load import load_equation
from fitbench.units import from_si, to_si

ZDE, R23 = load_equation("r1233zde-akasaka2022"), load_equation("r23-penoncello2003")


def rows_of(name):
    lines = (Path(__file__).parent / "published" / name).read_text().splitlines()
    return list(csv.DictReader(line for line in lines if not line.startswith("#")))


def as_printed(value, text):
    return abs(value - float(text)) <= 0.501 * 10.0 ** Decimal(text).as_tuple().exponent


def misses(equation, state, row, inputs):
    """The headings of the calculated cells, and those among them that the state does not reproduce."""
    cells = [(heading, *heading.split("/", 1)) for heading, text in row.items() if "/" in heading and text]
    values = {h: from_si(state[name], unit, name, equation.molar_mass) for h, name, unit in cells if name not in inputs}
    return list(values), [heading for heading, value in values.items() if not as_printed(value, row[heading])]


@pytest.mark.parametrize("row", rows_of("akasaka2022_table9.csv"))
def test_akasaka_table_ix(row):
    state = flash(ZDE, T=float(row["T/K"]), rho=1e3 * float(row["rho/(mol/dm^3)"]))
    compared, missed = misses(ZDE, state, row, ("T", "rho"))
    assert (len(compared), missed) == (4, [])


def test_akasaka_table_iii():
    triple, boiling = ZDE.saturation(165.75), ZDE.saturation(ZDE.saturation_temperature(101325))
    gas = ZDE.state(273.15, 1e3 / (ZDE.gas_constant * 273.15))
    for value, text in [
        (ZDE.critical.T, "438.86000"),
        (ZDE.critical.p / 1e6, "3.5828"),
        (ZDE.critical.rho / 1e3, "3.70400"),
        (triple.p, "8.628"),
        (triple.liquid.rho / 1e3, "11.85"),
        (triple.vapor.rho / 1e3, "6.261e-6"),
        (boiling.T, "291.28"),
        (boiling.liquid.rho / 1e3, "9.804"),
        (boiling.vapor.rho / 1e3, "0.04364"),
        (gas.h - gas.h_residual, "52752.273510"),
        (gas.s - gas.s_residual, "260.14966456"),
        (ZDE.acentric_factor, "0.304"),
    ]:
        assert as_printed(value, text), (value, text)


def test_penoncello_appendix():
    count = rows = 0
    for table in ("saturation_T", "saturation_p", "isobars"):
        for row in rows_of(f"penoncello2003_{table}.csv"):
            T, p = round(to_si(float(row["T/degC"]), "degC", "T"), 9), 1e6 * float(row["p/MPa"])
            if row["phase"] == "critical":
                # Its pressure is the rounded 4.832 MPa, padded with zeros.
                state, inputs = R23.state(R23.Tc, R23.rhoc), ("T", "rho")
                row = row | {"p/MPa": row["p/MPa"].rstrip("0")}
            elif row["phase"] == "single":
                state, inputs = flash(R23, T=T, p=p), ("T", "p")
            else:
                given = {"T": T} if table == "saturation_T" or "triple" in row["note"] else {"p": p}
                state, inputs = flash(R23, **given, x=row["phase"] == "vapor"), tuple(given)
            compared, missed = misses(R23, state, row, inputs)
            assert not missed, (table, row)
            count, rows = count + len(compared), rows + 1
    assert rows == 476
    assert count > 3200


@pytest.mark.parametrize(
    ("name", "given", "h", "s"),
    [("IIR", {"T": 273.15}, 200e3, 1e3), ("ashrae", {"T": 233.15}, 0, 0), ("NBP", {"p": 101325}, 0, 0)],
)
def test_reference_states_move_only_the_zeros(name, given, h, s):
    moved = with_reference(R23, name)
    liquid = flash(moved, x=0, **given)
    assert (liquid.h / R23.molar_mass, liquid.s / R23.molar_mass) == pytest.approx((h, s), abs=1e-6)
    before, after = (equation.state([250, 400], [100, 9000]) for equation in (R23, moved))
    assert np.diff(after.h) == pytest.approx(np.diff(before.h), rel=1e-12)
    assert np.diff(after.s) == pytest.approx(np.diff(before.s), rel=1e-12)
