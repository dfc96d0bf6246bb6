import http.server
import json
import socket
import threading

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fitbench.data import read_data
from fitbench.data.read import read_survey
from fitbench.data.survey import survey_files
from fitbench.data.thermoml import files as thermoml_files
from fitbench.errors import InputError

R23 = "<sStandardInChIKey>XPDWGBQVDMORPB-UHFFFAOYSA-N</sStandardInChIKey><sFormulaMolec>CHF3</sFormulaMolec>"
NOVEL = "<sStandardInChIKey>AAAAAAAAAAAAAA-UHFFFAOYSA-N</sStandardInChIKey><sCommonName>novelane</sCommonName>"
NOVEL += "<sFormulaMolec>C2H3F3O</sFormulaMolec>"
T, P = "<eTemperature>Temperature, K</eTemperature>", "<ePressure>Pressure, kPa</ePressure>"
COMBINED = "<CombinedUncertainty><nCombExpandUncertValue>0.2</nCombExpandUncertValue></CombinedUncertainty>"


def block(
    name, phases, state, value, components=(1,), method="<eMethodName>Direct</eMethodName>", u=COMBINED, u_state=""
):
    """A made-up data block with one point."""
    xml = "".join(f"<Component><RegNum><nOrgNum>{number}</nOrgNum></RegNum></Component>" for number in components)
    xml += f"""<Property><nPropNumber>1</nPropNumber><Property-MethodID><PropertyGroup><Group>
        <ePropName>{name}</ePropName>{method}</Group></PropertyGroup></Property-MethodID>
        <PropPhaseID><ePropPhase>{phases[0]}</ePropPhase></PropPhaseID></Property>"""
    xml += "".join(f"<PhaseID><ePhase>{phase}</ePhase></PhaseID>" for phase in phases)
    values = ""
    for number, (variable, size) in enumerate(state.items(), 1):
        label = f"<nVarNumber>{number}</nVarNumber>"
        xml += f"<Variable>{label}<VariableID><VariableType>{variable}</VariableType></VariableID></Variable>"
        values += f"<VariableValue>{label}<nVarValue>{size}</nVarValue>{u_state}</VariableValue>"
    values += f"<PropertyValue><nPropNumber>1</nPropNumber><nPropValue>{value}</nPropValue>{u}</PropertyValue>"
    return f"<PureOrMixtureData>{xml}<NumValues>{values}</NumValues></PureOrMixtureData>"


def report(*blocks, doi="10.1000/made-up"):
    xml = f"<Citation><sAuthor>Ébel, A.</sAuthor><yrPubYr>2001</yrPubYr><sDOI>{doi}</sDOI></Citation>"
    xml += "".join(
        f"<Compound><RegNum><nOrgNum>{n}</nOrgNum></RegNum>{c}</Compound>" for n, c in enumerate((R23, NOVEL), 1)
    )
    return f'<DataReport xmlns="http://www.iupac.org/namespaces/ThermoML">{xml}{"".join(blocks)}</DataReport>'


BOTH = ["Liquid", "Gas"]
PSAT = block("Vapor or sublimation pressure, kPa", BOTH, {T: 250}, 1262)


@pytest.mark.parametrize(
    ("xml", "expected"),
    [
        (PSAT, {"dataset": "Ebel 2001 psat #1", "source": "Ébel (2001)", "p": 1262e3, "value": 1262e3, "u": 100}),
        (
            block("Normal boiling temperature, K", BOTH, {}, 191),
            {"property": "psat", "T": 191, "value": 101325, "u_T": 0.1, "u": np.nan},
        ),
        (block("Boiling temperature at pressure P, K", BOTH, {P: 50}, 180), {"T": 180, "p": 5e4, "u_T": 0.1}),
        (block("Amount density, mol/m3", BOTH[::-1], {T: 250}, 700), {"property": "rho_vapor", "rho": 700}),
        (
            block("Compressibility factor", ["Gas"], {T: 300, P: 100}, 1),
            {"property": "rho", "value": 40.09079, "u": 4.009079},
        ),
        (block("Specific volume, m3/kg", ["Gas"], {T: 300, P: 100}, 0.5), {"value": 2 / 0.07001385, "phase": "vapor"}),
        (block("Critical molar volume, m3/mol", BOTH, {}, 1e-4), {"property": "rhoc", "value": 1e4, "phase": ""}),
        (
            block("Joule-Thomson coefficient, K/kPa", ["Liquid"], {T: 200, P: 900}, -1e-4),
            {"property": "jt", "value": -1e-7},
        ),
        (block("Speed of sound, m/s", BOTH, {T: 250}, 480), {"property": "w", "phase": "saturated liquid"}),
        (
            block(
                "Molar heat capacity at constant pressure, J/K/mol",
                ["Ideal gas"],
                {T: 300, P: 100},
                51,
                method="<sMethodName>Predicted</sMethodName>",
            ),
            {"property": "cp0", "p": np.nan, "kind": "calculated"},
        ),
        (
            block(
                "Critical temperature, K", BOTH, {}, 299, method="<sMethodName>calculated with REFPROP</sMethodName>"
            ),
            {"kind": "calculated"},
        ),
        (
            block("Critical temperature, K", BOTH, {}, 299, method="<eMethodName>Derived from PVT data</eMethodName>"),
            {"kind": "derived"},
        ),
        (
            block(
                "Speed of sound, m/s",
                ["Gas"],
                {T: 300, P: 100},
                200,
                u="<PropUncertainty><nStdUncertValue>0.3</nStdUncertValue></PropUncertainty>",
                u_state="<VarUncertainty><nExpandUncertValue>0.02</nExpandUncertValue></VarUncertainty>",
            ),
            {"u": 0.3, "u_T": 0.01, "u_p": 10},
        ),
    ],
    ids=lambda value: str(value)[-25:],
)
def test_blocks(read_text, xml, expected):
    point = read_text(report(xml), name="paper.xml").iloc[0]
    for name, value in expected.items():
        assert point[name] == (value if isinstance(value, str) else pytest.approx(value, nan_ok=True, rel=1e-6))


def test_whatever_is_passed_over_is_counted(read_text):
    xml = report(
        PSAT,
        block("Vapor or sublimation pressure, kPa", ["Crystal", "Gas"], {T: 100}, 1e-3),
        block("Mass density, kg/m3", ["Crystal"], {T: 100, P: 100}, 1900),
        block("Mass density, kg/m3", ["Liquid"], {T: 200, P: 900}, 1400, components=(1, 2)),
        block("Mass density, kg/m3", ["Liquid"], {T: 300, P: 100}, 1000.4, components=(2,)),
        block("Refractive index (Na D-line)", ["Liquid"], {T: 200}, 1.2),
        block("Speed of sound, m/s", ["Gas"], {T: 300}, 200),
    )
    skipped = read_text(xml, "R23", "paper.xml").attrs["skipped"]
    assert (
        skipped.items()
        >= dict.fromkeys(["sublimation pressures", "solids", "mixtures and reactions", "other fluids"], 1).items()
    )
    assert sum(skipped.values()) == 6
    with pytest.raises(InputError, match=r"2 fluids.*R23.*novelane"):
        read_text(xml, name="paper.xml")
    for name in ("Novelane", "AAAAAAAAAAAAAA-UHFFFAOYSA-N"):
        assert read_text(xml, name, "paper.xml")["value"][0] == pytest.approx(1e4, rel=1e-5)


def test_namesakes_get_letters_and_copies_are_read_once(tmp_path):
    for name, doi in [("a.xml", "10.1000/2"), ("b.xml", "10.1000/1"), ("copy.xml", "10.1000/1")]:
        (tmp_path / name).write_text(report(PSAT, doi=doi), encoding="utf-8")
    (tmp_path / "settings.json").write_text("{}")
    (tmp_path / "photo.png").write_bytes(b"\0")
    frame = read_data([tmp_path, str(tmp_path / "*.xml")])
    assert list(frame["source"]) == ["Ébel (2001b)", "Ébel (2001a)"]
    assert "passed over 3 with" in frame.attrs["notes"][-1]


@pytest.mark.parametrize(
    ("content", "name", "cause"),
    [
        ('<!DOCTYPE a [<!ENTITY b "bbb"><!ENTITY c "&b;&b;">]>' + report(PSAT), "a.xml", "entity declarations"),
        ("<a>" * 10_000, "a.xml", "nested deeper"),
        ("[" * 100_000, "a.json", "nested too deeply"),
        (report(PSAT)[:-40], "a.xml", "line 3: broken or cut-off XML"),
        ('{"Citation": ', "a.json", "broken or cut-off JSON"),
        ("<html></html>", "a.xml", "not a ThermoML file"),
        (report(PSAT.replace("1262", "many")), "a.xml", "data block 1: nPropValue is 'many'"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_files(read_text, content, name, cause):
    with pytest.raises(InputError, match=rf"{name}.*{cause}"):
        read_text(content, name=name)


JUNK = st.recursive(
    st.none() | st.floats() | st.integers() | st.text(max_size=3),
    lambda inner: st.lists(inner) | st.dictionaries(st.text(max_size=2), inner),
    max_leaves=3,
)


@given(st.integers(0, 1000), JUNK)
def test_any_damaged_report_gives_a_frame_or_a_named_error(tmp_path_factory, position, junk):
    path = tmp_path_factory.getbasetemp() / "damaged.json"
    tree = thermoml_files.parse(report(PSAT).encode(), path)
    nodes = [tree]
    for node in nodes:
        nodes += [entry for entries in node.values() for entry in entries if isinstance(entry, dict)]
    places = [(node, key) for node in nodes for key in node]
    node, key = places[position % len(places)]
    node[key] = junk
    path.write_text(json.dumps(tree))
    try:
        assert np.isfinite(read_data(path)["value"]).all()
    except InputError as error:
        assert "damaged.json" in str(error)


@pytest.fixture
def archive(monkeypatch):
    """A stand-in for NIST on the loopback interface. The DOI chooses its answer."""
    requests = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.path)
            name = self.path.rpartition("/")[2].removesuffix(".xml")
            body = b"<html>Log in</html>" if name == "page" else report(PSAT).encode()
            self.send_response({"unknown": 404, "busy": 503}.get(name, 200))
            if name != "unsized":
                self.send_header("Content-Length", str(10**10 if name == "huge" else len(body)))
            self.end_headers()
            self.wfile.write(body[:-100] if name in ("cut", "unsized") else body)

        def log_message(self, *arguments):
            pass

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("FITBENCH_THERMOML_URL", f"http://127.0.0.1:{server.server_port}/ThermoML")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield requests
        server.shutdown()


def test_a_doi_is_sought_locally_then_in_the_cache_then_downloaded(archive, tmp_path, monkeypatch):
    monkeypatch.setenv("FITBENCH_CACHE", str(tmp_path / "cache"))
    for source in ("doi:10.1000/JE1+", "https://doi.org/10.1000/je1+"):
        assert read_data(source)["value"][0] == 1262e3
    assert archive == ["/ThermoML/10.1000/je1%2B.xml"]
    (tmp_path / "10.1000").mkdir()
    (tmp_path / "10.1000/je1+.xml").write_text(report(PSAT.replace("1262", "1263")), encoding="utf-8")
    monkeypatch.setenv("FITBENCH_THERMOML", str(tmp_path))
    assert read_data("doi:10.1000/je1+")["value"][0] == 1263e3


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("unknown", "no such paper"),
        ("busy", "status 503"),
        ("cut", "cut off"),
        ("unsized", "not a whole ThermoML"),
        ("page", "not a whole ThermoML"),
        ("huge", "larger than the limit"),
        ("../up", "not a DOI"),
    ],
)
def test_a_failed_download_leaves_nothing_in_the_cache(archive, tmp_path, monkeypatch, name, cause):
    monkeypatch.setenv("FITBENCH_CACHE", str(tmp_path))
    with pytest.raises(InputError, match=cause):
        read_data(f"doi:10.1000/{name}")
    assert not list(tmp_path.iterdir())


def test_no_network(monkeypatch):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("FITBENCH_THERMOML_URL", f"http://127.0.0.1:{deaf.getsockname()[1]}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        with pytest.raises(InputError, match=r"cannot reach.*FITBENCH_THERMOML"):
            read_data("doi:10.1000/offline")


def test_every_point_of_every_archive_file_is_read_or_counted(shared):
    for path in sorted((shared / "outside/thermoml").glob("*/*.*")):
        content = path.read_bytes()
        total = content.count(b"<PropertyValue>") + content.count(b'"nPropValue":') + content.count(b'"PropLimit":')
        survey = survey_files(path, None, None)
        for fluid, _, _ in survey.fluids():
            try:
                frame = read_survey(survey, fluid, None)
            except InputError as error:
                assert "no usable pure-fluid points; passed over" in str(error)
            else:
                assert len(frame) + sum(frame.attrs["skipped"].values()) == total, path
                assert not any("impossible" in reason for reason in frame.attrs["skipped"]), path


def test_twins_agree_and_are_read_once(shared):
    twins = [
        path for path in sorted((shared / "outside/thermoml").glob("*/*.json")) if path.with_suffix(".xml").exists()
    ]
    frames = [read_data(paths, "R1233zd(E)") for paths in (twins, [path.with_suffix(".xml") for path in twins])]
    pd.testing.assert_frame_equal(*(frame.drop(columns="file") for frame in frames))
    assert frames[0].attrs["skipped"] == frames[1].attrs["skipped"]
    assert len(read_data(shared / "outside/thermoml", "R1233zd(E)")) == len(frames[0])


def test_deviations_of_table_1_of_akasaka_and_lemmon(shared):
    coolprop = pytest.importorskip("CoolProp.CoolProp")
    frame = read_data(shared / "outside/thermoml", "R1233zd(E)")
    for author, name, output, aad in [
        ("Mondejar", "psat", "P", 0.19),
        ("Hulse", "psat", "P", 2.41),
        ("Li", "psat", "P", 0.42),
        ("Hulse", "rho_liquid", "Dmolar", 0.15),
        ("Lago", "w", "A", 0.39),
    ]:
        points = frame[frame["source"].str.startswith(f"{author} ") & (frame["property"] == name)]
        state = ("P", points["p"].to_numpy()) if name == "w" else ("Q", 0)
        calculated = coolprop.PropsSI(output, "T", points["T"].to_numpy(), *state, "R1233zd(E)")
        assert 100 * np.abs(1 - calculated / points["value"]).mean() == pytest.approx(aad, abs=0.005)
