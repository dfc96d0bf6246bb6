import os
import subprocess
import sys
import warnings

import pytest

from fitbench import __version__
from fitbench.cli import check, common, main
from fitbench.errors import ConvergenceError, FitbenchWarning, InputError


def test_help_imports_nothing_heavy():
    code = "import sys; from fitbench.cli import main; main(['--help']); print('LOADED', *sys.modules)"
    shown, _, loaded = subprocess.check_output([sys.executable, "-c", code], text=True).partition("LOADED")
    assert all(f"  {name} " in shown for name in ("compare", "check", "plot"))
    assert not {"numpy", "pandas", "matplotlib", "numba", "scipy", "pydantic"} & set(loaded.split())


def test_version_and_usage(capsys):
    assert main(["--version"]) == 0
    assert capsys.readouterr().out == f"fitbench {__version__}\n"
    assert main([]) == 0
    assert "Usage: fitbench" in capsys.readouterr().out
    assert main(["compare"]) == main(["nonsense"]) == 2


@pytest.mark.parametrize(
    ("failure", "status", "message"),
    [
        (InputError("[bold]a.csv[/]:\nline \x1b[2J3"), 2, "error: [bold]a.csv[/]: line  [2J3\n"),
        (ConvergenceError("no root"), 1, "error: no root\n"),
        (KeyboardInterrupt(), 130, ""),
    ],
)
def test_failures_are_one_line(monkeypatch, capsys, failure, status, message):
    def fail() -> None:
        warnings.warn("mind this", FitbenchWarning, stacklevel=1)
        raise failure

    monkeypatch.setattr(check, "check", fail)
    assert main(["check"]) == status
    assert capsys.readouterr() == ("", "warning: mind this\n" + message)


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX pipes")
@pytest.mark.parametrize("lines", [1, 100_000])
def test_a_closed_pipe_is_quiet(lines):
    code = f"from fitbench.cli import check, main; check.check = lambda: print('x\\n' * {lines}); exit(main(['check']))"
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([sys.executable, "-c", code], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


def test_printing(capsys):
    common.print_table(["name", "x"], [["[red]田", 1.5], ["b", float("nan")], ["c", 10.25]])
    assert capsys.readouterr().out == "name         x\n-------  -----\n[red]田    1.5\nb\nc        10.25\n"
    common.print_json({"x": [float("inf")]})
    assert capsys.readouterr().out.split() == ["{", '"x":', "[", "null", "]", "}"]
