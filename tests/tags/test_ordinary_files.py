"""Files as other programs leave them: their fields read as before, and undo restores every byte."""

import struct
import wave

import pytest
from music import ffmpeg_view, groove, taglib_view, write
from mutagen.id3 import ID3
from mutagen.oggvorbis import OggVorbis
from mutagen.wave import WAVE
from tagging import TANGO, ape_tag, id3, metadata, undo, write_tags

import tagger


def id3v1(title):
    return (b"TAG" + title[:30]).ljust(127, b"\0") + b"\xff"


@pytest.mark.parametrize(
    ("raw", "title"),
    [
        ("Corazón".encode(), "Corazón"),
        ("Corazón".encode("latin-1"), "Corazón"),
        ("NESCAFÉ®".encode("latin-1"), "NESCAFÉ®"),
        ("Очень длинное название".encode(), "Очень длинное на"),
    ],
)
def test_an_id3v1_title_is_carried_over_as_the_text_that_it_is(mp3, raw, title):
    path = mp3(after=id3v1(raw))
    before, plan = path.read_bytes(), write_tags(path)
    assert ffmpeg_view(path)[0]["TITLE"] == taglib_view(path)["TITLE"][0] == title
    undo(path, plan)
    assert path.read_bytes() == before


def test_a_code_page_is_carried_over_as_the_same_bytes(mp3):
    raw = "Ты — вальс".encode("cp1251")
    write_tags(path := mp3(after=ape_tag(Title=raw)))
    assert ID3(path)["TIT2"].text[0].encode("latin-1") == raw and metadata(path).has_code_page


@pytest.mark.parametrize(
    ("date", "version", "frames"),
    [
        ("2019", 3, {"TYER": "2019"}),
        ("2019-05-04", 3, {"TYER": "2019", "TDAT": "0405"}),
        ("2019-05-04T20:15", 3, {"TYER": "2019", "TDAT": "0405", "TIME": "2015"}),
        ("2019-05", 3, {"TYER": "2019-05"}),
        ("04.05.2019", 3, {"TXXX:DATE": "04.05.2019"}),
        ("2019", 4, {"TDRC": "2019"}),
        ("2019-05-04", 4, {"TDRC": "2019-05-04"}),
    ],
)
def test_a_date_gets_the_frames_of_the_tags_version(mp3, date, version, frames):
    path = mp3(id3(version=version), ape_tag(Year=date.encode()))
    before, plan = path.read_bytes(), write_tags(path)
    found = {key: str(frame) for key, frame in ID3(path, translate=False).items()}
    assert {key: text for key, text in found.items() if "DANCE" not in key} == frames | {
        "TBPM": "128"
    }
    assert taglib_view(path)["DATE"] == [date.replace("T", " ")]
    undo(path, plan)
    assert path.read_bytes() == before


@pytest.mark.parametrize("unset", [0xFFFFFFFF, 0x7FFFF000, 0x7FFFEFFC])
@pytest.mark.parametrize("samples", [8000, 8001])
def test_a_wav_that_was_written_to_a_pipe(tmp_path, unset, samples):
    path = write(tmp_path / "a.wav", groove(seconds=1)[:samples], codec="pcm_u8")
    whole = path.read_bytes()
    start = whole.index(b"data") + 8
    size = struct.pack("<I", unset)
    before = b"RIFF" + size + whole[8 : start - 4] + size + whole[start : start + samples]
    path.write_bytes(before)
    plans = [write_tags(path), write_tags(path, TANGO._replace(style="jive"))]
    assert taglib_view(path)["DANCE"] == WAVE(path)["TXXX:DANCE"].text == ["Jive"]
    assert ffmpeg_view(path)[1] == before[start:]
    with wave.open(str(path)) as file:
        assert file.getnframes() == samples
    for plan in reversed(plans):
        undo(path, plan)
    assert path.read_bytes() == before


@pytest.mark.parametrize("pager", ["FFmpeg", "mutagen"])
@pytest.mark.parametrize("length", [100, 60_000, 200_000])
def test_undo_restores_the_pages_of_an_ogg_file(tmp_path, pager, length):
    path = write(tmp_path / "a.ogg", groove(seconds=1), tags={"lyrics": "x" * length})
    if pager == "mutagen":
        (file := OggVorbis(path))["lyrics"] = "y" * (length + 9000)
        file.save(padding=lambda _: 0)
    before, plan = path.read_bytes(), write_tags(path)
    assert taglib_view(path)["BPM"] == ["128"]
    undo(path, plan)
    assert path.read_bytes() == before


def test_a_piped_wav_has_its_true_length(tmp_path):
    path = write(tmp_path / "a.wav", groove(seconds=6), codec="pcm_s24le")
    head, _, rest = path.read_bytes().partition(b"data")
    fact = b"fact" + struct.pack("<II", 4, 0x7FFFEFFC // 3)
    path.write_bytes(head + fact + b"data" + struct.pack("<I", 0x7FFFEFFC) + rest[4:])
    for _ in range(2):
        assert tagger.analyse(path).duration == pytest.approx(6, abs=0.1)
        write_tags(path)
