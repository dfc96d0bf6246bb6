from dataclasses import replace
from xml.etree import ElementTree

import matplotlib as mpl
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.text import Text

from fitbench.data import make_frame
from fitbench.eos.transport import TRANSPORT_PROPERTIES
from fitbench.errors import FitbenchWarning, InputError
from fitbench.formats.load import load_equation
from fitbench.observables.fluid import MEASURED, OF_SIMULATION
from fitbench.report import plot, write_comparison
from fitbench.report.plots.canvas import render
from fitbench.report.plots.catalog import DIAGRAMS


def markers(axes):
    return [line for line in axes.lines if line.get_zorder() == 3]


def marked(figure):
    return np.concatenate([line.get_xydata() for axes in figure.axes for line in markers(axes)])


def isolines(figure):
    return [line.get_xydata() for line in figure.axes[0].lines if line.get_linewidth() == 0.7]


def words(figure):
    return " ".join(text.get_text() for text in figure.findobj(mpl.text.Text)).replace("\n", " ")


def shape_of(line):
    return line.get_marker().vertices.tobytes()


@pytest.mark.parametrize("name", MEASURED)
def test_every_property_has_its_deviation_plot(equation, synthetic, name):
    state = {"p": 5e6} if MEASURED[name].where == "state" else {"rho": 3700.0} if name == "cv_two_phase" else {}
    data = synthetic(name, [300, 350], [0.3, -0.1], **state)
    figure = plot(equation, f"{name}-relative" if name in ("B", "C") else name, data, x="T", second=equation)
    # What simulations give passes through zero, and is drawn as a difference: of an energy, in kJ/mol.
    differences = data["value"].to_numpy() * [0.003, -0.001] / (1e3 if name in ("u_residual", "h_residual") else 1)
    assert marked(figure) == pytest.approx(np.c_[[300, 350], differences if name in OF_SIMULATION else [0.3, -0.1]])
    assert figure.axes[0].lines[-1].get_ydata() == pytest.approx(0, abs=1e-6)
    if name in ("c_sigma", "cv_two_phase", "h_vap", "jt", "cp0", "rho_vapor"):  # their symbols are the hardest to set
        figure.canvas.draw()


def test_other_measures(equation, synthetic):
    data = synthetic("psat", 350)
    data["value"] = data["p"] = equation.saturation(350.2).p
    assert marked(plot(equation, "psat-temperature", data))[0, 1] == pytest.approx(-0.2)
    difference = equation.saturation(350.2).p - equation.saturation(350).p
    assert marked(plot(equation, "psat-absolute", data))[0, 1] == pytest.approx(difference / 1e3)
    figure = plot(equation, "psat-absolute", data, units={"p": "bar", "T": "degC"})
    assert marked(figure)[0] == pytest.approx([76.85, difference / 1e5])
    virial = synthetic("B", 400)
    virial["value"] += 3e-6
    assert marked(plot(equation, "B", virial))[0, 1] == pytest.approx(3)
    density = synthetic("rho", 445, p=4e6)
    density["p"] /= 0.995
    assert marked(plot(equation, "rho-pressure", density))[0, 1] == pytest.approx(0.5)


@settings(max_examples=15)
@given(st.lists(st.tuples(st.floats(200, 430), st.floats(-50, 50)), min_size=1, max_size=60), st.integers(1, 6))
def test_no_point_is_lost_from_the_panels(equation, synthetic, points, panels):
    T, off = np.array(points).T
    figure = plot(equation, "w", synthetic("w", T, off, p=1e7), panels=panels)
    limit = figure.axes[0].get_ylim()[1]
    assert len(figure.axes) <= panels
    assert np.sort(marked(figure)[:, 1]) == pytest.approx(np.sort(off.clip(-limit, limit)), abs=1e-9)


def test_what_is_not_shown_is_counted(equation, synthetic):
    data = synthetic("psat", [250, 300, 320, 340, 500], [0, 0.1, 9, -9, 0])
    figure = plot(equation, "psat", data, limit=1, x_range=(280, 400))
    assert marked(figure)[:, 1] == pytest.approx([0.1, 1, -1])
    for note in ("at the frame: 2 of 3 points", "calculated value: 1.", "range shown: 1."):
        assert note in words(figure)


def test_isotherms_get_their_own_panels(equation, synthetic):
    data = synthetic("rho", np.repeat([279.99, 280.01, 300, 360], 20), p=np.tile(np.linspace(2e6, 2e7, 20), 4))
    assert [axes.texts[0].get_text() for axes in plot(equation, "rho", data).axes] == ["280.0 K", "300.0 K", "360.0 K"]
    figure = plot(equation, "rho", data, edges=[270, 310, 360])
    assert [len(markers(axes)[0].get_xdata()) for axes in figure.axes] == [60, 20]


def test_markers_are_distinct_in_grey_and_stay_with_their_source(equation, synthetic, join):
    sets = [synthetic("psat", 250 + i, source=f"Source {i}") for i in range(40)]
    data = join(*sets, synthetic("w", 300, p=1e6, source="Source 17"))
    lines = markers(plot(equation, "psat", data, grey=True).axes[0])
    assert len({shape_of(line) for line in lines}) == 40
    (same,) = (line for line in lines if line.get_xdata()[0] == 267)
    assert shape_of(markers(plot(equation, "w", data).axes[0])[0]) == shape_of(same)


def test_use_kind_and_band_show(equation, synthetic, join):
    data = join(synthetic("psat", [300, 310], 0.1), synthetic("psat", 320, source="B", kind="calculated"))
    figure = plot(equation, "psat", data.assign(use=["fitted", "compared", "fitted"], band=[0.1, 0.2, 0.3]))
    looks = {(line.get_markerfacecolor() == "none", line.get_markeredgecolor()) for line in markers(figure.axes[0])}
    assert len(looks) == 3
    assert "B, calculated" in words(figure)
    outline = figure.axes[0].collections[0].get_paths()[0].vertices
    assert {(x, abs(y)) for x, y in outline} == {(300, 0.1), (310, 0.2), (320, 0.3)}


def test_a_band_breaks_between_phases_only(equation, synthetic):
    for name, data, bands in [
        ("cp0", synthetic("cp0", [300, 400, 500, 600]), 1),
        ("w", synthetic("w", 350, p=[1e5, 2e5, 5e6, 9e6]), 2),
    ]:
        assert len(plot(equation, name, data.assign(band=0.1)).axes[0].collections) == bands


def test_second_equation_is_a_line(equation, synthetic):
    # With every density 1 % larger, an equation's pressures are 1 % larger too.
    second = replace(equation, rho_reducing=1.01 * equation.rho_reducing, rhoc=1.01 * equation.rhoc, name="scaled")
    figure = plot(equation, "psat", synthetic("psat", [250, 400]), second=second)
    assert figure.axes[0].lines[-1].get_ydata() == pytest.approx(100 * (1 - 1 / 1.01))
    assert "scaled" in words(figure)


@pytest.mark.parametrize("name", [*DIAGRAMS, "virials", "characteristic-curves", "kappa_T-p", "p-T"])
def test_every_diagram_shows_lines_within_its_frame(name):
    is_transport = name.partition("-")[0] in TRANSPORT_PROPERTIES
    axes = plot(load_equation("atlas:acetonitrile" if is_transport else "r23-penoncello2003"), name).axes[0]
    low, high = np.array([axes.get_xlim(), axes.get_ylim()]).T
    inside = [((line.get_xydata() >= low) & (line.get_xydata() <= high)).all(axis=1).sum() for line in axes.lines]
    assert sum(count > 10 for count in inside) >= (1 if name == "surface_tension-T" else 3)


def test_isolines_hold_their_property(equation):
    (isobar,) = isolines(plot(equation, "T-rho", isobars=["10 bar"]))
    assert equation.state(isobar[:, 1], 1e3 * isobar[:, 0]).p == pytest.approx(1e6, rel=1e-7)
    assert np.sum(np.diff(isobar[:, 1]) == 0) == 1  # the tie line
    (isotherm,) = isolines(plot(equation, "critical-p-rho", isotherms="critical"))
    assert equation.state(438.86, 1e3 * isotherm[:, 0]).p == pytest.approx(1e6 * isotherm[:, 1], nan_ok=True)
    s = equation.state(400, 100).s
    (isentrope,) = isolines(plot(equation, "T-rho", isobars=[], isentropes=[s]))
    hot = isentrope[isentrope[:, 1] > 440]
    assert len(hot) > 5
    assert equation.state(hot[:, 1], 1e3 * hot[:, 0]).s == pytest.approx(s)


def test_p_h_diagram_is_by_mass(equation):
    lines = isolines(plot(equation, "p-h", isotherms=[], isochores=[], isentropes=[], qualities=[0]))
    # The reference state: 200 kJ/kg for the saturated liquid at 0 degC.
    assert np.interp(equation.saturation(273.15).p / 1e6, lines[0][:, 1], lines[0][:, 0]) == pytest.approx(200, abs=0.1)


def test_maps_hold_every_point(equation, synthetic, join):
    data = join(synthetic("rho", [250, 460], p=[3e7, 1e5]), synthetic("w", 300, p=1e6))
    assert marked(plot(equation, "map", data, properties="rho")) == pytest.approx(np.array([[250, 30], [460, 0.1]]))
    assert len(marked(plot(equation, "map-density", data))) == 3
    assert marked(plot(equation, "w-T", data)) == pytest.approx(np.array([[300, data["value"][2]]]))


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("SVG", b"<?xml"), ("pdf", b"%PDF")])
def test_files_are_repeatable_whatever_the_users_settings(equation, tmp_path, suffix, start):
    first, second = tmp_path / f"a.{suffix}", tmp_path / "new" / f"b.{suffix}"
    plot(equation, "virials", path=first)
    with mpl.rc_context({"text.usetex": True, "font.size": 30}):
        plot(equation, "virials", path=second)
    assert first.read_bytes().startswith(start)
    assert first.read_bytes() == second.read_bytes()


def test_users_text_stays_text(equation, synthetic, join, tmp_path):
    names = ["=1+1", "<script>", "a_b$%", "_hidden", r"$\frac{$", "--> \x01"]
    data = join(*(synthetic("psat", 300, source=name) for name in names))
    figure = plot(equation, "psat", data, title=r"$\oops$", path=tmp_path / "a.svg")
    assert {text.get_text() for text in figure.legends[0].get_texts()} >= set(names[:-1])
    assert not any("script" in element.tag for element in ElementTree.parse(tmp_path / "a.svg").iter())
    assert render(figure, "png")
    with pytest.warns(FitbenchWarning, match="font lacks"):
        plot(equation, "psat", synthetic("psat", 300, source="田中"), path=tmp_path / "b.png")


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("p-H", {}, "did you mean 'p-h'"),
        ("psat", {}, "needs data"),
        ("T-rho", {"isobar": [1]}, "did you mean 'isobars'"),
        ("T-rho", {"limit": 1}, "no option 'limit'"),
        ("T-rho", {"isobars": [-1]}, "impossible"),
        ("T-rho", {"isobars": ["3 K"]}, "not a unit of p"),
        ("T-rho", {"isobars": list(range(500))}, "at most 100"),
        ("T-rho", {"x_range": [5, 1]}, "must be below"),
        ("T-rho", {"units": {"T": "parsec"}}, "not a unit of T"),
        ("p-rho", {"y_range": [0, 1]}, "positive limits"),
        ("T-rho", {"path": "a.jpg"}, "must end in"),
        ("virials", {"size": [1000, 3]}, "size"),
    ],
)
def test_bad_requests(equation, name, options, cause):
    with pytest.raises(InputError, match=cause):
        plot(equation, name, **options)


def test_bad_selections(equation, synthetic):
    data = synthetic("psat", 300)
    for name, options, cause in [
        ("w", {}, "hold no w, only psat"),
        ("psat", {"datasets": "B*"}, "nothing is called 'B"),
        ("psat", {"regions": "critical"}, "no points are left"),
    ]:
        with pytest.raises(InputError, match=cause):
            plot(equation, name, data, **options)


def test_the_font_has_every_raised_digit_of_a_unit(equation, synthetic, caplog, tmp_path):
    figure = plot(equation, "C", synthetic("C", [400, 450], off=1), path=tmp_path / "C.png")
    assert any("cm$^{6}$" in text.get_text() for text in figure.findobj(Text))
    assert "glyph" not in caplog.text


def test_saturation_temperatures_follow_an_attached_vapor_pressure(equation):
    carrier = replace(equation, correlations={"psat": "exp(22 - 3000 / T)"})
    T = np.array([250.0, 300.0, 350.0])
    data = make_frame(equation.fluid, property="psat", T=T + 0.1, value=np.exp(22 - 3000 / T))
    figure = plot(carrier, "psat-temperature", data)
    drawn = [line.get_ydata() for line in figure.axes[0].lines if len(line.get_ydata()) == 3]
    assert np.concatenate(drawn) == pytest.approx(0.1)
    assert any("correlation attached" in text.get_text() for text in figure.texts)


def test_data_at_ambient_pressure_are_drawn_against_temperature(equation, synthetic, join, tmp_path):
    data = join(
        synthetic("rho", [250, 260, 270], 0.01, "Open tube", p=101325.0),
        synthetic("rho", 280, 0.02, "Isotherm", p=[1e5, 1e6, 1e7, 2e7]),
    )
    for ambient, x in ((True, [250, 260, 270, 280]), (False, [0.1, 1, 10, 20])):
        [axes] = plot(equation, "rho", data, ambient=ambient).axes
        drawn = [value for line in axes.lines if line.get_linestyle() == "None" for value in line.get_xdata()]
        assert sorted(drawn) == pytest.approx(x)
    write_comparison(equation, data, tmp_path)
    assert {"density-liquid.png", "density-liquid-ambient.png"} <= {path.name for path in tmp_path.glob("figures/*")}
