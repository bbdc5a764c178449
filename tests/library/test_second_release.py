"""What users stored with 33aa77b opens whole. releases/make_33aa77b.py made the fixtures."""

import json
import shutil
from pathlib import Path

import pytest
from music import taglib_view
from released import SECOND, installed

ANSWERS = json.loads((SECOND / "answers.json").read_text())


@pytest.fixture
def old(dancetag):
    return installed(SECOND, dancetag)


def test_every_answer_stays_but_an_invented_tempo_which_the_next_scan_lists(old):
    tracks = old.tracks()
    for before in ANSWERS["library"]:
        now = tracks[name := Path(before["path"]).name]
        assert list(now)[: len(before)] == list(before)
        for field in ("style", "other_styles", "source", "title", "duration"):
            assert now[field] == before[field]
        assert now["bpm"] == (pytest.approx(116, abs=0.2) if "foxtrot" in name else before["bpm"])
    report = old.scan()
    assert "0 new" in report and "1 answer changed" in report
    assert "foxtrot.mp3: jive at 174 BPM -> jive at 116 BPM" in report


def test_the_history_and_the_journal_go_all_the_way_back(old):
    for _ in range(4):
        assert "Took back" in old("set", "--undo").stderr
    assert "user" not in {track["source"] for track in old.tracks().values()}
    old("undo")
    for original in (SECOND / "before").iterdir():
        assert (old.music / original.name).read_bytes() == original.read_bytes(), original.name


def test_a_new_library_reads_peoples_values_from_the_tags(old):
    old.db = old.folder / "new.db"
    old.scan()
    answers = {n: (t["style"], *t["other_styles"], t["source"]) for n, t in old.tracks().items()}
    assert answers["rumba.mp3"] == ("rumba", "bolero", "tag")
    assert (answers["samba.m4a"], answers["jive.mp3"]) == ((None, "tag"), ("cortina", "tag"))
    assert old.tracks()["rumba.mp3"]["bpm"] == 99


def test_the_librarys_own_model_gives_its_answers(old):
    shutil.copy(SECOND / "library.db.model", old.folder)
    assert "own model" in old("scan", SECOND / "before", "--no-hints").stderr + old("status").stdout
    for name, track in old.tracks(SECOND / "before").items():
        expected = [pytest.approx(each, abs=0.011) for each in ANSWERS["own model"][name]]
        assert track["candidates"] == expected, name


def test_an_export_folder_is_replaced_by_a_new_export(old):
    folder = shutil.copytree(SECOND / "export", old.music / "export")
    assert "1 exported song" in old.scan()
    old("playlist", "waltz", "--export", folder)
    (song,) = folder.glob("*.mp3")
    assert taglib_view(song)["DANCE"] == ["Waltz"]
