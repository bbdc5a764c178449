"""Audio for the tests, all of it synthetic."""

import shutil
from functools import cache
from io import BytesIO

import av
import mutagen
import numpy as np
import soxr
import taglib

from tagger.audio.encode import encode
from tagger.audio.with_pyav import LENIENT_METADATA
from tagger.synthesis.grooves import play

RATE = 16000
CODECS = {
    "mp3": ("mp3", "libmp3lame"),
    "flac": ("flac", "flac"),
    "opus": ("ogg", "libopus"),
    "ogg": ("ogg", "vorbis"),
    "oga": ("ogg", "flac"),
    "m4a": ("ipod", "aac"),
    "alac.m4a": ("ipod", "alac"),
    "wav": ("wav", "pcm_s16le"),
    "aiff": ("aiff", "pcm_s16be"),
    "wma": ("asf", "wmav2"),
    "wv": ("wv", "wavpack"),
}


@cache
def groove(style="tango", seconds=20, bpm=None, seed=50):
    return play(style, seconds=seconds, rate=RATE, bpm=bpm, seed=seed)


def silence(seconds):
    return np.zeros(int(seconds * RATE), np.float32)


def pulses(beats, bpm, *, bar=4, seconds=30, rate=RATE):
    """Noise bursts at `beats`, a dict of position in the bar to strength."""
    samples = np.zeros((seconds + 10) * rate, np.float32)
    burst = np.random.default_rng(0).normal(size=rate // 5) * np.exp(
        -np.arange(rate // 5) / rate / 0.02
    )
    for start in range(0, int(seconds * bpm / 60), bar):
        for position, strength in beats.items():
            at = round((start + position) * 60 / bpm * rate)
            samples[at : at + len(burst)] += 0.2 * strength * burst
    return samples[: seconds * rate]


def write(
    path, samples, *, rate=RATE, codec=None, layout=None, tags=None, options=None, bit_rate=48000
):
    """The extension picks the format. `samples` is at RATE, mono or (channels, samples)."""
    kind = next(kind for kind in sorted(CODECS, key=len)[::-1] if path.name.lower().endswith(kind))
    container, usual_codec = CODECS[kind]
    samples = np.atleast_2d(samples)
    if kind == "ogg" and len(samples) == 1:
        samples = np.vstack([samples, samples])  # FFmpeg's own Vorbis encoder is stereo only.
    if rate != RATE:
        samples = soxr.resample(samples.T, RATE, rate).T
    encoded = BytesIO()
    encode(
        encoded,
        np.array_split(samples, 1 + samples.shape[1] // 2**18, axis=1),
        rate=rate,
        container=container,
        codec=codec or usual_codec,
        layout=layout or ("mono", "stereo")[len(samples) - 1],
        bit_rate=bit_rate if kind in ("mp3", "wma", "m4a") else None,
        metadata=tags,
        options={"strict": "experimental"} | (options or {}),
    )
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(encoded.getvalue())
    return path


def remux(source, target, options):
    with av.open(source) as reader, av.open(target, "w", options=options) as writer:
        stream = writer.add_stream_from_template(reader.streams.audio[0])
        for packet in reader.demux():
            if packet.size:
                packet.stream = stream
                writer.mux(packet)


def every_format(folder, samples, tags=None):
    """A file of each kind that can be tagged, as FFmpeg writes it and as mutagen then pads it."""
    paths = [write(folder / f"plain.{kind}", samples, tags=tags) for kind in CODECS]
    remux(folder / "plain.m4a", folder / "fast.m4a", {"movflags": "faststart"})
    remux(folder / "plain.m4a", folder / "raw.aac", {})
    for name in ("plain.mp3", "plain.opus", "plain.ogg", "plain.wma", "plain.m4a", "fast.m4a"):
        paths.append(shutil.copy(folder / name, folder / f"padded-{name}"))
        mutagen.File(paths[-1]).save(padding=lambda _: 3000)
    return [*paths, folder / "fast.m4a", folder / "raw.aac"]


def copies(dancetag, count, samples):
    """Files that differ in their last samples, so that each needs its own analysis."""
    content = write(dancetag.folder / "model.wav", samples).read_bytes()
    for index in range(count):
        (dancetag.music / f"{index}.wav").write_bytes(content[:-4] + index.to_bytes(4))


def ffmpeg_view(path):
    """The tags and the audio packets as FFmpeg sees them: a reader independent of ours."""
    with av.open(BytesIO(path.read_bytes()), **LENIENT_METADATA) as container:
        stream = container.streams.audio[0]
        tags = {key.upper(): value for key, value in (container.metadata | stream.metadata).items()}
        return tags, b"".join(bytes(packet) for packet in container.demux(stream))


def taglib_view(path):
    """The fields and pictures as TagLib, and so Mixxx, sees them."""
    with taglib.File(path) as file:
        pictures = [(picture.picture_type, picture.data) for picture in file.pictures]
        return dict(file.tags) | ({"pictures": sorted(pictures)} if pictures else {})
