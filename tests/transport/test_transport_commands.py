"""The transport properties on the command line, in `auto`, and through an update."""

import json
from dataclasses import replace

import CoolProp.CoolProp as CP
import numpy as np
import pandas as pd
import pytest

import fitbench
from fitbench.cli import main
from fitbench.data import write_table

T, P = (x.ravel() for x in np.meshgrid(np.linspace(260, 420, 6), [1e6, 1e7, 4e7]))


def run(capsys, *words):
    status, (out, err) = main(list(map(str, words))), capsys.readouterr()
    return status, out, err


def viscosity(equation):
    return equation.state(T, equation.density(T, P)).viscosity


def densities(truth, offset):
    """Of two laboratories, so that an update adopts them."""
    columns = {"property": "rho", "T": T, "kind": "measured", "u": 0.5}
    frames = [
        fitbench.make_frame(
            truth.fluid, source=name, p=P + extra, value=truth.density(T, P + extra) * (1 + offset), **columns
        )
        for name, extra in (("A (2020)", 0), ("B (2021)", 1e6))
    ]
    return pd.concat(frames, ignore_index=True)


@pytest.mark.long
def test_from_a_table_to_properties_plots_and_a_recipe(ambient, reference, tmp_path, capsys):
    write_table(ambient, table := tmp_path / "data.csv")
    out = tmp_path / "out"
    status, said, _ = run(
        capsys, "transport", "coolprop:Toluene", table, "--no-handbook", "--workers", "1", "--out", out
    )
    assert status == 0 and said.startswith("The viscosity rests on measurements from 283 to 356 K")
    page = (out / "report.html").read_text("utf-8")
    assert "could not be drawn" not in page and "The two programs agree within 0.001 %" in page
    assert {"viscosity.png", "conductivity-T.png"} <= {path.name for path in (out / "figures").iterdir()}

    status, said, notes = run(capsys, "props", out, "T=320K", "p=1bar", "--json")
    assert json.loads(said)["prandtl"] == pytest.approx(reference("Toluene", "prandtl", 320.0, 1e5), rel=3e-3)
    assert "grade: good" in notes
    assert "surface_tension/(mN/m)" in run(capsys, "table", out, "T=300,400K")[1]
    assert (
        "kinematic_viscosity/(mm2/s)"
        in run(capsys, "table", out, "T=300K", "p=1bar", "--columns", "kinematic_viscosity")[1]
    )
    aads = {row["dataset"]: row["aad"] for row in json.loads(run(capsys, "compare", out, table, "--json")[1])}
    assert aads == pytest.approx(pd.read_csv(out / "aad.csv").set_index("dataset")["aad"].to_dict())
    assert run(capsys, "plot", out, "prandtl-p", "-o", tmp_path / "p.png")[0] == 0

    assert run(capsys, "fit", out / "transport.toml", "--workers", "1", "--out", tmp_path / "again")[0] == 0
    assert fitbench.load_equation(tmp_path / "again") == fitbench.load_equation(out)
    assert (
        fitbench.fit(out / "transport.toml", folds=0).equation.transport.viscosity
        == fitbench.load_equation(out).transport.viscosity
    )


@pytest.mark.parametrize(
    "words", [("table", "T=250K", "--columns", "viscosity"), ("plot", "viscosity-T", "-o", "x.png")]
)
def test_an_equation_without_them_says_how_to_get_them(capsys, words):
    status, _, said = run(capsys, words[0], "r23-penoncello2003", *words[1:])
    assert status == 2 and "`fitbench transport` fits or estimates them" in said


@pytest.mark.long
def test_auto_fits_them_too_and_its_recipe_repeats_that(ambient, reference, tmp_path):
    truth, boiling = fitbench.load_equation("coolprop:Toluene"), np.linspace(300, 560, 14)
    psat = fitbench.make_frame(
        "Toluene", property="psat", source="C", kind="measured", T=boiling, value=truth.saturation(boiling).p
    )
    write_table(pd.concat([ambient, densities(truth, 0), psat], ignore_index=True), tmp_path / "data.csv")
    result = fitbench.auto(tmp_path / "data.csv", folds=0, workers=1, recipe_folder=tmp_path)
    assert viscosity(result.equation) == pytest.approx(reference("Toluene", "viscosity", T, P), rel=0.06)
    assert "[transport]" in result.recipe and result.transport.passed
    page = result.save(tmp_path / "out").read_text("utf-8")
    assert 'href="transport.html"' in page and "D viscosity" not in page
    assert "D viscosity" in (tmp_path / "out" / "transport.html").read_text("utf-8")
    assert "viscosity" in json.loads((tmp_path / "out" / "coolprop.json").read_text())["TRANSPORT"]

    # A later transport fit into that folder leaves the equation's report alone.
    assert fitbench.fit_transport(tmp_path / "out", handbook=False).save(tmp_path / "out").name == "transport.html"
    assert (tmp_path / "out" / "report.html").read_text("utf-8") == page


def test_an_update_that_moves_the_density_keeps_the_viscosity_at_a_pressure(toluene):
    old = toluene.equation
    result = fitbench.auto(densities(old, 0.004), start=old, folds=0, workers=1)
    assert result.update.adopted
    assert viscosity(replace(result.equation, transport=old.transport)) / viscosity(old) == pytest.approx(
        1.04, abs=0.025
    )
    assert viscosity(result.equation) == pytest.approx(viscosity(old), rel=1.5e-3)
    assert result.equation.transport.backing == old.transport.backing


def test_a_carried_correlation_is_refitted_where_the_update_would_move_it(reference, tmp_path):
    old = fitbench.load_equation("coolprop:Toluene")
    result = fitbench.auto(densities(old, 0.004), start=old, folds=0, workers=1)
    assert not any("carried over" in text for text in result.warnings)
    fitbench.save_equation(
        replace(result.equation, fluid=replace(old.fluid, name="Updated", cas="")), tmp_path / "coolprop.json"
    )
    CP.add_fluids_as_JSON("HEOS", f"[{(tmp_path / 'coolprop.json').read_text()}]")
    for name in ("viscosity", "conductivity"):
        assert reference("Updated", name, T, P) == pytest.approx(reference("Toluene", name, T, P), rel=3e-3)


@pytest.mark.parametrize(("offset", "adopted"), [(0.0, False), (0.04, True)])
def test_new_viscosities_replace_a_published_correlation_only_if_they_predict_better(
    laboratory, reference, offset, adopted
):
    old = fitbench.load_equation("coolprop:Toluene")
    new = [laboratory("Toluene", "viscosity", name, T + i, P, offset) for i, name in enumerate("EFG")]
    result = fitbench.auto(pd.concat([densities(old, 0), *new], ignore_index=True), start=old, folds=0, workers=1)
    assert (result.equation == old) != adopted
    if adopted:
        assert viscosity(result.equation) / reference("Toluene", "viscosity", T, P) == pytest.approx(1.04, abs=0.005)
        assert result.equation.transport.backing["conductivity"].basis == "previous model"


def test_another_equation_of_the_fluid_can_take_them_over(tmp_path, capsys):
    source = fitbench.fit_transport("coolprop:R1233zd(E)", handbook=False).equation
    fitbench.save_equation(source, tmp_path / "a.json")
    assert (
        run(capsys, "export", "r1233zde-akasaka2022", "--models-from", tmp_path / "a.json", "-o", tmp_path / "b.json")[
            0
        ]
        == 0
    )
    assert viscosity(fitbench.load_equation(tmp_path / "b.json"))[6:] == pytest.approx(
        viscosity(source)[6:], rel=1.5e-3
    )


def test_a_liquid_viscosity_needs_no_pressure(tmp_path):
    (tmp_path / "run.csv").write_text("t/°C,Viscosity (cP)\n15,0.375\n25,0.342\n")
    data = fitbench.read_data(tmp_path / "run.csv", "acetonitrile")
    assert set(data["phase"]) == {"saturated liquid"} and "has no pressure" in data.attrs["notes"][-1]
    (tmp_path / "run.csv").write_text("t/°C,Viscosity (cP)\n150,0.0105\n")
    with pytest.raises(fitbench.InputError, match="needs a pressure"):
        fitbench.read_data(tmp_path / "run.csv", "acetonitrile")


def test_calculated_values_alone_get_a_warning_that_names_the_flag(ambient, tmp_path, capsys):
    viscosities = ambient[ambient["property"] == "viscosity"]
    write_table(viscosities.assign(kind="calculated"), table := tmp_path / "data.csv")
    command = "transport", "coolprop:Toluene", table, "--no-handbook", "--folds", "0", "--workers", "1"

    _, said, warned = run(capsys, *command, "--out", tmp_path / "compared")
    assert said.startswith("The viscosity is an estimate")
    assert "warning: The data on the viscosity are calculated values" in warned
    assert "give --fit-calculated" in warned

    _, said, warned = run(capsys, *command, "--fit-calculated", "--out", tmp_path / "fitted")
    assert said.startswith("The viscosity rests on calculated values")
    assert "--fit-calculated" not in warned
