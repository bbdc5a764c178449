"""Audio for the browser: the file itself, or WAV decoded piece by piece as it is asked for.

The file is opened anew for each piece. A paused player keeps its connection, and Windows cannot
replace a file that is open.
"""

import struct
from collections.abc import Callable, Iterator

import numpy as np
from flask import Response, request

from tagger.analysis.analyser import recording_at
from tagger.containers.layout import read_layout
from tagger.containers.source import FormatError, Stamp, open_source
from tagger.errors import AudioError, cause_of

_PLAYABLE = {
    "mp3": "audio/mpeg",
    "flac": "audio/flac",
    "ogg": "audio/ogg",
    "mp4": "audio/mp4",
    "wav": "audio/wav",
}
_WAV_HEADER = struct.Struct("<4sI4s4sIHHIIHH4sI")
_PIECE_SECONDS, _PIECE_BYTES = 20, 2**20
_MOST_SAMPLES = 2**31 - 64


def original_audio(path: str) -> Response | None:
    """The file as it is, or None for a format that no browser plays."""
    try:
        with open_source(path) as source:
            mimetype, size = _PLAYABLE.get(read_layout(source).kind), source.size
            stamp = Stamp.of(source.stat)
    except (OSError, FormatError) as error:
        raise AudioError(f"{path}: {cause_of(error)}") from error

    def piece_from(start: int) -> bytes:
        with open_source(path) as source:
            if Stamp.of(source.stat) != stamp:
                return b""  # It has been tagged, which moves its bytes. The browser asks again.
            return source.peek(start, min(_PIECE_BYTES, size - start))

    return audio_response(piece_from, size, mimetype) if mimetype else None


def converted_audio(path: str, decoder: str) -> Response:
    """The track as mono WAV. Its length is known ahead, so seeking needs no whole conversion."""
    with recording_at(path, decoder) as recording:
        rate = recording.rate
        size = 2 * min(round(recording.duration * rate), _MOST_SAMPLES)
    header = _WAV_HEADER.pack(
        b"RIFF", 36 + size, b"WAVE", b"fmt ", 16, 1, 1, rate, 2 * rate, 2, 16, b"data", size
    )

    def piece_from(start: int) -> bytes:
        if start < len(header):
            return header[start:]
        # Pieces always begin at the same times, so that overlapping ranges agree.
        piece_size = 2 * _PIECE_SECONDS * rate
        number, skipped = divmod(start - len(header), piece_size)
        with recording_at(path, decoder) as recording:
            samples = recording.read(number * _PIECE_SECONDS, _PIECE_SECONDS)
        data = (np.clip(samples, -1, 1) * 32767).astype("<i2").tobytes()
        return data.ljust(piece_size, b"\0")[skipped:piece_size]

    return audio_response(piece_from, len(header) + size, "audio/wav")


def audio_response(piece_from: Callable[[int], bytes], size: int, mimetype: str) -> Response:
    """Send the audio, or the range of it that was asked for.

    `piece_from` gives some bytes from an offset on, or none to break off.
    """
    response = Response(_Pieces(piece_from, size), mimetype=mimetype, direct_passthrough=True)
    response.content_length, response.accept_ranges = size, "bytes"
    response.make_conditional(request, accept_ranges=True, complete_length=size)
    return response


class _Pieces(Iterator[bytes]):
    """A response's body in which werkzeug can seek, although no file is open."""

    def __init__(self, piece_from: Callable[[int], bytes], size: int) -> None:
        self._piece_from, self._size = piece_from, size
        self._offset = 0

    def __next__(self) -> bytes:
        remaining = self._size - self._offset
        if remaining <= 0 or not (piece := self._piece_from(self._offset)[:remaining]):
            raise StopIteration
        self._offset += len(piece)
        return piece

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int) -> None:
        self._offset = offset

    def tell(self) -> int:
        return self._offset
