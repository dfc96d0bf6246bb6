import subprocess
import sys

import numpy as np
import pytest

import fitbench
from fitbench.eos.spinodals import spinodal


@pytest.mark.long
@pytest.mark.parametrize("name", ["R1233zd(E)", "Propane", "R23", "RC318", "R11"])
def test_verdicts_agree_with_an_independent_judge(name, shared):
    printed = subprocess.run([sys.executable, shared / "tools/referee.py", name], capture_output=True, text=True).stdout
    theirs = [line.startswith("pass") for line in printed.splitlines()[:12]]
    checks = fitbench.check_shape(fitbench.load_equation(f"coolprop:{name}"))
    assert [check.passed for check in checks[:12]] == theirs
    assert all(bool(check.detail) != check.passed for check in checks)


@pytest.mark.parametrize("name", ["R1233zd(E)", "R1234yf", "R1243zf", "R1123", "VinylChloride", "Ethanol"])
def test_recent_equations_pass_the_rules_of_their_kind(name):
    checks = fitbench.check_shape(fitbench.load_equation(f"coolprop:{name}"))
    assert [check.name for check in checks[1:] if not check.passed] == []


def test_a_long_form_has_too_many_loops():
    checks = {check.name: check for check in fitbench.check_shape(fitbench.load_equation("coolprop:Nitrogen"))}
    assert not checks["loops"].passed


@pytest.mark.parametrize("liquid", [True, False])
def test_spinodals_agree_with_a_fine_scan(liquid):
    equation = fitbench.load_equation("r1233zde-akasaka2022")
    for T in equation.Tc * np.array([0.45, 0.7, 0.95]):
        boiling = equation.saturation(T)
        rho = np.geomspace((boiling.liquid if liquid else boiling.vapor).rho, equation.rhoc, 50_000)
        first = rho[np.argmax(equation.state(T, rho).dp_drho < 0)]
        assert spinodal(equation, np.array([T]), liquid) == pytest.approx(first, rel=3e-4)
