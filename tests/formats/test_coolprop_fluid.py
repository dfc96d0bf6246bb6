"""An exported fluid as CoolProp's users meet it: every flash, and the models that a refit carries over."""

import json
import re
import subprocess
import sys
import uuid
import warnings

import numpy as np
import pytest
from CoolProp import CoolProp as CP

import fitbench
from fitbench import FitbenchWarning, flash, load_equation
from fitbench.cli import main

KEYS = {"T": "T", "P": "p", "Dmolar": "rho", "Dmass": "rho", "Q": "x", "Qmass": "x"}
KEYS |= {letter + basis: letter.lower() for letter in "HSU" for basis in ("molar", "mass")}
PAIRS = {
    name: re.findall("|".join(sorted(KEYS, key=len, reverse=True)), name.removesuffix("_INPUTS"))
    for name in dir(CP)
    if name.endswith("_INPUTS")
}
NOT_IMPLEMENTED = {"HmassT_INPUTS", "TUmass_INPUTS", "SmassUmass_INPUTS", "SmolarUmolar_INPUTS"}


def in_coolprop(path):
    """Under a new name, since other tests of this process compare with CoolProp's own fluids."""
    document, name = json.loads(path.read_text()), f"test{uuid.uuid4().hex}"
    document["INFO"].update(NAME=name, CAS=name)
    CP.add_fluids_as_JSON("HEOS", json.dumps([document]))
    return name


def states(equation):
    Tc, pc = equation.critical.T, equation.critical.p
    temperatures = [*np.linspace(equation.T_min + 1e-6, Tc, 8)[:-1], *(Tc * (1 - np.array([1e-2, 1e-4, 1e-6])))]
    yield from (flash(equation, T=T, x=x) for T in temperatures for x in (0, 0.01, 0.5, 0.99, 1))
    for T in temperatures[1:]:
        boiling = equation.saturation(T).p
        yield from (flash(equation, T=T, p=p) for p in (0.3 * boiling, 0.97 * boiling, 1.03 * boiling + 1e3, 2 * pc))
    yield from (flash(equation, T=T, p=p * pc) for T in (1.001 * Tc, equation.T_max - 1) for p in (0.01, 0.9, 1.01, 3))


def round_trips(equation, name):
    """For each pair and state that CoolProp answers: the state, and CoolProp's."""
    theirs = CP.AbstractState("HEOS", name)
    for state in states(equation):
        for pair, inputs in PAIRS.items():
            values = [state[KEYS[key]] for key in inputs]
            if np.isnan(values).any() or (pair == "PT_INPUTS" and np.isfinite(state.x)):
                continue
            powers = [0 if "mass" not in key or "Q" in key else 1 if "D" in key else -1 for key in inputs]
            theirs.unspecify_phase()
            try:
                theirs.update(getattr(CP, pair), *(np.array(values) * equation.molar_mass ** np.array(powers, float)))
            except ValueError:
                yield pair, state, None
            else:
                yield pair, state, theirs


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    recipe = fitbench.copy_example("rc318", tmp_path_factory.mktemp("rc318"))
    return fitbench.fit(recipe, workers=1).equation


@pytest.mark.filterwarnings("ignore:.*extrapolated")
@pytest.mark.parametrize("source", ["fitted", "r1233zde-akasaka2022", "r23-penoncello2003", "coolprop:Propane"])
def test_every_input_pair(source, request, tmp_path):
    equation = request.getfixturevalue(source) if source == "fitted" else load_equation(source)
    fitbench.save_equation(equation, tmp_path / "coolprop.json")
    answered, refused, wrong = set(), [], []
    for pair, state, theirs in round_trips(equation, in_coolprop(tmp_path / "coolprop.json")):
        kind = "".join(sorted(key[0] for key in PAIRS[pair]))
        if theirs is None:
            # As for CoolProp's own fluids: docs/coolprop.md lists these limits.
            known = kind in ("DQ", "HQ", "QS") or (kind == "HT" and 0.999 < state.T / equation.Tc < 1)
            refused += [(pair, state)] * (not known and pair not in NOT_IMPLEMENTED)
            continue
        answered.add(pair)
        at_the_top = abs(state.T - equation.critical.T) < 1e-3
        if kind == "QS" and 0 < state.x < 1:  # answered only within 0.001 J/(mol K) of the critical point, with that
            assert theirs.T() == pytest.approx(state.T, rel=2e-6)
        elif kind == "HT" and abs(theirs.rhomolar() / state.rho - 1) > 1e-4:
            # A compressed liquid shares its T and h with another state, which must then be a true one.
            assert flash(equation, T=state.T, rho=theirs.rhomolar()).h == pytest.approx(state.h, abs=1e-2)
        # Within a millikelvin of Tc, CoolProp's tolerance in T leaves open which phase a saturated state is.
        elif abs(theirs.T() / state.T - 1) > 1e-7 or (abs(theirs.hmolar() - state.h) > 0.1 and not at_the_top):
            wrong.append((pair, state, theirs.T(), theirs.hmolar()))
    assert wrong == []
    assert answered == PAIRS.keys() - NOT_IMPLEMENTED
    # On the very edge of the dome at the triple point, CoolProp's own propane fails now and then as well.
    assert [entry for entry in refused if equation.T_min + 1e-3 < entry[1].T or entry[1].x not in (0, 1)] == []


def test_the_documented_way_of_loading(root, tmp_path):
    """In a process of its own, where the export replaces CoolProp's fluid of that name."""
    fitbench.save_equation(equation := load_equation("r1233zde-akasaka2022"), tmp_path / "out/coolprop.json")
    wet = flash(equation, T=321.1, x=0.5)
    code = re.search(r"```python\n(import json, teqp.*?)```", (root / "docs/coolprop.md").read_text("utf-8"), re.S)[1]
    code += f"print(CP.PropsSI('T', 'Hmolar', {wet.h}, 'Smolar', {wet.s}, 'R1233zd(E)'), model.get_Tcvec()[0])"
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True)
    assert list(map(float, printed.split())) == pytest.approx([321.1, 438.86], rel=1e-9)


@pytest.mark.parametrize(("name", "tolerance"), [("R134a", 1e-10), ("Helium", 1e-10), ("Chlorine", 1e-9)])
def test_the_superancillary_agrees_with_one_made_in_extended_precision(name, tolerance, tmp_path):
    fitbench.save_equation(equation := load_equation(f"coolprop:{name}"), tmp_path / "coolprop.json")
    Tc, ours = equation.critical.T, in_coolprop(tmp_path / "coolprop.json")
    T = np.r_[np.linspace(equation.T_min, Tc, 50)[:-1], Tc * (1 - np.geomspace(1e-2, 1e-7, 40))]
    for x in (0, 1):
        np.testing.assert_allclose(*(CP.PropsSI("Dmolar", "T", T, "Q", x, one) for one in (ours, name)), tolerance)


def refit(folder, start, fluid):
    """To densities 0.3 % above CoolProp's, by the command."""
    T, p = (x.ravel() for x in np.meshgrid(np.linspace(200, 340, 5), [8e6, 15e6, 30e6]))
    rows = zip(T, p, 1.003 * CP.PropsSI("Dmolar", "T", T, "P", p, fluid), strict=True)
    lines = ["# uncertainty: rho 0.01 %", "T/K,p/Pa,rho/(mol/m3)", *(",".join(map(str, row)) for row in rows)]
    (folder / "rho.csv").write_text("\n".join(lines))
    (folder / "fit.toml").write_text(f"[start]\nequation = '{start}'\n[[data]]\npath = 'rho.csv'\n")
    assert main(["fit", str(folder / "fit.toml"), "--out", str(folder / "out"), "--workers", "1"]) in (0, 1)
    return folder / "out"


def test_a_refit_of_a_coolprop_fluid_keeps_its_other_models(tmp_path, capsys):
    out = refit(tmp_path, "coolprop:Propane", "Propane")
    caution = "viscosity and conductivity carried over from coolprop:n-Propane were fitted with that equation"
    assert re.search(caution + r".* moved by up to 0\.[34].* critical enhancement", capsys.readouterr().err)
    assert caution in (out / "report.html").read_text("utf-8")
    with pytest.warns(FitbenchWarning, match=caution):  # also after a second pass through CoolProp's format
        fitbench.save_equation(load_equation(out / "coolprop.json"), tmp_path / "coolprop.json")
    for path in (out / "coolprop.json", tmp_path / "coolprop.json"):
        found = []
        for name in (in_coolprop(path), "Propane"):
            state = CP.AbstractState("HEOS", name)
            state.update(CP.DmolarT_INPUTS, 13500, 250)
            found.append([state.viscosity(), state.conductivity(), state.melting_line(CP.iT, CP.iP, 1e8)])
            found[-1] += [CP.PropsSI("I", "T", 250, "Q", 0, name), CP.PropsSI("GWP100", name)]
        assert found[0] == pytest.approx(found[1], rel=1e-3)


def test_a_refit_of_a_fluid_file_keeps_its_other_blocks(shared, tmp_path, capsys):
    original = shared / "outside/fld/NEWR1234YF.FLD"
    out = refit(tmp_path, original, "R1234yf")
    assert "only an export --to fld can hold them" in (out / "report.html").read_text("utf-8")
    capsys.readouterr()
    assert main(["export", str(out), "-o", str(tmp_path / "NEW.FLD")]) == 0
    assert "corresponding states are solved with the equation itself" in capsys.readouterr().err
    texts = original.read_text("latin-1"), (tmp_path / "NEW.FLD").read_text("utf-8")
    old, new = ([line.rstrip() for line in text.splitlines()] for text in texts)
    start, end = (next(i for i, line in enumerate(old) if line.startswith(mark)) for mark in ("#ETA", "#PS"))
    assert "\n".join(filter(None, old[start:end])) in "\n".join(filter(None, new))
    assert old[12] in new  # the dipole moment
    sigma = CP.PropsSI("I", "T", 300, "Q", 0, in_coolprop(out / "coolprop.json"))
    assert sigma == pytest.approx(0.06274 * (1 - 300 / 367.85) ** 1.394)  # the file's ST1 block


@pytest.mark.filterwarnings("error::fitbench.FitbenchWarning")
def test_an_unchanged_equation_needs_no_caution(tmp_path):
    propane = load_equation("coolprop:Propane")
    fitbench.save_equation(propane, tmp_path / "e.json")
    assert load_equation(tmp_path / "e.json") == propane
    fitbench.save_equation(fitbench.with_reference(propane, "NBP"), tmp_path / "coolprop.json")
    with pytest.warns(FitbenchWarning, match="lacks the viscosity, conductivity and melting line"):
        fitbench.save_equation(propane, tmp_path / "e.fld")
    assert "0.05334 * (1 - T / 369.89)^1.235" in load_equation(tmp_path / "e.fld").correlations["surface_tension"]


def test_models_for_an_equation_from_scratch(fitted, tmp_path, capsys):
    fitbench.save_equation(fitted, tmp_path / "e.json")
    export = ["export", str(tmp_path / "e.json"), "-o", str(tmp_path / "coolprop.json"), "--models-from"]
    assert main([*export, "coolprop:RC318"]) == 0
    assert "made to vanish near 388.37" in capsys.readouterr().err
    ours, theirs = (
        CP.PropsSI("V", "T", 300, "Q", 0, name) for name in (in_coolprop(tmp_path / "coolprop.json"), "RC318")
    )
    assert ours == pytest.approx(theirs, rel=0.03)
    assert main([*export, "coolprop:R23"]) == 2


@pytest.mark.parametrize("name", ["n-Heptane", "R114", "R40", "R134a"])
def test_in_a_mixture_it_tends_to_the_pure_fluid(name, tmp_path):
    """The reducing points of these equations are not their critical points."""
    equation = load_equation(f"coolprop:{name}")
    fitbench.save_equation(equation, tmp_path / "coolprop.json", format="coolprop")
    ours = in_coolprop(tmp_path / "coolprop.json")
    CP.apply_simple_mixing_rule(ours, "Nitrogen", "linear")
    mixture, state = CP.AbstractState("HEOS", f"{ours}&Nitrogen"), equation.state(1.1 * equation.Tc, 100.0)
    mixture.set_mole_fractions([1 - 1e-12, 1e-12])
    mixture.specify_phase(CP.iphase_gas)
    mixture.update(CP.DmolarT_INPUTS, state.rho, state.T)
    scale = mixture.gas_constant() / equation.gas_constant  # CoolProp gives every mixture today's gas constant
    assert mixture.cpmolar() == pytest.approx(scale * state.cp, rel=5e-5)
    assert mixture.hmolar() == pytest.approx(scale * state.h, abs=2)
    critical = [CP.PropsSI(key, ours) for key in ("Tcrit", "pcrit", "rhomolar_critical")]
    assert critical == pytest.approx([equation.critical[key] for key in ("T", "p", "rho")], rel=1e-7)
    assert load_equation(tmp_path / "coolprop.json").Tc == equation.critical.T


@pytest.mark.parametrize("name", ["CarbonDioxide", "Water", "Argon", "n-Propane"])
def test_a_solid_state_gives_a_warning(name, tmp_path):
    fitbench.save_equation(load_equation(f"coolprop:{name}"), tmp_path / "kept.json")
    equation, p = load_equation(tmp_path / "kept.json"), 7e8
    melting = CP.AbstractState("HEOS", name).melting_line(CP.iT, CP.iP, p)
    with warnings.catch_warnings(action="error"):
        flash(equation, T=melting + 0.1, p=p)
    with pytest.warns(FitbenchWarning, match="is solid at .* melts at") as caught:
        flash(equation, T=melting - 0.1, p=p)
    assert float(re.search(r"melts at (\S+)", str(caught[0].message))[1]) == pytest.approx(melting, abs=0.02)
    with pytest.warns(FitbenchWarning, match=r"is solid .*\(1 of 2 states\)"):
        flash(equation, T=[melting - 1, melting + 1], p=p)


def test_props_says_that_a_state_is_solid(capsys):
    assert main(["props", "coolprop:CO2", "T=220K", "p=500MPa"]) == 0
    assert "is solid" in capsys.readouterr().err
