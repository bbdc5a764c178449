"""Decode with the FFmpeg inside PyAV's wheel, seeking to each stretch."""

import os
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import av
import numpy as np
import soxr

from tagger.audio.recording import Samples, downmix
from tagger.containers import mpeg
from tagger.containers.layout import Layout
from tagger.containers.source import Source
from tagger.errors import AudioError, cause_of

# Up to version 18, PyAV refuses a file whose tags are not UTF-8 unless given this, later gone.
LENIENT_METADATA: dict[str, Any] = (
    {"metadata_errors": "replace"} if int(av.__version__.split(".")[0]) <= 18 else {}
)
_MAX_BAD_PACKETS = 2000
_SAMPLE_TYPES = {"u8": "u1", "s16": "i2", "s32": "i4", "s64": "i8", "flt": "f4", "dbl": "f8"}


class _Window:
    """The file without its glued tags. It has no name, so FFmpeg can open nothing beside it."""

    def __init__(self, source: Source, start: int, end: int) -> None:
        self._source, self._start, self._size, self._position = source, start, end - start, 0

    def read(self, count: int) -> bytes:
        count = max(0, min(count, self._size - self._position))
        data = self._source.peek(self._start + self._position, count)
        self._position += len(data)
        return data

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = max(0, offset + (0, self._position, self._size)[whence])
        return self._position

    def tell(self) -> int:
        return self._position


class PyAVRecording:
    def __init__(self, source: Source, layout: Layout) -> None:
        self._source, self._layout = source, layout
        self._open()
        try:
            stated = self._stated_duration()
            self.duration = stated if stated and self._is_honest() else self._counted_duration()
            # FFmpeg seeks in the time that it believes.
            self._seek_scale = stated / self.duration if stated and self.duration else 1.0
            self._seek(0)
            first = next(self._frames(), None)
            if first is None or not first.sample_rate:
                raise AudioError("cannot decode: no readable audio frames")
            self.rate = first.sample_rate
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._container.close()

    def read(self, start: float, seconds: float) -> Samples:
        # Frames straight after a seek lack the state that earlier ones leave.
        self._seek(max(0.0, start - 0.08))
        pieces: list[Samples] = []
        fifo, shape, gathered = av.AudioFifo(), None, 0.0
        lead: float | None = None if start else 0.0
        for frame in self._frames():
            length = frame.samples / frame.sample_rate
            if lead is None:
                early = 0.0 if frame.time is None else self._believed(start) - frame.time
                if early > length:
                    continue
                lead = max(0.0, early)
            frame.pts = None
            # Joined files and damaged frames change format midway, which a FIFO refuses.
            if shape != (shape := (frame.sample_rate, frame.layout.nb_channels)):
                pieces += self._drain(fifo)
                fifo = av.AudioFifo()
            fifo.write(frame)
            gathered += length
            if gathered >= lead + seconds:
                break
            if fifo.samples > 2**16:
                pieces += self._drain(fifo)
        pieces += self._drain(fifo)
        samples = np.concatenate([np.zeros(0, np.float32), *pieces])
        return samples[round((lead or 0) * self.rate) :][: round(seconds * self.rate)]

    def _open(self) -> None:
        layout = self._layout
        # The chunks of a WAV may lie beyond what looks like a trailer.
        end = self._source.size if layout.kind in ("wav", "aiff", "mp4") else layout.end
        try:
            self._container = av.open(
                _Window(self._source, layout.start, end),
                "r",
                format=layout.kind,
                container_options={"protocol_whitelist": "none", "fflags": "+fastseek"},
                **LENIENT_METADATA,
            )
        except (av.FFmpegError, ValueError, OverflowError) as error:
            raise AudioError(f"cannot decode: {cause_of(error)}") from error
        streams = self._container.streams.audio
        if not streams or streams[0].codec_context is None:
            self.close()
            raise AudioError("cannot decode: no audio stream in a known codec")
        self._stream = streams[0]
        self._stream.codec_context.thread_count = 1
        self._tick = float(self._stream.time_base or 1)
        self._origin = (self._stream.start_time or 0) * self._tick

    def _stated_duration(self) -> float:
        if self._stream.duration:
            return max(0.0, self._stream.duration * self._tick)
        return max(0.0, (self._container.duration or 0) / av.time_base)

    def _is_honest(self) -> bool:
        """Without a header, FFmpeg guesses a stream's duration from its first frames."""
        source, layout = self._source, self._layout
        if layout.kind == "mp3":
            return bool(mpeg.info_frame_size(source, layout.start)) or mpeg.looks_constant(
                source, layout.start, layout.end
            )
        return layout.kind != "aac"

    def _counted_duration(self) -> float:
        return sum(packet.duration or 0 for packet in self._packets()) * self._tick

    def _believed(self, seconds: float) -> float:
        return self._origin + seconds * (self._seek_scale if self._layout.kind == "mp3" else 1)

    def _seek(self, seconds: float) -> None:
        try:
            self._container.seek(int(self._believed(seconds) / self._tick), stream=self._stream)
        except av.FFmpegError:
            # `read` then decodes its way there.
            self.close()
            self._open()

    def _packets(self) -> Iterator["av.Packet[av.AudioStream]"]:
        # A container that is damaged from here on ends here.
        with suppress(av.FFmpegError, IndexError):
            yield from self._container.demux(self._stream)

    def _frames(self) -> Iterator[av.AudioFrame]:
        decode = self._stream.codec_context.decode
        bad_packets = 0
        for packet in self._packets():
            try:
                yield from decode(packet)
            except av.FFmpegError:
                bad_packets += 1
                if bad_packets > _MAX_BAD_PACKETS:
                    return

    def _drain(self, fifo: av.AudioFifo) -> list[Samples]:
        frame = fifo.read() if fifo.samples else None
        if frame is None:
            return []
        mono = downmix(_channels(frame))
        if frame.sample_rate != self.rate:
            mono = soxr.resample(mono, frame.sample_rate, self.rate, "LQ")
        return [mono]


def _channels(frame: av.AudioFrame) -> list[Samples]:
    kind = np.dtype(_SAMPLE_TYPES[frame.format.packed.name])
    count = frame.layout.nb_channels
    if frame.format.is_planar:
        planes = [np.frombuffer(memoryview(plane), kind, frame.samples) for plane in frame.planes]
    else:
        packed = np.frombuffer(memoryview(frame.planes[0]), kind, frame.samples * count)
        planes = list(packed.reshape(-1, count).T)
    if kind.kind == "f":
        return [plane.astype(np.float32, copy=False) for plane in planes]
    full_scale = np.float32(2 ** (8 * kind.itemsize - 1))
    middle = full_scale if kind.kind == "u" else np.float32(0)
    return [(plane.astype(np.float32) - middle) / full_scale for plane in planes]
