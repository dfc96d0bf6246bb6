"""Updates of an equation. The synthetic laboratories measure a known equation, of which the start is a spoilt copy."""

import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import fitbench
from fitbench import InputError, Update
from fitbench.cli import main
from fitbench.regression.evidence import Rows, weigh_evidence
from fitbench.regression.rivals import score
from fitbench.settings.statements import parse_statement

TRUTH = fitbench.load_equation("r1233zde-akasaka2022")
T, P = (x.ravel() for x in np.meshgrid(np.linspace(250, 370, 7), np.array([2, 8, 16, 30]) * 1e6))


def spoilt(share=0.98):
    """By default its cp0 is about 1.5 % low, and its liquid's sound speeds follow."""
    modes = tuple(replace(mode, n=share * mode.n) for mode in TRUTH.ideal.einstein)
    return replace(TRUTH, ideal=replace(TRUTH.ideal, einstein=modes), name="Spoilt", source="Nobody (2010)")


def paper(source, name="w", seed=0, offset=0.0, u=2e-4, truth=TRUTH):
    true = fitbench.flash(truth, T=T, p=P)[name]
    value = true * (1 + offset + u * np.random.default_rng(seed).normal(size=len(T)) / 2)
    columns = {"T": T, "p": P, "value": value, "u": u * value, "source": source, "kind": "measured"}
    return fitbench.make_frame(TRUTH.fluid, property=name, **columns)


def update(*papers, start, **settings):
    return fitbench.auto(pd.concat(papers, ignore_index=True), start=start, folds=0, workers=1, **settings)


def error(equation, name="w", other=TRUTH):
    return 100 * np.abs(fitbench.flash(equation, T=T, p=P)[name] / fitbench.flash(other, T=T, p=P)[name] - 1)


SOUND = paper("Adams (2015)", seed=1, offset=1e-4), paper("Baker (2016)", seed=2, offset=-1e-4)
HEAT = paper("Clark (2017)", "cp", 3, 1e-3, 2e-3), paper("Davis (2018)", "cp", 4, -1e-3, 2e-3)


@pytest.fixture(scope="module")
def first():
    return update(*SOUND, start=spoilt())


def test_two_papers_improve_their_property_and_move_the_others_within_their_uncertainty(first):
    assert first.update.verdict == "better" and first.passed
    assert error(spoilt()).mean() > 0.1 and error(first.equation).mean() < 0.02
    assert first.update.changes["states moved beyond it/%"].max() == 0
    assert (error(first.equation, "rho", spoilt()) < first.update.old_uncertainty.band("rho", T, p=P)).all()
    assert (first.update.datasets["held_out"] < first.update.datasets["before"] / 3).all()


def test_the_bands_narrow_only_where_there_are_data(first):
    def narrowing(*state, **more):
        return first.uncertainty.band(*state, **more) / first.update.old_uncertainty.band(*state, **more)

    assert narrowing("w", 310.0, p=1e7) < 0.5 and narrowing("psat", 310.0) > 0.9
    assert "sound speed" in first.expected_error and "vapor pressure" not in first.expected_error


def test_the_reference_state_is_kept(first):
    old, new = (x.saturation(273.15).liquid for x in (spoilt(), first.equation))
    assert (new.h, new.s) == pytest.approx((old.h, old.s), rel=1e-8)


@pytest.mark.long
def test_two_updates_in_a_row_agree_with_one(first, tmp_path):
    first.save(tmp_path)
    second, joint = update(*HEAT, *SOUND, start=tmp_path), update(*SOUND, *HEAT, start=spoilt())
    assert any("the covariance of its own fit" in note for note in second.notes)
    assert set(second.update.datasets["dataset"]) == {"Clark (2017) cp", "Davis (2018) cp"}  # the others were seen
    for name in ("rho", "w", "cp"):
        assert (error(second.equation, name, joint.equation) < joint.uncertainty.band(name, T, p=P)).all()
    with pytest.raises(InputError, match=r"no new measurement.*Adams"):
        update(*SOUND, start=first)


def test_data_that_show_nothing_leave_the_equation_alone(tmp_path):
    result = update(*SOUND, start=TRUTH)
    assert not result.update.adopted and result.passed and result.equation == TRUTH
    assert "fitted" not in set(result.points["use"])
    page = result.save(tmp_path).read_text("utf-8")
    assert page.index("The equation is left as it was") < page.index("Expected error")
    assert fitbench.load_equation(tmp_path).terms == TRUTH.terms
    assert fitbench.load_equation(tmp_path / "candidate.json").terms != TRUTH.terms
    assert fitbench.load_uncertainty(tmp_path).band("w", 310.0, p=1e7) > 0.1


def test_one_biased_laboratory_does_not_move_a_good_equation():
    result = update(paper("Adams (2015)", "rho", offset=0.02), start=TRUTH)
    assert result.update.verdict == "no measurable change" and result.passed


def test_laboratories_that_agree_widen_the_prior():
    denser = replace(TRUTH, rho_reducing=1.004 * TRUTH.rho_reducing, rhoc=1.004 * TRUTH.rhoc)
    result = update(*(paper(f"Lab{i} (2020)", "rho", i) for i in range(3)), start=denser)
    assert result.update.adopted and error(result.equation, "rho").mean() < 0.01
    assert result.update.old_uncertainty.band("rho", 310.0, p=1e7) > 0.25


def test_the_figure_of_a_verdict_by_isotherms_is_the_weighted_mean_of_the_sets_ratios():
    adoption = update(
        SOUND[0], paper("Adams (2015)", "cp", 5), start=spoilt(0.9), stated={"w": "3 %", "cp0": "10 %", "cp": "10 %"}
    ).update
    assert adoption.adopted and adoption.held_out_by == "isotherms"
    ratio = stats.gmean(adoption.datasets["ratio"], weights=adoption.datasets["weight"])
    assert f"are {ratio:.2f} ± " in adoption.headline
    assert "all from one laboratory. No precise set at hand gets worse. No data at hand can" in adoption.headline
    assert adoption.headline.endswith("Adopt the update if you trust these data.")


def test_an_update_keeps_meeting_the_points_of_an_earlier_fit(first, tmp_path):
    """A third laboratory's sound speeds drift by 0.4 %. The user no longer has the papers of the first two."""
    first.save(tmp_path)
    drifting = paper("Evans (2019)", seed=7, offset=0.004 * (T - T.mean()) / np.ptp(T), u=1e-4)
    second = update(drifting, *HEAT, start=tmp_path).update
    earlier = second.other_datasets.set_index("dataset")
    assert list(earlier.index) == ["Adams (2015) w", "Baker (2016) w"] and earlier["known"].all()
    assert (earlier["after"] < 1.2 * earlier["before"]).all()


def test_the_verdict_names_a_precise_set_that_the_new_laboratories_outweigh():
    denser = replace(TRUTH, rho_reducing=1.002 * TRUTH.rho_reducing, rhoc=1.002 * TRUTH.rhoc)
    old = paper("Old (1990)", "rho", 9, truth=denser)
    result = update(old, *(paper(f"Lab{i} (2020)", "rho", i) for i in range(5)), start=denser, known=1990)
    assert result.update.adopted and error(result.equation, "rho").mean() < 0.01
    assert re.search(r"gets worse for Old \(1990\) rho \(from 0\.0\d+ to 0\.(19|2) %\)", result.update.headline)


def test_two_papers_at_ambient_pressure_leave_the_compressed_liquid_alone():
    """Both are 0.02 % high, as a trace of water in their samples might make them."""
    ambient = np.linspace(270, 288, 7)
    true = fitbench.flash(TRUTH, T=ambient, p=1e5).rho
    columns = {"property": "rho", "T": ambient, "p": 1e5, "u": 2e-4 * true, "kind": "measured"}
    papers = [
        fitbench.make_frame(TRUTH.fluid, value=true * (1 + offset), source=source, **columns)
        for source, offset in (("Adams (2023)", 1.9e-4), ("Baker (2024)", 2.1e-4))
    ]
    result = update(*papers, start=TRUTH)
    assert any("The update was cautious" in note for note in result.notes)
    assert error(result.update.candidate, "rho")[P > 1e7].max() < 0.004


def test_stated_uncertainties_become_the_old_ones():
    stated = {"rho": "0.3 %", "w": "1 %", "cp": "2 %", "cp0": "2 %", "psat": "1 %"}
    old = update(*SOUND, start=TRUTH, stated=stated).update.old_uncertainty
    found = [*(np.median(old.band(name, T, p=P)) for name in ("rho", "w", "cp")), old.band("psat", 300.0)]
    assert found == pytest.approx([0.3, 1, 2, 1], rel=0.25)


@pytest.mark.parametrize("known", [2015, "2015", "adams", "Adams (2015)", "Ad*", ["Adams (2015) w"]])
def test_known_papers_are_only_compared(known):
    points = fitbench.Problem(pd.concat(SOUND), start=TRUTH, update=Update(known=known)).points
    assert points.groupby("source")["use"].first().to_dict() == {"Adams (2015)": "compared", "Baker (2016)": "fitted"}


def test_a_new_critical_temperature_moves_the_old_one():
    columns = {"property": "Tc", "value": [TRUTH.Tc + 0.3], "u": 0.02, "source": "Evans (2019)", "kind": "measured"}
    result = update(*SOUND, fitbench.make_frame(TRUTH.fluid, **columns), start=spoilt())
    assert result.equation.Tc == pytest.approx(TRUTH.Tc + 0.3, abs=0.03)


def test_the_command_opens_with_its_verdict_and_its_recipe_repeats_it(tmp_path, capsys):
    fitbench.save_equation(spoilt(), tmp_path / "old.json")
    for one in SOUND:
        rows = "".join(f"{x.T},{x.p / 1e6},{x.value}\n" for x in one.itertuples())
        head = f"# source: {one['source'][0]}\n# u(w): 0.02 %\nT/K,p/MPa,w/(m/s)\n"
        (tmp_path / f"{one['source'][0][:5]}.csv").write_text(head + rows)
    files, out = [str(tmp_path / f"{name}.csv") for name in ("Adams", "Baker")], tmp_path / "out"
    options = ["--start", str(tmp_path / "old.json"), "--stated", "liquid w 250K..400K=0.5%", "--folds", "0"]
    assert main(["auto", *files, *options, "--workers", "1", "--out", str(out)]) == 0
    assert capsys.readouterr().out.startswith("Better. With 2 laboratories held out")
    assert json.loads((out / "result.json").read_text())["update"]["verdict"] == "better"
    assert {path.stem for path in out.glob("figures/change-*")} == {f"change-{x}" for x in ("rho", "w", "cp", "psat")}
    assert fitbench.fit(out / "fit.toml", workers=1).equation.terms == fitbench.load_equation(out).terms


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"known": "Nobody"}, "known: no paper is called 'Nobody'; there are Adams"),
        ({"stated": {"viscosity": "1 %"}}, "stated: 'viscosity': name one of rho"),
        ({"stated": {"w 300..400": "1 %"}}, "no range of temperature or pressure"),
        ({"stated": {"w 400K..300K": "1 %"}}, "is empty"),
        ({"stated": {"w": "much"}}, "not a positive percentage"),
        ({"start": None, "known": 2015}, "needs the argument start"),
        ({"start": "r23-penoncello2003"}, "an update needs the fluid's own"),
    ],
)
def test_faulty_updates_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        fitbench.auto(SOUND[0], **{"start": TRUTH} | settings)


def test_held_values_are_no_points_and_support_no_expected_error():
    result = fitbench.Problem(SOUND[0], start=TRUTH, hold=fitbench.Hold()).fit()
    assert f"fitted to {len(T)} of {len(T)} points" in repr(result)
    assert "sound speed" in result.expected_error and "vapor pressure" not in result.expected_error


@given(st.integers(1, 400), st.integers(1, 400), st.integers(1, 90))
def test_a_statement_covers_its_ranges_in_any_order(low, width, p):
    texts = f"liquid w {low}K..{low + width}K 0..{p}MPa", f"0 bar..{10 * p} bar, W, {low} .. {low + width} K, Liquid"
    for one in (parse_statement(text, 0.01) for text in texts):
        assert (one.name, one.region, one.T, one.p) == ("w", "liquid", (low, low + width), pytest.approx((0, 1e6 * p)))


def test_the_evidence_finds_the_width_of_a_prior():
    """Each of 200 values is measured almost exactly, and is 5 times as far from its mean as the prior expects."""
    truth, identity = 5 * stats.norm.ppf(np.linspace(0.0025, 0.9975, 200)), np.eye(200)
    parts, rest = [Rows(np.zeros(200), identity)], Rows(np.zeros(0), identity[:0])
    found = weigh_evidence(Rows(-100 * truth, 100 * identity), parts, rest, (20, 2), np.array([4.0]))
    assert found.precisions[0] ** -0.5 == pytest.approx(5, rel=0.02) and found.determined[0] > 199


@given(st.floats(0.2, 5), st.integers(2, 6))
def test_the_score_of_errors_in_proportion_is_that_proportion(ratio, count):
    groups = pd.Series(np.repeat(np.arange(count), 3))
    rival = 0.1 * (1 + groups)
    found = score(groups.astype(str), groups, -ratio * rival, rival)
    assert found.ratio == pytest.approx(ratio) and found.error < 1e-7


@pytest.mark.long
def test_an_update_of_a_published_equation_keeps_its_transport_models_and_its_shape(shared, tmp_path):
    old = fitbench.load_equation("coolprop:n-Dodecane")
    result = fitbench.auto(shared / "outside/archive.tar.xz", start=old, known=2004, folds=0, workers=1)
    sound = result.update.datasets.query("property == 'w' and points >= 20")
    assert result.update.adopted and (sound["held_out"] < 0.65 * sound["before"]).all()
    failed = [{check.name for check in fitbench.check_shape(x) if not check.passed} for x in (old, result.equation)]
    assert failed[1] <= failed[0] and result.passed
    result.save(tmp_path)
    assert "viscosity" in json.loads((tmp_path / "coolprop.json").read_text())["TRANSPORT"]
