import json
import re
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import teqp

from fitbench.eos.flash import flash
from fitbench.eos.ideal import Einstein, IdealGas
from fitbench.eos.reference import with_reference
from fitbench.errors import FitbenchWarning, InputError
from fitbench.formats.checking.check_values import check_values
from fitbench.formats.fld import read as fld_read
from fitbench.formats.fld import write as fld
from fitbench.formats.load import load_equation
from fitbench.formats.save import save_equation

ZDE = load_equation("r1233zde-akasaka2022")
CASES = Path(__file__).parent / "cases"


def assert_same(first, second, keys=("p", "h", "s", "cp", "w"), rtol=1e-10):
    T, rho = np.transpose([(row["T"], row["rho"]) for row in check_values(first)])
    for key in keys:
        np.testing.assert_allclose(second.state(T, rho)[key], first.state(T, rho)[key], rtol=rtol, err_msg=key)


def through_teqp(path, tmp_path):
    (tmp_path / "teqp.json").write_text(json.dumps(teqp.convert_FLD(str(path), name="converted")))
    return load_equation(tmp_path / "teqp.json")


def genuine(shared, name):
    return (shared / "outside/fld" / name).read_text("latin-1")


def test_a_genuine_file_agrees_with_coolprop_and_teqp(shared, tmp_path):
    path = shared / "outside/fld/NEWR1234YF.FLD"
    equation = load_equation(path)
    assert (equation.fluid.cas, equation.T_min, equation.p_max) == ("754-12-1", 121.6, 1e8)
    assert_same(load_equation("coolprop:R1234yf"), equation, rtol=1e-8)
    assert_same(through_teqp(path, tmp_path), equation, ("p", "cp", "w"))
    # The file's own PX0 block, which is not read, states these two constants.
    assert equation.ideal.reduced_offsets(367.85, 4180) == pytest.approx((-12.081525543189, 8.52896238365), abs=1e-8)


@pytest.mark.parametrize("name", ["NEWR1234YF.FLD", "R152A.FLD"])
def test_a_px0_block_says_what_the_cp0_block_does(shared, name):
    """One has Planck-Einstein terms in kelvin; the other has powers, with the coefficients of cp0/R."""
    text = genuine(shared, name)
    pointing = re.sub(r"(?m)^CPP(?= +!Pointer)", "PX0", text)
    assert pointing != text
    assert_same(fld_read.from_text(text, "CPP"), fld_read.from_text(pointing, "PX0"), rtol=2e-6)


def test_hyperbolic_terms_of_a_helmholtz_block():
    block = "#AUX\nPH0\n0\n0\n0\n0\n1 0 0 1 1\n3 1\n-2.5 1.5\n4 0.8\n@END"
    text = fld.dumps(ZDE).replace("CPP   ", "PH0   ", 1).replace("@END", block)
    tau = ZDE.T_reducing / 300
    by_hand = 4 + 2.5 * (1.5 * tau / np.cosh(1.5 * tau)) ** 2 + 4 * (0.8 * tau / np.sinh(0.8 * tau)) ** 2
    assert fld_read.from_text(text, "file").state(300, 0).cp0 / ZDE.gas_constant == pytest.approx(by_hand)


def test_theta_is_in_kelvin_whatever_the_reducing_temperature():
    assert flash(load_equation(CASES / "cp0-reducing-T.fld"), T=300, p=1).cp == pytest.approx(157.1, abs=0.05)


def test_text_from_a_pdf():
    state = load_equation(CASES / "fld-pdf-minus.fld").state(310, 14700)
    assert (state.cv, state.p / 1e6) == pytest.approx((38.246, 3.321), abs=5e-4)
    pasted = fld.dumps(ZDE).replace(" -", "\u00a0– ").replace("0.182 ", "0.182\u200b\u2009")
    assert_same(ZDE, fld_read.from_text(pasted, "file"))


def test_a_row_beyond_the_count_is_refused():
    with pytest.raises(InputError, match=r"line 69: .* more rows than"):
        load_equation(CASES / "fld-extra-row.fld")


def test_a_genuine_file_with_cp0_in_joules(shared):
    equation = load_equation(shared / "outside/fld/R152A.FLD")
    assert_same(load_equation("coolprop:R152A"), equation, ("p", "cp", "w"), rtol=1e-6)
    assert equation.saturation(154.56).p == pytest.approx(64.13, abs=0.02)  # as the file states
    assert equation.state(300, 0).cp == pytest.approx(
        np.polyval([-2.317613e-7, 0.0002079961, 0.09134686, 27.89465], 300)
    )
    assert flash(equation, T=273.15, x=0).h / equation.molar_mass == pytest.approx(200e3)
    assert equation.correlations == {"surface_tension": "0.05808 * (1 - T / 386.411)^1.2115"}


def test_the_bwr_form_equals_its_helmholtz_twin(shared):
    text = genuine(shared, "R152A.FLD")
    swapped = text.replace("@EOS", "#EOS", 1).replace("#EOS", "@EOS", 1)
    bwr = fld_read.from_text(swapped, "swapped")
    assert "MBWR" in bwr.source
    assert_same(fld_read.from_text(text, "file"), bwr, rtol=1e-6)


def test_an_ideal_gas_in_helmholtz_form(shared):
    before, _, last = genuine(shared, "R152A.FLD").partition("\n@END")[0].replace("#EOS", "@EOS").rpartition("@EOS")
    astina = fld_read.from_text(f"{before}#EOS{last}", "swapped")
    assert "Astina" in astina.source
    assert astina.state(300, 0).cp == pytest.approx(67.76, rel=0.005)  # by the file's other equation


@pytest.mark.filterwarnings("ignore:The FLD file lacks")
@pytest.mark.parametrize("name", ["R23", "R1233zd(E)", "RC318", "R125", "Methanol", "Ammonia", "CarbonDioxide"])
def test_teqp_reads_what_is_written(name, tmp_path):
    equation = load_equation(f"coolprop:{name}")
    save_equation(equation, tmp_path / "NEW.FLD")
    assert_same(equation, load_equation(tmp_path / "NEW.FLD"), rtol=1e-8)
    assert_same(equation, through_teqp(tmp_path / "NEW.FLD", tmp_path), ("p", "cp", "w"))  # teqp drops h0 and s0


def test_aly_lee_terms():
    heptane = load_equation("coolprop:n-Heptane")
    assert_same(heptane, fld_read.from_text(fld.dumps(heptane), "file"))


@pytest.mark.parametrize(("name", "code"), [("IIR", "IIR"), ("ASHRAE", "ASH"), ("NBP", "NBP")])
def test_named_reference_states(name, code):
    equation = with_reference(ZDE, name)
    text = fld.dumps(equation)
    assert text.splitlines()[13].startswith(code)
    assert_same(equation, fld_read.from_text(text, "file"))


def test_other_reference_states():
    text = fld.dumps(ZDE)
    state = flash(fld_read.from_text(text.replace("IIR", "OTH\n300 1000 50 7"), "file"), T=300, p=1e6)
    assert (state.h, state.s) == pytest.approx((50, 7))
    with pytest.warns(FitbenchWarning, match="line 14: the reference state 'XYZ'"):
        fld_read.from_text(text.replace("IIR", "XYZ"), "file")


def test_fortran_numbers_tabs_and_line_endings():
    text = fld.dumps(ZDE).replace("0.04394257 ", "0.4394257D-01,\t").replace("\n", "\r\n")
    assert_same(ZDE, fld_read.from_text(text, "file"))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("#EOS", "@EOS", "no #EOS block"),
        ("FEQ ", "ECS ", "'ECS' is not supported"),
        ("1.062919", "1.06z919", r"line \d+: expected term 2"),
        ("10 4  8 12", "10 4  7 12", r"line \d+: the #EOS block has more rows"),
        (
            "0.182      1.0      0.0",
            "0.182 1.0 0.0 2.0",
            r"line \d+: expected term 2 \(4 numbers\), but the line has 5",
        ),
        ("1.062919", "1,062919", "but the line has 5"),
        ("450.0 ", "450,5 ", r"upper T limit \(1 number\), but the line has 2"),
        ("1.062919", "1.О62919", "U\\+041E CYRILLIC CAPITAL LETTER O"),
        ("10 4  8 12", "10 4  9 12", "ends before term 19"),
        ("10 4  8 12", "1000000000 4  8 12", "limit of 200"),
        ("CPP    !Ideal", "CP1    !Ideal", "no AUX block"),
    ],
)
def test_faults_are_named(old, new, words):
    with pytest.raises(InputError, match=words):
        fld_read.from_text(fld.dumps(ZDE).replace(old, new), "file")


def test_what_the_format_cannot_hold(tmp_path):
    with pytest.raises(InputError, match="generalized Planck-Einstein"):
        fld.dumps(replace(ZDE, ideal=IdealGas(4, (Einstein(1, 500, 2),))))
    with pytest.warns(FitbenchWarning, match="leaves out .* viscosity"):
        save_equation(replace(ZDE, correlations={"viscosity": "1e-3"}), tmp_path / "a.fld")


@pytest.mark.parametrize("ending", ["\n\n", "\r\r\n", "\r\n\r\n"])
def test_a_blank_line_after_every_line_changes_nothing(tmp_path, ending):
    save_equation(load_equation("r1233zde-akasaka2022"), path := tmp_path / "fluid.fld")
    plain = load_equation(path)
    path.write_bytes(path.read_text().replace("\n", ending).encode())
    with warnings.catch_warnings(action="error"):
        assert load_equation(path) == plain


def test_the_melting_line_of_a_fluid_file_warns_of_the_solid(tmp_path):
    (path := tmp_path / "argon.fld").write_text(fld.dumps(replace(load_equation("coolprop:Argon"), carried=())))
    # Tegeler et al. (1999), Eq. 2.7, which puts the melting pressure at 100 K at 68.4 MPa.
    terms = "1.0 0.0\n-7476.2665 1.05\n9959.0613 1.275\n7476.2665 0.0\n-9959.0613 0.0"
    block = f"#MLT\nML1 melting line\n83.8058\n700.0\n0.\n0.\n83.8058 68.891\n5 0 0 0 0 0\n{terms}\n\n@END"
    path.write_text(path.read_text().replace("@END", block))
    with pytest.warns(FitbenchWarning, match=r"melts at 100(\.0\d)? K"):
        flash(load_equation(path), T=99.0, p=68.45e6)
