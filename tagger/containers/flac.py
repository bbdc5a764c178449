"""The metadata blocks of a FLAC file."""

from typing import NamedTuple

from tagger.containers.source import FormatError, Source, Span

PADDING_BLOCK, COMMENT_BLOCK = 1, 4


class Block(NamedTuple):
    kind: int
    span: Span


def blocks(source: Source, start: int) -> list[Block]:
    found: list[Block] = []
    offset, is_last = start + 4, False
    while not is_last:
        (header,) = source.unpack(">I", offset)
        is_last, kind, size = bool(header >> 31), header >> 24 & 127, header & 0xFFFFFF
        if kind == 127 or (kind == 0) == bool(found):
            raise FormatError("a FLAC metadata block is damaged")
        found.append(Block(kind, Span(offset, offset + 4 + size)))
        offset += 4 + size
    return found
