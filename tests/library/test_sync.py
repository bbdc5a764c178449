"""Keeping a folder of songs by dance, judged by other programs' readers."""

import os
import shutil
from collections import namedtuple
from pathlib import Path

import mutagen
import pytest
from browsing import client_for, finished
from music import ffmpeg_view, groove, taglib_view, write
from mutagen.flac import Picture

from tagger.library.destinations import fit_name
from tagger.library.syncing import folder

SWAY, JIVE = "Rumba/Dean - Sway.flac", "Jive/b.mp3"
COVER = b"\x89PNG\r\n\x1a\n" + bytes(range(200))


@pytest.fixture
def library(quick):
    tags = {"title": "Sway", "artist": "Dean", "composer": "Ruiz", "BPM": "25"}
    file = mutagen.File(write(quick.music / "a.flac", groove("rumba", 12), tags=tags))
    picture = Picture()
    picture.type, picture.mime, picture.data = 3, "image/png", COVER
    file.add_picture(picture)
    file.save()
    write(quick.music / "a.mp3", groove("rumba", 12))
    write(quick.music / "b.mp3", groove("jive", 12))
    quick.scan()
    quick("set", "music/a.flac", "--style", "rumba", "--bpm", "100")
    quick("set", "music/b.mp3", "--style", "jive", "--bpm", "172")
    return quick


def state(top="phone"):
    files = (each for each in Path(top).rglob("*") if each.is_file())
    return {f.relative_to(top).as_posix(): (f.read_bytes(), f.stat().st_mtime_ns) for f in files}


def songs():
    return sorted(name for name in state() if not name.endswith((".m3u8", ".dancetag-sync")))


def listed(playlist):
    lines = Path("phone", playlist).read_text("utf-8").splitlines()
    return [line for line in lines if not line.startswith("#")]


def test_it_holds_the_best_copy_of_each_song_with_its_tempo_and_dance(library):
    os.chmod("music/a.flac", 0o444)
    before = state("music")
    assert "2 to copy" in library("sync", "phone", "--dry-run").stderr
    assert not os.path.exists("phone")
    library("sync", "phone")
    assert songs() == [JIVE, SWAY] and state("music") == before
    tags = taglib_view(Path("phone", SWAY))
    assert (tags["BPM"], tags["DANCE"], tags["pictures"][0][1]) == (["100"], ["Rumba"], COVER)
    assert ffmpeg_view(Path("phone", SWAY))[1] == ffmpeg_view(Path("music/a.flac"))[1]
    assert listed("Rumba/Rumba.m3u8") == ["Dean - Sway.flac"]


def test_run_again_it_changes_only_what_has_changed(library):
    library("sync", "phone")
    before = state()
    assert "2 unchanged" in library("sync", "phone").stderr and state() == before
    library("write-tags", "--overwrite", "--genre")
    library("sync", "phone")
    assert all(state()[name] == before[name] for name in (SWAY, JIVE))
    library("set", "music/a.mp3", "--style", "bolero", "--style", "jive")
    library("set", "music/a.flac", "--clear")
    assert "moved from Rumba" in library("sync", "phone").stdout
    assert songs() == ["Bolero/Dean - Sway.flac", JIVE] and not os.path.exists("phone/Rumba")
    assert taglib_view(Path("phone/Bolero/Dean - Sway.flac"))["DANCE"] == ["Bolero"]
    assert listed("Jive/Jive.m3u8") == ["b.mp3", "../Bolero/Dean - Sway.flac"]
    assert state()[JIVE] == before[JIVE]
    file = mutagen.File("music/a.flac")
    file["composer"] = "Demetrio"
    file.save()
    assert "1 updated" in library("sync", "phone").stderr
    assert "1 removed" in library("sync", "phone", "--style", "bolero").stderr
    library("sync", "phone", "--text", "mistyped", status=2)
    assert songs() == ["Bolero/Dean - Sway.flac"]


def test_mp3_converts_with_tags_and_cover_and_leaves_mp3s_as_they_are(library):
    library("sync", "phone")
    library("sync", "phone", "--mp3")
    assert songs() == [JIVE, "Rumba/Dean - Sway.mp3"]
    tags = taglib_view(Path("phone/Rumba/Dean - Sway.mp3"))
    shown = [tags[name][0] for name in ("TITLE", "ARTIST", "COMPOSER", "BPM", "DANCE")]
    assert shown == ["Sway", "Dean", "Ruiz", "100", "Rumba"] and tags["pictures"][0][1] == COVER
    assert mutagen.File("phone/Rumba/Dean - Sway.mp3").info.length == pytest.approx(12, abs=0.2)
    assert ffmpeg_view(Path("phone", JIVE))[1] == ffmpeg_view(Path("music/b.mp3"))[1]
    assert "2 unchanged" in library("sync", "phone").stderr
    library("sync", "phone", "--no-mp3")
    assert songs() == [JIVE, SWAY]


@pytest.mark.parametrize("share", [0.01, 0.7])
def test_a_copy_stays_when_its_source_is_damaged(library, share):
    library("sync", "phone")
    os.truncate("music/b.mp3", round(share * os.path.getsize("music/b.mp3")))
    library.scan()
    assert "Kept 1 song" in library("sync", "phone").stderr and JIVE in songs()


def test_it_touches_no_file_that_it_did_not_make(library):
    theirs = ["Rumba/dean - sway.flac", "Rumba/Rumba.m3u8", "Jive.m3u8"]
    for name in theirs:
        Path("phone", name).parent.mkdir(parents=True, exist_ok=True)
        Path("phone", name).write_text("mine")
    library("sync", "phone")
    assert "Rumba/Dean - Sway (2).flac" in songs()
    size = os.path.getsize(f"phone/{JIVE}")
    Path("phone", JIVE).write_bytes(b"x" * size)
    before = {name: state()[name] for name in (*theirs, JIVE)}
    library("sync", "phone", "--lists-only", status=1)
    library("set", "music", "--style", "none")
    library("sync", "phone")
    assert before.items() <= state().items() and songs() == [JIVE, theirs[0]]


@pytest.mark.parametrize("is_scanned_by_name", [False, True])
def test_nothing_goes_because_a_drive_is_away(library, is_scanned_by_name):
    os.mkdir("home")
    shutil.move("music/a.mp3", "home")
    library("scan", "home", "music")
    library("sync", "phone")
    os.rename("music", "unplugged")
    library("scan", *["music"] * is_scanned_by_name)
    library("sync", "phone")
    assert songs() == [JIVE, SWAY]
    library("set", "home/a.mp3", "--bpm", "104")
    os.rename("unplugged", "music")
    library("sync", "phone")
    assert songs() == [JIVE, SWAY]
    library.db = library.folder / "another.db"
    assert "Kept 2 songs" in library("sync", "phone").stderr


def test_a_song_that_was_deleted_goes_once_a_scan_has_seen_that(library):
    library("sync", "phone")
    os.remove("music/b.mp3")
    os.remove("music/a.flac")
    library("sync", "phone")
    assert songs() == [JIVE, SWAY]
    library.scan()
    library("sync", "phone")
    assert songs() == ["Rumba/a.mp3"]


def test_scans_pass_over_its_songs_but_not_over_others_beside_them(library):
    library("sync", "music/phone")
    write(library.music / "phone/Jive/mine.mp3", groove("jive", 8, seed=3))
    assert "Passed over 2 synced songs" in library.scan()
    assert sorted(library.tracks()) == ["a.flac", "a.mp3", "b.mp3", "mine.mp3"]


@pytest.mark.parametrize("step", ["add_to_manifest", "os.rename", "write_manifest"])
def test_it_goes_on_after_a_stop(library, monkeypatch, step):
    def stop(*_):
        raise KeyboardInterrupt

    library("sync", "phone", "--style", "jive")
    library("set", "music/b.mp3", "--style", "polka")
    with monkeypatch.context() as patch:
        patch.setattr(f"{folder.__name__}.{step}", stop)
        patch.setattr(folder.SyncFolder, "remove", stop)
        library("sync", "phone", status=130)
    library("sync", "phone")
    assert songs() == ["Polka/b.mp3", SWAY] and listed("Polka/Polka.m3u8") == ["b.mp3"]


def test_it_checks_the_room_and_the_drive_first(library, monkeypatch):
    assert "plugged in" in library("sync", "stick/Dance", status=2).stderr
    usage = namedtuple("Usage", "total used free")(10**9, 0, 10**5)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    assert "no room" in library("sync", "phone", status=2).stderr and not songs()


def test_lists_only_points_to_the_songs_where_they_are(library):
    library("sync", "phone", "--lists-only")
    assert sorted(state()) == ["Jive.m3u8", "Rumba.m3u8"]
    assert listed("Rumba.m3u8") == [str(library.music / "a.flac")]
    library("sync", "phone", "--lists-only", "--style", "jive")
    assert sorted(state()) == ["Jive.m3u8"]


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("AC/DC: What? ...", "AC DC What"),
        ("con", "con_"),
        ("Nul. 1", "Nul_. 1"),
        ("Conga", "Conga"),
        ("..", "Untitled"),
        (".hidden", "hidden"),
        ("舞" * 90, "舞" * 78),
    ],
)
def test_names_fit_any_drive(text, name):
    assert fit_name(text, 90) == name


def test_the_page_syncs_what_its_filters_find(library):
    ask = client_for(library)
    ask("/api/jobs/sync?style=jive", json={"folder": str(library.folder / "phone")})
    assert finished(ask)["counts"] == {"synced": 1} and songs() == [JIVE]


def test_a_drive_that_is_pulled_out_is_named(library, monkeypatch):
    place = folder.SyncFolder.place

    def pulled(*arguments):
        os.rename("phone", "out")
        place(*arguments)

    monkeypatch.setattr(folder.SyncFolder, "place", pulled)
    assert "phone: it is gone, so its drive" in library("sync", "phone", status=2).stderr
