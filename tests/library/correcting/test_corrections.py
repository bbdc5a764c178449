"""Not a dance, several dances, and taking corrections back."""

import pytest
from music import groove, write
from tagging import values


@pytest.fixture
def song(dancetag):
    path = write(dancetag.music / "a.flac", groove("cha-cha", 10))
    dancetag.scan()
    return path


def answer(dancetag):
    track = dancetag.tracks()["a.flac"]
    return track["style"], track["other_styles"], round(track["bpm"]), track["source"]


def test_not_a_dance(dancetag, song):
    dancetag("write-tags", "--genre")
    dancetag("set", song, "--style", "None")
    assert answer(dancetag) == (None, [], 124, "user")
    assert dancetag.tracks("--unsure") == dancetag.tracks("--style", "cha-cha") == {}
    assert list(dancetag.tracks("--style", "none")) == ["a.flac"]
    dancetag("write-tags")
    assert [values(song, field) for field in ("dance", "genre", "bpm")] == [[], [], ["124"]]
    dancetag.db = dancetag.folder / "second.db"
    dancetag.scan()
    assert answer(dancetag) == (None, [], 124, "tag")
    assert (
        "no other" in dancetag("set", song, "--style", "none", "--style", "jive", status=2).stderr
    )


def test_several_dances(dancetag, song):
    dancetag("set", song, "--style", "cha-cha", "--style", "hustle", "--style", "WCS")
    expected = "cha-cha", ["hustle", "west-coast-swing"], 124
    assert answer(dancetag) == (*expected, "user")
    assert list(dancetag.tracks("--style", "hustle")) == ["a.flac"]
    assert list(dancetag.tracks("hustle", command="playlist")) == ["a.flac"]
    dancetag("write-tags", "--genre")
    assert values(song, "genre") == ["Cha Cha", "Hustle", "West Coast Swing"]
    assert values(song, "dance") == ["Cha Cha"]
    first, dancetag.db = dancetag.db, dancetag.folder / "second.db"
    dancetag.scan()
    assert answer(dancetag) == (*expected, "tag")
    dancetag.db = first
    dancetag("set", song, "--style", "hustle")
    dancetag("write-tags")
    assert (answer(dancetag)[:2], values(song, "genre")) == (("hustle", []), ["Hustle"])


def test_every_change_is_taken_back_in_turn(dancetag, song):
    states = []
    for change in ("--style jive --style polka", "--scale 1/2", "--clear", "--style none"):
        states.append(answer(dancetag))
        dancetag("set", song, *change.split())
        dancetag("write-tags")
    dancetag("set", song, "--scale", "100", status=2)
    for state in reversed(states):
        assert "Took back a.flac" in dancetag("set", "--undo").stderr
        assert answer(dancetag) == state
    assert "no correction to take back" in dancetag("set", "--undo").stderr
