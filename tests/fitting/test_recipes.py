"""The recipes of fits/, against the published equations; and what a faulty recipe is told."""

import re
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fitbench
from fitbench.cli import main
from fitbench.settings.recipes.read import OTHER_KEYS, TABLES, load_recipe
from fitbench.settings.specification import Specification


def referee(shared, equation, folder, name):
    fitbench.save_equation(equation, folder / "coolprop.json", "coolprop")
    files = sorted((shared / "outside/thermoml").glob("*/*.xml"))
    command = [sys.executable, shared / "tools/referee.py", folder / "coolprop.json", "--against", name, *files]
    text = subprocess.run(command, capture_output=True, text=True).stdout
    return [float(x) for x in re.findall(r"(?:AAD ratio|shape): ([\d.]+)", text)]


def test_r1233zde_beats_the_standard(root, shared, tmp_path, monkeypatch):
    monkeypatch.setenv("FITBENCH_THERMOML", str(shared / "outside/thermoml"))
    result = fitbench.fit(root / "fits/r1233zde.toml")
    ratio, shape = referee(shared, result.equation, tmp_path, "R1233zd(E)")
    assert result.passed
    assert ratio <= 0.70
    assert shape == 12
    assert sum(name.endswith(".xml") for name in result.provenance["inputs"]) == 7


def test_rc318_is_no_worse_than_platzer(root):
    result = fitbench.fit(root / "fits/rc318.toml")
    aads = fitbench.compare(result.equation, fitbench.read_data(root / "datasets/rc318")).set_index("dataset")
    assert result.passed
    assert aads["aad"]["Kapoor 1956 psat"] <= 0.775
    assert aads["aad"]["Kapoor 1956 rho_liquid"] <= 0.848
    assert aads["aad_p"]["Kapoor 1956 rho"] <= 0.579


def test_r23_follows_the_new_data_and_stays_put(root):
    result, old = fitbench.fit(root / "fits/r23.toml"), fitbench.load_equation("r23-penoncello2003")
    points = result.points
    assert points["deviation"][points["property"] == "w"].abs().mean() < 0.30
    assert set(points["kind"][points["property"] != "w"]) == {"calculated"}
    T, p = np.meshgrid(np.linspace(118.1, 475, 120), np.geomspace(1e3, 120e6, 150))
    rho = old.density(T, p)
    outside = ~((T > 284) & (T < 314) & (rho > 5620) & (rho < 9380)) & (rho < 24310)
    assert np.abs(result.equation.density(T, p) / rho - 1)[outside].max() < 1e-3
    assert all(new.passed for new, was in zip(result.shape, fitbench.check_shape(old), strict=True) if was.passed)
    assert result.equation.saturation(273.15).liquid.h == pytest.approx(old.saturation(273.15).liquid.h)


@pytest.fixture
def example(tmp_path):
    return fitbench.copy_example("rc318", tmp_path)


FAULTS = [
    ('Tc = "388', 'Tcrit = "388', r"line 7: fluid.Tcrit: unknown key; did you mean Tc\?"),
    ("[start]", "[strat]", r"line 10: strat: unknown key; did you mean start\?"),
    ("388.47 K", "388.47 Kelvins?", r"line 7: fluid.Tc: .*Kelvins"),
    ('"388.47 K"', "388.47", r"line 7: fluid.Tc: .*unit"),
    ("388.47 K", "-5 K", r"line 7: fluid.Tc: .*impossible"),
    ("388.47 K", "115 K", r"Tc = 115 K is impossible"),
    ("232.5 K", "500 K", r"line 8: fluid.Ttriple: 500 K is impossible"),
    ("kapoor1956_pvt", "missing", r"line 22: data\[3\]: .*missing.csv: no such file"),
    ('"0.3 %"', '"0.3"', r"line 20: data\[2\].uncertainty: '0.3' is not a positive percentage"),
    ('"generic"', '"library:RC318"', r"line 11: start.equation: the library has no other fluid called 'RC318'"),
    ("version = 1", "version = 2", r"needs a newer fitbench"),
    ("version = 1", "version = ", r"not valid TOML: .*line 2"),
    ("", '[[select]]\nT = ["100 K", "600 K"]\nuse = "compare"', r"too few points to fit: there are 1,"),
    ("", '[[select]]\ndataset = "Nobody"\nweight = 2', r"select\[1\]: no point matches; the data sets are Masi"),
    ("", "[parameters]\nzeta = {vary = false}", r"parameters.zeta: the model has no such parameter"),
    ("", "[parameters]\nt2 = {min = 3}", r"parameters.t2: t2 starts at 0.25, which is not between 3 and"),
    ("", "[parameters]\nt2 = {tie = \"__import__('os')\"}", r"parameters.t2.tie: formula"),
    ("", '[solver]\nmethod = "magic"', r"solver.method: 'magic' is not one of"),
    ("", '[[constraints]]\nproperty = "w"\nalong = "isobar"\nsign = "+"', r"constraints\[1\]: an isobar needs `at`"),
    (
        "",
        '[[constraints]]\nproperty = "B"\nalong = "zero density"\nrange = ["1 Tk", "2 Tc"]\nsign = "+"',
        r"constraints\[1\]: .*Tk",
    ),
]


@pytest.mark.parametrize(("old", "new", "message"), FAULTS)
def test_a_fault_gets_one_line_with_its_place(example, capsys, old, new, message):
    text = example.read_text("utf-8")
    example.write_text(text.replace(old, new, 1) if old else text + "\n" + new, "utf-8")
    assert main(["fit", str(example), "--out", str(example.parent / "out")]) == 2
    *_, error = capsys.readouterr().err.splitlines()
    assert error.startswith(f"error: {example}")
    assert re.search(message, error), error
    assert not (example.parent / "out").exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_recipe_reads_as_windows_saves_it(tmp_path, encoding):
    (tmp_path / "fit.toml").write_bytes('name = "Mondéjar"\r\n[fluid]\r\nTc = "165.7 °C"\r\n'.encode(encoding))
    assert load_recipe(tmp_path).spec.name == "Mondéjar"


KEYS = st.sampled_from(
    [*TABLES, *OTHER_KEYS, "path", "Tc", "equation", "add", "d", "formula", "property", "along", "psi", "x"]
)
VALUES = st.recursive(
    st.one_of(st.booleans(), st.integers(), st.floats(), st.text(max_size=8), st.sampled_from(["300 K", "1 %", "w"])),
    lambda inner: st.one_of(st.lists(inner, max_size=3), st.dictionaries(KEYS, inner, max_size=3)),
)


@given(st.dictionaries(KEYS, VALUES, max_size=3))
def test_any_document_gives_a_recipe_or_a_named_error(document):
    try:
        assert isinstance(load_recipe(document).spec, Specification)
    except fitbench.InputError as error:
        assert ": " in str(error)


def test_init_overwrites_nothing(example):
    example.write_text("mine")
    with pytest.raises(fitbench.InputError, match="exists and differs"):
        fitbench.copy_example("rc318", example.parent)
    assert example.read_text() == "mine"


@pytest.mark.parametrize("name", ["R11", "R123", "R14"])
def test_an_older_equation_stays_put_in_a_refit(name):
    old = fitbench.load_equation(f"coolprop:{name}")
    T = np.linspace(0.6, 0.9, 12) * old.Tc
    w = old.state(T, old.density(T, 1e7)).w
    data = fitbench.make_frame(old.fluid, property="w", T=T, p=1e7, value=1.002 * w, u=3e-4 * w)
    result = fitbench.fit({"start": {"equation": f"coolprop:{name}"}, "hold": {}}, data)
    before, after = old.saturation(T).liquid, result.equation.saturation(T).liquid
    assert result.passed
    assert result.points["deviation"][:12].abs().mean() < 0.1
    assert after.rho == pytest.approx(before.rho, rel=1e-3)
    assert after.cp == pytest.approx(before.cp, rel=0.02)
    assert any("so they are skipped" in note for note in result.notes)
