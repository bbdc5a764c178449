"""Not a dance, several dances, and taking corrections back."""

import sqlite3
from contextlib import closing

import pytest
from music import groove, write
from tagging import values

from tagger.results import Estimate, Guess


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


def test_a_tempo_that_does_not_suit_the_dance_stays_and_is_pointed_out(dancetag, song):
    assert "its tempo is 124 BPM" in dancetag("set", song, "--style", "jive").stderr
    assert "Jive is danced at 148-184" in dancetag("show", song).stdout
    dancetag("write-tags")
    assert values(song, "bpm") == ["124"]


def test_another_model_keeps_confirmed_tempi_and_lists_what_it_changes(dancetag, song):
    write(dancetag.music / "b.flac", groove("quickstep", 10))
    write(dancetag.music / "c.flac", groove("jive", 10))
    dancetag.scan()
    dancetag("set", song, "--style", "cha-cha")
    dancetag("set", song, "--style", "cha-cha", "--style", "hustle")
    dancetag("set", song, "--style", "nightclub-two-step")
    dancetag("set", "--undo")

    # A second model's results are cached, and then made to differ for every track.
    dancetag.scan("--method", "dixon")
    dancetag.scan()
    with closing(sqlite3.connect(dancetag.db)) as connection, connection:
        heard = Estimate(93, 4, {}, [Guess(93, 1)]).to_json()
        connection.execute("UPDATE analyses SET estimate = ? WHERE profile = 2", [heard])
    report = dancetag.scan("--method", "dixon")
    assert "2 answers changed" in report and "a.flac" not in report
    assert "b.flac: quickstep at 202 BPM -> no dance at 93 BPM" in report
    assert answer(dancetag) == ("cha-cha", ["hustle"], 124, "user")
    assert "changed" not in dancetag.scan("--method", "dixon")
    dancetag("set", song, "--style", "rumba")
    assert answer(dancetag)[2] == 93
