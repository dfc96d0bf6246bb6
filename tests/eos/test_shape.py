import subprocess
import sys

import pytest

import fitbench


@pytest.mark.parametrize("name", ["R1233zd(E)", "Propane", "R23", "RC318", "R11"])
def test_verdicts_agree_with_an_independent_judge(name, shared):
    printed = subprocess.run([sys.executable, shared / "tools/referee.py", name], capture_output=True, text=True).stdout
    theirs = [line.startswith("pass") for line in printed.splitlines()[:12]]
    checks = fitbench.check_shape(fitbench.load_equation(f"coolprop:{name}"))
    assert [check.passed for check in checks] == theirs
    assert all(bool(check.detail) != check.passed for check in checks)
