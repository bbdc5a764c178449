"""Where a song starts and ends: by its beat, and by `set --start` and `--end`."""

import shutil

import av
import numpy as np
import pytest
from browsing import client_for
from in_process import InProcess
from music import RATE, groove, silence, write

from tagger.errors import AudioError, DancetagError
from tagger.library.correcting.corrections import Edit, correct
from tagger.library.sets.export.rendering import played_stretch
from tagger.library.sets.play_settings import PlaySettings, Song
from tagger.library.storage.opening import opened
from tagger.library.storage.personal.history import take_back
from tagger.library.storage.tracks.queries import find_file
from tagger.rhythm.opening import steady_downbeat
from tagger.text.numbers import exact_clock, parse_time

BAR = 2
CUT = PlaySettings(seconds=16, keep_tempo=True)


def held_chord(seconds):
    time = np.arange(seconds * RATE) / RATE
    return 0.03 * sum(np.sin(2 * np.pi * pitch * time) for pitch in (220, 277, 330))


@pytest.fixture(scope="module")
def scanned(tmp_path_factory):
    dancetag = InProcess(tmp_path_factory.mktemp("starts"))
    beat = groove("cha-cha", 40, 120)
    write(dancetag.music / "intro.flac", np.concatenate([held_chord(14), beat, silence(6)]))
    write(dancetag.music / "plain.flac", beat)
    dancetag.scan("--jobs", "1")
    dancetag("set", dancetag.music, "--style", "cha-cha", "--bpm", "120")
    return dancetag


@pytest.fixture
def library(scanned, tmp_path):
    """The same music, with a library of its own."""
    dancetag = InProcess(tmp_path)
    shutil.copy(scanned.db, dancetag.db)
    dancetag.music = scanned.music
    return dancetag


def change(library, name, **edit):
    with opened(library.settings) as database:
        ids = [find_file(database, str(library.music / name)).id]
        (row,) = correct(database, library.settings.rules, ids, Edit(**edit)).tracks
    return row.cue_start, row.cue_end


def stretch(library, name, play=CUT, dance="cha-cha"):
    config = library.settings
    with opened(config) as database:
        song = Song(find_file(database, str(library.music / name)), config.rules.catalogue[dance])
        return played_stretch(database, config, song, play)


def test_a_cut_song_starts_on_the_downbeat_before_its_steady_beat(library):
    start, end, is_faded = first = stretch(library, "intro.flac")
    assert 14 - BAR - 0.3 < start < 14 and is_faded
    assert end - start == pytest.approx(8 * BAR, abs=0.3)
    assert stretch(library, "intro.flac") == first, "the cached beats give another stretch"
    assert stretch(library, "plain.flac").start == 0


def test_a_whole_song_and_a_paso_doble_keep_their_opening(library):
    whole = stretch(library, "intro.flac", PlaySettings(seconds=0))
    assert whole == (0, pytest.approx(54, abs=0.5), False)
    assert stretch(library, "intro.flac", dance="paso-doble").start == 0


def test_a_song_too_short_without_its_intro_is_played_out(library):
    start, end, is_faded = stretch(library, "intro.flac", PlaySettings(45, keep_tempo=True))
    assert start > 10 and (end, is_faded) == (pytest.approx(54, abs=0.5), False)


def test_beats_that_an_earlier_release_cached_are_tracked_again(library):
    first = stretch(library, "intro.flac")
    with opened(library.settings) as database:
        database.execute("UPDATE beats SET strengths = NULL")
    assert stretch(library, "intro.flac") == first


def test_a_file_that_has_gone_is_named(library):
    with opened(library.settings) as database:
        gone = bytes(library.music / "gone.flac")
        database.execute("UPDATE files SET path = ? WHERE duration < 50", [gone])
    with pytest.raises(AudioError, match="gone.flac"):
        stretch(library, "gone.flac")


@pytest.mark.parametrize(
    ("runs", "expected"),
    [
        ([(1, 200)], None),
        ([(0.1, 26), (1, 174)], 12),
        ([(0.1, 8), (1, 1), (0.1, 15), (1, 176)], 12),
        ([(0.1, 4), (1, 196)], None),
        ([(1, 40), (0.1, 16), (1, 144)], None),
        ([(0.1, 160), (1, 440)], 60),
        ([(0, 200)], None),
        ([], None),
    ],
    ids=["steady", "intro", "one chord", "pick-up", "break", "endless", "no beat", "silent"],
)
def test_what_counts_as_an_intro(runs, expected):
    strengths = np.array([strength for strength, beats in runs for _ in range(beats)])
    count = np.arange(len(strengths))
    assert steady_downbeat(count / 2, count % 4 + 1, strengths) == expected


def test_a_persons_start_and_end_prevail(library):
    change(library, "intro.flac", start=0)
    assert stretch(library, "intro.flac").start == 0
    change(library, "intro.flac", start=20, end=32)
    for play in (CUT, PlaySettings(seconds=0)):
        assert stretch(library, "intro.flac", play) == (20, 32, True)
    change(library, "intro.flac", end=50)
    assert stretch(library, "intro.flac") == (20, pytest.approx(36, abs=BAR), True)


def test_set_show_export_and_undo(library):
    song, out = library.music / "intro.flac", library.folder / "out"
    told = library("set", song, "--start", "0:16.5", "--end", "28").stderr
    assert "start at 0:16.5, end at 0:28" in told
    shown = library("show", song).stdout
    assert "0:16.5 (from user)" in shown and "0:28 (from user)" in shown
    library("playlist", "cha-cha", "--text", "intro", "--keep-tempo", "--export", out)
    with av.open(next(out.glob("*.mp3"))) as container:
        samples = np.hstack([frame.to_ndarray()[0] for frame in container.decode(audio=0)])
    assert len(samples) / 44100 == pytest.approx(11.5, abs=0.1)
    assert samples[-22050:].std() < samples[:88200].std() / 5
    library("set", "--undo")
    assert library.tracks()["intro.flac"]["cue_start"] is None
    assert "not a time" in library("set", song, "--start", "1:75", status=2).stderr


def test_each_change_is_taken_back_in_turn(library):
    edits = [{"start": 3}, {"end": 30}, {"bpm": 60}, {"start": "auto"}, {"clear": True}]
    states = [change(library, "plain.flac", **edit) for edit in edits]
    assert states == [(3, None), (3, 30), (3, 30), (None, 30), (None, None)]
    with opened(library.settings) as database:
        for expected in [*reversed(states[:-1]), (None, None)]:
            take_back(database, library.settings.rules)
            row = find_file(database, str(library.music / "plain.flac"))
            assert (row.cue_start, row.cue_end) == expected


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        ({"start": 41}, "is 0:40 long, so it cannot start at 0:41"),
        ({"end": 41}, "cannot end at 0:41"),
        ({"start": -1}, "before 0:00"),
        ({"end": 0}, "at least 5 seconds before"),
        ({"start": 28, "bpm": 99}, r"start \(0:28\) must be .* end \(0:30\)"),
    ],
)
def test_a_start_or_end_that_does_not_fit_changes_nothing(library, edit, cause):
    change(library, "plain.flac", end=30)
    with pytest.raises(DancetagError, match=f"plain.flac: .*{cause}"):
        change(library, "plain.flac", **edit)
    assert change(library, "plain.flac") == (None, 30)


def test_an_end_at_the_shown_length_is_the_songs_own(library):
    assert change(library, "plain.flac", start=2, end=40.4) == (2, None)


def test_cues_follow_the_recording_and_survive_a_backup(library):
    change(library, "plain.flac", start=4, end=30)
    library("backup", backup := library.folder / "saved.db")
    library.db = library.folder / "new.db"
    shutil.copy(library.music / "plain.flac", copy := library.folder / "moved.flac")
    library("scan", copy)
    library("restore", backup)
    track = library.tracks(copy)["moved.flac"]
    assert (track["cue_start"], track["cue_end"]) == (4, 30)
    library("set", copy, "--start", "8")
    library("restore", backup)
    library("set", "--undo")
    assert library.tracks(copy)["moved.flac"]["cue_start"] == 8


def test_the_page_gets_a_waveform_and_the_start(library):
    ask = client_for(library)
    (track,) = ask("/api/tracks?text=intro.flac").json["tracks"]
    outline = ask(f"/api/waveform/{track['id']}").json
    by_second = np.reshape(outline["peaks"], (60, -1)).max(axis=1)
    assert outline["seconds"] == 60 and by_second.max() == 1
    assert by_second[:54].all() and not by_second[55:].any()
    assert (
        ask(f"/api/beats/{track['id']}").json["dancing_start"] == stretch(library, "intro.flac")[0]
    )
    assert ask(f"/api/waveform/{track['id']}", token="").status_code == 403
    assert ask("/api/waveform/99").status_code == 404
    for bad in ("soon", -1, float("nan"), 1e9, True, [1]):
        assert ask(f"/api/tracks/{track['id']}", json={"start": bad}).status_code == 400


@pytest.mark.parametrize(
    ("text", "seconds", "shown"),
    [("75", 75, "1:15"), ("12,5", 12.5, "0:12.5"), ("1:00:10.25", 3610.25, "60:10.25")]
    + [("0", 0, "0:00"), ("59.999", 59.999, "1:00"), ("0:10", 10, "0:10")],
)
def test_times_are_read_and_shown(text, seconds, shown):
    assert (parse_time(text), exact_clock(seconds)) == (pytest.approx(seconds), shown)


@pytest.mark.parametrize("text", ["", "-3", "1:5", "1:60", "nan", "1e3", ":30", "1.5:00"])
def test_what_is_no_time(text):
    with pytest.raises(DancetagError, match="not a time"):
        parse_time(text)
