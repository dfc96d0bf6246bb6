"""Writing into a folder that holds a result: nothing is lost, nothing is stale, and it may be interrupted anywhere."""

import json
import os
import re
import shutil
import tomllib
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fitbench
from fitbench import FitbenchWarning, InputError
from fitbench._support.files import replace_files
from fitbench.cli import main
from fitbench.data import write_table
from fitbench.kinds.equation.fitting.single import Interrupted
from fitbench.report.pages import gallery, result_folder

pytestmark = pytest.mark.long

TRUTH = "r23-penoncello2003"
T, P = (x.ravel() for x in np.meshgrid(np.linspace(180, 280, 6), [5e6, 2e7]))
QUICK = ("--folds", "0", "--workers", "1")
INDEXES = ("result.json", "transport.json", "mixture.json", "comparison.json", "check.json")


@pytest.fixture(scope="module", autouse=True)
def blank_figures():
    """Drawing would take most of the time."""

    def drawn(self, stem, caption, draw):
        self.files[f"figures/{stem}.png"] = b"blank"
        return gallery.Text(caption)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(gallery.Figures, "drawn", drawn)
        yield


def run(*words):
    assert main([str(word) for word in words]) in (0, 1)


def laboratories(name, years, value, **state):
    measured = {"property": name, "kind": "measured", "value": value, "u": 1e-4 * value, **state}
    noise = np.random.default_rng(years[0]).normal(1, 1e-4, (len(years), len(value)))
    frames = [
        fitbench.make_frame("R23", source=f"Lab ({year})", **measured | {"value": value * factors})
        for year, factors in zip(years, noise, strict=True)
    ]
    return pd.concat(frames, ignore_index=True)


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """Tables, the folder of a fit, and that folder with transport models."""
    folder, truth = tmp_path_factory.mktemp("made"), fitbench.load_equation(TRUTH)
    boiling, rho = np.linspace(150, 295, 10), truth.density(T, P)
    psat = laboratories("psat", [2000], truth.saturation(boiling).p, T=boiling)
    viscosity = laboratories("viscosity", [2005], 4e-4 * (T / 180) ** -3.5 * (1 + P / 1e8), T=T, p=P)
    write_table(pd.concat([psat, laboratories("rho", [2001], rho, T=T, p=P)]), folder / "old.csv")
    write_table(laboratories("rho", [2020, 2021], rho * 1.002, T=T + 0.01, p=P), folder / "new.csv")
    write_table(viscosity, folder / "viscosity.csv")
    (folder / "blend.csv").write_text("T/K,x1,p/kPa\n280,0.2,880\n280,0.5,960\n280,0.8,1000\n290,0.5,1290\n")
    run("auto", folder / "old.csv", *QUICK, "--out", folder / "fit")
    shutil.copytree(folder / "fit", folder / "both")
    run("transport", folder / "both", folder / "viscosity.csv", "--no-handbook", *QUICK, "--out", folder / "both")
    return folder


@pytest.fixture
def copy_of(made, request):
    """Beside the original, so that its recipes find their data."""

    def copy(name):
        return shutil.copytree(made / name, made / re.sub(r"\W", "-", f"{name}-{request.node.name}"))

    return copy


def content(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def record(folder, kind="result"):
    return json.loads((folder / f"{kind}.json").read_text("utf-8"))


def assert_consistent(folder):
    """Every file is listed, every listed or linked one is there, and each recipe finds its inputs."""
    listed = {name for name in INDEXES if (folder / name).exists()}
    listed |= {name for index in listed for name in json.loads((folder / index).read_text("utf-8"))["files"]}
    present = {name for name in content(folder) if not name.startswith(("earlier-", "comparison/"))}
    assert {name for name in present if not name.endswith(".toml")} == listed
    for page in folder.glob("*.html"):
        for link in re.findall(r'<a [^>]*href="([^"#:]+)"', page.read_text("utf-8")):
            assert (folder / link).exists(), (page, link)
    for recipe in folder.glob("*.toml"):
        for entry in tomllib.loads(recipe.read_text("utf-8")).get("data", ()):
            assert all((folder / path).exists() for path in entry["path"])


def assert_moved(before, earlier):
    """Its recipes and records now give their paths from the subfolder."""
    after = content(earlier)
    assert after.keys() == before.keys()
    changed = {name for name in before if after[name] != before[name]}
    assert all(name in INDEXES or name.endswith(".toml") for name in changed)
    assert_consistent(earlier)


def viscosities(folder):
    return fitbench.flash(fitbench.load_equation(folder), T=T, p=P).viscosity


def test_transport_joins_a_fit_and_survives_the_same_fit_again(made, copy_of):
    fit, both = content(made / "fit"), content(made / "both")
    assert {name for name in fit if both[name] != fit[name]} == {"equation.json", "coolprop.json", "report.html"}
    assert b'href="transport.html"' not in fit["report.html"]
    assert both["report.html"].count(b'href="transport.html"') == 1
    assert both["report.html"].count(b'href="#transport-properties"') == 1
    assert_consistent(made / "both")
    run("auto", made / "old.csv", *QUICK, "--out", out := copy_of("both"))
    assert content(out).keys() == both.keys()
    assert all(content(out)[name] == both[name] for name in ("equation.json", "transport.html", "transport.json"))
    assert content(out)["report.html"].count(b'href="transport.html"') == 1


def test_transport_with_data_on_another_property_keeps_a_copy_of_the_measured_one(made, copy_of, capsys):
    before = content(out := copy_of("both"))
    (data := made / "tension.csv").write_text("T/K,sigma/(mN/m)\n200,17.3\n230,11.2\n260,5.4\n")
    run("transport", out, data, "--no-handbook", *QUICK, "--out", out)
    assert "rests on measurements of the viscosity, and this fit has none" in capsys.readouterr().err
    assert_consistent(out)
    assert_moved(before, out / "earlier-1")


def test_another_fit_takes_the_transport_models_over_and_their_report_is_kept(made, copy_of, capsys):
    before = content(out := copy_of("both"))
    run("auto", made / "old.csv", made / "new.csv", *QUICK, "--out", out)
    assert f"moved to {out / 'earlier-1'}" in capsys.readouterr().err
    assert fitbench.load_equation(out).terms != fitbench.load_equation(made / "both").terms
    assert viscosities(out) == pytest.approx(viscosities(made / "both"), rel=5e-3)
    assert_consistent(out)
    assert_moved(before, out / "earlier-1")

    # A transport fit then replaces the transport part of that report, and nothing else.
    page = (out / "report.html").read_bytes()
    run("transport", out, made / "viscosity.csv", "--no-handbook", *QUICK, "--out", out)
    assert (out / "report.html").read_bytes() == page
    assert "transport" not in record(out) and not (out / "earlier-2").exists()
    assert_consistent(out)


def test_a_fit_after_transport_alone_keeps_the_models_and_their_report(made):
    out = made / "transport-first"
    run("transport", TRUTH, made / "viscosity.csv", "--no-handbook", *QUICK, "--out", out)
    before, expected = content(out), viscosities(out)
    run("auto", made / "old.csv", *QUICK, "--out", out)
    assert viscosities(out) == pytest.approx(expected, rel=5e-3)
    assert_consistent(out)
    assert_moved(before, out / "earlier-1")


def test_transport_on_another_equation_does_not_pass_for_a_part_of_the_fit(made, copy_of):
    before = content(out := copy_of("fit"))
    run("transport", TRUTH, "--no-handbook", *QUICK, "--out", out)
    assert not (out / "result.json").exists() and not (out / "uncertainty.json").exists()
    assert_consistent(out)
    assert_moved(before, out / "earlier-1")


@pytest.mark.parametrize("start", ["", "equation.json"], ids=["folder", "file"])
def test_an_update_into_the_folder_of_its_start_keeps_the_start_and_can_be_repeated(made, copy_of, start):
    before = content(out := copy_of("fit"))
    run("auto", made / "new.csv", "--start", out / start, "--trust", "Lab (2020)", *QUICK, "--out", out)
    assert_consistent(out)
    assert_moved(before, out / "earlier-1")
    assert str(out / "earlier-1" / "equation.json") in record(out)["provenance"]["inputs"]
    updated = fitbench.load_equation(out)
    assert updated.terms != fitbench.load_equation(out / "earlier-1").terms
    run("fit", out, "--workers", "1", "--out", out)
    assert fitbench.load_equation(out).terms == updated.terms
    assert (out / "fit.toml").exists() and not (out / "earlier-2").exists()


@pytest.mark.parametrize("as_object", [False, True])
def test_saving_an_update_twice_in_python_keeps_the_start_once(made, copy_of, as_object):
    before = content(out := copy_of("fit"))
    start = fitbench.load_equation(out) if as_object else out
    result = fitbench.auto(made / "new.csv", start=start, folds=0, workers=1)
    if not as_object:  # only a folder has the old points
        assert "agree with one another, but the update keeps to Lab (2001) rho" in result.update.headline
    with pytest.warns(FitbenchWarning, match="since this fit was made from it"):
        result.save(out)
    once = content(out)
    result.save(out)
    assert content(out) == once and "fit.toml" not in once
    assert_moved(before, out / "earlier-1")


def test_a_pair_keeps_the_fit_of_its_component_and_another_pair(made, copy_of):
    before = content(out := copy_of("fit"))
    run("mix", out, "R125", made / "blend.csv", *QUICK, "--out", out)
    assert_consistent(out)
    assert_moved(before, out / "earlier-1")
    assert tomllib.loads((out / "mix.toml").read_text())["mixture"]["components"][0] == "earlier-1"
    before = {name: text for name, text in content(out).items() if not name.startswith("earlier-")}
    for _ in range(2):
        run("mix", "R32", "R125", made / "blend.csv", *QUICK, "--out", out)
    assert_consistent(out)
    assert_moved(before, out / "earlier-2")
    assert tomllib.loads((out / "earlier-2" / "mix.toml").read_text())["mixture"]["components"][0] == "../earlier-1"
    assert not (out / "earlier-3").exists()


def test_a_comparison_gives_way_to_the_fit_and_moves_with_it(made, copy_of):
    before = content(out := copy_of("fit"))
    run("compare", out, made / "new.csv", "--out", out)
    assert before.items() < content(out).items()
    assert_consistent(out / "comparison")
    before = content(out)
    run("auto", made / "old.csv", made / "new.csv", *QUICK, "--out", out)
    assert not (out / "comparison").exists()
    assert_moved(before, out / "earlier-1")


def test_edited_recipes_and_other_files_stay(made, copy_of):
    out = copy_of("fit")
    own = {"fit.toml": b"# edited", "auto.toml": b"# edited too", "notes.txt": b"mine", "figures/mine.png": b"mine"}
    for name, text in own.items():
        (out / name).write_bytes(text)
    for _ in range(2):
        run("auto", made / "new.csv", "--start", TRUTH, *QUICK, "--out", out)
    assert own.items() < content(out).items()
    assert sorted(path.name for path in out.glob("*.toml")) == ["auto-2.toml", "auto.toml", "fit.toml"]


def test_ctrl_c_in_a_fit_overwrites_no_equation(made, tmp_path, monkeypatch):
    def interrupt(*_, **__):
        raise Interrupted(fitbench.load_equation(TRUTH))

    own = Path(shutil.copy(made / "both" / "equation.json", tmp_path)).read_bytes()
    monkeypatch.setattr("fitbench.workbench.unattended.auto", interrupt)
    assert main(["auto", str(made / "old.csv"), "--out", str(tmp_path)]) == 130
    assert (tmp_path / "equation.json").read_bytes() == own
    assert fitbench.load_equation(tmp_path / "interrupted.json") == fitbench.load_equation(TRUTH)


@contextmanager
def before_each_file_operation(action):
    busy = False

    def watched(operation):
        def call(*arguments, **options):
            nonlocal busy
            if not busy:
                busy = True
                try:
                    action()
                finally:
                    busy = False
            return operation(*arguments, **options)

        return call

    with pytest.MonkeyPatch.context() as patch:
        for name in ("mkdir", "rename", "replace", "unlink", "rmdir"):
            patch.setattr(os, name, watched(getattr(os, name)))
        patch.setattr(Path, "write_bytes", watched(Path.write_bytes))
        yield


@pytest.fixture(scope="module")
def update(made):
    """The folder before an update that moves its result, the one step that writes it, and the folder afterwards."""
    out, steps = shutil.copytree(made / "both", made / "updated"), []

    def recorded(folder, *step):
        steps.append(step)
        replace_files(folder, *step)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(result_folder, "replace_files", recorded)
        run("auto", made / "new.csv", "--start", out, *QUICK, "--out", out)
    [step] = steps
    return content(made / "both"), step, content(out)


def linked_copy(source, target):
    """No file is ever written in place, so links serve as a copy."""
    return shutil.copytree(source, target, copy_function=os.link)


def test_a_process_that_is_killed_at_any_file_operation_leaves_one_whole_result(made, update, tmp_path):
    before, step, after = update
    out, killed = linked_copy(made / "both", tmp_path / "out"), []
    with before_each_file_operation(lambda: killed.append(linked_copy(out, tmp_path / str(len(killed))))):
        replace_files(out, *step)
    outcomes = []
    for folder in killed:
        fitbench.load_equation(folder)
        visible = {name: text for name, text in content(folder).items() if not name.startswith(".stage-")}
        outcomes.append([before, after].index(visible))
    assert outcomes == sorted(outcomes) and set(outcomes) == {0, 1}
    last_before = killed[outcomes.index(1) - 1]
    replace_files(last_before, *step)
    assert content(last_before) == after


def test_ctrl_c_at_any_file_operation_leaves_one_whole_result_and_no_drafts(made, update, tmp_path):
    before, step, after = update
    outcomes = []
    while True:
        out = linked_copy(made / "both", tmp_path / str(len(outcomes)))
        operations = iter(range(10**6))

        def ctrl_c(operations=operations):
            if next(operations) == len(outcomes):
                raise KeyboardInterrupt

        try:
            with before_each_file_operation(ctrl_c):
                replace_files(out, *step)
        except KeyboardInterrupt:
            outcomes.append([before, after].index(content(out)))
        else:
            break
    assert outcomes == sorted(outcomes) and set(outcomes) == {0, 1}


def test_a_folder_in_the_way_of_a_file_changes_nothing(made, update, tmp_path):
    before, step, _ = update
    out = linked_copy(made / "both", tmp_path / "out")
    (out / "update.csv").mkdir()
    with pytest.raises(InputError, match=r"update\.csv: cannot write it: a folder has this name"):
        replace_files(out, *step)
    assert content(out) == before
