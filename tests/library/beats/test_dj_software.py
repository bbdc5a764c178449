"""Serato grids and rekordbox XML, read by other code than ours."""

import struct
from pathlib import PureWindowsPath

import pytest
from grids import OPENING, SONG, grid_in
from music import groove, silence, taglib_view, write
from pyrekordbox.rbxml import RekordboxXml
from tagging import frame, id3

from tagger.library.beats.rekordbox import location

# Where Serato's clock, and so Mixxx's import, puts the first sound: an MP3 adds its encoder's
# delay of 1,105 samples, and its header frame if it has one.
FIRST_BEAT = {"a.mp3": 0.551, "bare.mp3": 0.525, "a.flac": 0.5, "a.m4a": 0.5, "a.aiff": 0.5}


def test_grids_in_each_container_and_their_undo(dancetag):
    paths = [
        write(
            dancetag.music / name,
            SONG,
            rate=44100,
            options={"write_xing": "0"} if "bare" in name else {},
        )
        for name in FIRST_BEAT
    ]
    other = write(dancetag.music / "a.opus", SONG)
    originals = [path.read_bytes() for path in paths]
    dancetag.scan()
    dancetag("write-tags", "--beatgrid")
    for path in paths:
        version, markers, start, beats, end, bpm = grid_in(path)
        assert (version, markers, beats % 4) == (b"\1\0", 2, 0)
        assert (bpm, 60 * beats / (end - start)) == pytest.approx((202, 202), abs=0.1)
        assert start == pytest.approx(FIRST_BEAT[path.name], abs=0.01), path.name
    assert "SERATO_BEATGRID" not in taglib_view(other)
    assert "Wrote 0 files" in dancetag("write-tags", "--beatgrid").stderr
    dancetag("undo")
    assert [path.read_bytes() for path in paths] == originals


def test_no_grid_replaces_another_or_someones_tempo(dancetag):
    theirs = frame(b"GEOB", b"\0" + OPENING + struct.pack(">HIffx", 0x100, 1, 0.5, 101))
    gridded = write(dancetag.music / "a.mp3", SONG, options={"id3v2_version": "0"})
    gridded.write_bytes(id3(theirs) + gridded.read_bytes())
    timed = write(dancetag.music / "b.flac", SONG, tags={"BPM": "101"})
    dancetag.scan()
    dancetag("write-tags", "--beatgrid")
    assert "SERATO_BEATGRID" not in taglib_view(timed)
    assert "kept beat grid at 101" in dancetag("write-tags", "--beatgrid", "--overwrite").stdout
    assert theirs in gridded.read_bytes() and gridded.read_bytes().count(b"GEOB") == 1
    assert "SERATO_BEATGRID" in taglib_view(timed)


def test_rekordbox(dancetag):
    song = write(dancetag.music / "é & #1.flac", SONG, tags={"title": '<"Él"\x1b>'})
    write(dancetag.music / "waltz.flac", groove("waltz", 14))
    write(dancetag.music / "hush.flac", silence(1))
    dancetag.scan()
    dancetag("set", song, "--style", "quickstep", "--style", "jive")
    dancetag("query", "--output", "all.xml")
    xml = RekordboxXml(dancetag.folder / "all.xml")
    quickstep, hush, waltz = xml.get_tracks()
    assert (quickstep.Name, quickstep.AverageBpm) == ('<"Él" >', 202)
    assert quickstep.Location.lstrip("/") == str(song).lstrip("/")
    (tempo,) = quickstep.tempos
    assert (tempo.Inizio, tempo.Bpm) == (pytest.approx(0.5, abs=0.01), pytest.approx(202, abs=0.1))
    assert (waltz.tempos[0].Metro, hush.tempos) == ("3/4", [])
    lists = {each.name: each.get_tracks() for each in xml.get_playlist().get_playlists()}
    assert lists == {
        "Jive": [quickstep.TrackID],
        "Quickstep": [quickstep.TrackID],
        "Waltz": [waltz.TrackID],
    }


def test_rekordbox_gets_genre_and_kind_and_the_user_hears_what_is_missing(dancetag):
    genres = {"a.mp3": "Swing", "b.m4a": "Ballroom/Quickstep", "c.AIFF": "", "d.opus": ""}
    for name, genre in genres.items():
        write(dancetag.music / name, SONG, tags={"genre": genre})
    write(dancetag.music / "e.wav", silence(1))
    gone = write(dancetag.music / "f.flac", SONG)
    dancetag.scan()
    said = dancetag("query", "--output", "all.xml").stderr
    assert "rekordbox cannot play 1 .opus file;" in said and said.count("cannot play") == 1
    assert "e.wav: has no grid: it has no tempo" in said and said.count("no grid") == 1
    tracks = RekordboxXml(dancetag.folder / "all.xml").get_tracks()
    assert [(track.Kind, track.Genre) for track in tracks] == [
        ("MP3 File", "Swing; Quickstep"),
        ("M4A File", "Ballroom/Quickstep"),
        ("AIFF File", "Quickstep"),
        (None, "Quickstep"),
        ("WAV File", None),
        ("FLAC File", "Quickstep"),
    ]
    # Its beats are cached, but only the file can tell how they lie on rekordbox's clock.
    gone.unlink()
    assert "f.flac: has no grid: No such" in dancetag("query", "--output", "b.xml", status=1).stderr


def test_a_windows_location():
    assert location(PureWindowsPath(r"C:\My Music\a.mp3")) == "file://localhost/C:/My%20Music/a.mp3"
