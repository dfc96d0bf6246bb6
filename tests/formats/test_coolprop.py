import json
import os
import subprocess
import sys
import uuid
from dataclasses import replace

import numpy as np
import pytest
from CoolProp import CoolProp as CP

from fitbench.eos.ideal import Einstein, Power
from fitbench.eos.terms import Term
from fitbench.errors import InputError
from fitbench.formats.coolprop import write as coolprop
from fitbench.formats.load import load_equation
from fitbench.formats.save import save_equation

PURE = [
    name
    for name in CP.get_global_param_string("fluids_list").split(",")
    if CP.get_fluid_param_string(name, "pure") == "true"
]
ZDE = load_equation("r1233zde-akasaka2022")


def in_coolprop(text):
    document, name = json.loads(text), f"test{uuid.uuid4().hex}"
    document["INFO"].update(NAME=name, CAS=name)
    CP.add_fluids_as_JSON("HEOS", json.dumps([document]))
    return name


def assert_agrees(equation, name):
    theirs = CP.AbstractState("HEOS", name)
    Tc, rhoc = equation.Tc, equation.rhoc
    points = [(1.002 * Tc, 1.02 * rhoc), (1.05 * Tc, 0.7 * rhoc), (1.5 * Tc, 2 * rhoc), (2 * Tc, 1e-3 * rhoc)]
    for share in (0.05, 0.6, 0.95):
        for x, factor in ((0, 1.01), (1, 0.9)):
            theirs.update(CP.QT_INPUTS, x, equation.T_min + share * (Tc - equation.T_min))
            points.append((theirs.T(), factor * theirs.rhomolar()))
    theirs.specify_phase(CP.iphase_gas)
    expected = []
    for T, rho in points:
        theirs.update(CP.DmolarT_INPUTS, rho, T)
        expected.append([theirs.p(), theirs.hmolar(), theirs.smolar(), theirs.cpmolar(), theirs.speed_sound()])
    ours = equation.state(*np.transpose(points))
    np.testing.assert_allclose(np.transpose([ours[key] for key in ("p", "h", "s", "cp", "w")]), expected, rtol=1e-8)


def test_the_sweep_is_not_empty():
    assert len(PURE) > 110


@pytest.mark.parametrize("name", PURE)
def test_every_pure_fluid(name):
    equation = load_equation(f"coolprop:{name}")
    assert_agrees(equation, name)
    assert equation.fluid.cas == CP.get_fluid_param_string(name, "CAS")
    assert equation.T_min == pytest.approx(CP.PropsSI("Tmin", name))


@pytest.mark.parametrize("name", ["Propane", "R1234yf", "RC318", "R125", "Methanol", "Helium"])
def test_saturation_agrees(name):
    equation = load_equation(f"coolprop:{name}")
    T = np.linspace(equation.T_min, 0.999 * equation.Tc, 60)
    liquid, vapor = equation.saturation(T)
    np.testing.assert_allclose(liquid.rho, CP.PropsSI("Dmolar", "T", T, "Q", 0, name), rtol=1e-8)
    np.testing.assert_allclose(vapor.rho, CP.PropsSI("Dmolar", "T", T, "Q", 1, name), rtol=1e-8)


# Between them these have every type of term. Propane's triple point is at 0.23 Tc.
@pytest.mark.parametrize(
    "name", ["Propane", "RC318", "R125", "Methanol", "Ammonia", "CarbonDioxide", "Fluorine", "n-Heptane"]
)
def test_exports_load_and_flash_in_coolprop(name):
    equation = load_equation(f"coolprop:{name}")
    loaded = in_coolprop(coolprop.dumps(equation))
    assert_agrees(equation, loaded)
    Tc = equation.critical.T
    T = np.r_[np.linspace(equation.T_min + 1e-6, 0.995 * Tc, 40), 0.999 * Tc, 0.9999 * Tc]
    np.testing.assert_allclose(
        CP.PropsSI("Dmolar", "T", T, "Q", 1, loaded), equation.saturation(T).vapor.rho, rtol=1e-5
    )


def test_rare_terms_survive_both_ways(tmp_path):
    ideal = replace(
        ZDE.ideal, power=(Power(40, -1), Power(1e-3, 1.1)), einstein=(Einstein(9, 800), Einstein(1, 500, 2))
    )
    equation = replace(ZDE, ideal=ideal, terms=(*ZDE.terms, Term(1e-4, 2, 3, m=2, h=0.5), Term(1e-4, 2, 3, m=1.5)))
    save_equation(equation, tmp_path / "coolprop.json")
    loaded = in_coolprop((tmp_path / "coolprop.json").read_text())
    assert_agrees(equation, loaded)
    assert_agrees(load_equation(tmp_path / "coolprop.json"), loaded)


def test_the_referee_gives_the_standard_full_marks(shared, tmp_path):
    save_equation(ZDE, tmp_path / "out.json", "coolprop")
    run = subprocess.run(
        [sys.executable, shared / "tools/referee.py", tmp_path / "out.json"], capture_output=True, text=True
    )
    assert "shape: 12 of 12" in run.stdout


def test_names_and_sources():
    assert {load_equation(f"coolprop:{name}").name for name in ("r23", "R-23", "75-46-7", "trifluoromethane")} == {
        "coolprop:R23"
    }
    assert "Penoncello" in load_equation("coolprop:R23").source
    for name, words in [
        ("Propan", "did you mean"),
        ("R410A", "pseudo-pure"),
        ("R32&R125", "no such fluid"),
        ("", "no such"),
    ]:
        with pytest.raises(InputError, match=words):
            load_equation(f"coolprop:{name}")


def test_a_second_run_does_not_import_coolprop(tmp_path):
    script = (
        "import sys; from fitbench.formats.load import load_equation; "
        "print(load_equation('coolprop:CO2').ideal.b, 'CoolProp' in sys.modules)"
    )
    environment = os.environ | {"FITBENCH_CACHE": str(tmp_path)}
    first, second = (subprocess.check_output([sys.executable, "-c", script], env=environment).split() for _ in range(2))
    assert (first, second) == ([first[0], b"True"], [first[0], b"False"])
