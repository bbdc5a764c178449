"""What users stored with 4698614 opens whole. releases/make_4698614.py made the fixtures."""

import json
from pathlib import Path

import pytest
from music import ffmpeg_view, taglib_view
from released import FIRST, installed

ANSWERS = json.loads((FIRST / "answers.json").read_text())


@pytest.fixture
def old(dancetag):
    return installed(FIRST, dancetag)


def test_every_track_keeps_its_fields_and_its_answer(old):
    tracks = old.tracks()
    assert len(tracks) == len(ANSWERS["library"]) == 5
    for before in ANSWERS["library"]:
        now = tracks[Path(before["path"]).name]
        assert list(now)[: len(before)] == list(before)
        for field in ("style", "bpm", "source", "title", "duration"):
            assert now[field] == before[field]


def test_corrections_outlive_a_rescan_and_the_new_hash_of_ogg_flac(old):
    (old.music / "rumba.oga").rename(old.music / "moved.oga")
    old.scan()
    tracks = old.tracks()
    assert (tracks["moved.oga"]["style"], tracks["moved.oga"]["bpm"]) == ("forro", 99)
    assert (tracks["samba.m4a"]["style"], tracks["samba.m4a"]["source"]) == ("polka", "user")


@pytest.mark.parametrize("is_moved", [False, True])
def test_the_journal_undoes_both_writes(old, is_moved):
    if is_moved:
        old.music = old.music.rename(old.folder / "elsewhere")
        old.scan()
    assert ffmpeg_view(old.music / "samba.m4a")[0]["DANCE"] == "Polka"
    assert "Restored 1 file;" in old("undo").stderr
    assert ffmpeg_view(old.music / "samba.m4a")[0]["DANCE"] == "Salsa"
    old("undo")
    for original in (FIRST / "before").iterdir():
        assert (old.music / original.name).read_bytes() == original.read_bytes(), original.name


def test_a_write_without_a_rescan_mends_and_completes_the_old_one(old):
    assert "TITLE" not in taglib_view(old.music / "jive.wav")
    assert "disagrees" not in old("write-tags").stdout
    assert taglib_view(old.music / "jive.wav")["TITLE"] == ["Only in INFO"]
    assert ffmpeg_view(old.music / "rumba.oga")[0]["DANCE"] == "Forró"
    old("undo")
    for original in (FIRST / "after").iterdir():
        assert (old.music / original.name).read_bytes() == original.read_bytes(), original.name


def test_the_first_marker_is_still_ours_in_a_new_library(old):
    old.db = old.folder / "new.db"
    old.scan()
    assert "tag" not in {track["source"] for track in old.tracks().values()}
    old("set", old.music / "tango.mp3", "--style", "polka", "--bpm", "111")
    assert "bpm 128 -> 111; dance Tango -> Polka" in old("write-tags").stdout


@pytest.mark.parametrize("method", ["joint", "peeters", "schuller", "jensen"])
def test_trained_models_give_their_answers(dancetag, method):
    dancetag("scan", FIRST / "before", "--no-hints", "--model", FIRST / f"{method}.model")
    for name, track in dancetag.tracks().items():
        expected = [pytest.approx(each, abs=0.11) for each in ANSWERS[method][name]]
        assert track["candidates"] == expected, name
        chances = [each["probability"] for each in ANSWERS[method][name]]
        assert [each["probability"] for each in track["candidates"]] == pytest.approx(
            chances, abs=0.01
        )
