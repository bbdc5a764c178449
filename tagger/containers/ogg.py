"""The pages of an Ogg file."""

import struct
from collections.abc import Iterator
from typing import NamedTuple

from tagger.containers.source import FormatError, Source, Span

# A codec's first bytes, how many header packets it has, and how its comment packet begins.
_CODECS = ((b"\x01vorbis", 3, b"\x03vorbis"), (b"OpusHead", 2, b"OpusTags"))


class Page(NamedTuple):
    start: int
    body: Span
    serial: int
    packets_ended: int


class Headers(NamedTuple):
    pages: list[Page]
    comment_prefix: bytes


def pages(source: Source, offset: int) -> Iterator[Page]:
    """Pages up to the first bytes that are not a whole page."""
    while (head := source.peek(offset, 27 + 255)).startswith(b"OggS") and len(head) >= 27:
        lacing = head[27 : 27 + head[26]]
        start = offset + 27 + head[26]
        body = Span(start, start + sum(lacing))
        if body.end > source.size:
            return
        (serial,) = struct.unpack_from("<I", head, 14)
        yield Page(offset, body, serial, len(lacing) - lacing.count(255))
        offset = body.end


def headers(source: Source, start: int) -> Headers:
    found: list[Page] = []
    missing, prefix = 0, b""
    for page in pages(source, start):
        if not found:
            opening = source.peek(page.body.start, 8)
            codec = next((codec for codec in _CODECS if opening.startswith(codec[0])), None)
            if codec is None:
                raise FormatError("this Ogg file holds neither Vorbis nor Opus")
            _, missing, prefix = codec
        elif page.serial != found[0].serial:
            raise FormatError("this Ogg file holds several streams")
        found.append(page)
        missing -= page.packets_ended
        if missing <= 0:
            return Headers(found, prefix)
    raise FormatError("the Ogg headers are damaged")
