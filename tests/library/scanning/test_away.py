"""Music on an unplugged drive is away, and music that was copied off a gone folder has moved."""

import os
import re
import shutil

import pytest
from browsing import browsing, client_for, open_filters
from markers import needs_links
from music import groove, silence, write
from released import FIRST, SECOND, THIRD, installed
from tagging import values

from tagger.library.storage.tracks import away


@pytest.fixture
def stick(quick):
    """Two tracks on a stick, one of them corrected, and one at home."""
    for name, seconds in (("stick/Album/a.wav", 1), ("stick/b.wav", 2), ("music/home.wav", 3)):
        write(quick.folder / name, silence(seconds))
    quick("scan", "music", "stick")
    quick("set", "stick", "music", "--bpm", "100")
    quick("set", "stick/b.wav", "--style", "rumba")
    return quick.folder / "stick"


def count(quick, heading):
    return int(re.search(rf"^ *{heading} +(\d+)\b", quick("status").stdout, re.M)[1])


@pytest.mark.parametrize("leaves_mount_point", [False, True])
def test_tracks_are_away_while_their_drive_is_with_no_scan(quick, stick, leaves_mount_point):
    stick.rename("out")
    if leaves_mount_point:
        stick.mkdir()
    away = {name: track["away"] for name, track in quick.tracks().items()}
    assert away == {"a.wav": True, "b.wav": True, "home.wav": False}
    assert quick.paths("--away") == ["stick/Album/a.wav", "stick/b.wav"]
    assert (count(quick, "Away"), count(quick, "Tracks")) == (2, 3)
    assert re.search(r"Away +its drive", quick("show", stick / "b.wav").stdout)
    ask = client_for(quick)
    assert ask("/api/status").json["unwritten"] == 1
    assert ask("/api/tracks?away=on").json["total"] == ask("/api/library").json["totals"]["away"]

    said = quick("write-tags", status=1).stderr
    assert said.count(str(stick)) == 1 and "skipped its 2 tracks" in said
    assert values(quick.music / "home.wav", "bpm") == ["100"]
    assert "2 away" in quick("scan").stderr

    shutil.copytree("out", stick, dirs_exist_ok=True)
    assert quick.paths("--away") == [] and "Wrote 2 files" in quick("write-tags").stderr


def test_another_stick_under_the_same_letter_deletes_nothing(quick, stick, monkeypatch):
    monkeypatch.setattr(os.path, "ismount", lambda path: os.fspath(path) == str(stick))
    quick("sync", "phone")
    (copy,) = (quick.folder / "phone").rglob("*.wav")
    stick.rename("out")
    (stick / "Letters").mkdir(parents=True)
    assert "2 away" in quick("scan").stderr
    assert quick.paths("--away") == ["stick/Album/a.wav", "stick/b.wav"]
    quick("sync", "phone")
    assert copy.exists()
    stick.rename("other")
    os.rename("out", stick)
    assert quick.paths("--away") == [] and len(quick.tracks()) == 3

    # With other music on it, it may well be the same stick, filled anew.
    shutil.rmtree(stick)
    write(stick / "new.wav", silence(4))
    assert "2 missing" in quick("scan").stderr and set(quick.tracks()) == {"new.wav", "home.wav"}


def test_music_copied_to_a_new_disk_is_listed_once_when_the_old_folder_goes(quick, stick):
    shutil.copytree(stick, "new")
    os.remove("new/Album/a.wav")
    quick("scan", "new")
    stick.rename("out")
    assert quick.paths() == ["music/home.wav", "new/b.wav", "stick/Album/a.wav"]
    assert (count(quick, "Tracks"), count(quick, "Away"), count(quick, "rumba")) == (3, 1, 1)
    assert "1 moved, 1 away" in quick("scan").stderr
    assert "skipped its 1 track" in quick("write-tags", status=1).stderr
    assert quick.paths("--away", "stick") == ["stick/Album/a.wav", "stick/b.wav"]
    # It may have been a backup drive.
    os.rename("out", stick)
    assert len(quick.paths()) == 4 and "4 cached" in quick("scan").stderr


def test_a_gone_folder_is_dropped_only_on_request_and_its_corrections_stay(quick, stick):
    assert "is still there" in quick("scan", "--drop", "stick", status=2).stderr
    assert "no tracks there" in quick("scan", "--drop", "stik", status=2).stderr
    stick.rename("out")
    quick("scan", "--drop", "stick", "music", status=2)
    assert "Dropped 2 tracks" in quick("scan", "--drop", "stick").stderr
    assert quick.paths() == ["music/home.wav"]
    assert "stick" not in quick("scan").stderr + quick("status").stdout
    quick("scan", "out")
    assert quick.tracks()["b.wav"]["style"] == "rumba"


def test_an_unplugged_drive_stays_known_when_all_its_music_turns_up_elsewhere(
    quick, stick, monkeypatch
):
    monkeypatch.setattr(away, "_PLACES_OF_DRIVES", re.compile(re.escape(str(quick.folder))))
    stick.rename("out")
    shutil.copytree("out", quick.music / "copy")
    for _ in range(2):
        assert "forgotten" not in quick("scan").stderr
    os.rename("out", stick)
    assert "5 files" in quick("scan").stderr


@needs_links
def test_a_linked_drive_is_away_and_a_deleted_album_gets_one_line(quick):
    for name, seconds in (("usb/a.wav", 1), ("music/Album/b.wav", 2), ("music/Album/c.wav", 3)):
        write(quick.folder / name, silence(seconds))
    (quick.music / "USB").symlink_to(quick.folder / "usb")
    quick.scan()
    os.rename("usb", "out")
    shutil.rmtree(quick.music / "Album")
    assert quick.paths("--away") == ["music/USB/a.wav"]
    assert "Album is unplugged or gone: skipped its 2" in quick("write-tags", status=1).stderr


@pytest.mark.parametrize("release", [FIRST, SECOND, THIRD], ids=["first", "second", "third"])
def test_an_earlier_releases_music_is_away_too(quick, release):
    everything = installed(release, quick).paths()
    assert quick.paths("--away") == []
    quick.music.rename("out")
    assert quick.paths("--away") == everything


def test_in_a_browser(quick, stick):
    from playwright.sync_api import expect

    number = write(quick.music / "tango.flac", groove()).stat().st_ino
    quick.scan()
    stick.rename("out")
    with browsing(quick) as page:
        expect(page.locator("#away")).to_contain_text(f"2 songs in {stick}")
        open_filters(page)
        page.get_by_label("Only").select_option("away")
        expect(page.locator("#rows small")).to_have_text(["away", "away"])
        page.locator("#show-tags").click()
        page.get_by_label("Write in place").check()
        page.get_by_role("button", name="Preview").click()
        page.get_by_role("button", name="Write these changes").click()
        expect(page.locator("#tags-view")).to_contain_text("Wrote 2 files")
        assert (quick.music / "tango.flac").stat().st_ino == number
        page.locator("#show-music").click()
        page.once("dialog", lambda dialog: dialog.accept())
        page.get_by_role("button", name="Drop its tracks").click()
        expect(page.locator("#away")).to_be_hidden()
    assert quick.paths() == ["music/home.wav", "music/tango.flac"]


def test_lists_and_undo_tell_of_an_unplugged_drive_in_one_line(quick, stick):
    (stick / "junk.mp3").write_text("junk")
    quick("scan", status=1)
    quick("write-tags")
    stick.rename("out")
    assert "is gone: 2 tracks" in quick("query", "--output", "all.m3u8").stderr
    assert (quick.paths("--failed"), count(quick, "Failed")) == ([], 0)
    told = quick("undo", status=1).stderr
    assert "skipped its 2 tracks. Plug it in" in told and "No such file" not in told
