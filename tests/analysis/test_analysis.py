"""The same groove gives the same answer however it is stored. These are no accuracy figures."""

import socket
import struct
import tracemalloc

import numpy as np
import pytest
from music import CODECS, RATE, groove, pulses, silence, write
from tagging import frame, id3

import tagger
from tagger.analysis.analyser import Analyser, recording_at
from tagger.audio.recording import ArrayRecording
from tagger.containers import asf
from tagger.methods.model_files import choose_model

SONG = groove("jive", seconds=45)


def assert_is_the_song(path, duration=45):
    track = tagger.analyse(path, hints=False)
    assert (track.style, track.beats_per_bar, track.steady) == ("jive", 4, True)
    assert track.bpm == pytest.approx(172, abs=0.3)
    assert track.duration == pytest.approx(duration, abs=1)


def estimate(samples, **options):
    analyser = Analyser(choose_model(None, None), **options)
    return analyser.analyse(ArrayRecording(samples.astype(np.float32), RATE)).estimate


@pytest.mark.parametrize("kind", CODECS)
def test_every_format(tmp_path, kind):
    assert_is_the_song(write(tmp_path / f"a.{kind}", SONG))


@pytest.mark.parametrize(
    ("rate", "codec"),
    [(8000, "pcm_u8"), (44100, "pcm_s24le"), (96000, "pcm_s32le"), (192000, "pcm_f32le")],
)
def test_rates_and_depths(tmp_path, rate, codec):
    assert_is_the_song(write(tmp_path / "a.wav", SONG, rate=rate, codec=codec))


@pytest.mark.parametrize(
    ("layout", "gains"),
    [
        ("stereo", [1, -1]),
        ("stereo", [0, 1]),
        ("5.1", [0, 0, 0, 0, 1, -1]),
        ("7.1", [1] * 8),
        ("mono", [0.002]),
    ],
)
def test_channels_and_levels(tmp_path, layout, gains):
    path = tmp_path / "a.flac"
    assert_is_the_song(write(path, np.outer(gains, SONG), layout=layout))


@pytest.mark.parametrize(("before", "after"), [(45, 0), (0, 300), (100, 100)])
def test_silence_around_the_music(tmp_path, before, after):
    samples = np.concatenate([silence(before), SONG, silence(after)])
    assert_is_the_song(write(tmp_path / "a.mp3", samples), 45 + before + after)


def test_a_long_silence_before_a_hidden_track():
    assert estimate(np.concatenate([SONG, silence(900), SONG[: 12 * RATE]])).dances["jive"][1] > 0.6


def test_variable_bit_rate_without_a_header(tmp_path):
    options = {"write_xing": "0", "id3v2_version": "0"}
    lead_in = write(tmp_path / "a.mp3", silence(30), options=options, bit_rate=8000).read_bytes()
    path = write(tmp_path / "a.mp3", SONG, options=options, bit_rate=160000)
    path.write_bytes(lead_in + path.read_bytes())
    assert_is_the_song(path, 75)


def test_cover_art_damaged_frames_and_a_wrong_extension(tmp_path):
    content = bytearray(
        write(tmp_path / "a.mp3", SONG, options={"id3v2_version": "0"}).read_bytes()
    )
    for start in range(9000, len(content), 40000):
        content[start : start + 400] = np.random.default_rng(start).bytes(400)
    cover = frame(b"APIC", b"\0image/jpeg\0\3\0" + np.random.default_rng(0).bytes(2**21))
    (path := tmp_path / "a.FLAC").write_bytes(id3(cover) + content)
    assert_is_the_song(path)


def test_a_title_that_is_not_utf8_does_not_stop_the_decoder(tmp_path):
    path = write(tmp_path / "a.flac", SONG, tags={"title": "Bj?rk"})
    path.write_bytes(path.read_bytes().replace(b"Bj?rk", b"Bj\xf6rk"))
    assert_is_the_song(path)


def test_audioread_as_the_decoder(tmp_path):
    (config := tmp_path / "config.toml").write_text('decoder = "audioread"')
    track = tagger.analyse(write(tmp_path / "a.wav", np.outer([1, -1], SONG)), config=config)
    assert (track.style, round(track.bpm)) == ("jive", 172)


@pytest.mark.parametrize("bpm", [112.4, 119.7, 123.3, 131.6])
def test_steady_tempo_is_precise(bpm):
    assert estimate(groove("cha-cha", seconds=40, bpm=bpm)).dances["cha-cha"].bpm == pytest.approx(
        bpm, abs=0.1
    )


def test_a_bare_click_track_has_its_tempo():
    assert estimate(pulses({0: 1}, 120, bar=1)).bpm == pytest.approx(120, abs=0.1)


@pytest.mark.parametrize("tempi", [(120, 140), (124, 124, 100), (112, 118, 124, 130)])
def test_changing_tempo_is_marked(tempi):
    assert not estimate(np.concatenate([groove("cha-cha", 40, bpm) for bpm in tempi])).steady


def babble(rng):
    """Syllables of uneven length with gliding pitch."""
    syllables = []
    for _ in range(130):
        time = np.arange(int(rng.uniform(0.08, 0.3) * RATE)) / RATE
        phase = 2 * np.pi * rng.uniform(90, 150) * (time + rng.uniform(-1, 1) * time**2)
        voice = sum(rng.random() / n * np.sin(n * phase) for n in range(1, 25))
        syllables += [voice * np.hanning(len(time)), silence(rng.exponential(0.07))]
    return np.concatenate(syllables)


@pytest.mark.parametrize(
    "make",
    [
        lambda rng: silence(30),
        lambda rng: rng.normal(size=30 * RATE),
        lambda rng: rng.normal(size=30 * RATE).cumsum(),
        lambda rng: np.sin(np.arange(30 * RATE) * 0.17),
        lambda rng: groove(seconds=2),
        babble,
    ],
    ids=["silence", "hiss", "rumble", "drone", "short", "babble"],
)
def test_no_pulse_gets_neither_tempo_nor_dance(make):
    result = estimate(make(np.random.default_rng(1)))
    assert (result.bpm, result.dances) == (None, {})


def test_three_hours_in_bounded_memory():
    class Endless(ArrayRecording):
        def read(self, start, seconds):
            return super().read(start % 30, seconds)

    recording = Endless(SONG, RATE)
    recording.duration = 3 * 3600
    analyser = Analyser(choose_model(None, None), full=True)
    tracemalloc.start()
    bpm = analyser.analyse(recording).estimate.dances["jive"].bpm
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert round(bpm) == 172
    assert peak < recording.duration * RATE * 4 / 8


def test_a_day_long_file_is_refused(tmp_path):
    header = struct.pack(
        "<4sI4s4sIHHIIHH4sI",
        b"RIFF",
        100036,
        b"WAVE",
        b"fmt ",
        16,
        1,
        1,
        1,
        1,
        1,
        8,
        b"data",
        100000,
    )
    (path := tmp_path / "a.wav").write_bytes(header + bytes(100000))
    with pytest.raises(tagger.DancetagError, match="limit of 24 hours"):
        tagger.analyse(path)


def test_drm_is_named(tmp_path):
    m4a = write(tmp_path / "a.m4a", groove(seconds=1))
    m4a.write_bytes(m4a.read_bytes().replace(b"mp4a", b"drms"))
    encryption = bytes.fromhex("fbb3112223bdd211b4b700a0c955fc6e") + struct.pack("<Q", 24)
    (wma := tmp_path / "a.wma").write_bytes(asf.HEADER + struct.pack("<QI2x", 54, 1) + encryption)
    for path in (m4a, wma):
        with pytest.raises(tagger.DancetagError, match=f"{path.name}: protected by DRM"):
            tagger.analyse(path)


@pytest.mark.parametrize("decoder", ["pyav", "audioread"])
def test_text_posing_as_audio_opens_nothing(tmp_path, decoder):
    write(tmp_path / "real.mp3", SONG)
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"http://127.0.0.1:{server.getsockname()[1]}/a.ts"
        playlist = f"#EXTM3U\n#EXT-X-TARGETDURATION:9\n#EXTINF:9,\n{url}\n#EXT-X-ENDLIST\n".encode()
        for content in (playlist, id3() + playlist, b"ffconcat version 1.0\nfile real.mp3\n"):
            (path := tmp_path / "fake.mp3").write_bytes(content)
            with (
                pytest.raises(tagger.DancetagError, match="not audio"),
                recording_at(str(path), decoder),
            ):
                pass
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()
