"""Decoding MP3 frames in runs must give the very samples that the demuxer's packets give."""

import numpy as np
import pytest
from music import groove, write
from tagging import frame, id3

from tagger.analysis.analyser import recording_at
from tagger.containers import mpeg

SONG = groove("jive", seconds=12)
STEREO = np.array([SONG, 0.5 * SONG + 0.1 * SONG[::-1]])
BARE = {"write_xing": "0", "id3v2_version": "0"}


def encoded(folder, samples=STEREO, rate=44100, bit_rate=128000, options=BARE):
    path = write(folder / "part.mp3", samples, rate=rate, bit_rate=bit_rate, options=options)
    return path.read_bytes()


def with_bad_side_information(content):
    """Every header stays sound, so the damage shows only in the decoder."""
    damaged, offset = bytearray(content), 0
    for index in range(400):
        if index % 50 == 49:
            damaged[offset + 6 : offset + 36] = b"\xff" * 30
        offset += mpeg.parse_frame(content[offset : offset + 4]).size
    return bytes(damaged)


FILES = {
    "with a header": lambda tmp: encoded(tmp, options={}),
    "mono at 8 kHz": lambda tmp: encoded(tmp, SONG, 8000, 24000),
    "largest frames": lambda tmp: encoded(tmp, rate=32000, bit_rate=320000),
    "behind a tag": lambda tmp: id3(frame(b"PRIV", bytes(70000))) + encoded(tmp),
    "two bit rates": lambda tmp: encoded(tmp, bit_rate=64000) + encoded(tmp, bit_rate=256000),
    "stereo, then mono": lambda tmp: encoded(tmp) + encoded(tmp, SONG),
    "two sample rates": lambda tmp: encoded(tmp) + encoded(tmp, rate=48000),
    "junk within": lambda tmp: encoded(tmp) + b"junk" * 99 + encoded(tmp),
    "cut off": lambda tmp: encoded(tmp)[:-100],
    "bad frames": lambda tmp: with_bad_side_information(encoded(tmp)),
}


def stretches(path):
    found = []
    for start, seconds in ((0, 5), (3.3, 4), (8, 8), (9, 60)):
        with recording_at(str(path)) as recording:
            found.append(recording.read(start, seconds))
    return found


@pytest.mark.parametrize("kind", FILES)
def test_runs_equal_packets(tmp_path, monkeypatch, kind):
    (path := tmp_path / "a.mp3").write_bytes(FILES[kind](tmp_path))
    runs, find_runs = [], mpeg.frame_runs

    def noted(*arguments):
        runs.append(find_runs(*arguments))
        return runs[-1]

    monkeypatch.setattr(mpeg, "frame_runs", noted)
    in_runs = stretches(path)
    assert any(runs)
    monkeypatch.setattr(mpeg, "frame_runs", lambda *_: [])
    for ours, expected in zip(in_runs, stretches(path), strict=True):
        np.testing.assert_allclose(ours, expected, atol=1e-6)
