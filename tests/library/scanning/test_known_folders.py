"""A scan with no path goes through the folders that were scanned before."""

import os
import shutil

import pytest
from browsing import client_for, finished
from music import groove, silence, write
from released import FIRST, SECOND, installed

from tagger.library.scanning import scan
from tagger.review.jobs.runner import Cancelled, Job


def song(quick, name, seconds=1):
    return write(quick.folder / name, silence(seconds))


def test_with_no_known_folder_it_says_what_to_do(quick):
    assert "name the one that holds your music" in quick("scan", status=2).stderr
    assert not quick.db.exists()


def test_it_finds_new_music_in_every_folder_also_one_that_was_empty(quick):
    song(quick, "other/a.wav")
    song(quick, "loose/single.wav")
    quick("scan", "music", "other", "loose/single.wav")
    for name in ("music/new/b.wav", "other/c.wav", "loose/never named.wav"):
        song(quick, name)
    assert "Scanned 4 files" in quick("scan").stderr
    assert quick.paths() == ["loose/single.wav", "music/new/b.wav", "other/a.wav", "other/c.wav"]


def test_the_page_scans_more_than_a_hundred_folders(quick):
    folders = [quick.music / str(number) for number in range(103)]
    for folder in folders:
        folder.mkdir()
    quick("scan", *folders)
    for folder in folders[0], folders[-1]:
        song(quick, folder / "a.wav")
    ask = client_for(quick)
    assert len(ask("/api/library").json["folders"]) == 103
    ask("/api/jobs/scan", json={})
    assert finished(ask)["state"] == "done" and len(quick.paths()) == 2


@pytest.mark.parametrize("leaves_mount_point", [False, True])
def test_an_unplugged_folder_is_skipped_and_keeps_its_tracks(quick, leaves_mount_point):
    stick = song(quick, "stick/a.wav").parent
    quick("scan", "music", "stick")
    stick.rename("away")
    if leaves_mount_point:
        stick.mkdir()
    song(quick, "music/b.wav", 2)
    report = quick("scan").stderr
    assert f"{stick}: skipped" in report and "1 new, 0 cached, 0 moved, 0 missing" in report
    assert quick.paths() == ["music/b.wav", "stick/a.wav"]


def test_a_folder_whose_tracks_have_all_moved_is_forgotten(quick):
    song(quick, "music/a.wav")
    (quick.music / "broken.mp3").write_text("no audio")
    quick.scan(status=1)
    quick.music.rename("renamed")
    quick("scan", "renamed", status=1)
    assert "forgotten" in quick("scan", status=1).stderr
    assert str(quick.music) not in quick("query", "--failed").stdout
    assert str(quick.music) not in quick("scan", status=1).stderr + quick("status").stdout


def test_a_move_between_folders_with_other_flags_is_no_loss(quick):
    moving = song(quick, "music/a.wav")
    song(quick, "music/b.wav", 2)
    song(quick, "other/c.wav", 3)
    quick.scan()
    quick("scan", "other", "--no-hints")
    moving.rename("other/a.wav")
    assert "1 moved, 0 missing" in quick("scan").stderr


def test_each_folder_keeps_its_flags_until_it_is_named_again(quick):
    for name in ("Tango/a.mp3", "inner/Tango/b.mp3"):
        write(quick.music / name, groove())
    song(quick, "music/live/c.wav")
    song(quick, "other/d.wav", 2)
    quick.scan("--exclude", "live")
    quick("scan", "music/inner", "--no-hints")
    quick("scan", "other", "--method", "dixon", "--full")
    before = quick.tracks()
    assert [before[name]["source"] for name in ("a.mp3", "b.mp3")] == ["hint", "audio"]

    report = quick("scan").stderr
    assert "3 files: 0 new, 3 cached" in report and "with --method dixon --full" in report
    assert quick.tracks() == before

    quick.scan()
    quick("scan")
    assert quick.tracks()["b.mp3"]["source"] == "hint" and "c.wav" in quick.tracks()


def test_a_folder_that_the_outer_one_excludes_is_still_scanned(quick):
    song(quick, "music/live/a.wav")
    quick("scan", "music/live")
    quick.scan("--exclude", "live")
    song(quick, "music/live/b.wav")
    quick("scan")
    assert len(quick.paths()) == 2


def test_a_lost_model_file_costs_only_its_own_folder(quick):
    song(quick, "other/a.wav")
    model = shutil.copy(FIRST / "jensen.model", quick.folder)
    quick("scan", "other", "--model", "jensen.model")
    quick.scan()
    os.remove(model)
    song(quick, "music/b.wav")
    assert "other: not scanned" in quick("scan", status=1).stderr
    assert quick.paths() == ["music/b.wav", "other/a.wav"]


def test_a_forgotten_folder_keeps_its_tracks(quick):
    song(quick, "music/a.wav")
    quick.scan()
    assert "not one of the folders" in quick("scan", "--forget", "other", status=2).stderr
    quick("scan", "--forget", "music")
    quick("scan", status=2)
    assert quick.paths() == ["music/a.wav"]
    quick.scan()
    answer = client_for(quick)("/api/folders/forget", json={"folders": [str(quick.music)]}).json
    assert (answer["folders"], answer["can_rescan"]) == ([], False)


@pytest.mark.parametrize("release", [FIRST, SECOND], ids=["first", "second"])
def test_an_earlier_releases_folders_are_known(quick, release):
    installed(release, quick)
    count = len(quick.paths())
    assert client_for(quick)("/api/library").json["folders"] == [str(quick.music)]
    song(quick, "music/album/new.wav")
    song(quick, "beside/never scanned.wav")
    assert ("too old to know" in quick("scan").stderr) == (release == FIRST)
    assert len(quick.paths()) == count + 1
    assert "too old" not in quick("scan").stderr


def test_an_earlier_releases_flags_follow_from_its_tracks(quick):
    write(quick.music / "Tango" / "a.mp3", groove())
    quick.scan("--no-hints", "--method", "dixon")
    quick.change("DELETE FROM known_folders")
    report = quick("scan").stderr
    assert "with --method dixon --no-hints" in report and "0 new, 1 cached" in report


def test_a_first_release_track_in_the_home_folder_does_not_bring_in_all_of_it(quick, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(quick.folder))
    quick("scan", song(quick, "a.wav"))
    quick.change("DELETE FROM known_folders")
    quick.change("UPDATE files SET root = NULL")
    song(quick, "music/b.wav")
    quick("scan")
    assert quick.paths() == ["a.wav"]


@pytest.mark.parametrize("step", ["list_files", "examine"])
def test_a_stopped_scan_is_unfinished_until_its_folder_is_scanned(quick, monkeypatch, step):
    def interrupt(*_arguments, **_options):
        raise KeyboardInterrupt

    song(quick, "music/a.wav")
    with monkeypatch.context() as patch:
        patch.setattr(scan, step, interrupt)
        quick.scan(status=130)
    quick("scan", song(quick, "other/b.wav").parent)
    assert "A scan was stopped" in quick("status").stdout
    ask = client_for(quick)
    assert ask("/api/library").json["unfinished"] == [str(quick.music)]
    quick("scan")
    assert "unfinished" not in quick("status").stdout and len(quick.paths()) == 2
    assert not ask("/api/status").json["has_unfinished_scan"]


def test_a_killed_scan_is_unfinished(quick):
    prelude = "import os\nos.scandir = lambda path: os._exit(9)"
    process = quick.start("scan", quick.music, prelude=prelude)
    process.communicate(timeout=600)
    assert process.returncode == 9 and "unfinished" in quick("status").stdout


def test_a_scan_cancelled_on_the_page_is_unfinished(quick, monkeypatch):
    def cancelled(_job):
        raise Cancelled

    song(quick, "music/a.wav")
    monkeypatch.setattr(Job, "check", cancelled)
    ask = client_for(quick)
    ask("/api/jobs/scan", json={"folders": [str(quick.music)]})
    assert finished(ask)["state"] == "cancelled"
    assert ask("/api/status").json["has_unfinished_scan"]


def test_forgetting_a_scan_that_was_begun_by_mistake_keeps_the_folders_in_it(quick):
    quick("scan", ".")
    quick.change("UPDATE known_folders SET is_unfinished = 1")
    quick.scan()
    quick("scan", "--forget", ".")
    assert client_for(quick)("/api/library").json["folders"] == [str(quick.music)]
