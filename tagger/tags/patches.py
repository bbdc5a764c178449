"""Turn splices into the few bytes that change, where that moves none of the audio."""

import io
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate
from typing import Any, NamedTuple

from tagger.containers.source import MAX_TAG_BYTES, FormatError, Source, Span
from tagger.tags.formats.tag import Splice, growth_of

# Patches this close are written as one, so that a kill seldom falls between them.
_JOINED_WITHIN = 4096


class Patch(NamedTuple):
    """Bytes to overwrite. Only at the file's end may the new ones be more or fewer."""

    offset: int
    old: bytes
    new: bytes


def patches_for(
    source: Source, splices: Sequence[Splice], audio: Sequence[Span]
) -> list[Patch] | None:
    """In the file's order. None if any would touch the audio."""
    result, patches = spliced(source, splices), list[Patch]()
    for old, new in _affected(splices, source.size, result.size):
        if touches(old, audio) or max(old.size, new.size) > MAX_TAG_BYTES:
            return None
        patch = _trimmed(Patch(old.start, source.read(*old), result.read(*new)))
        if patch.old == patch.new:
            continue
        if patches:
            last = patches[-1]
            gap = Span(last.offset + len(last.old), patch.offset)
            if gap.size <= _JOINED_WITHIN and not touches(gap, audio):
                between = source.read(*gap)
                patch = Patch(
                    patches.pop().offset,
                    last.old + between + patch.old,
                    last.new + between + patch.new,
                )
        patches.append(patch)
    return patches


def touches(span: Span, others: Iterable[Span]) -> bool:
    return any(span.start < other.end and other.start < span.end for other in others)


def _affected(splices: Iterable[Splice], size: int, new_size: int) -> Iterator[tuple[Span, Span]]:
    """Each stretch that is replaced or moves, in the old file and in the new."""
    start = shift = 0
    for splice in sorted(splices, key=lambda each: each.span):
        start = start if shift else splice.span.start
        if not (shift := shift + growth_of([splice])):
            yield Span(start, splice.span.end), Span(start, splice.span.end)
    if shift:
        yield Span(start, size), Span(start, new_size)


def _trimmed(patch: Patch) -> Patch:
    """Without the bytes that stay at its start and its end, such as cover art and padding."""
    offset, old, new = patch
    shared = min(len(old), len(new))
    # As one number, since a loop over a picture's bytes would be slow.
    difference = int.from_bytes(old[:shared]) ^ int.from_bytes(new[:shared])
    changed = difference.to_bytes(shared)
    start = shared - len(changed.lstrip(b"\0"))
    end = len(changed.rstrip(b"\0")) if len(old) == len(new) else None
    return Patch(offset + start, old[start:end], new[start:end])


def spliced(source: Source, splices: Iterable[Splice]) -> Source:
    pieces: list[Span | bytes] = []
    position = 0
    for span, replacement in sorted(splices, key=lambda splice: splice.span):
        if span.start < position:
            raise FormatError("the file's structures overlap")
        pieces += [Span(position, span.start), replacement]
        position = span.end
    file = _SplicedPieces(source, [*pieces, Span(position, source.size)])
    return Source(io.BufferedReader(file), source.stat, file.starts[-1])


class _SplicedPieces(io.RawIOBase):
    """A read-only file made of spans of another file, and of new bytes."""

    def __init__(self, source: Source, pieces: list[Span | bytes]) -> None:
        self._source, self._pieces, self._position = source, pieces, 0
        sizes = (piece.size if isinstance(piece, Span) else len(piece) for piece in pieces)
        self.starts = [0, *accumulate(sizes)]

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = max(0, offset + (0, self._position, self.starts[-1])[whence])
        return self._position

    def readinto(self, buffer: Any) -> int:
        index = bisect_right(self.starts, self._position) - 1
        if index == len(self._pieces):
            return 0
        piece, skip = self._pieces[index], self._position - self.starts[index]
        count = min(len(buffer), self.starts[index + 1] - self._position)
        if isinstance(piece, Span):
            data = self._source.peek(piece.start + skip, count)
        else:
            data = piece[skip : skip + count]
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)
