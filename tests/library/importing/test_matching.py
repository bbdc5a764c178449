"""Lists from other computers find their tracks, and never the wrong ones."""

import os
from unicodedata import normalize

import pytest
from markers import posix_only

from tagger.dances.catalogue import built_in_catalogue
from tagger.library.importing.lists import style_named, styles_of_lists
from tagger.library.importing.matching import ListEntry, Miss, find_matches
from tagger.library.storage.file.database import open_database
from tagger.playlists.listed import ListedTrack, Playlist

# By path: the recording, title, artist and length.
FILES = {
    "Latin/Bublé/Sway.mp3": ("buble", "Sway", "Michael Bublé", 188),
    "Latin/Martin/Sway.mp3": ("martin", "Sway", "Dean Martin", 163),
    "Latin/Perhaps.mp3": ("perhaps", "Perhaps", "Doris Day", 152),
    "Copies/Perhaps.mp3": ("perhaps", "Perhaps", "Doris Day", 152),
    "Standard/Moon River.flac": ("moon", None, None, 161),
    "Standard/CD 1/01 Track 1.mp3": ("ripped", None, None, 120),
    "Standard/Café.mp3": ("cafe", "Café", "Trio", 99),
    "Live/Hello.mp3": ("hello live", "Hello", "Trio", 200),
    "Studio/Hello.mp3": ("hello studio", "Hello", "Trio", 201),
}


@pytest.fixture
def find(tmp_path):
    with open_database(tmp_path / "none.db") as database:
        database.connection.executemany(
            """INSERT INTO files (path, present, audio_hash, title, artist, duration)
               VALUES (?, 1, ?, ?, ?, ?)""",
            [(bytes(tmp_path / "Music" / path), *rest) for path, rest in FILES.items()],
        )

        def found(*tracks, folder=None):
            tracks = [ListedTrack(each) if isinstance(each, str) else each for each in tracks]
            matches = find_matches(database, [ListEntry(each, folder) for each in tracks])
            found.by_name_alone = [getattr(each, "is_by_name_alone", None) for each in matches]
            return [each if isinstance(each, Miss) else each.file.audio_hash for each in matches]

        yield found


@pytest.mark.parametrize(
    ("listed", "expected"),
    [
        (r"D:\My Music\Latin\Martin\Sway.mp3", "martin"),
        (r"\\nas\share\LATIN\BUBLÉ\sway.MP3", "buble"),
        (normalize("NFD", "/Users/anna/Tanz/Bublé/Sway.mp3"), "buble"),
        (r"..\Standard\Moon River.flac", "moon"),
        ("E:/Elsewhere/Perhaps.mp3", "perhaps"),
        (r"D:\Standard\CD 1\01 Track 1.mp3", "ripped"),
        (ListedTrack("D:/Cafй.mp3", other_places=("D:/Café.mp3",)), "cafe"),
        ("D:/Other/Sway.mp3", Miss.AMBIGUOUS),
        (ListedTrack("D:/Other/Sway.mp3", seconds=163), "martin"),
        (ListedTrack("D:/Other/Sway.mp3", "Sway", "Michael Buble"), "buble"),
        (ListedTrack("D:/Other/Sway.mp3", "Sway", "Rosemary Clooney", 140), Miss.ABSENT),
        (ListedTrack("D:/Other/Perhaps.mp3", seconds=240), Miss.ABSENT),
        (ListedTrack("D:/Other/Perhaps.mp3", "Doris Day", "Perhaps", 152), "perhaps"),
        (ListedTrack("D:/Other/Perhaps.mp3", "Perhaps", "Cake", 152), Miss.ABSENT),
        (ListedTrack("D:/Latin/Perhaps.mp3", "Perhaps", "Cake", 152), "perhaps"),
        (ListedTrack("D:/Latin/Perhaps.mp3", "Perhaps", "Cake", 230), Miss.ABSENT),
        (ListedTrack("D:/Latin/Perhaps.mp3", "Perhaps", "Doris Day", 230), "perhaps"),
        (ListedTrack("D:/Bublé/Sway.mp3", "Sway", "Dean Martin", 163), "martin"),
        (ListedTrack("D:/Another album/CD 1/01 Track 1.mp3", "Track 1", None, 120), Miss.ABSENT),
        ("D:/Another album/CD 1/01 Track 1.mp3", Miss.ABSENT),
        (ListedTrack("D:/x/07.m4a", "Sway", "Dean Martin", 164), "martin"),
        (ListedTrack("D:/x/07.m4a", "Dean Martin", "Sway", 164), "martin"),
        (ListedTrack("D:/x/07.m4a", "Sway", "Dean Martin", 240), Miss.ABSENT),
        (ListedTrack("D:/x/07.m4a", "Sway"), Miss.ABSENT),
        (ListedTrack("D:/x/Moon River.m4a", seconds=160), "moon"),
        ("D:/x/Moon River.m4a", Miss.ABSENT),
        (ListedTrack("D:/x/07.m4a", "Hello", "Trio", 200), Miss.AMBIGUOUS),
        (ListedTrack("", "Perhaps", "Doris Day", 152), "perhaps"),
        (ListedTrack("", "Radio Tango"), Miss.NO_FILE),
    ],
)
def test_an_entry_finds_its_recording_or_says_why_not(find, listed, expected):
    assert find(listed) == [expected]


def test_a_relative_path_starts_from_the_lists_folder(find, tmp_path):
    assert find("Sway.mp3", folder=str(tmp_path / "Music" / "Latin" / "Martin")) == ["martin"]
    assert find("Sway.mp3", folder=os.path.abspath("/stick/Bublé")) == ["buble"]


def test_two_files_of_one_computer_are_not_taken_for_one_track(find):
    here, other = "D:/Music/Standard/Moon River.flac", "D:/Music/Jazz/Moon River.flac"
    assert find(here, other) == ["moon", Miss.ABSENT]
    assert find(here, "/Users/anna/Moon River.flac") == ["moon", "moon"]


def test_a_file_that_is_here_but_not_scanned_is_told_apart(find, tmp_path):
    for name in ("new.mp3", "Perhaps.mp3"):
        (tmp_path / name).touch()
    found = find("new.mp3", "Perhaps.mp3", "gone.mp3", folder=str(tmp_path))
    assert found == [Miss.UNSCANNED, Miss.UNSCANNED, Miss.ABSENT]


@posix_only
def test_a_link_with_a_name_of_its_own_finds_its_track(find, tmp_path):
    (song := tmp_path / "Music" / "Live" / "Hello.mp3").parent.mkdir(parents=True)
    song.touch()
    (tmp_path / "best.mp3").symlink_to(song)
    assert find("best.mp3", folder=str(tmp_path)) == ["hello live"]


def test_a_match_by_the_name_alone_is_marked(find):
    find("D:/Pop/Perhaps.mp3", "E:/Latin/Perhaps.mp3", ListedTrack("F:/Perhaps.mp3", seconds=152))
    assert find.by_name_alone == [True, False, False]


@pytest.mark.parametrize(
    ("name", "style"),
    [
        *[(name, "waltz") for name in ("Waltz", "03 Langsamer Walzer", "waltzes", "Slow_Waltz")],
        ("Венский вальс", "viennese-waltz"),
        ("My Rumbas playlist", "rumba"),
        ("Ballroom: Cha-Cha-Cha", "cha-cha"),
        ("Cortinas", "none"),
        *[(name, None) for name in ("Party", "Milonga 2024-05-01", "Rumba and Samba", "", "2024")],
        *[(name, None) for name in ("Last Tango in Paris", "Music", "Latin", "Standard")],
    ],
)
def test_only_a_name_that_is_a_dance_counts(name, style):
    assert style_named(name, built_in_catalogue()) == style


@pytest.mark.parametrize(
    ("names", "styles"),
    [
        ("Tango Vals Milonga Friday", ["argentine-tango", "tango-vals", "milonga", None]),
        ("Tango Vals Rumba", ["tango", "waltz", "rumba"]),
        ("Vals", ["waltz"]),
        ("Tango", ["tango"]),
    ],
)
def test_a_tango_djs_lists_mean_the_argentine_dances(names, styles):
    assert styles_of_lists([*map(Playlist, names.split())], built_in_catalogue()) == styles
