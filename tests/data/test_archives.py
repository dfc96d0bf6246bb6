import gzip
import io
import shutil
import tarfile

import pandas as pd
import pytest

import fitbench
from fitbench.data import packed
from fitbench.errors import InputError

TABLE = b"# fluid: R23\nT/K,psat/kPa\n250,1260\n"


@pytest.mark.parametrize("kind", ["zip", "tar", "gztar", "xztar"])
def test_an_archive_gives_what_its_folder_gives(root, tmp_path, kind):
    folder = root / "datasets" / "rc318"
    plain, archived = (fitbench.read_data(x) for x in (folder, shutil.make_archive(tmp_path / "data", kind, folder)))
    pd.testing.assert_frame_equal(archived.drop(columns="file"), plain.drop(columns="file"))
    assert [*archived.attrs["files"].values()] == [*plain.attrs["files"].values()]


def tar_of(path, members):
    with tarfile.open(path, "w:gz") as tar:
        for name, content in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            tar.addfile(entry, io.BytesIO(content))
    return path


def test_names_are_only_labels_and_hidden_files_are_no_data(tmp_path):
    members = {"/../a.csv": TABLE, "__MACOSX/._a.csv": b"\0\5", "picture.png": b"\x89"}
    archive = tar_of(tmp_path / "data.tgz", members)
    assert fitbench.read_data(archive)["file"].tolist() == [str(archive / "a.csv")]
    assert [*tmp_path.iterdir()] == [archive]


@pytest.mark.parametrize("name", ["a.zip", "a.tar.gz"])
def test_a_broken_archive_is_named(tmp_path, name):
    whole = tar_of(tmp_path / "whole.tgz", {f"{n}.csv": TABLE * n for n in range(99)}).read_bytes()
    (tmp_path / name).write_bytes(whole[: len(whole) // 2])
    with pytest.raises(InputError, match=f"{name}: cannot read the archive"):
        fitbench.read_data(tmp_path / name)


def test_an_archive_beyond_the_limits_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(packed, "MOST_MEMBERS", 2)
    with pytest.raises(InputError, match="beyond the limits"):
        fitbench.read_data(tar_of(tmp_path / "a.tgz", {f"{n}.csv": TABLE for n in range(3)}))


def test_a_pattern_opens_archives_and_a_folder_names_them(tmp_path):
    tar_of(tmp_path / "a.tgz", {"a.csv": TABLE})
    assert len(fitbench.read_data(tmp_path / "*.tgz")) == 1
    with pytest.raises(InputError, match=r"a\.tgz: an archive is opened only if you name it"):
        fitbench.read_data(tmp_path)


def test_members_of_one_name_are_all_read(root):
    data = fitbench.read_data(root / "tests/data/cases/collide.zip")
    assert len(data) == 4
    assert "another file of this name" in data.attrs["notes"][0]


@pytest.mark.parametrize("kind", [tarfile.GNUTYPE_LONGNAME, tarfile.XHDTYPE])
def test_a_huge_header_is_refused_before_it_is_read(tmp_path, kind):
    header = tarfile.TarInfo("././@LongLink")
    header.type, header.size = kind, 1600 * 1024**2
    (tmp_path / "long.tgz").write_bytes(gzip.compress(header.tobuf(tarfile.USTAR_FORMAT) + bytes(10_000)))
    with pytest.raises(InputError, match="names and attributes in the archive are beyond the limits"):
        fitbench.read_data(tmp_path / "long.tgz")
