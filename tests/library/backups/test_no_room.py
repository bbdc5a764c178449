"""A full disk stops the work with those words. It is never taken for damage, and loses nothing."""

import errno
import shutil
import sqlite3
from pathlib import Path

import pytest
from released import SECOND
from stored import choose, computer, entered, zero_page

from tagger.errors import DancetagError, NoRoomError
from tagger.library.backups.rescuing import mend
from tagger.library.backups.restoring import restore
from tagger.library.backups.saving import save_backup
from tagger.library.storage.opening import opened


@pytest.fixture
def home(tmp_path):
    home = computer(tmp_path / "home", SECOND)
    shutil.copy(SECOND / "library.db.model", home.folder)
    choose(home, "tango.mp3", "polka")
    return home


def files_in(folder):
    return {each: each.read_bytes() for each in folder.glob("library.db*") if each.is_file()}


def fill_up(monkeypatch, pattern):
    """No file whose path matches can be written."""
    opened_as_usual = Path.open

    def open_unless_full(path, mode="r", *arguments, **options):
        if mode[0] in "wa" and path.match(pattern):
            raise OSError(errno.ENOSPC, "No space left on device")
        return opened_as_usual(path, mode, *arguments, **options)

    monkeypatch.setattr(Path, "open", open_unless_full)


def test_a_backup_that_cannot_be_unpacked_is_not_replaced_or_called_damaged(home, monkeypatch):
    save_backup(home.settings, file := home.folder / "mine")
    before = file.read_bytes()
    fill_up(monkeypatch, "dancetag-*/library.db")
    for work in (save_backup, restore):
        with pytest.raises(NoRoomError, match="the disk is full"):
            work(home.settings, file)
    assert file.read_bytes() == before


@pytest.mark.parametrize("pattern", ["dancetag-*/library.db", "*.model.rescuing*"])
def test_a_rescue_with_no_room_for_its_backup_changes_nothing(home, monkeypatch, pattern):
    zero_page(home, "corrections")
    (home.folder / "library.db.model").write_bytes(b"PK")
    before = files_in(home.folder)
    fill_up(monkeypatch, pattern)
    with pytest.raises(NoRoomError):
        mend(home.db)
    assert {k: v for k, v in files_in(home.folder).items() if k.suffix != ".lock"} == before


def test_a_restore_with_no_room_for_the_model_changes_nothing(home, tmp_path, monkeypatch):
    save_backup(home.settings, file := home.folder / "mine")
    before = entered(other := computer(tmp_path / "other", SECOND))
    fill_up(monkeypatch, "*.model.restored*")
    with pytest.raises(NoRoomError):
        restore(other.settings, file)
    assert entered(other) == before and not list(other.folder.glob("*.model*"))


def test_a_library_that_cannot_grow_says_that_the_disk_is_full(home):
    with pytest.raises(NoRoomError), opened(home.settings) as database:
        database.execute("PRAGMA max_page_count = 1")
        database.execute("INSERT INTO rhythms VALUES ('a', zeroblob(1000000))")


@pytest.mark.parametrize(("free", "words"), [(0, "the disk is full"), (2**30, "disk I/O error")])
def test_sqlites_input_and_output_error_is_told_from_a_full_disk(home, monkeypatch, free, words):
    usage = shutil.disk_usage(home.folder)._replace(free=free)
    monkeypatch.setattr(shutil, "disk_usage", lambda _folder: usage)
    error = sqlite3.OperationalError("disk I/O error")
    error.sqlite_errorname = "SQLITE_IOERR_SHMSIZE"
    with pytest.raises(DancetagError, match=words), opened(home.settings):
        raise error
