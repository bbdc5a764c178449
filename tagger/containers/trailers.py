"""Find the tags glued to a file's end: ID3v1, APE, Lyrics3 and appended ID3v2.

Each is known only by a few letters near the end, which any text may hold by chance. So bytes that
the container's own structure accounts for are never a trailer.
"""

from collections.abc import Iterator
from functools import cache, partial
from typing import Literal, NamedTuple

from tagger.containers.id3 import id3_size
from tagger.containers.source import Source, Span
from tagger.containers.structure import structure_end

_ID3V1_BYTES, _ID3V1_EXTENSION_BYTES, _APE_FOOTER_BYTES = 128, 227, 32
_LYRICS3_V1_MAX = 5120
_APE_VERSIONS = (1000, 2000)


class Trailer(NamedTuple):
    kind: Literal["ape", "damaged ape", "lyrics", "id3", "id3v1", "id3v1 extension"]
    span: Span


def trailers(source: Source, kind: str, start: int) -> Iterator[Trailer]:
    """From the last to the first, in a file whose container of this kind begins at `start`."""
    # Asked late, since an Ogg file has to be read whole for it.
    claimed = cache(partial(structure_end, source, kind, start))
    # In these formats the APE tag is part of the structure.
    own = ("ape", "damaged ape") if kind in ("ape", "wv") else ()
    end, following = source.size, None
    while True:
        candidates = _candidates(source, Span(start, end), following)
        real = (each for each in candidates if each.kind in own or each.span.start >= claimed())
        if not (following := next(real, None)):
            return
        yield following
        if following.kind == "damaged ape":
            return
        end = following.span.start


def former_end(source: Source, start: int) -> int:
    """Where libraries up to schema 4 took the audio to end, going by the letters alone."""
    end = source.size
    while True:
        found = next(_candidates(source, Span(start, end), None), None)
        tail = source.peek(end - _APE_FOOTER_BYTES, _APE_FOOTER_BYTES)
        is_like_another = tail.startswith(b"APETAGEX") or tail.endswith(b"LYRICSEND")
        if not found or found.kind == "damaged ape" or (found.kind == "id3v1" and is_like_another):
            return end
        end = found.span.start
        if found.kind == "id3v1" and _has_id3v1_extension(source, Span(start, end)):
            end -= _ID3V1_EXTENSION_BYTES


def _candidates(source: Source, rest: Span, following: Trailer | None) -> Iterator[Trailer]:
    """What the end of `rest` looks like, the surest first."""
    end, room = rest.end, rest.size
    tail = source.peek(end - _APE_FOOTER_BYTES, _APE_FOOTER_BYTES) if room >= 32 else b""
    if tail.startswith(b"APETAGEX"):
        size = int.from_bytes(tail[12:16], "little") + (32 if tail[23] & 0x80 else 0)
        if _APE_FOOTER_BYTES <= size <= room:
            yield Trailer("ape", Span(end - size, end))
        elif int.from_bytes(tail[8:12], "little") in _APE_VERSIONS:
            yield Trailer("damaged ape", Span(end - _APE_FOOTER_BYTES, end))
    if size := _lyrics_size(source, rest, tail):
        yield Trailer("lyrics", Span(end - size, end))
    if tail[-10:-6] == b"3DI\4" and (size := id3_size(tail[-10:])) <= room:
        yield Trailer("id3", Span(end - size, end))
    if following and following.kind == "id3v1" and _has_id3v1_extension(source, rest):
        yield Trailer("id3v1 extension", Span(end - _ID3V1_EXTENSION_BYTES, end))
    if room >= _ID3V1_BYTES and source.peek(end - _ID3V1_BYTES, 3) == b"TAG":
        yield Trailer("id3v1", Span(end - _ID3V1_BYTES, end))


def _lyrics_size(source: Source, rest: Span, tail: bytes) -> int:
    if tail.endswith(b"LYRICS200") and tail[-15:-9].isdigit():
        size = int(tail[-15:-9]) + 15
        is_whole = size <= rest.size and source.peek(rest.end - size, 11) == b"LYRICSBEGIN"
        return size if is_whole else 0
    if tail.endswith(b"LYRICSEND"):
        reach = min(rest.size, _LYRICS3_V1_MAX)
        found = source.peek(rest.end - reach, reach).rfind(b"LYRICSBEGIN")
        return reach - found if found >= 0 else 0
    return 0


def _has_id3v1_extension(source: Source, rest: Span) -> bool:
    size = _ID3V1_EXTENSION_BYTES
    return rest.size >= size and source.peek(rest.end - size, 4) == b"TAG+"
