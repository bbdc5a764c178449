"""Audio for the browser: the file itself, or WAV decoded piece by piece as it is asked for.

The file is opened anew for each piece. A paused player keeps its connection, and Windows cannot
replace a file that is open.
"""

import struct
from collections.abc import Callable, Iterator

import numpy as np
from flask import Response, abort, request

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
    """None for a format that no browser plays."""
    try:
        with open_source(path) as source:
            mimetype, size = _PLAYABLE.get(read_layout(source).kind), source.size
            stamp = Stamp.of(source.stat)
    except (OSError, FormatError) as error:
        raise AudioError(f"{path}: {cause_of(error)}") from error

    def read(start: int, end: int) -> Iterator[bytes]:
        for offset in range(start, end, _PIECE_BYTES):
            with open_source(path) as source:
                if Stamp.of(source.stat) != stamp:
                    return  # It has been tagged, which moves its bytes. The browser asks again.
                piece = source.peek(offset, min(_PIECE_BYTES, end - offset))
            yield piece

    return ranged(read, size, mimetype) if mimetype else None


def converted_audio(path: str, decoder: str) -> Response:
    """Mono WAV. Its length is known ahead, so the browser can seek without a whole conversion."""
    with recording_at(path, decoder) as recording:
        rate = recording.rate
        size = 2 * min(round(recording.duration * rate), _MOST_SAMPLES)
    header = _WAV_HEADER.pack(
        b"RIFF", 36 + size, b"WAVE", b"fmt ", 16, 1, 1, rate, 2 * rate, 2, 16, b"data", size
    )

    def read(start: int, end: int) -> Iterator[bytes]:
        yield header[start:end]
        start, end = max(0, start - len(header)), end - len(header)
        piece = 2 * _PIECE_SECONDS * rate
        for offset in range(start - start % piece, end, piece):
            with recording_at(path, decoder) as recording:
                samples = recording.read(offset / 2 / rate, _PIECE_SECONDS)
            data = (np.clip(samples, -1, 1) * 32767).astype("<i2").tobytes()
            yield data.ljust(piece, b"\0")[max(0, start - offset) : end - offset]

    return ranged(read, len(header) + size, "audio/wav")


def ranged(read: Callable[[int, int], Iterator[bytes]], size: int, mimetype: str) -> Response:
    start, end = (
        (request.range.range_for_length(size) or abort(416)) if request.range else (0, size)
    )
    response = Response(read(start, end), 206 if request.range else 200, mimetype=mimetype)
    response.headers.update({"Accept-Ranges": "bytes", "Content-Length": str(end - start)})
    if request.range:
        response.headers["Content-Range"] = f"bytes {start}-{end - 1}/{size}"
    return response
