"""The oddities of each format that other taggers destroy."""

import struct
import zlib

import mutagen
import pytest
from music import ffmpeg_view, groove, remux, taglib_view, write
from mutagen.flac import FLAC, Picture
from mutagen.mp4 import MP4, MP4Cover, MP4FreeForm
from tagging import (
    ape_tag,
    frame,
    id3,
    id3v1,
    lyrics3,
    metadata,
    syncsafe,
    undo,
    values,
    write_tags,
)

from tagger.containers.source import FormatError
from tagger.tags.wanted import Wanted


@pytest.mark.parametrize("version", [3, 4])
def test_odd_frames_and_trailers_survive_byte_for_byte(mp3, version):
    odd = b"".join(
        frame(name, body, version)
        for name, body in [
            (b"GEOB", b"\0application/octet-stream\0\0Serato Markers2\0" + bytes(range(256))),
            (b"PRIV", b"TRAKTOR4\0\xff\xe0\xff\0"),
            (b"XYZW", b"unknown"),
            (b"TPE1", b"\0one"),
            (b"TPE1", b"\0two"),
            (b"TCOM", b""),
            (b"TYER", b"\0the sixties"),
            (b"TIT2", b"\x09no such encoding"),
            (b"APIC", b"\0image/png\0\3\0" + bytes(5000)),
        ]
    )
    trailers = ape_tag(Title=b"x") + lyrics3() + id3v1()
    path = mp3(id3(odd, version=version), trailers)
    write_tags(path)
    content = path.read_bytes()
    assert content[3] == version
    before, empty, after = odd.partition(frame(b"TCOM", b"", version))
    assert content[10:].startswith(before) and empty + after in content
    assert content.endswith(mp3.audio + trailers)
    assert frame(b"TBPM", b"\x00128", version) in content


def test_id3v22_stays_v22(mp3):
    path = mp3(id3(frame(b"TT2", b"\0Old", 2), version=2))
    write_tags(path)
    tags = mutagen.File(path).tags
    assert (tags.version[:2], tags["TBPM"], tags["TXXX:DANCE"]) == ((2, 2), "128", "Tango")


def test_unsynchronised_tag(mp3):
    stored = frame(b"PRIV", b"x\0\xff\xe0\xff\0").replace(b"\xff", b"\xff\0")
    path = mp3(id3(stored, flags=0x80))
    write_tags(path, names={"tango": "Танго"})
    assert stored in path.read_bytes()
    assert mutagen.File(path).tags["TXXX:DANCE"] == "Танго"


def test_v24_with_the_plain_sizes_of_old_itunes(mp3):
    frames = frame(b"COMM", b"\0eng\0" + b"x" * 300) + frame(b"TBPM", b"\x0099")
    path = mp3(id3(frames, version=4))
    assert write_tags(path).disagreements == [("bpm", "99", "128")]
    assert frames in path.read_bytes()


def test_new_tag_is_v23_and_carries_all_of_id3v1(mp3):
    path = mp3(after=id3v1())
    plan = write_tags(path, genre=True)
    tags, _ = ffmpeg_view(path)
    assert path.read_bytes().startswith(b"ID3\3")
    # Newer FFmpeg adds the language to a comment's name.
    tags = {key.removesuffix("-ENG"): value for key, value in tags.items()}
    fields = [
        tags[key] for key in ("TITLE", "ARTIST", "ALBUM", "DATE", "COMMENT", "TRACK", "GENRE")
    ]
    assert fields == ["Old title", "Old artist", "Old album", "1987", "A note", "7", "Rock; Tango"]
    undo(path, plan)
    assert path.read_bytes() == mp3.audio + id3v1()


@pytest.mark.parametrize(
    "tag",
    [
        id3(b"TIT2\0\0\x7f\0\0\0\0too long"),
        id3(frame(b"TIT2", b"\0a") + b"\0\0" + frame(b"TBPM", b"\x0099")),
        id3(frame(b"TIT2", b"\0a"), version=5),
        id3(frame(b"TBPM", b"\0\0\0\4compressed", flags=b"\0\x80")),
        b"ID3\3\0\0\x7f\x7f\x7f\x7f",
        b"junk" + id3(frame(b"TIT2", b"\0a")),
    ],
    ids=["overrun", "a BPM in junk", "v2.5", "compressed", "size", "hidden"],
)
def test_unreadable_tag_is_not_taken_for_absent(mp3, tag):
    path = mp3(tag)
    with pytest.raises(FormatError):
        write_tags(path, overwrite=True)
    assert path.read_bytes() == tag + mp3.audio


@pytest.mark.parametrize(
    ("existing", "becomes", "disagrees"),
    [
        ("", "128", False),
        ("0", "128", False),
        ("128 BPM", "128 BPM", False),
        ("127,9", "127,9", False),
        ("32", "32", False),
        ("126", "126", False),
        ("124", "124", True),
        ("086.01", "086.01", True),
        ("fast", "fast", True),
    ],
)
def test_existing_bpm(mp3, existing, becomes, disagrees):
    path = mp3(id3(frame(b"TBPM", b"\0" + existing.encode())))
    assert bool(write_tags(path).disagreements) == disagrees
    assert values(path, "bpm") == [becomes]


@pytest.mark.parametrize(("theirs", "ours"), [(b"115", 116.4), (b"47", 48.4), (b"200", 203.2)])
def test_a_tempo_that_was_only_rounded_otherwise_is_no_disagreement(mp3, theirs, ours):
    path = mp3(id3(frame(b"TBPM", b"\0" + theirs)))
    assert write_tags(path, Wanted(ours, 4, None)).disagreements == []


def test_their_word_for_the_same_dance_stays_theirs(mp3):
    path = mp3(id3(frame(b"TXXX", b"\0DANCE\0Slowfox")))
    write_tags(path, Wanted(116, 4, "foxtrot"), overwrite=True)
    assert metadata(path).dance == "Slowfox"


def test_numeric_genre_is_spelled_out_before_joining(mp3):
    path = mp3(id3(frame(b"TCON", b"\0(17)")))
    write_tags(path, genre=True)
    assert mutagen.File(path).tags["TCON"] == "Rock; Tango"


def test_flac_keeps_foreign_bytes_and_updates_its_leading_id3(tmp_path):
    path = write(tmp_path / "song.flac", groove(seconds=1))
    flac, picture = FLAC(path), Picture()
    picture.data = bytes(range(256)) * 20
    flac.add_picture(picture)
    flac.update(ARTIST="Bj?rk", SERATO_BEATGRID="AAEC\nAwQ")
    flac.save()
    content = path.read_bytes().replace(b"Bj?rk", b"Bj\xf6rk")
    path.write_bytes(id3(frame(b"TBPM", b"\x0099")) + content + id3v1())
    write_tags(path, overwrite=True)
    for kept in (b"Bj\xf6rk", b"AAEC\nAwQ", picture.data, id3v1(), frame(b"TBPM", b"\x00128")):
        assert kept in path.read_bytes()
    assert (FLAC(path)["BPM"], metadata(path).raw_artist) == (["128"], "Björk")


@pytest.mark.parametrize("kind", ["opus", "ogg"])
def test_ogg_comments_that_spill_onto_another_page(tmp_path, kind):
    for size in range(61000, 65100, 255) if kind == "ogg" else range(64700, 65100, 51):
        path = write(tmp_path / f"song.{kind}", groove(seconds=3), tags={"COVER": "x" * size})
        before = ffmpeg_view(path)[1]
        plan = write_tags(path, names={"tango": "T" * 99})
        tags, audio = ffmpeg_view(path)
        assert (len(tags["COVER"]), tags["BPM"], audio) == (size, "128", before)
        with path.open("rb") as file:
            numbers = [
                mutagen.ogg.OggPage(file).sequence for _ in range(path.read_bytes().count(b"OggS"))
            ]
        assert numbers == list(range(len(numbers)))
        undo(path, plan)
        assert ffmpeg_view(path)[1] == before


@pytest.mark.parametrize("flags", ["faststart", "frag_keyframe+empty_moov"])
def test_mp4_audio_after_the_tag_is_still_found(tmp_path, flags):
    staged = write(tmp_path / "staged.m4a", groove(seconds=2))
    path = tmp_path / "song.m4a"
    remux(staged, path, {"movflags": flags})
    assert path.read_bytes().index(b"moov") < path.read_bytes().index(b"mdat")
    write_tags(path)
    assert ffmpeg_view(path)[1] == ffmpeg_view(staged)[1]


def test_mp4_keeps_serato_and_cover_spells_out_its_genre_and_updates_mixxx_bpm(tmp_path):
    path = write(tmp_path / "song.m4a", groove(seconds=1))
    mp4 = MP4(path)
    mp4["----:com.serato.dj:markersv2"] = [MP4FreeForm(bytes(range(200)))]
    mp4["----:com.apple.iTunes:BPM"] = [MP4FreeForm(b"99.5")]
    mp4["covr"], mp4["©gen"] = [MP4Cover(b"\xff\xd8picture")], ["\0\x12"]
    mp4.save()
    numeric = b"gnre" + struct.pack(">I4sII", 18, b"data", 0, 0) + b"\0\x12"
    content = path.read_bytes()
    at = content.index(b"\xa9gen")
    path.write_bytes(content[:at] + numeric + content[at + len(numeric) :])
    write_tags(path, overwrite=True, genre=True)
    assert numeric not in path.read_bytes()
    for kept in (bytes(range(200)), b"\xff\xd8picture", b"Rock; Tango"):
        assert kept in path.read_bytes()
    assert MP4(path)["----:com.apple.iTunes:BPM"] == [b"128"]


def test_wavpack_keeps_a_trailing_id3v1(tmp_path):
    path = write(tmp_path / "song.wv", groove(seconds=1), tags={"title": "x"})
    path.write_bytes(path.read_bytes() + id3v1())
    write_tags(path)
    assert path.read_bytes().endswith(id3v1())
    assert mutagen.File(path)["BPM"] == "128"


def test_wav_whose_odd_last_chunk_lacks_its_pad_byte(tmp_path):
    path = write(tmp_path / "song.wav", groove(seconds=1)[:999], codec="pcm_u8")
    content = path.read_bytes()[:-1]
    path.write_bytes(b"RIFF" + struct.pack("<I", len(content) - 8) + content[8:])
    original, plan = path.read_bytes(), write_tags(path)
    assert mutagen.File(path).tags["TBPM"] == "128"
    undo(path, plan)
    assert path.read_bytes() == original


def test_truncated_wav_is_left_alone(tmp_path):
    path = write(tmp_path / "song.wav", groove(seconds=1))
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(FormatError, match="do not add up"):
        write_tags(path)


@pytest.mark.parametrize("version", [3, 4])
def test_a_checksum_is_made_anew(mp3, version):
    def tag(frames):
        if version == 3:
            extended = b"\0\0\0\x0a\x80\0\0\0\0\x14" + zlib.crc32(frames).to_bytes(4)
        else:
            crc = zlib.crc32(frames + bytes(20))
            extended = b"\0\0\0\x0c\1\x20\5" + bytes([crc >> 28]) + syncsafe(crc)
        return id3(extended + frames, version=version, flags=0x40)

    title = frame(b"TIT2", b"\0a", version)
    path = mp3(tag(title))
    write_tags(path, Wanted(128, 4, None))
    ours = frame(b"TBPM", b"\x00128", version) + frame(b"TXXX", b"\0DANCETAG\0bpm=128", version)
    assert path.read_bytes() == tag(title + ours) + mp3.audio


@pytest.mark.parametrize("junk", [b"\0\0junk", b"\xff\xfa", b"TALB\0\0\x7f\0\0\0too long"])
def test_junk_after_good_frames_is_kept(mp3, junk):
    path = mp3(id3(frame(b"TIT2", b"\0Good") + junk, padding=0))
    write_tags(path)
    assert path.read_bytes().endswith(junk + mp3.audio)
    assert (taglib_view(path)["TITLE"], taglib_view(path)["BPM"]) == (["Good"], ["128"])


def test_raw_aac(tmp_path):
    path = tmp_path / "song.aac"
    remux(write(tmp_path / "staged.m4a", groove(seconds=2)), path, {})
    audio = ffmpeg_view(path)[1]
    write_tags(path)
    assert (ffmpeg_view(path)[0]["TBPM"], ffmpeg_view(path)[1]) == ("128", audio)


@pytest.mark.parametrize("lacks", [b"udta", b"meta", b"ilst"])
def test_undo_removes_the_atoms_that_the_write_made(tmp_path, lacks):
    path = write(tmp_path / "song.m4a", groove(seconds=1))
    path.write_bytes(original := path.read_bytes().replace(lacks, b"free"))
    undo(path, write_tags(path))
    assert path.read_bytes() == original
