"""On the drives of rclone and its like, Windows opens files but cannot say where a path leads."""

import errno
import os

import pytest
from markers import imitation
from music import groove, write
from tagging import values

pytestmark = imitation


@pytest.fixture
def on_drive(quick, monkeypatch):
    """The music and the library are both there."""
    realpath = os.path.realpath

    def refusing(path, **options):
        if (real := realpath(path, **options)).startswith(str(quick.folder)):
            raise OSError(errno.EINVAL, "The volume does not contain a recognized file system")
        return real

    monkeypatch.setattr(os.path, "realpath", refusing)
    return quick


def test_the_whole_job_can_be_done_there(on_drive):
    original = (song := write(on_drive.music / "a.flac", groove(seconds=8))).read_bytes()
    on_drive.scan()
    on_drive("set", song, "--style", "tango", "--bpm", "126")
    on_drive("write-tags")
    assert values(song, "bpm") == ["126"]
    on_drive("query", "--output", "all.m3u8", "--relative")
    assert "\nmusic/a.flac\n" in (on_drive.folder / "all.m3u8").read_text()
    for command in (["import", "."], ["sync", "phone"], ["backup", "mine"], ["rescue"], ["undo"]):
        on_drive(*command)
    assert song.read_bytes() == original


def test_a_link_there_is_still_followed_and_never_replaced(on_drive):
    song = write(on_drive.folder / "elsewhere" / "a.flac", groove(seconds=8))
    (link := on_drive.music / "b.flac").symlink_to("../elsewhere/a.flac")
    on_drive.scan()
    on_drive("set", song, "--bpm", "126")
    on_drive("write-tags")
    assert link.is_symlink() and values(song, "bpm") == ["126"]
