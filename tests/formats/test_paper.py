"""Equations typed from papers. The check values in the files are the papers' own."""

import json
import re
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from CoolProp import CoolProp as CP
from hypothesis import given, settings
from hypothesis import strategies as st

import fitbench
from fitbench import FitbenchWarning, InputError, load_equation
from fitbench.cli import main

R23 = Path(__file__).parents[1] / "stored/paper.toml"  # kept as users keep theirs
STANDARD = load_equation("r1233zde-akasaka2022")
pytestmark = pytest.mark.filterwarnings("error::fitbench.FitbenchWarning", "error::RuntimeWarning")


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    return fitbench.copy_example("paper", tmp_path_factory.mktemp("paper")).read_text("utf-8")


@pytest.fixture
def load(tmp_path):
    def load(text, *changes):
        for old, new in changes:
            assert old in text
            text = text.replace(old, new, 1)
        (tmp_path / "typed.toml").write_text(text, "utf-8")
        return load_equation(tmp_path / "typed.toml")

    return load


def assert_same(equation, expected, rtol=1e-11):
    T, rho = expected.Tc * np.array([0.8, 1.003, 1.3]), expected.rhoc * np.array([2.6, 1.03, 0.2])
    for name in ("p", "h", "s", "cp", "w"):
        np.testing.assert_allclose(equation.state(T, rho)[name], expected.state(T, rho)[name], rtol, err_msg=name)


def test_from_init_to_coolprop(tmp_path, capsys):
    assert main(["init", "paper", str(tmp_path)]) == main(["check", str(tmp_path / "equation.toml")]) == 0
    printed = capsys.readouterr()
    assert "24 check values are reproduced" in printed.out
    assert "warning" not in printed.err
    assert main(["export", str(tmp_path), "-o", str(tmp_path / "coolprop.json")]) == 0
    assert_same(load_equation(tmp_path / "coolprop.json"), STANDARD)


def test_digit_groups_mass_units_isobars_and_saturation():
    equation = load_equation(R23)
    assert sum(len(row.checked) for row in equation.check_rows) == 126
    assert equation.terms == load_equation("r23-penoncello2003").terms


@pytest.mark.parametrize("separator", [" ", "\t", " | ", " & ", "\u00a0", ", "])
def test_rows_as_they_are_pasted(example, load, separator):
    def pasted(table):
        return re.sub(r"(?m)^\d.*", lambda row: separator.join(row[0].split()), table[0])

    assert load(re.sub(r"(?s)'''.*?'''", pasted, example).replace("−", "–")).terms == STANDARD.terms


@pytest.mark.parametrize(
    "changes",
    [
        [("0.04394257 ", "4.394 257 × 10−2 "), ("−0.02755627", "−0.275 562 7×10⁻¹"), ("0.373421", "3.73421D-01")],
        [("−1.2879140374971", "−1.287 914 037 497 1"), ("1061.4", "1 061.4"), ("6   −1.9403", "6 − 1.9403")],
        [("i   n                 t       d  l  η", "$i$ $n_i$ t_i di ei αi"), ("1     1.532", "1  —  1.532")],
        [("11  4.24023           1.852   1 ", "k N t d η β γ ε\n11 4.24023 1.852 1 ")],
        [('c0 = "row 0"', "log_tau = 3"), ("0  4.0\n", ""), ('"3.704 mol dm⁻³"', '"483.3579248 kg m ⁻³"')],
        [("θ (K)", "b"), ("761\n", f"{761 / 438.86}\n"), ("2870\n", f"{-2870 / 438.86}\n")],
        [
            ('a1 = "row 3"\na2 = "row 4"', 'reference = "IIR"'),
            ("3  −17.291229931888\n4  10.404947446884\n", ""),
        ],
        [
            ('a1 = "row 3"', 'T0 = "273.15 K"\np0 = "0.001 MPa"\nh0 = "52 752.273 510 J mol⁻¹"'),
            ('a2 = "row 4"', 's0 = "260.14966456 J mol ⁻¹ K ⁻¹"'),
            ("3  −17.291229931888\n4  10.404947446884\n", ""),
        ],
    ],
)
def test_other_ways_of_printing_it(example, load, changes):
    assert_same(load(example, *changes), STANDARD, 1e-9)


def test_the_other_terms_of_an_ideal_gas(example, load):
    tables = 'sinh = "n b\\n2 1.5"\ncosh = "n θ/K\\n3 700"\ntau_powers = "n t\\n-0.1 -1.5"\n'
    tables += 'cp0_T = "100 K"\ncp0_powers = "c t\\n0.2 1"\neinstein ='
    with pytest.warns(FitbenchWarning, match="no check values"):
        equation = load(example.partition("# The first two")[0], ("einstein =", tables))
    T, tau = 350.0, 438.86 / 350
    added = 2 * np.log(np.sinh(1.5 * tau)) - 3 * np.log(np.cosh(700 / T)) - 0.1 * tau**-1.5 - 0.2 * T / 100 / 2
    assert equation.state(T, 10).a - STANDARD.state(T, 10).a == pytest.approx(STANDARD.gas_constant * T * added)


def test_water_with_its_non_analytic_terms(load):
    """The constants come from CoolProp; the check values are from Tables 7 and 8 of the IAPWS-95 release."""
    eos = json.loads(CP.get_fluid_param_string("Water", "JSON"))[0]["EOS"][0]
    headings = {"Power": "l d t n", "Gaussian": "d t n eta beta gamma epsilon", "NonAnalytic": "a b B n C D A beta"}
    terms = ""
    for block in eos["alphar"]:
        keys = headings[block["type"].removeprefix("ResidualHelmholtz")].split()
        terms += "\n".join(" ".join(map(str, row)) for row in [keys, *zip(*map(block.get, keys), strict=True)]) + "\n"
    lead, logarithm, modes = eos["alpha0"]
    einstein = "\n".join(f"{n} {t}" for n, t in zip(modes["n"], modes["t"], strict=True))
    text = f"""format = "fitbench-paper"
fluid = "water"
constants = {{M = "18.015268 g/mol", R = "0.461 518 05 kJ kg−1 K−1", Tc = "647.096 K", rhoc = "322 kg m−3", \
Ttriple = "273.16 K", T_max = "1273 K", p_max = "1000 MPa"}}
ideal = {{log_tau = {logarithm["a"]}, a1 = {lead["a1"]}, a2 = {lead["a2"]}, einstein = '''n γ\n{einstein}'''}}
residual.terms = '''{terms}'''
[[check]]
values = '''
T/K ρ/(kg m−3) p/MPa cv/(kJ kg−1 K−1) w/(m s−1) s/(kJ kg−1 K−1)
300 0.996 556 0 × 103 0.992 418 352 × 10−1 0.413 018 112 × 101 0.150 151 914 × 104 0.393 062 643
500 0.435 000 0 0.999 679 423 × 10−1 0.150 817 541 × 101 0.548 314 253 × 103 0.794 488 271 × 101
647 0.358 000 0 × 103 0.220 384 756 × 102 0.618 315 728 × 101 0.252 145 078 × 103 0.432 092 307 × 101
'''
[[check]]
values = '''
T/K  pσ/MPa  ρ′/(kg m−3)  ρ″/(kg m−3)  h′/(kJ kg−1)  h″/(kJ kg−1)
450  0.932 203 564  0.890 341 250 × 103  0.481 200 360 × 101  0.749 161 585 × 103  0.277 441 078 × 104
'''
"""
    assert sum(len(row.checked) for row in load(text).check_rows) == 18
    with pytest.warns(FitbenchWarning, match="Most likely mistyped: R .* should be 0.46151805"):
        load(text, ("0.461 518 05", "0.461 581 05"))


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("2.831967", "2.831697", r"n of term 7 \(line 45\) is -2.831697, and should be -2.831967"),
        ("−0.1569217", "0.1569217", "n of term 18 .* should be -0.1569217"),
        ("1061.4", "106.4", "beta of term 17 .* should be 1061.4"),
        ("0.862   7  1", "0.862   7", "l of term 10 .* is left out, and should be 1"),
        ("0.49    3", "0.49    8", "d of term 5 .* should be 3"),
        ("2870", "2780", "theta of einstein row 2 .* should be 2870"),
        ("0  4.0", "0  3.0", "c0 .* should be 4.0"),
        ("130.4962", "130.4692", "M .* should be 130.4962"),
        ("8.314462618", "8.314472", "R .* the check values ask for about 8.31446"),
        ('"3.704', '"3.705', "rhoc .* should be 3.704"),
        ("797.711", "797.712", "line 64 has w = 797.712 m s-1, but the equation gives 797.71.*may itself be mistyped"),
        ("300    0.05 ", "300    0.06 ", "line 65 .* The state in that row may itself be mistyped"),
        ("γ       ε\n", "ε       γ\n", "check the order of the columns"),
    ],
)
def test_a_slip_is_named(example, load, old, new, named):
    with pytest.warns(FitbenchWarning, match=named):
        load(example, (old, new))


def test_two_slips_and_a_slip_under_mass_units(example, load):
    with pytest.warns(FitbenchWarning, match="t of term 2 .* should be 0.182 together with .* should be 2.647143"):
        load(example, ("0.182 ", "0.181 "), ("2.647143", "2.647413"))
    with pytest.warns(FitbenchWarning, match="mistyped: M .* should be 70.01385"):
        load(R23.read_text("utf-8"), ("70.013 85", "70.113 85"))


@settings(max_examples=25)
@given(st.data())
def test_any_wrong_digit_of_a_term_is_found(example, load, data):
    start, end = example.index("\n1   0.04"), example.index("\n'''\n\n# The first")
    # Beyond the fourth decimal, a table of six digits does not show every slip.
    numbers = list(re.finditer(r"\d+\.\d{1,3}", example[start:end]))
    number = data.draw(st.sampled_from(numbers))
    at = start + data.draw(st.sampled_from([i for i in range(*number.span()) if example[start + i] != "."]))
    digit = data.draw(st.sampled_from(sorted(set("123456789") - {example[at]})))
    right = re.match(r"[\d.]+", example[start + number.start() :])[0]
    line = example.count("\n", 0, at) + 1
    with pytest.warns(FitbenchWarning, match=rf"\(line {line}\) is \S+, and should be -?{right}"):
        load(example[:at] + digit + example[at + 1 :])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("8   0.373421          0.658   2  1\n", "", "line 46: row 9 follows row 7"),
        ("0.2912  1.7171", "1.7171", "line 49: cannot place .* is a number missing"),
        ("1.062919", "1,062919", "line 40: '1,062919' is not a number; write decimal points"),
        ("1.062919", "1.О62919", "line 40: .*CYRILLIC CAPITAL LETTER O"),
        ("γ       ε\n", "γ\n", "line 38: there is no column epsilon"),
        ("θ (K)", "m", "line 28: 761 is too large for theta/Tc"),
        ('a1 = "row 3"', "a1 = 0", "line 30: this row has one number"),
        ('a2 = "row 4"', 'a2 = "row 4"\nreference = "NBP"', "line 25: ideal.reference: give one of"),
        ('"438.86 K"', "438.86", "line 13: constants.Tc: give its unit"),
        ("Ttriple", "Ttripel", "line 15: constants.Ttripel: unknown key; did you mean Ttriple"),
        ("g mol⁻¹", "kg mol⁻¹", "line 11: constants.M: .* check its unit"),
        ("p (MPa)", "p", "line 62: p has no unit"),
        ("p (MPa)", "p (MPa) μ (K/MPa)", "line 62: .* The columns may be"),
        ("version = 1", "version = 2", "newer fitbench"),
        ('format = "fitbench-paper"', "", "A recipe is run with fitbench fit"),
    ],
)
def test_faults_are_named(example, load, old, new, message):
    with pytest.raises(InputError, match=message):
        load(example, (old, new))


@settings(max_examples=60)
@given(st.data(), st.sampled_from(["", "0", "-", "1e99", "-5", "x", "[]", "'", "\n", "\t\t", "row 1", "9" * 40]))
def test_any_damage(example, load, data, junk):
    text = re.sub(r"#.*", "", example)
    word = data.draw(st.sampled_from(list(re.finditer(r'[^\s"]+', text))))
    with suppress(InputError, FitbenchWarning):
        assert load(text[: word.start()] + junk + text[word.end() :]).terms


def with_powers(table):
    return 'a2 = "row 4"', f"a2 = \"row 4\"\ntau_powers = '''\n{table}\n'''"


def test_an_exponent_may_stand_before_its_coefficient(example, load):
    assert load(example, with_powers("t n\n-0.1 1e-9")).ideal == load(example, with_powers("n t\n1e-9 -0.1")).ideal


def test_t_and_d_in_the_wrong_order(example, load):
    with pytest.warns(FitbenchWarning) as said:
        load(example, ("t       d", "d       t"), with_powers("n t\n1e-9 -0.1"))
    assert "d is not a whole number, but every t is" in str(said[0].message)


def test_reduced_thetas_headed_as_kelvin(example, load):
    with pytest.warns(FitbenchWarning) as said:
        load(example.split("[[check]]")[0], ("761", "1.734"), ("2870", "6.540"))
    assert "small enough for theta/Tc" in str(said[0].message)


def test_a_pasted_minus_without_quotes(example, load):
    with pytest.raises(InputError, match="in quotes"):
        load(example, ('a1 = "row 3"', "a1 = −17.29"))
