"""cmd and PowerShell: no expansion, other code pages, other quotes."""

import shutil
import sys

import pytest
from markers import imitation
from music import groove, write
from platforms import WINDOWS_CLOSED_PIPE
from running import Dancetag

from tagger.cli import shell
from tagger.errors import DancetagError

NAMES = ["#1 é.mp3", "Вальс.flac"]


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    dancetag = Dancetag(tmp_path_factory.mktemp("shells"))
    for name, style in zip(NAMES, ("tango", "waltz"), strict=True):
        write(dancetag.music / "[2004] CD" / name, groove(style, 8))
    home = dict.fromkeys(["HOME", "USERPROFILE"], str(dancetag.folder))
    assert "2 new" in dancetag("scan", "~/music", "--db", "~/library.db", env=home).stderr
    return dancetag


def test_patterns_are_expanded_in_paths(library):
    assert list(library.tracks("music/[2004] CD/*.mp3")) == NAMES[:1]
    assert "Вальс" in library("show", "music/*/*.fla?").stdout
    assert "matches 2 files" in library("show", "music/*/*", status=2).stderr
    assert "*.ogg: not in the library" in library("query", "music/*.ogg").stderr


def test_redirected_text_is_utf8_in_any_locale(library):
    result = library("query", env={"PYTHONIOENCODING": "cp1252"})
    assert all(name in result.stdout for name in NAMES)
    assert "Вальс" in library("show", "music/*/*.flac", env={"PYTHONIOENCODING": "ascii"}).stdout


@pytest.mark.parametrize("command", [["query"], ["playlist", "tango", "waltz"]])
def test_a_relative_playlist_works_wherever_the_drive_is(library, tmp_path, command):
    assert library(*command, "--output", "music/[2004] CD/all.m3u8", "--relative").stdout == ""
    moved = shutil.copytree(library.music / "[2004] CD", tmp_path / "moved")
    lines = (moved / "all.m3u8").read_text(encoding="utf-8").splitlines()
    assert lines[0] == "#EXTM3U"
    assert [moved / line for line in lines if line[0] != "#"] == [moved / name for name in NAMES]


@pytest.mark.parametrize("name", ["music/[2004] CD/Вальс.flac", "library.db", "config.toml"])
def test_output_never_replaces_what_is_no_list(library, name):
    content = (library.folder / name).read_bytes()
    assert "left alone" in library("query", "--output", name, status=2).stderr
    assert (library.folder / name).read_bytes() == content


@imitation
def test_a_closed_pipe_on_windows(library):
    assert library("query", prelude=WINDOWS_CLOSED_PIPE).stderr == ""
    result = library("write-tags", "--dry-run", prelude=WINDOWS_CLOSED_PIPE)
    assert "Would write 2 files" in result.stderr


def test_quotes_that_cmd_understands(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    assert shell.quoted(r"C:\My Music\demo.db") == r'"C:\My Music\demo.db"'
    assert shell.quoted(r"C:\Music\demo.db") == r"C:\Music\demo.db"
    assert shell.expanded_paths(['D:\\My Music"']) == ["D:\\My Music"]
    with pytest.raises(DancetagError, match=r'write "D:\\My Music"$'):
        shell.expanded_paths(['D:\\My Music" --quiet'])
