"""A damaged library is never written, and `rescue` saves what can be read of it."""

import os
import random
import shutil
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

import pytest
from released import FIRST, SECOND, installed
from stored import answer, choose, computer, entered, overwrite, pages_of, rows, zero_page

from tagger import DancetagError, open_library
from tagger.library.backups.rescuing import mend, rescue
from tagger.library.backups.restoring import restore
from tagger.library.backups.saving import save_backup
from tagger.library.storage.file import database
from tagger.library.storage.opening import opened

pytestmark = pytest.mark.processes


@pytest.fixture
def home(tmp_path):
    return computer(tmp_path, SECOND)


@pytest.fixture
def full(home):
    """A library whose personal tables take many pages each, and that has no automatic backup."""
    rng = random.Random(0)
    hashes = [[rng.randbytes(16).hex()] for _ in range(300)]
    with closing(sqlite3.connect(home.db)) as connection, connection:
        for statement in (
            "corrections VALUES (?, 'waltz', 87.5, NULL, 87)",
            """steps VALUES (1, 'corrections', ?, '{"style": "tango"}')""",
            "imported VALUES (?, 'jive', 170, 'swing', NULL, NULL)",
            "cues VALUES (?, 2.5, 90)",
            "superseded VALUES (?, 'dance=tango', 2)",
        ):
            connection.executemany(f"INSERT INTO {statement}", hashes)
    shutil.rmtree(home.folder / "library.db.backups")
    return home


@pytest.fixture
def backed_up(full):
    choose(full, "tango.mp3", "polka")
    return full


def assert_usable(dancetag):
    assert rows(dancetag, "PRAGMA integrity_check") == [("ok",)]
    open_library(dancetag.db, config=dancetag.config).query()
    assert rescue(dancetag.db) is None


@pytest.mark.parametrize(
    "write",
    [
        lambda database: database.execute("UPDATE files SET settled = NULL"),
        lambda database: database.connection.executemany("DELETE FROM beats WHERE ?", [[1]]),
        lambda database: database.transaction().__enter__(),
    ],
)
def test_no_way_of_writing_gets_into_a_damaged_library(home, write):
    choose(home, "tango.mp3", "polka")  # This process has now found it sound.
    zero_page(home, "journal")
    before = home.db.read_bytes()
    assert len(open_library(home.db, config=home.config).query()) == 6
    with pytest.raises(DancetagError, match="`dancetag rescue`"), opened(home.settings) as database:
        write(database)
    assert home.db.read_bytes() == before


def test_one_check_serves_many_changes_but_not_for_ever(home, monkeypatch):
    known = database.soundness_of(home.db)
    checked_at = known._checked_at
    for bpm in (100, 101):
        choose(home, "tango.mp3", bpm=bpm)
    assert known._checked_at == checked_at
    monkeypatch.setattr(database, "_TRUSTED_SECONDS", 0)
    choose(home, "tango.mp3", bpm=102)
    assert known._checked_at > checked_at


def test_the_commands_name_rescue_and_work_again_after_it(home):
    zero_page(home, "rhythms")
    damaged = home.db.read_bytes()
    assert "`dancetag rescue`" in home("set", "--bpm", "99", home.music, status=2).stderr
    report = home("rescue").stderr
    assert "4 corrections" in report and "touched nothing" in report and "Scan your" in report
    (kept,) = home.folder.glob("library.db.damaged-*")
    assert kept.read_bytes() == damaged and str(kept) in report
    home.scan("--jobs", "1")
    assert answer(home, "rumba.mp3") == ("rumba", 99)


@pytest.mark.parametrize(
    ("offset", "content"),
    [(0, bytes(100)), (16, b"\x03\x01"), (18, b"\x09"), (47, b"\x09"), (60, bytes(4))]
    + [(68, b"junk")],
    ids=["header", "page size", "write format", "schema format", "version", "owner"],
)
def test_a_bad_header_loses_nothing(full, offset, content):
    before = entered(full)
    overwrite(full, offset, content)
    with pytest.raises(DancetagError, match="`dancetag rescue`"):
        choose(full, "tango.mp3", "polka")
    assert rescue(full.db).tracks == 6
    assert entered(full) == before
    assert_usable(full)


@pytest.mark.parametrize("table", ["corrections", "steps", "imported", "journal"])
def test_with_no_backup_a_bad_page_loses_only_its_own_rows(full, table):
    before, (size, pages) = entered(full), pages_of(full, table)
    page = full.db.read_bytes()[(pages[1] - 1) * size :]
    zero_page(full, table, 1)
    assert "may be lost" in " ".join(rescue(full.db).notes())
    after = entered(full)
    assert after[table] <= before[table]
    assert len(before[table] - after[table]) == int.from_bytes(page[3:5])
    assert after | {table: None} == before | {table: None}
    assert_usable(full)


@pytest.mark.parametrize("table", ["corrections", "steps", "imported", "journal"])
def test_a_table_that_has_lost_its_root_comes_back_from_the_backup(backed_up, table):
    before = entered(backed_up)
    zero_page(backed_up, table)
    assert "The damage touched" in " ".join(rescue(backed_up.db).notes())
    assert entered(backed_up) == before
    assert_usable(backed_up)


@pytest.mark.parametrize("also", [b"no other page", b"CREATE TABLE corrections", b"CREATE TABLE"])
def test_a_library_that_has_lost_its_list_of_tables_comes_back_from_the_backup(backed_up, also):
    before, content = entered(backed_up), backed_up.db.read_bytes()
    for start in range(0, len(content), 1024):
        if not start or also in content[start : start + 1024]:
            overwrite(backed_up, start, bytes(1024))
    assert "Scan your music" in " ".join(rescue(backed_up.db).notes())
    assert entered(backed_up) == before
    assert_usable(backed_up)


def test_deleted_rows_do_not_come_back(backed_up):
    rows(backed_up, "DELETE FROM corrections WHERE rowid BETWEEN 100 AND 250")
    choose(backed_up, "tango.mp3", bpm=99)
    before = entered(backed_up)
    zero_page(backed_up, "corrections")
    rescue(backed_up.db)
    assert entered(backed_up) == before


@pytest.mark.parametrize("garbled", [b"ji\0\0", b"ji\x07e", b"ji\xff\xfe"])
def test_a_sound_value_from_the_backup_beats_a_garbled_one(backed_up, garbled):
    before, (size, pages) = entered(backed_up), pages_of(backed_up, "imported")
    overwrite(backed_up, backed_up.db.read_bytes().index(b"jive", (pages[1] - 1) * size), garbled)
    assert "the imported choices" in " ".join(rescue(backed_up.db).notes())
    assert entered(backed_up) == before


@pytest.mark.parametrize("step", range(5))
def test_a_rescue_that_is_stopped_at_any_step_can_be_run_again(home, tmp_path, monkeypatch, step):
    crashed, steps = computer(tmp_path / "crashed"), iter(range(step))
    with opened(home.settings):
        choose(home, "tango.mp3", "polka")
        for ending in ("", "-wal"):
            shutil.copy(f"{home.db}{ending}", f"{crashed.db}{ending}")
    size, (root, *_) = pages_of(home, "rhythms")
    overwrite(crashed, (root - 1) * size, bytes(size))

    def stopping(move):
        def stop_or_move(*paths):
            if next(steps, None) is None:
                raise KeyboardInterrupt
            return move(*paths)

        return stop_or_move

    with monkeypatch.context() as patch, suppress(KeyboardInterrupt):
        for name in ("rename", "replace"):
            patch.setattr(os, name, stopping(getattr(os, name)))
        rescue(crashed.db)
    assert (rescue(crashed.db) is None) == (step == 4)
    assert entered(crashed) == entered(home)


@pytest.mark.parametrize("loss", ["page", "half", "all"])
def test_the_newest_sound_automatic_backup_fills_in(full, loss):
    choose(full, "tango.mp3", "polka")
    unreadable = "2999-01-01-000000-000000-after-change.dancetag-backup"
    (full.folder / "library.db.backups" / unreadable).touch()
    if loss == "page":
        rows(full, "UPDATE corrections SET bpm = 111 WHERE style = 'polka'")
    before, content = entered(full), full.db.read_bytes()
    if loss == "page":
        zero_page(full, "corrections", 2)
    else:
        full.db.write_bytes(content[: len(content) // 2] if loss == "half" else b"?")
    assert "The automatic backup of" in " ".join(rescue(full.db).notes())
    assert entered(full) == before
    assert_usable(full)


def test_an_index_that_has_lost_its_root_is_not_taken_for_cues(full):
    # Its entries are a hash and two numbers, just as a cue is.
    rows(full, "INSERT INTO analyses (audio_hash, profile) SELECT audio_hash, 1 FROM imported")
    rows(full, "DELETE FROM cues")
    zero_page(full, "sqlite_autoindex_analyses_1")
    zero_page(full, "cues")
    rescue(full.db)
    assert not entered(full)["cues"]


@pytest.mark.parametrize("kept", [0.15, 0.5, 0.9])
def test_a_library_that_is_cut_short_gains_no_rows(full, kept):
    before, content = entered(full), full.db.read_bytes()
    full.db.write_bytes(content[: int(kept * len(content))])
    rescue(full.db)
    made_up = {table: rescued - before[table] for table, rescued in entered(full).items()}
    # The headings of steps and entries are made anew.
    assert {table for table in made_up if made_up[table]} <= {"edits", "writes"}


def test_a_damaged_model_gets_into_no_backup_and_comes_back_from_one(home):
    whole, model = (SECOND / "library.db.model").read_bytes(), home.folder / "library.db.model"
    model.write_bytes(whole)
    choose(home, "tango.mp3", "polka")
    model.write_bytes(whole[:999])
    for bpm in range(100, 112):
        choose(home, "tango.mp3", bpm=bpm)
    assert "The model is left out" in home("backup", home.folder / "b").stderr
    assert "`dancetag rescue`" in home("scan", home.music, status=2).stderr
    assert "is back" in home("rescue").stderr and model.read_bytes() == whole
    assert [each.read_bytes() for each in home.folder.glob("*.damaged-*")] == [whole[:999]]


def test_a_damaged_model_with_no_backup_is_set_aside(home):
    (model := home.folder / "library.db.model").write_bytes(b"PK")
    assert "use the built-in model" in mend(home.db)[-1] and not model.exists()
    assert mend(home.db) == []


def test_what_a_killed_rescue_left_is_cleared(home):
    (left := home.folder / "library.db.rescuing").mkdir()
    (left / "rebuilt.db").write_bytes(b"half")
    zero_page(home, "rhythms")
    assert rescue(home.db).read["corrections"] == 4 and not left.exists()


@pytest.mark.parametrize("release", [FIRST, SECOND])
def test_a_damaged_library_of_a_release_is_not_migrated_but_is_rescued(dancetag, release):
    installed(release, dancetag)
    query = (
        "SELECT audio_hash, style, bpm FROM corrections UNION SELECT id, changes, 0 FROM journal"
    )
    before = rows(dancetag, query)
    zero_page(dancetag, "files_by_style")
    content = dancetag.db.read_bytes()
    with pytest.raises(DancetagError, match="`dancetag rescue`"):
        open_library(dancetag.db, config=dancetag.config)
    assert dancetag.db.read_bytes() == content
    assert rescue(dancetag.db).tracks == len(list(dancetag.music.iterdir()))
    assert rows(dancetag, query) == before
    assert_usable(dancetag)


@pytest.mark.parametrize("seed", range(12))
def test_noise_anywhere_leaves_a_usable_library_with_all_that_was_backed_up(backed_up, seed):
    rng, before, size = random.Random(seed), entered(backed_up), backed_up.db.stat().st_size
    for _ in range(6):
        overwrite(backed_up, rng.randrange(size - 300), rng.randbytes(300))
    rescued = rescue(backed_up.db)
    assert_usable(backed_up)
    # One run in sixty has noise that begins in a row's last bytes, and leaves a valid value.
    for table, now in entered(backed_up).items():
        altered = before[table] - now
        assert {row[0] for row in altered} <= {row[0] for row in now - before[table]}
        assert len(altered) == rescued.differing[table] <= 1


def test_a_value_that_damage_turned_into_another_is_told_and_can_be_restored(backed_up):
    before, (size, pages) = entered(backed_up), pages_of(backed_up, "cues")
    # A page's last byte is the end of a cue, which is 90 s.
    overwrite(backed_up, pages[1] * size - 1, bytes([111]))
    zero_page(backed_up, "cues", 2)
    rescued = rescue(backed_up.db)
    assert [cue[1:] for cue in entered(backed_up)["cues"] - before["cues"]] == [(2.5, 111)]
    (note,) = (each for each in rescued.notes() if "other values for 1 start or end point" in each)
    restore(backed_up.settings, Path(note.split("restore ")[1].removesuffix(".")))
    assert entered(backed_up)["cues"] == before["cues"]


@pytest.mark.parametrize("kind", ["song", "foreign", "newer"])
def test_rescue_leaves_other_files_alone(dancetag, kind):
    if kind == "song":
        shutil.copy(SECOND / "after" / "tango.mp3", dancetag.db)
    elif kind == "foreign":
        rows(dancetag, "CREATE TABLE library (id INTEGER PRIMARY KEY, title TEXT)")
    else:
        rows(installed(SECOND, dancetag), "PRAGMA user_version = 99")
    before = dancetag.db.read_bytes()
    with pytest.raises(DancetagError, match="left alone"):
        rescue(dancetag.db)
    assert dancetag.db.read_bytes() == before


def test_with_its_first_page_and_all_backups_gone_it_makes_way_for_a_restore(full):
    save_backup(full.settings, file := full.folder / "mine")
    before = entered(full)
    overwrite(full, 0, bytes(1024))
    assert "restore it now" in " ".join(rescue(full.db).notes())
    restore(full.settings, file)
    assert entered(full)["corrections"] == before["corrections"]
