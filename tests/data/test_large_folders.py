"""In a folder of many ThermoML files, those of other fluids are told by their first lines."""

import shutil

import pandas as pd
import pytest

from fitbench import InputError, read_data
from fitbench.data.survey import survey_files


@pytest.fixture(scope="module")
def folder(shared):
    return shared / "outside/thermoml"


@pytest.mark.parametrize("fluid", ["R227ea", "r1234ze(e)", "ATUOYWHBWRKTHZ-UHFFFAOYSA-N"])
def test_the_points_are_those_of_all_files(folder, fluid, monkeypatch):
    quick = read_data(folder, fluid)
    monkeypatch.setattr("fitbench.data.thermoml.screening.FEWEST_FILES", 10**9)
    assert any("their compounds are others" in note for note in quick.attrs["notes"])
    pd.testing.assert_frame_equal(quick, read_data(folder, fluid))


def test_a_file_without_inchikeys_is_still_read(folder, tmp_path):
    shutil.copytree(folder, tmp_path / "papers")
    before = read_data(tmp_path / "papers", "R227ea")
    path = tmp_path / next(iter(before.attrs["files"]))
    path.write_text(path.read_text("utf-8").replace("sStandardInChIKey>", "sOtherKey>"), "utf-8")
    assert len(read_data(tmp_path / "papers", "R227ea")) == len(before)


def test_a_missing_fluid_is_answered_with_those_that_are_there(folder):
    assert len(survey_files(folder, None, None, wanted="neon").contents) > 100
    with pytest.raises(InputError, match="there are data for"):
        read_data(folder, "neon")
