"""What differs most on Windows, tried on Windows itself: open files, names and drives."""

import ctypes
import os
import shutil
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
from browsing import client_for
from calling import call, job_done, soon
from markers import windows_only
from music import copies, groove, write
from stopping import OWN_TERMINAL, press_ctrl_c
from stored import rows
from tagging import values

from tagger.library.sets.export import swap

pytestmark = windows_only

# What a player lets other programs do with its file.
READ, READ_AND_WRITE, NOTHING = 1, 3, 0


@contextmanager
def playing(path, sharing=READ):
    import _winapi

    handle = _winapi.CreateFile(
        str(path), _winapi.GENERIC_READ, sharing, 0, _winapi.OPEN_EXISTING, 0, 0
    )
    try:
        yield
    finally:
        _winapi.CloseHandle(handle)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def song(quick):
    path = write(quick.music / "song.flac", groove(seconds=8))
    quick.scan()
    quick("set", path, "--style", "tango", "--bpm", "128")
    return path


@pytest.mark.parametrize(
    ("flags", "sharing"), [([], READ), ([], READ_AND_WRITE), (["--in-place"], READ)]
)
def test_a_song_in_a_player_is_left_whole_and_written_later(quick, song, flags, sharing):
    before = contents(quick.music)
    with playing(song, sharing):
        assert "another program" in quick("write-tags", *flags, status=1).stderr
    assert contents(quick.music) == before and "stopped midway" not in quick("status").stdout
    quick("write-tags", *flags)
    with playing(song, sharing):
        assert "another program" in quick("undo", status=1).stderr
    assert values(song, "bpm") == ["128"]
    quick("undo")
    assert contents(quick.music) == before


def test_a_player_that_allows_it_does_not_hinder_a_write_in_place(quick, song):
    with playing(song, READ_AND_WRITE):
        quick("write-tags", "--in-place")
    assert values(song, "bpm") == ["128"]


def test_a_song_that_was_locked_during_a_scan_is_heard_by_the_next(quick):
    with playing(write(quick.music / "a.flac", groove(seconds=6)), NOTHING):
        assert "1 failed" in quick.scan(status=1)
    quick.scan()
    assert quick.tracks()["a.flac"]["bpm"]


def test_an_export_that_is_being_played_stays_whole(quick, song):
    quick("playlist", "tango", "--rounds", "2", "--export", folder := quick.folder / "Practice")
    before = contents(folder)
    with playing(max(folder.glob("*.mp3"))):
        refusal = quick("playlist", "tango", "--export", folder, status=2).stderr
    assert "nothing was exported" in refusal and contents(folder) == before
    quick("playlist", "tango", "--export", folder)
    assert len(list(folder.glob("*.mp3"))) == 1


def test_the_swap_opens_no_console_window(tmp_path, monkeypatch):
    (probe := tmp_path / "probe.py").write_text(
        "import ctypes, pathlib\n"
        "window = ctypes.windll.kernel32.GetConsoleWindow()\n"
        "is_shown = ctypes.windll.user32.IsWindowVisible(window)\n"
        "pathlib.Path(__file__).with_name('shown').write_text(str(is_shown))"
    )
    monkeypatch.setattr(swap, "__file__", str(probe))
    swap.swap_apart(swap.Swap("", "", [], [], False))
    assert (tmp_path / "shown").read_text() == "0"


def test_a_paused_player_on_the_page_does_not_hinder_a_write(quick):
    path = write(quick.music / "a.wav", groove(seconds=45))
    quick.scan()
    paused = [client_for(quick)(f"/audio/1{query}").response for query in ("", "?convert=1")]
    assert all(len(next(pieces)) + len(next(pieces)) > 1000 for pieces in paused)
    quick("write-tags")
    assert values(path, "bpm") == ["128"]


def test_a_write_keeps_the_hidden_attribute(quick, song):
    assert ctypes.windll.kernel32.SetFileAttributesW(str(song), 2)
    quick("write-tags")
    assert song.stat().st_file_attributes & 2 and values(song, "bpm") == ["128"]


@pytest.mark.parametrize("title", ["CON", "nul.mp3", 'a:b?"c". '])
def test_a_title_that_windows_forbids_as_a_name_is_synced_and_exported(quick, title):
    path = write(quick.music / "a.mp3", groove(seconds=8), tags={"title": title})
    quick.scan()
    quick("set", path, "--style", "tango", "--bpm", "128")
    quick("sync", "phone")
    quick("playlist", "tango", "--export", "Practice")
    for folder in ("phone", "Practice"):
        (copy,) = (quick.folder / folder).rglob("*.mp3")
        assert copy.is_file() and copy.stat().st_size > 10_000


def test_a_file_with_a_device_s_name_does_not_stop_a_scan(quick, song):
    # Another system can make one on a shared drive. Windows 11 reads it, and Windows 10 cannot.
    device = Path(rf"\\?\{quick.music}\CON.flac")
    device.write_bytes(content := song.read_bytes())
    report = quick._run("scan", quick.music)
    assert "Traceback" not in report.stderr and "song.flac" in quick.tracks()
    assert "CON.flac" in quick.tracks() or "CON.flac" in report.stderr
    assert device.read_bytes() == content
    device.unlink()


@pytest.mark.parametrize("flags", [[], ["--in-place"]])
def test_a_path_of_more_than_260_characters(quick, flags):
    song = quick.music.joinpath(*["A folder with a long name " + "x" * 40] * 4, "song.flac")
    try:
        original = write(song, groove()).read_bytes()
    except FileNotFoundError:
        pytest.skip("long paths are turned off in this Windows")
    quick.scan()
    quick("write-tags", *flags)
    assert len(str(song)) > 260 and values(song, "bpm") == ["128"]
    quick("undo")
    assert song.read_bytes() == original


def test_a_name_in_another_case_is_the_same_track(quick, song):
    assert "0 new, 1 cached" in quick("scan", str(quick.music).upper()).stderr
    quick("write-tags", str(song).swapcase())
    assert quick.paths() == ["music/song.flac"] and values(song, "bpm") == ["128"]
    assert os.listdir(quick.music) == ["song.flac"]


@pytest.fixture
def drives():
    """Its subfolders N, Q, R and S are the drives with those letters, while they exist."""
    if not (folder := os.environ.get("DANCETAG_TEST_DRIVES")):
        pytest.skip("needs the drives that .ci/windows sets up")
    return Path(folder)


def test_a_stick_that_gets_another_letter_keeps_its_corrections_and_its_undo(quick, drives):
    original = write(drives / "Q" / "Music" / "a.flac", groove(seconds=8)).read_bytes()
    quick("scan", "Q:\\Music")
    quick("set", "Q:\\Music", "--style", "rumba", "--bpm", "99")
    quick("write-tags")
    (drives / "Q").rename(drives / "R")
    time.sleep(2)  # Wine remembers its drives for a second.
    assert "Q:\\Music" in quick("status").stdout
    assert "0 new" in quick("scan", "R:\\Music").stderr
    (track,) = quick.tracks().values()
    assert (track["path"], track["bpm"]) == ("R:\\Music\\a.flac", 99)
    quick("undo")
    assert Path(track["path"]).read_bytes() == original


def test_an_empty_stick_can_be_chosen_scanned_and_filled(quick, song, drives):
    def emptied():
        shutil.rmtree(drives / "S", ignore_errors=True)
        (drives / "S").mkdir()
        return "S:\\"

    assert client_for(quick)(f"/api/folders?path={emptied()}").json["folders"] == []
    assert "failed" not in quick("scan", emptied()).stderr.replace("0 failed", "")
    for *command, made in (
        ("sync", "Tango/*.flac"),
        ("sync", "--lists-only", "Tango.m3u8"),
        ("playlist", "tango", "--export", "*.mp3"),
    ):
        quick(*command, emptied())
        assert list((drives / "S").glob(made))


def test_another_stick_under_the_same_letter_leaves_the_tracks_away(quick, drives):
    write(drives / "S" / "Music" / "a.flac", groove(seconds=6))
    quick("scan", "S:\\")
    (drives / "S" / "Music").rename(drives / "unplugged")
    (drives / "S" / "invoice.pdf").touch()
    assert "1 away" in quick("scan").stderr
    (drives / "unplugged").rename(drives / "S" / "Music")
    assert not quick.tracks()["a.flac"]["away"]


def test_a_library_on_a_network_drive_has_no_log(dancetag, drives):
    write(dancetag.music / "a.flac", groove(seconds=6))
    dancetag.scan()
    assert rows(dancetag, "PRAGMA journal_mode") == [("wal",)]
    (drives / "N" / "library.db").write_bytes(dancetag.db.read_bytes())
    dancetag.db = Path("N:\\library.db")
    assert "1 cached" in dancetag.scan()
    assert rows(dancetag, "PRAGMA journal_mode") == [("delete",)]


def test_the_page_takes_corrections_while_it_scans_and_ends_on_ctrl_c(dancetag):
    copies(dancetag, 60, groove())
    with dancetag.start("review", "--no-browser", **OWN_TERMINAL) as page:
        try:
            address = page.stdout.readline().strip()
            call(address, "/api/jobs/scan", {"folders": [str(dancetag.music)]})
            first = soon(lambda: call(address, "/api/tracks")["tracks"])[0]
            call(address, f"/api/tracks/{first['id']}", {"bpm": 99})
            assert call(address, "/api/job")["state"] == "running"
            assert job_done(address)["done"] == 60
            press_ctrl_c(page)
            assert page.wait(120) == 130
        finally:
            page.kill()
    tracks = dancetag.tracks()
    assert len(tracks) == 60 and tracks[Path(first["path"]).name]["bpm"] == 99


def test_ctrl_c_while_a_worker_starts_prints_no_traceback(dancetag):
    write(dancetag.music / "a.wav", groove())
    prelude = """
import ctypes, time
from tagger.workers import pool
wait = pool._wait_for_any
def interrupted(*arguments):
    wait(*arguments)
    ctypes.windll.kernel32.GenerateConsoleCtrlEvent(0, 0)
    time.sleep(60)  # It arrives a moment later.
pool._wait_for_any = interrupted
"""
    report = dancetag.scan(prelude=prelude, status=130, **OWN_TERMINAL)
    assert report == "\nInterrupted. Finished work is kept.\n"


def test_a_reader_that_has_gone_is_no_error(dancetag):
    with dancetag.start("styles", stdin=subprocess.DEVNULL) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == ("", 0)
