"""Serato's beat grid, which Mixxx imports too.

As a field's value it is the text that FLAC and MP4 store: an ID3 object frame's body in base 64.
"""

import base64
import struct
from collections.abc import Sequence

from tagger.containers import mpeg
from tagger.containers.layout import Layout
from tagger.containers.source import FormatError, Source

# The formats in which Mixxx reads it.
GRID_KINDS = ("mp3", "aiff", "flac", "mp4")
_OPENING = b"application/octet-stream\0\0Serato BeatGrid\0"
_LINE = 72


def clock_offset(source: Source, layout: Layout) -> float:
    """Serato's clock counts an MP3's silent header frame, which decoders leave out."""
    if layout.kind != "mp3" or not (size := mpeg.info_frame_size(source, layout.start)):
        return 0.0
    frame = mpeg.parse_frame(source.peek(layout.start, 4))
    return 8 * size / (1000 * frame.kbits) if frame else 0.0


def grid_value(markers: Sequence[tuple[float, float, int]], offset: float) -> str:
    """Each marker is its seconds, its BPM and the beats up to the next. Mixxx needs two or more."""
    *earlier, (end, bpm, _) = markers
    body = b"".join(struct.pack(">fI", seconds + offset, beats) for seconds, _, beats in earlier)
    return as_text(
        _OPENING
        + struct.pack(">HI", 0x100, len(markers))
        + body
        + struct.pack(">ffx", end + offset, bpm)
    )


def as_text(data: bytes) -> str:
    # Serato drops the padding and ends with one more character, which readers cut off.
    text = base64.b64encode(data).decode().rstrip("=")
    return "\n".join(text[start : start + _LINE] for start in range(0, len(text), _LINE)) + "A"


def as_bytes(text: str) -> bytes:
    try:
        return base64.b64decode(text[:-1] + "==")
    except ValueError as error:
        raise FormatError("the beat grid is damaged") from error


def grid_tempo(text: str) -> float | None:
    """The last marker's, or None for a grid that is empty or unreadable."""
    try:
        body = as_bytes(text).partition(b"Serato BeatGrid\0")[2]
        (count,) = struct.unpack_from(">I", body, 2)
        return struct.unpack_from(">f", body, 8 * count + 2)[0] if count else None
    except (FormatError, struct.error):
        return None
