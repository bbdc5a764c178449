"""Take an ID3v2 tag apart into its frames and what surrounds them, and put it together again."""

import re
import zlib
from collections.abc import Iterable
from dataclasses import dataclass, replace

from tagger.containers.id3 import syncsafe
from tagger.containers.source import FormatError
from tagger.tags.formats.id3_frames import FrameFormat
from tagger.tags.formats.id3_text import resynchronise, to_syncsafe, unsynchronise
from tagger.tags.formats.tag import resized

_UNSYNCHRONISED, _EXTENDED, _FOOTER = 0x80, 0x40, 0x10
_V23_CHECKSUM, _V24_UPDATE, _V24_CHECKSUM = 0x80, 0x40, 0x20
_OUR_FRAME_IN_JUNK = re.compile(rb"TBPM|D\0?A\0?N\0?C\0?E")
_DAMAGED_EXTENDED_HEADER = "the ID3 tag's extended header is damaged"


@dataclass(frozen=True)
class Envelope:
    """All of a tag but its frames. The defaults are those of a new tag."""

    frame_format: FrameFormat = FrameFormat(version=3)
    revision: int = 0
    flags: int = 0
    extended_header: bytes = b""
    # With any junk that follows the last whole frame.
    padding: bytes = b""
    # What a WAV or AIFF chunk holds beyond the tag's end.
    after: bytes = b""

    @property
    def has_junk(self) -> bool:
        return bool(_junk_bytes(self.padding))

    @property
    def can_be_padded(self) -> bool:
        """A footer forbids padding, and more or less of it could make a frame of junk."""
        return not (self.has_junk or _has_footer(self.frame_format.version, self.flags))

    def with_padding_changed(self, change: int) -> "Envelope":
        header = self.extended_header
        # In v2.3 the extended header states the padding's size.
        if change and self.frame_format.version == 3 and len(header) >= 10:
            stated = (int.from_bytes(header[6:10]) + change) % 2**32
            header = header[:6] + stated.to_bytes(4) + header[10:]
        padding = resized(self.padding, len(self.padding) + change)
        return replace(self, extended_header=header, padding=padding)

    def render(self, frames: Iterable[bytes]) -> bytes:
        """The whole tag, holding these frames."""
        version, joined = self.frame_format.version, b"".join(frames)
        body = self._extended_header_for(joined) + joined + self.padding
        if self.flags & _UNSYNCHRONISED and version < 4:
            body = unsynchronise(body)
        header = bytes([version, self.revision, self.flags]) + to_syncsafe(len(body))
        footer = b"3DI" + header if _has_footer(version, self.flags) else b""
        return b"ID3" + header + body + footer + self.after

    def _extended_header_for(self, frames: bytes) -> bytes:
        """With any checksum made anew: of the frames in v2.3, and with the padding in v2.4."""
        header, version = self.extended_header, self.frame_format.version
        if header and version == 3 and header[4] & _V23_CHECKSUM:
            at, checksum = 10, zlib.crc32(frames).to_bytes(4)
        elif header and version == 4 and header[5] & _V24_CHECKSUM:
            at = 8 if header[5] & _V24_UPDATE else 7
            checksum = to_syncsafe(zlib.crc32(frames + self.padding), 5)
        else:
            return header
        if len(header) < at + len(checksum):
            raise FormatError(_DAMAGED_EXTENDED_HEADER)
        return header[:at] + checksum + header[at + len(checksum) :]


def parse_id3(data: bytes) -> tuple[Envelope, list[bytes]]:
    """A tag's envelope and its frames."""
    end = 10 + syncsafe(data[6:10])
    if not data.startswith(b"ID3") or len(data) < end:
        raise FormatError("the ID3 tag is damaged")
    (version, revision, flags), body = data[3:6], data[10:end]
    if version not in (2, 3, 4) or (version == 2 and flags & _EXTENDED):
        raise FormatError(f"this kind of ID3v2.{version} tag is unknown")
    if flags & _UNSYNCHRONISED and version < 4:
        body = resynchronise(body)
    extended_header = _extended_header(body, version) if flags & _EXTENDED else b""
    body = body[len(extended_header) :]
    frame_format = _frame_format(body, version, is_unsynchronised=bool(flags & _UNSYNCHRONISED))
    frames, padding = frame_format.split(body)
    if _junk_bytes(padding) and ((not frames and padding[0]) or _OUR_FRAME_IN_JUNK.search(padding)):
        raise FormatError("the ID3 tag is damaged: its frames cannot be told apart")
    after = data[end + 10 :] if _has_footer(version, flags) else data[end:]
    return Envelope(frame_format, revision, flags, extended_header, padding, after), frames


def _extended_header(body: bytes, version: int) -> bytes:
    size = syncsafe(body[:4]) if version == 4 else 4 + int.from_bytes(body[:4])
    if not 6 <= size <= len(body):
        raise FormatError(_DAMAGED_EXTENDED_HEADER)
    return body[:size]


def _frame_format(body: bytes, version: int, *, is_unsynchronised: bool) -> FrameFormat:
    plain = FrameFormat(version, is_unsynchronised)
    if version < 4:
        return plain
    # Old iTunes wrote v2.4 frames with v2.3 sizes. The reading that leaves least junk wins.
    standard = FrameFormat(version, is_unsynchronised, has_syncsafe_sizes=True)
    return min(standard, plain, key=lambda each: _junk_bytes(each.split(body)[1]))


def _junk_bytes(padding: bytes) -> int:
    return len(padding.strip(b"\0"))


def _has_footer(version: int, flags: int) -> bool:
    return version == 4 and bool(flags & _FOOTER)
