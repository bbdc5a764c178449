import struct

import mutagen
import pytest
from music import CODECS, groove, write
from tagging import ape_tag, frame, id3, id3v1, lyrics3, write_tags

from tagger.audio.identity import audio_hash
from tagger.containers import asf
from tagger.containers.layout import read_layout
from tagger.containers.source import open_source

SOUND = bytes(range(250))


def hash_of(path):
    with open_source(str(path)) as source:
        return audio_hash(source, read_layout(source))


def ogg_page(body):
    return b"OggS" + bytes(22) + bytes([1, len(body)]) + body


def chunk(name, body, order="<"):
    return name + struct.pack(f"{order}I", len(body)) + body


# Built by hand, so that no encoder's version can change them.
FILES = {
    "mp3": (b"\xff\xfb\x90\0" + SOUND.ljust(413, b"\1")) * 5,
    "flac": b"fLaC\x80\0\0\x22" + bytes(34) + SOUND,
    "ogg": ogg_page(b"OpusHead") + ogg_page(b"OpusTags") + ogg_page(SOUND),
    "mp4": b"\0\0\0\x08ftyp" + struct.pack(">I4s", 258, b"mdat") + SOUND,
    "wav": chunk(b"RIFF", b"WAVE" + chunk(b"fmt ", bytes(16)) + chunk(b"data", SOUND)),
    "aiff": chunk(
        b"FORM", b"AIFF" + chunk(b"COMM", bytes(18), ">") + chunk(b"SSND", SOUND, ">"), ">"
    ),
    "asf": asf.HEADER + struct.pack("<Q6x16xQ26x", 30, 300) + SOUND,
    "ape": b"MAC " + SOUND,
    "wv": b"wvpk" + SOUND,
}
PINNED = {
    "mp3": "10caeb940ecac1f5efb7eda691d0f7aa",
    "flac": "1a326c285024485c3a07e271a5dab0a3",
    "ogg": "1a326c285024485c3a07e271a5dab0a3",
    "mp4": "1a326c285024485c3a07e271a5dab0a3",
    "wav": "52947ec4f43c64abbf2add0a44a791f2",
    "aiff": "52947ec4f43c64abbf2add0a44a791f2",
    "asf": "1a326c285024485c3a07e271a5dab0a3",
    "ape": "aa23bdb94779613f5fab8a6fa15e2480",
    "wv": "d2d984366aeac7ae9731294809755c8a",
}


@pytest.mark.parametrize("kind", FILES)
def test_hash_is_pinned(tmp_path, kind):
    (path := tmp_path / "audio").write_bytes(FILES[kind])
    assert hash_of(path) == PINNED[kind]


def test_glued_tags_do_not_count(tmp_path):
    before, after = id3(frame(b"TIT2", b"\0x")) + bytes(9), ape_tag(A=b"b") + lyrics3() + id3v1()
    (path := tmp_path / "audio").write_bytes(before + FILES["mp3"] + after)
    assert hash_of(path) == PINNED["mp3"]


@pytest.mark.parametrize("kind", CODECS)
def test_retagging_keeps_the_hash_and_other_audio_changes_it(tmp_path, kind):
    path = write(tmp_path / f"song.{kind}", groove(seconds=2))
    original = hash_of(path)
    write(path, groove(seconds=2), tags={"title": "long " * 2000})
    assert hash_of(path) == original
    write_tags(path)
    mutagen.File(path).save()
    assert hash_of(path) == original
    assert hash_of(write(path, groove("waltz", seconds=2))) != original
