"""Decode with the FFmpeg inside PyAV's wheel, seeking to each stretch."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain, groupby
from typing import Any, TypeAlias

import av
import numpy as np

from tagger.audio.mono_buffer import MonoBuffer
from tagger.audio.recording import Samples
from tagger.containers import mpeg
from tagger.containers.layout import Layout
from tagger.containers.source import Source
from tagger.errors import AudioError, MachineError, cause_of

Packet: TypeAlias = "av.Packet[av.AudioStream]"
# Up to version 18, PyAV refuses a file whose tags are not UTF-8 unless given this.
# Later versions have no such option.
LENIENT_METADATA: dict[str, Any] = (
    {"metadata_errors": "replace"} if int(av.__version__.split(".")[0]) <= 18 else {}
)
_MAX_BAD_PACKETS = 2000
_PADDED_FRAMES = 3


class _DamagedRunError(Exception):
    """The decoder gave up on a run of MP3 frames."""


class _AudioWindow:
    """The file as FFmpeg gets it: without the tags that are glued to its ends.

    It has no name, so FFmpeg can open nothing beside it.
    """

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


def open_container(source: Source, layout: Layout) -> av.container.InputContainer:
    # A stated size may take in a trailer that was added later.
    end = source.size if layout.kind in ("wav", "aiff", "mp4") else layout.end
    try:
        return av.open(
            _AudioWindow(source, layout.start, end),
            "r",
            format=layout.kind,
            container_options={"protocol_whitelist": "none", "fflags": "+fastseek"},
            **LENIENT_METADATA,
        )
    except (av.FFmpegError, ValueError, OverflowError) as error:
        raise AudioError(f"cannot decode: {cause_of(error)}") from error


def container_texts(source: Source, layout: Layout) -> dict[str, str]:
    """The title and the like as FFmpeg reads them, or nothing."""
    with suppress(AudioError), open_container(source, replace(layout, end=source.size)) as file:
        return dict(file.metadata)
    return {}


def dropped_seconds(source: Source, layout: Layout) -> float:
    """How much FFmpeg leaves out at the start, as an MP4's edit list or iTunes' note tells it."""
    with open_container(source, layout) as container, suppress(av.FFmpegError, IndexError):
        first = None
        for packet in container.demux(container.streams.audio[0]):
            first = packet.pts if first is None else first
            for frame in packet.decode():
                return max(0.0, float(((frame.pts or 0) - (first or 0)) * (packet.time_base or 0)))
    return 0.0


class PyAVRecording:
    """A `Recording` that decodes only the stretches that are asked for."""

    def __init__(self, source: Source, layout: Layout) -> None:
        self._source, self._layout = source, layout
        self._in_runs = layout.kind == "mp3"
        self._open()
        try:
            stated = self._stated_duration()
            self.duration = (
                stated if stated and self._can_trust_stated_duration() else self._counted_duration()
            )
            # FFmpeg seeks by the stated duration, even where that is wrong.
            self._seek_scale = stated / self.duration if stated and self.duration else 1.0
            self._seek(0)
            _, first = next(self._frames(), (None, None))
            if first is None or not first.sample_rate:
                raise AudioError("cannot decode: no readable audio frames")
            self.rate = first.sample_rate
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._container.close()

    def read(self, start: float, seconds: float) -> Samples:
        try:
            return self._read(start, seconds)
        except _DamagedRunError:
            # Packet by packet, a bad frame costs only itself.
            self._in_runs = False
            return self._read(start, seconds)

    def stereo(self, rate: int) -> Iterator[Samples]:
        # Only a fresh start skips the encoder's delay as players do.
        self.close()
        self._open()
        frames = (frame for _, frame in self._frames())
        # Joined files change format midway, which a resampler refuses.
        for _, alike in groupby(frames, lambda f: (f.sample_rate, f.layout.name, f.format.name)):
            resampler = av.AudioResampler("fltp", "stereo", rate, frame_size=rate)
            for frame in chain(alike, [None]):
                if frame:
                    frame.pts = None
                for block in resampler.resample(frame):
                    yield np.nan_to_num(
                        block.to_ndarray().astype(np.float32, copy=False), posinf=0, neginf=0
                    )

    def _read(self, start: float, seconds: float) -> Samples:
        # Frames straight after a seek lack the state that earlier ones leave.
        self._seek(max(0.0, start - 0.08))
        buffer, gathered, try_runs = MonoBuffer(self.rate), 0.0, self._in_runs
        lead: float | None = None if start else 0.0
        for packet, frame in self._frames():
            length = frame.samples / frame.sample_rate
            if lead is None:
                early = 0.0 if frame.time is None else self._ffmpeg_time(start) - frame.time
                if early > length:
                    continue
                lead = max(0.0, early)
            frame.pts = None
            buffer.add([frame])
            gathered += length
            missing = lead + seconds - gathered
            if missing <= 0 or (try_runs and self._add_runs(buffer, packet, missing)):
                break
            try_runs = False
        return buffer.samples()[round((lead or 0) * self.rate) :][: round(seconds * self.rate)]

    def _add_runs(self, buffer: MonoBuffer, after: Packet, seconds: float) -> bool:
        """Decode MP3 frames many at a time, which is faster than through the demuxer.

        False, with nothing added, if that is not safe here.
        """
        source, layout = self._source, self._layout
        start = layout.start + (after.pos or 0)
        if not after.duration or source.peek(start, after.size) != bytes(after):
            return False
        count = math.ceil(seconds / (after.duration * self._tick))
        # Only the demuxer knows to trim the encoder's padding from the last frames.
        end = layout.end - _PADDED_FRAMES * mpeg.LARGEST_FRAME
        runs = mpeg.frame_runs(source, start + after.size, end, count)
        for run in runs:
            # A packet made straight from bytes lacks the padding that the decoder reads into.
            packet: av.Packet[Any] = av.Packet(len(run.data))
            packet.update(run.data)
            frames = []
            with suppress(av.FFmpegError):
                frames = self._stream.codec_context.decode(packet)
            if len(frames) != run.frames:
                raise _DamagedRunError
            buffer.add(frames)
        return bool(runs)

    def _open(self) -> None:
        self._container = open_container(self._source, self._layout)
        streams = self._container.streams.audio
        if not streams:
            self.close()
            raise AudioError("cannot decode: it has no sound")
        if streams[0].codec_context is None:
            self.close()
            raise MachineError("cannot decode: there is no decoder for its codec")
        self._stream = streams[0]
        self._stream.codec_context.thread_count = 1
        self._tick = float(self._stream.time_base or 1)
        self._origin = (self._stream.start_time or 0) * self._tick

    def _stated_duration(self) -> float:
        if self._stream.duration:
            return max(0.0, self._stream.duration * self._tick)
        return max(0.0, (self._container.duration or 0) / av.time_base)

    def _can_trust_stated_duration(self) -> bool:
        """False where FFmpeg may only guess it, as from the first frames of a headerless MP3."""
        source, layout = self._source, self._layout
        if layout.kind == "mp3":
            return bool(mpeg.info_frame_size(source, layout.start)) or mpeg.looks_constant(
                source, layout.start, layout.end
            )
        if layout.kind == "wav":
            # One that was written to a pipe may state more samples than it has room for.
            bytes_stated = self._stated_duration() * (self._stream.codec_context.bit_rate or 0) / 8
            return bytes_stated <= source.size
        return layout.kind not in ("aac", "mpeg")

    def _counted_duration(self) -> float:
        return sum(packet.duration or 0 for packet in self._packets()) * self._tick

    def _ffmpeg_time(self, seconds: float) -> float:
        return self._origin + seconds * (self._seek_scale if self._layout.kind == "mp3" else 1)

    def _seek(self, seconds: float) -> None:
        try:
            self._container.seek(int(self._ffmpeg_time(seconds) / self._tick), stream=self._stream)
        except av.FFmpegError:
            # `read` then decodes its way there.
            self.close()
            self._open()

    def _packets(self) -> Iterator[Packet]:
        # A container that is damaged from here on ends here.
        with suppress(av.FFmpegError, IndexError):
            yield from self._container.demux(self._stream)

    def _frames(self) -> Iterator[tuple[Packet, av.AudioFrame]]:
        decode = self._stream.codec_context.decode
        bad_packets = 0
        for packet in self._packets():
            try:
                for frame in decode(packet):
                    yield packet, frame
            except av.FFmpegError:
                bad_packets += 1
                if bad_packets > _MAX_BAD_PACKETS:
                    return
