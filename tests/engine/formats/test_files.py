import os
import subprocess
import sys

import pytest

from engine import NetworkError, limits
from engine.formats import FormatNote, load, open_file, read, save, save_file, template, write
from tests.engine.formats.samples import CLOSED, FILES, OPEN, WORKSHOP, WORKSHOP_CSV, assert_workshop


@pytest.mark.parametrize("name", ["a.json", "a.XLSX", "a.csv", "切 (2).graphml"])
def test_save_then_load(tmp_path, name):
    assert save(WORKSHOP, str(tmp_path / name)) == ()
    assert load(tmp_path / name) == WORKSHOP
    assert [file.name for file in tmp_path.iterdir()] == [name]


def test_the_two_samples_are_one_network():
    assert_workshop(load(FILES / "workshop.csv"))


def test_notes_are_warnings_for_scripts_and_values_for_programs(tmp_path, recwarn):
    file = tmp_path / "a.csv"
    assert "products" in save_file(CLOSED, file)[0]
    file.write_text("My title\n" + WORKSHOP_CSV)
    assert "title" in open_file(file).notes[0]
    assert not recwarn
    with pytest.warns(FormatNote, match="title") as caught:
        load(file)
    assert caught[0].filename == __file__
    with pytest.warns(FormatNote, match="products"):
        assert len(save(CLOSED, file)) == 1


def test_a_failed_save_keeps_the_old_file(tmp_path, monkeypatch):
    def disk_full(_):
        raise OSError(28, "No space left on device")

    file = tmp_path / "a.json"
    save(WORKSHOP, file)
    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(NetworkError, match="no space left"):
        save(OPEN, file)
    assert load(file) == WORKSHOP
    assert list(tmp_path.iterdir()) == [file]


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX links and permissions")
def test_saving_keeps_a_link_and_the_permissions(tmp_path):
    file, link = tmp_path / "a.json", tmp_path / "link.json"
    file.touch(mode=0o600)
    link.symlink_to(file)
    save(WORKSHOP, link)
    assert (link.is_symlink(), file.stat().st_mode & 0o777, load(file)) == (True, 0o600, WORKSHOP)


@pytest.mark.parametrize(
    ("name", "word"),
    [
        ("missing.json", "no file"),
        ("", "folder"),
        ("a.doc", "known endings"),
        ("a.xls", ".xlsx"),
        ("a.csv", "empty"),
    ],
)
def test_files_that_cannot_be_opened(tmp_path, name, word):
    if name.startswith("a."):
        (tmp_path / name).touch()
    with pytest.raises(NetworkError, match=word):
        load(tmp_path / name)


@pytest.mark.parametrize(
    ("name", "word"),
    [
        ("no/a.json", "does not exist"),
        ("a", "ending"),
        ("a.jsimg", "not saved"),
        ("a.xlsm", "not saved"),
        ("a\0.json", "cannot be saved"),
    ],
)
def test_files_that_cannot_be_saved(tmp_path, name, word):
    with pytest.raises(NetworkError, match=word):
        save(WORKSHOP, tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_an_oversized_file_is_refused(tmp_path):
    with (tmp_path / "a.json").open("wb") as stream:
        stream.truncate(limits.MAX_FILE_BYTES + 1)
    with pytest.raises(NetworkError, match="10 MB"):
        load(tmp_path / "a.json")
    with pytest.raises(NetworkError, match="10 MB"):
        read(bytes(limits.MAX_FILE_BYTES + 1), "a.csv")


@pytest.mark.parametrize(("limit", "format"), [("MAX_FILE_BYTES", "json"), ("MAX_UNPACKED_BYTES", "excel")])
def test_a_file_too_large_to_open_again_is_not_written(monkeypatch, limit, format):
    monkeypatch.setattr(limits, limit, 100)
    with pytest.raises(NetworkError, match="could not be opened again"):
        write(WORKSHOP, format)


def test_unknown_formats():
    with pytest.raises(NetworkError, match='Did you mean "excel"'):
        write(WORKSHOP, "exel")
    with pytest.raises(NetworkError, match="no template"):
        template("json")


def test_importing_leaves_the_heavy_libraries_alone():
    code = "import sys, engine.formats; print({'openpyxl', 'pandas', 'networkx'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
