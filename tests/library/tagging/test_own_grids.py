"""dancetag's grid follows the track's tempo, and nobody else's grid is touched."""

import shutil
import sqlite3
import struct
from contextlib import closing

import mutagen
import pytest
from browsing import client_for, finished
from grids import SONG, grid_bpm, grid_bytes, grid_in, put_grid
from music import RATE, groove, silence, taglib_view, write
from mutagen.id3 import TBPM
from released import SECOND, installed
from tagging import frame, id3, retag

from tagger.library.storage.opening import opened
from tagger.library.storage.tracks.updates import ids_below
from tagger.library.tagging.writing import write_tracks

NAMES = ("a.mp3", "a.flac", "a.m4a", "a.aiff")


@pytest.fixture
def songs(dancetag):
    return [write(dancetag.music / name, SONG) for name in NAMES]


@pytest.fixture
def gridded(dancetag):
    song = write(dancetag.music / "a.flac", SONG)
    dancetag.scan()
    dancetag("write-tags", "--beatgrid")
    assert grid_bpm(song) == 202
    return song


@pytest.fixture
def second_release(dancetag):
    return installed(SECOND, dancetag)


def contents(paths):
    return [path.read_bytes() for path in paths]


def write_on_the_page(dancetag):
    ask = client_for(dancetag)
    for dry_run in (True, False):
        assert ask("/api/jobs/write", json={"dry_run": dry_run}).status_code == 200
        assert finished(ask)["state"] == "done"


def test_a_correction_updates_the_grid_and_undo_goes_back_step_by_step(dancetag, songs):
    originals = contents(songs)
    dancetag.scan()
    dancetag("set", dancetag.music, "--bpm", "101")
    dancetag("write-tags", "--beatgrid")
    halved = contents(songs)
    assert list(map(grid_bpm, songs)) == [101] * 4
    dancetag("set", dancetag.music, "--bpm", "202")
    preview = dancetag("write-tags", "--dry-run").stdout
    assert preview.count("beat grid 101 -> 202") == 4 and contents(songs) == halved
    assert dancetag("write-tags").stdout == preview
    assert list(map(grid_bpm, songs)) == [202] * 4
    assert "Wrote 0 files" in dancetag("write-tags", "--beatgrid", "--overwrite").stderr
    assert dancetag("undo").stdout.count("beat grid 202 -> 101") == 4
    assert contents(songs) == halved
    dancetag("undo")
    assert contents(songs) == originals


def test_a_new_library_knows_our_grid_and_the_page_updates_it(dancetag, gridded):
    dancetag.db = dancetag.folder / "new.db"
    dancetag.scan()
    dancetag("set", gridded, "--bpm", "101")
    write_on_the_page(dancetag)
    assert (grid_bpm(gridded), taglib_view(gridded)["BPM"]) == (101, ["101"])


def test_an_answer_that_changes_while_its_file_waits_is_not_written(dancetag, gridded):
    def corrected_afterwards(ids):
        yield from ids
        dancetag("set", gridded, "--style", "samba")

    before, config = gridded.read_bytes(), dancetag.settings
    dancetag("set", gridded, "--bpm", "101")
    with opened(config) as database:
        ids = ids_below(database, config.rules.catalogue, [])
        (outcome,) = write_tracks(database, config, ids, in_turn=corrected_afterwards)
    assert "write again" in outcome.withheld and gridded.read_bytes() == before
    assert "beat grid 202 -> 101" in dancetag("write-tags").stdout


def test_another_metre_moves_the_markers_to_its_downbeats(dancetag, gridded):
    dancetag("set", gridded, "--style", "tango-vals", "--bpm", "202")
    assert "beat grid updated" in dancetag("write-tags").stdout
    assert (grid_bpm(gridded), grid_in(gridded)[3] % 3) == (202, 0)


def test_our_grid_goes_when_no_new_one_can_be_made(dancetag, gridded):
    before = gridded.read_bytes()
    dancetag("set", gridded, "--bpm", "40")
    assert "beat grid removed; no beat grid: the music has" in dancetag("write-tags").stdout
    assert grid_bytes(gridded) is None and "grid=awaited" in taglib_view(gridded)["DANCETAG"][0]
    dancetag("undo")
    assert gridded.read_bytes() == before


def test_our_grid_goes_with_our_bpm(dancetag, gridded):
    gridded.with_suffix(".cue").write_text('FILE "a.flac" WAVE\nTRACK 1 AUDIO\nTRACK 2 AUDIO\n')
    dancetag("write-tags")
    assert not {"BPM", "SERATO_BEATGRID"} & set(taglib_view(gridded))


def test_our_grid_never_overrules_a_bpm_that_someone_typed(dancetag, gridded):
    retag(gridded, BPM="203")
    dancetag("set", gridded, "--bpm", "101")
    assert "kept bpm 203" in dancetag("write-tags").stdout and grid_bpm(gridded) == 202
    retag(gridded, BPM="150")
    assert "its BPM field holds another tempo" in dancetag("write-tags").stdout
    assert grid_bytes(gridded) is None


def test_a_grid_that_someone_moved_is_theirs(dancetag, songs):
    dancetag.scan()
    dancetag("write-tags", "--beatgrid")
    for song in songs:
        version, count, start, *rest = grid_in(song)
        put_grid(song, struct.pack(">2sIfIffx", version, count, start + 0.005, *rest))
    edited = list(map(grid_bytes, songs))
    dancetag("set", dancetag.music, "--bpm", "101")
    for flags in ([], ["--beatgrid", "--overwrite"]):
        said = dancetag("write-tags", *flags)
        assert said.stdout.count("kept beat grid at 202, which disagrees with 101") == 4
        assert "never replaces it" in said.stderr and "--overwrite" not in said.stderr
    dancetag("undo")
    dancetag("undo")
    assert list(map(grid_bytes, songs)) == edited


def test_an_empty_grid_is_none(dancetag, songs):
    for song in songs:
        put_grid(song, b"\1\0" + bytes(5))
    originals = contents(songs)
    dancetag.scan()
    assert dancetag("write-tags", "--beatgrid").stdout.count("beat grid added") == 4
    assert list(map(grid_bpm, songs)) == [202] * 4
    dancetag("undo")
    assert contents(songs) == originals


def test_each_file_without_a_grid_is_named_with_the_cause(dancetag):
    write(dancetag.music / "format.opus", SONG)
    write(dancetag.music / "hush.flac", silence(1))
    write(dancetag.music / "theirs.flac", SONG, tags={"BPM": "101"})
    write(dancetag.music / "short.flac", groove("waltz", 9))
    put_grid(cut := write(dancetag.music / "cut.flac", SONG), b"\1\0\0\0\0\x09\0")
    wide = write(dancetag.music / "wide.mp3", SONG, options={"id3v2_version": "0"})
    theirs = frame(b"GEOB", b"\1x\0" + "\0Serato BeatGrid\0".encode("utf-16") + b"\1\0")
    wide.write_bytes(id3(theirs) + wide.read_bytes())
    dancetag.scan()
    assert "grid" not in dancetag("write-tags").stdout
    said = dancetag("write-tags", "--beatgrid")
    for line in (
        "format.opus: no beat grid: only MP3, FLAC, M4A and AIFF files take one",
        "hush.flac: no beat grid: it ",
        "theirs.flac: no beat grid: its BPM field holds another tempo",
        "short.flac: no beat grid: its beats are too few or too uneven",
        "cut.flac: no beat grid: it has one that cannot be read",
        "wide.mp3: no beat grid: it has one that cannot be read",
    ):
        assert line in said.stdout
    assert "No beat grid for 6 files" in said.stderr
    assert theirs in wide.read_bytes() and grid_bytes(cut) == b"\1\0\0\0\0\x09\0"


def test_the_journal_vouches_for_the_second_releases_grids(second_release):
    dancetag, music = second_release, second_release.music
    put_grid(music / "jive.mp3", theirs := grid_bytes(music / "rumba.mp3"))
    dancetag.scan()
    before = contents(paths := sorted(music.iterdir()))
    untouched = (music / "samba.m4a").read_bytes()
    said = dancetag("write-tags").stdout
    assert "beat grid 174 -> 116" in said and grid_bpm(music / "foxtrot.mp3") == 116
    assert "kept beat grid at 102" in said and grid_bytes(music / "jive.mp3") == theirs
    assert (music / "samba.m4a").read_bytes() == untouched
    dancetag("undo")
    assert contents(paths) == before


def test_the_page_mends_a_grid_that_the_second_release_left_behind(second_release):
    dancetag, song = second_release, second_release.music / "foxtrot.mp3"
    # That release would have written the new BPM alone, and noted the file as done.
    retag(song, TBPM=TBPM(text="116"))
    with closing(sqlite3.connect(dancetag.db)) as library, library:
        library.execute(
            "UPDATE files SET settled = replace(settled, '174 ', '116 ') WHERE style = 'jive'"
        )
    assert client_for(dancetag)("/api/status").json["unwritten"] > 0
    write_on_the_page(dancetag)
    assert grid_bpm(song) == 116


def test_without_its_journal_an_unrecorded_grid_is_someones(dancetag):
    song = shutil.copy(SECOND / "after" / "tango.mp3", dancetag.music / "tango.mp3")
    before = grid_bytes(song)
    dancetag.scan()
    dancetag("set", song, "--bpm", "64")
    assert "kept beat grid at 128" in dancetag("write-tags", "--beatgrid", "--overwrite").stdout
    assert grid_bytes(song) == before


def test_a_trimmed_copy_gets_its_own_grid(dancetag, gridded):
    trimmed = write(dancetag.music / "trimmed.flac", SONG[RATE // 4 :])
    retag(trimmed, **mutagen.File(gridded))
    dancetag.scan()
    dancetag("write-tags")
    assert grid_in(trimmed)[2] == pytest.approx(grid_in(gridded)[2] - 0.25, abs=0.02)


def test_a_mistyped_tempo_gets_no_grid_and_taking_it_back_brings_the_grid_back(dancetag, gridded):
    dancetag("set", gridded, "--bpm", "180")
    assert "no pulse at 180 BPM" in dancetag("write-tags").stdout and grid_bpm(gridded) is None
    dancetag("set", "--undo")
    dancetag("write-tags")
    assert grid_bpm(gridded) == 202
