"""What a fit says of itself, and what it predicts: the verdict, the fixed points, the handbook and the leaks."""

import json

import numpy as np
import pandas as pd
import pytest

import fitbench
from fitbench.cli import main
from fitbench.data import write_table
from fitbench.data.read import read_survey
from fitbench.data.survey import survey_files
from fitbench.fluids import Fluid
from fitbench.kinds.equation.priors import library


def differences(ours, theirs, name, T, p):
    a, b = (fitbench.flash(equation, T=T, p=p) for equation in (ours, theirs))
    return 100 * np.abs(a[name] / b[name] - 1)


def test_constants_alone_give_an_equation_whose_bands_hold_the_truth(tmp_path, capsys):
    # Pentane, from Poling et al. (2001), appendix A.
    cp0 = ",".join(str(8.314462 * a) for a in (7.554, -0.368e-3, 11.846e-5, -14.939e-8, 5.753e-11))
    constants = ["--Tc", "469.7K", "--pc", "33.7bar", "--omega", "0.252", "--cp0", cp0, "--formula", "C5H12"]
    assert main(["auto", *constants, "--no-handbook", "--workers", "1", "--out", str(tmp_path)]) == 0
    assert capsys.readouterr().out.startswith("Expected error on new data")
    ours, bands = fitbench.load_equation(tmp_path), fitbench.load_uncertainty(tmp_path)
    T, p = np.repeat([250.0, 350, 440, 520], 3), np.tile([1e5, 5e6, 2e7], 4)
    for name, worst in (("rho", 2.5), ("w", 3), ("cp", 2.5)):
        errors = differences(ours, fitbench.load_equation("coolprop:n-Pentane"), name, T, p)
        assert errors.max() < worst
        assert (errors < bands.band(name, T, p=p)).all()
    assert bands.band("rho", 300, p=1e6) > 0.5
    assert fitbench.fit(tmp_path / "fit.toml").equation == ours


def test_a_name_alone_gives_an_equation_from_cited_handbooks():
    result = fitbench.fit({"fluid": {"name": "toluene", "handbook": True}})
    published, T = fitbench.load_equation("coolprop:Toluene"), np.array([300.0, 400, 500])
    assert result.equation.saturation(T).p == pytest.approx(published.saturation(T).p, rel=4e-3)
    assert differences(result.equation, published, "rho", T, 1e7).max() < 0.5
    assert (result.points["reference"] != "").all()
    assert "measured" not in set(result.points["kind"])
    assert result.fixed_points.set_index("name")["source"]["Tc"].startswith("Handbook: CRC")
    assert "chemicals" in result.provenance["versions"]


def test_an_estimated_critical_point_is_called_so(calculated, truth, tmp_path):
    T = np.linspace(250, 340, 12)
    data = pd.concat([calculated("psat", T, "A"), calculated("rho", T, "B", p=2e6)], ignore_index=True)
    result = fitbench.Problem(data).fit()
    Tc = result.fixed_points.set_index("name").loc["Tc"]
    assert Tc["source"] == "estimated"
    assert abs(Tc["value"] - truth.Tc) < Tc["U"] < 12
    assert any("critical point is an estimate" in text for text in result.warnings)
    result.save(tmp_path)
    assert json.loads((tmp_path / "result.json").read_text("utf-8"))["fixed_points"]["Tc"]["U"] == pytest.approx(
        Tc["U"]
    )


@pytest.mark.parametrize(("ripple", "status"), [(0.006, 1), (0, 0)])
def test_laboratories_that_agree_put_the_equation_at_fault(calculated, tmp_path, capsys, ripple, status):
    T, random = np.linspace(250, 380, 40), np.random.default_rng(3)
    errors = (ripple * np.sin(T / 7) + random.normal(0, 5e-5, len(T)) for _ in "ABC")  # no smooth equation can follow
    sets = [calculated("rho", T, name, error, u=2e-4, p=1e7) for name, error in zip("ABC", errors, strict=True)]
    write_table(pd.concat([*sets, calculated("psat", T[::3], "D")], ignore_index=True), tmp_path / "points.csv")
    (tmp_path / "fit.toml").write_text('[fluid]\nTc = "438.86 K"\n[[data]]\npath = "points.csv"\n')
    assert main(["fit", str(tmp_path / "fit.toml"), "--out", str(tmp_path / "out")]) == status
    assert ("The equation is at fault in density" in capsys.readouterr().err) == bool(status)
    assert (fitbench.load_uncertainty(tmp_path / "out").band("rho", 300, p=1e7) > 0.5) == bool(status)


def test_one_laboratorys_papers_do_not_outvote_two_other_laboratories(calculated, truth):
    T = np.linspace(260, 380, 10)

    def offset(shared):
        many = [calculated("rho", T + n, f"Paper {n}", 2e-3, u=5e-4, p=1e7) for n in range(3)]
        many = [paper.assign(laboratory="One") if shared else paper for paper in many]
        others = [calculated("rho", T + n + 5, f"Other {n}", u=5e-4, p=1e7) for n in range(2)]
        data = pd.concat([*many, *others, calculated("psat", T)], ignore_index=True)
        return differences(fitbench.Problem(data, Tc=438.86).fit().equation, truth, "rho", 320.0, 1e7)

    assert offset(shared=True) < 0.03 < 0.17 < offset(shared=False)


def test_the_order_of_the_points_does_not_matter(campaign):
    shuffled = campaign.sample(frac=1, random_state=0).reset_index(drop=True)
    first, second = (fitbench.Problem(data, Tc=438.86).fit().equation for data in (campaign, shuffled))
    assert first == second


@pytest.mark.parametrize("formula", ["C3H2ClF3", ""])
def test_a_fluid_under_another_name_does_not_meet_its_own_equation(formula):
    names = {entry.name for entry in library.others(Fluid("my sample", formula=formula, molar_mass=0.130), 438.86)}
    assert "R1233zd(E)" not in names
    assert "R1234yf" in names


def test_later_papers_are_predicted_better_than_by_the_published_equation(shared):
    data = fitbench.read_data(shared / "outside/thermoml", "R1233zd(E)")
    later = data["source"].str.contains("2018|2019")
    result = fitbench.Problem(data[~later], Tc=438.86, Ttriple=165.75, handbook=True).fit()
    ours, theirs = (
        fitbench.compare(equation, data[later]).set_index("dataset")["aad"].dropna()
        for equation in (result.equation, fitbench.load_equation("r1233zde-akasaka2022"))
    )
    assert np.exp(np.log(ours / theirs).mean()) < 0.75


@pytest.fixture(scope="module")
def from_archive(shared):
    """A quick fit of one fluid of the archive."""
    survey = survey_files(shared / "outside" / "archive.tar.xz", None, None)
    return lambda name: fitbench.Problem(read_survey(survey, name, None), handbook=True).fit()


@pytest.mark.long
def test_the_only_vapor_pressures_are_followed_however_far_the_start_is(from_archive):
    points = from_archive("2,2,3,3,4,4,5,5,5-nonafluoropentan-1-ol").points
    assert points["deviation"][points["property"] == "psat"].abs().mean() < 1  # the start misses them by half


@pytest.mark.long
def test_a_listed_melting_point_above_the_liquids_data_is_passed_over(from_archive):
    result = from_archive("2-hexanol")
    assert "Ttriple" not in set(result.fixed_points["name"])
    assert any(note.startswith("Left out") and "triple point" in note and "344.6" in note for note in result.notes)


def test_a_critical_point_that_falls_where_it_may_is_not_called_given(tmp_path):
    recipe = fitbench.copy_example("rc318", tmp_path)
    recipe.write_text(recipe.read_text() + "\n[objective]\nexact_critical = false\n")
    points = fitbench.fit(recipe, workers=1).fixed_points.set_index("name")
    assert abs(points["value"]["Tc"] - 388.47) > 0.01  # the recipe's
    assert points["source"].to_dict() == {"Tc": "fitted", "pc": "fitted", "rhoc": "fitted", "Ttriple": "given"}
