"""The order of a list, the ends of its ranges, its counts, and the file that it may replace."""

import re

import pytest
from music import silence, write
from shelves import shelve

NAMES = ["abba", "Ángel", "Azul", "Édith", "Ella", "Łukasz", "Luz", "Øystein", "¿Por qué?", "Zora"]


@pytest.mark.parametrize("key", ["title", "artist", "album", "genre"])
def test_accented_names_sort_beside_their_plain_letters(quick, key):
    column = "shown_genre" if key == "genre" else key
    shelve(quick, "waltz", len(NAMES) + 1, **{column: [None, *NAMES[::-1]].__getitem__})
    for sort, expected in ((key, NAMES), (f"-{key}", NAMES[::-1])):
        assert [track[key] for track in quick.tracks("--sort", sort).values()] == [*expected, None]


def test_so_do_file_names(quick):
    names = ["Ángel.mp3", "Azul.mp3", "E\u0301dith.mp3", "Ella.mp3", "Zora.mp3"]
    shelve(quick, "waltz", len(names), name=names[::-1].__getitem__)
    assert list(quick.tracks()) == names


@pytest.mark.parametrize(
    ("wanted", "found"),
    [
        ("120-130", [119.7, 125.2, 130.4]),
        ("120-130.5", [119.7, 125.2, 130.4]),
        ("119.9-130.2", [119.7, 125.2, 130.4]),
        ("119.4-130.6", [119.4, 119.7, 125.2, 130.4, 130.6]),
        ("125.1-125.3", [125.2]),
        ("125.3", []),
    ],
)
def test_a_wider_range_finds_all_that_a_narrower_one_does(quick, wanted, found):
    shelve(quick, "tango", 5, bpm=[119.4, 119.7, 125.2, 130.4, 130.6].__getitem__)
    assert [track["bpm"] for track in quick.tracks("--bpm", wanted).values()] == found


def test_status_counts_what_query_lists(quick):
    for seconds in (1, 2, 3):
        write(quick.music / f"{seconds}.wav", silence(seconds))
    quick.scan()
    quick("set", "music/1.wav", "--style", "none")
    quick("set", "music/2.wav", "--style", "waltz")
    counts = dict(re.findall(r"^ *(\S.*?)  +(\d+)$", quick("status").stdout, re.M))
    assert quick.paths("--unsure") == ["music/3.wav"]
    assert [counts[name] for name in ("Unsure", "No pulse", "Not a dance", "Named")] == ["1"] * 4


@pytest.mark.parametrize(
    ("name", "content", "flags"),
    [
        ("mine.pls", b"[playlist]\nFile1=a.mp3\n", []),
        ("mine.PLS", b"\xef\xbb\xbf[Playlist]\nFile1=a.mp3\n", ["--format", "m3u"]),
        ("mine.wpl", '<?wpl version="1.0"?><smil/>'.encode("utf-16"), ["--format", "m3u"]),
        ("Library.xml", b'<?xml version="1.0"?><plist/>', []),
        ("mine.vdjfolder", b"<VirtualFolder/>", []),
        ("new.xspf", None, []),
    ],
)
def test_a_list_of_a_kind_that_cannot_be_written_is_left_alone(quick, name, content, flags):
    shelve(quick, "waltz")
    path = quick.folder / name
    if content:
        path.write_bytes(content)
    assert "use .m3u8" in quick("query", "--output", name, *flags, status=2).stderr
    assert (path.read_bytes() if path.exists() else None) == content


@pytest.mark.parametrize("arguments", ["a.xml", "a.txt", "a.json", "a.csv", "a.pls --format m3u"])
def test_our_own_lists_are_replaced(quick, arguments):
    for _ in range(2):
        assert "Wrote" in quick("query", "--output", *arguments.split()).stderr


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("students.csv", "name,phone\nA,1\n"),
        ("notes.json", '{"a": 1}'),
        ("rekordbox.xml", '<DJ_PLAYLISTS><PRODUCT Name="rekordbox"/></DJ_PLAYLISTS>'),
    ],
)
def test_someone_elses_table_or_collection_is_left_alone(quick, name, content):
    (path := quick.folder / name).write_text(content)
    assert "left alone" in quick("query", "--output", name, status=2).stderr
    assert path.read_text() == content
