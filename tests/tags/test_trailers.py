"""Only bytes outside a container's own structure can be a trailer, whatever they spell."""

import struct

import pytest
from music import groove, taglib_view, write
from tagging import ape_tag, id3, id3v1, lyrics3, syncsafe, undo, values, write_tags

from tagger.audio.identity import audio_hash, former_hash
from tagger.containers import asf
from tagger.containers.layout import read_layout
from tagger.containers.source import open_source

FOOTED = id3(version=4, flags=0x10, padding=9) + b"3DI\4\0\x10" + syncsafe(9)
# An empty header, and the start of a segment whose size takes seven more bytes.
MATROSKA = b"\x1a\x45\xdf\xa3\x80\x18\x53\x80\x67\1"
TRAILERS = {
    "ID3v1": id3v1(),
    "ID3v1 with a short title": b"TAGAb".ljust(128, b"\0"),
    "extended ID3v1": b"TAG+".ljust(227, b"x") + id3v1(),
    "APE": ape_tag(Title=b"x"),
    "Lyrics3": lyrics3(),
    "Lyrics3 v1": b"LYRICSBEGINla laLYRICSEND",
    "ID3v2": FOOTED,
}
LOOKALIKES = TRAILERS | {"damaged APE": struct.pack("<8sIIII8x", b"APETAGEX", 2000, 2**30, 0, 0)}


def riff(name, body, order="<"):
    return name + struct.pack(f"{order}I", len(body)) + body


def ogg_page(body):
    lacing = bytes([255] * (len(body) // 255) + [len(body) % 255])
    return b"OggS" + bytes(22) + bytes([len(lacing)]) + lacing + body


def atoms(first):
    return lambda text: b"\0\0\0\x08" + first + struct.pack(">I4s", 8 + len(text), b"moov") + text


# Each builds a file whose own last part ends in the given text.
CONTAINERS = {
    "mp4": atoms(b"ftyp"),
    "mov": atoms(b"wide"),
    "wav": lambda text: riff(b"RIFF", b"WAVE" + riff(b"LIST", text)),
    "aiff": lambda text: riff(b"FORM", b"AIFF" + riff(b"ANNO", text, ">"), ">"),
    "avi": lambda text: riff(b"RIFF", b"AVI " + text),
    "flac": lambda text: b"fLaC\0\0\0\x22" + bytes(34) + b"\x84" + len(text).to_bytes(3) + text,
    "ogg": ogg_page,
    "asf": lambda text: asf.HEADER + struct.pack("<Q", 24 + len(text)) + text,
    "wv": lambda text: riff(b"wvpk", text),
    "ape": lambda text: b"MAC " + struct.pack("<H2x4IQI", 3990, 36, 0, 0, 0, 0, len(text)) + text,
    "matroska": lambda text: MATROSKA + len(text).to_bytes(7) + text,
    "caf": lambda text: b"caff\0\1\0\0info" + len(text).to_bytes(8) + text,
    "dsf": lambda text: b"DSD " + struct.pack("<QQ8x", 28, 28 + len(text)) + text,
    "iff": lambda text: b"FRM8" + len(text).to_bytes(8) + text,
    "w64": lambda text: b"riff\x2e\x91" + bytes(10) + struct.pack("<Q", 24 + len(text)) + text,
}


def layout_of(path):
    with open_source(str(path)) as source:
        return read_layout(source)


def hashes_of(path):
    with open_source(str(path)) as source:
        return [each(source, read_layout(source)) for each in (audio_hash, former_hash)]


@pytest.mark.parametrize("kind", CONTAINERS)
def test_text_is_no_trailer_and_a_trailer_after_it_is_one(tmp_path, kind):
    for name, lookalike in LOOKALIKES.items():
        # These formats keep their own tag at the very end.
        if kind in ("ape", "wv") and name.endswith("APE"):
            continue
        content = CONTAINERS[kind](lookalike.rjust(400, b"."))
        for trailer in (b"", *TRAILERS.values()):
            (path := tmp_path / "song").write_bytes(content + trailer)
            layout = layout_of(path)
            assert (layout.kind, layout.end, layout.damage) == (kind, len(content), None), name


@pytest.mark.parametrize("kind", ["m4a", "wav", "aiff", "wv"])
def test_our_own_marker_may_lie_at_any_distance_from_the_end(tmp_path, kind):
    original = write(path := tmp_path / f"song.{kind}", groove(seconds=1)).read_bytes()
    for length in range(1, 130):
        plan = write_tags(path, names={"tango": "x" * length})
        assert taglib_view(path)["BPM"] == values(path, "bpm") == ["128"], length
        undo(path, plan)
        assert path.read_bytes() == original


def test_a_few_stray_bytes_after_an_m4a_change_nothing(tmp_path):
    (path := tmp_path / "song").write_bytes(CONTAINERS["mp4"](b"TAG".ljust(124, b".")) + bytes(4))
    assert layout_of(path).id3v1 is None


def test_one_trailers_text_is_not_taken_for_another(mp3):
    plain, _ = hashes_of(mp3())
    path = mp3(after=ape_tag(Comment=b"STAG+PARTY".ljust(196, b".")) + id3v1())
    assert path.read_bytes()[-355:].startswith(b"TAG+")
    now, former = hashes_of(path)
    assert now == plain and former not in (None, plain) and layout_of(path).ape
    for ending in (b"LYRICSEND", b"APETAGEX".ljust(32, b".")):
        assert hashes_of(mp3(after=id3v1()[: -len(ending)] + ending))[0] == plain


@pytest.mark.parametrize("kind", ["mp3", "m4a", "wav", "flac", "opus"])
def test_a_real_trailer_leaves_the_hash_as_it_always_was(tmp_path, kind):
    plain, _ = hashes_of(path := write(tmp_path / f"song.{kind}", groove(seconds=1)))
    content = path.read_bytes()
    for trailer in TRAILERS.values():
        path.write_bytes(content + trailer)
        assert hashes_of(path) == [plain, None]
