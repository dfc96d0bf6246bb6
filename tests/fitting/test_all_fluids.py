"""`auto --all`, on synthetic tables of several fluids."""

import json
import re
import shutil
import signal
import subprocess
import sys
from functools import partial
from urllib.parse import unquote

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fitbench
from fitbench.cli import main
from fitbench.fluids import Fluid
from fitbench.inputs.suitability import unsuitable
from fitbench.kinds.equation.assessment.grading import support
from fitbench.study.batch import folder_name

NAMELESS = "T/K,psat/kPa\n250,1260\n"
EQUATIONS = {"R1233zd(E)": "r1233zde-akasaka2022", "R23": "r23-penoncello2003"}


def table(equation, fluid, laboratory, count=15):
    random = np.random.default_rng(laboratory)
    T, p = equation.Tc * random.uniform(0.6, 0.9, count), random.uniform(5e6, 2e7, count)
    psat, rho = (x * random.normal(1, 2e-4, count) for x in (equation.saturation(T).p, equation.density(T, p)))
    frames = (
        pd.DataFrame({"T/K": T, "psat/Pa": psat}),
        pd.DataFrame({"T/K": T, "p/Pa": p, "rho/(mol/m3)": rho}),
    )
    return "\n".join(f"# fluid: {fluid}\n# source: Lab {laboratory}\n{frame.to_csv(index=False)}" for frame in frames)


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fluids")
    r23 = fitbench.load_equation(EQUATIONS["R23"])
    for laboratory in (1, 2):
        for name, source in EQUATIONS.items():
            (folder / f"{name}-{laboratory}.csv").write_text(table(fitbench.load_equation(source), name, laboratory))
    (folder / "few.csv").write_text(table(r23, "R41", 3, count=4))
    (folder / "no mass.csv").write_text(table(r23, "../<b>new", 4, count=40))
    (folder / "acid.csv").write_text(table(r23, "acetic acid", 5, count=40))
    return folder


def index_of(out):
    return pd.read_csv(out / "index.csv").set_index("name")


@pytest.fixture(scope="module")
def out(data, tmp_path_factory):
    """From a zip file, interrupted after its first fluid, and run again."""
    folder = tmp_path_factory.mktemp("all")
    archive = shutil.make_archive(folder / "data", "zip", data)
    command = [sys.executable, "-m", "fitbench", "auto", archive, "--all", "--folds", "2", "--out", folder / "out"]
    as_in_a_terminal = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a background job would ignore Ctrl-C
    options = {"stderr": subprocess.PIPE, "text": True, "preexec_fn": as_in_a_terminal}
    with subprocess.Popen([*command, "--workers", "1"], **options) as first:
        assert any(re.search(": (good|fair|rough)$", line) for line in first.stderr)
        first.send_signal(signal.SIGINT)
        assert "run the same command to go on" in first.stderr.read()
    assert (first.returncode, (index_of(folder / "out")["status"] == "fitted").sum()) == (130, 1)
    again = subprocess.run([*command, "--workers", "2"], capture_output=True, text=True)
    assert "fitted by an earlier run: 1 of 5" in again.stderr
    assert "Traceback" not in again.stderr
    assert again.returncode == 1
    assert re.match(r"5 fluids: 2 fitted \(.*\), 1 failed, 2 left out", again.stdout)
    return folder / "out"


@pytest.mark.long
def test_every_fluid_is_accounted_for(out):
    index = index_of(out)
    assert index["status"].to_dict() == {
        "acetic-acid": "left out", "b-new": "failed", "R1233zd(E)": "fitted", "R23": "fitted", "R41": "left out",
    }  # fmt: skip
    for name, cause in (("acetic-acid", "dimers"), ("b-new", "molar mass"), ("R41", "4 of 10 vapor pressures")):
        assert cause in index["reason"][name]
    assert (index["held_out_rho"].dropna() < 0.05).tolist() == [True, True]
    page = (out / "index.html").read_text("utf-8")
    assert "<b>" not in page
    links = [out / unquote(link) for link in re.findall(r'href="(\./[^"]*)', page)]
    assert all(link.is_file() for link in links) and sum(link.name == "report.html" for link in links) == 2


@pytest.mark.long
@pytest.mark.parametrize("name", EQUATIONS)
def test_each_equation_is_right_and_its_recipe_gives_it_again(out, name):
    ours, truth = fitbench.load_equation(out / name), fitbench.load_equation(EQUATIONS[name])
    T = truth.Tc * np.array([0.65, 0.85])
    assert ours.density(T, 1e7) == pytest.approx(truth.density(T, 1e7), rel=5e-4)
    assert fitbench.fit(out / name / "fit.toml", workers=1, folds=0).equation.terms == ours.terms


@pytest.mark.long
def test_a_new_file_refits_only_its_fluid_and_an_edited_recipe_is_kept(data, tmp_path, capsys):
    files, out = [str(path) for path in sorted(data.glob("R23-*"))], tmp_path / "out"
    options = ["--all", "--folds", "0", "--workers", "1", "--out", str(out)]
    assert main(["auto", *files, *options]) == 0
    recipe = out / "R23" / "fit.toml"
    recipe.write_text(edited := recipe.read_text() + '[[select]]\ndataset = "Lab 1 rho"\nuse = "exclude"\n')
    assert main(["fit", str(recipe), "--out", str(recipe.parent)]) == 0
    capsys.readouterr()
    assert main(["auto", *files, str(data / "few.csv"), *options]) == 0
    said = capsys.readouterr().err
    assert "fitted by an earlier run: 1 of 2" in said and "R23 was refitted since" in said
    assert main(["auto", *files, *options, "--no-handbook"]) == 0
    assert (recipe.read_text(), (out / "R23" / "auto.toml").exists()) == (edited, True)


@pytest.mark.long
def test_a_cluster_needs_no_shared_folder_and_gives_the_same(cluster, data, out, tmp_path):
    for path in data.glob("R23-*"):
        shutil.copy(path, tmp_path)
    (tmp_path / "nameless.csv").write_text(NAMELESS)
    command = cluster.command("auto", tmp_path, "--all", "--folds", "0", "--out", tmp_path / "out")
    assert any("nameless.csv: it names no fluid" in line for line in command.stderr)
    assert any("has no workers" in line for line in command.stderr)
    for path in tmp_path.glob("*.csv"):
        path.unlink()
    cluster.add_worker("far away", "--nthreads", "2")
    assert command.wait(timeout=300) == 0
    assert fitbench.load_equation(tmp_path / "out" / "R23").terms == fitbench.load_equation(out / "R23").terms
    assert json.loads((tmp_path / "out" / "index.json").read_text())["fluids"][0]["grade"] == "ungraded"


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["--Tc", "300K"], "--Tc is for one fluid"),
        (["--format", "gif"], "no figure format 'gif'"),
        (["--folds", "-1"], "folds"),
        ([], "no fluid is named"),
    ],
)
def test_what_cannot_work_is_refused_at_once(tmp_path, capsys, arguments, said):
    (tmp_path / "nameless.csv").write_text(NAMELESS)
    assert main(["auto", str(tmp_path / "nameless.csv"), "--all", "--out", str(tmp_path), *arguments]) == 2
    assert said in capsys.readouterr().err


@given(st.lists(st.text(max_size=100) | st.sampled_from(["..", "CON", "a", "A", "index.csv"]), max_size=6))
def test_any_names_give_distinct_folders_inside_the_out_folder(names):
    taken = set()
    found = [folder_name(name, taken) for name in names]
    assert len({name.casefold() for name in found}) == len(names)
    assert all(re.fullmatch(r"[\w(),+-]+", name) and name != "CON" and len(name.encode()) < 90 for name in found)


@given(st.lists(st.tuples(st.floats(1, 2000), st.floats(1e-6, 1e9)), min_size=1, max_size=30))
def test_the_supported_range_holds_every_state_and_little_more(states):
    T, p = np.array(states).T
    corners = np.array(support(pd.DataFrame({"property": "rho", "region": "liquid", "T": T, "p_state": p})))
    assert (np.interp(T, *corners.T, left=0, right=0) >= p).all()
    assert corners[[0, -1], 0] == pytest.approx([T.min(), T.max()], rel=0.0101)
    assert corners[:, 1].max() < 1.16 * p.max()


@pytest.mark.parametrize(
    ("inchi", "formula", "kind"),
    [
        ("InChI=1S/C8H15N2.BF4/c1-3-4-5-10-7-6-9(2)8-10;2-1(3,4)5/h6-8H,3-5H2,1-2H3;/q+1;-1", "", "ionic"),
        ("InChI=1S/Cu", "Cu", "metal"),
        ("InChI=1S/C2H4O2/c1-2(3)4/h1H3,(H,3,4)", "C2H4O2", "acid"),
        ("InChI=1S/C2H5NO/c1-3-2-4/h2H,1H3,(H,3,4)", "C2H5NO", ""),  # an amide
        ("InChI=1S/C3H6O2/c1-3(4)5-2/h1-2H3", "C3H6O2", ""),  # an ester
        ("InChI=1S/Xe", "Xe", ""),
    ],
)
def test_unsuitable_fluids(inchi, formula, kind):
    reason = unsuitable(Fluid("x", formula=formula, inchi=inchi))
    assert kind in reason and bool(reason) == bool(kind)
