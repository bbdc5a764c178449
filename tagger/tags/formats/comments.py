"""Vorbis comments, and how FLAC and Ogg files hold them."""

import struct
from collections.abc import Iterable, Iterator, Sequence
from io import BytesIO
from itertools import accumulate, pairwise
from typing import NamedTuple

from mutagen.ogg import OggPage

from tagger.containers import flac, ogg
from tagger.containers.layout import Layout
from tagger.containers.source import FormatError, Source, Span
from tagger.tags.formats.tag import Padding, Splice, Tag, TagEntry, from_utf8, resized, utf8

_VENDOR = b"dancetag"
_SEGMENT = 255
_BLOCK_HEADER_BYTES = 4


class CommentTag(Tag):
    """A list of NAME=value comments. `data` is None if the file has none yet."""

    scheme = dialect = "comments"
    has_lists = True

    def __init__(self, data: bytes | None) -> None:
        super().__init__()
        self.exists, self._vendor, self._after = data is not None, _VENDOR, b""
        if data is not None:
            stream = BytesIO(data)
            self._vendor = _take(stream, _take_count(stream))
            for _ in range(_take_count(stream)):
                raw = _take(stream, _take_count(stream))
                name, equals, _ = raw[:32].partition(b"=")
                self.entries.append(
                    TagEntry(self.field_named(from_utf8(name)) if equals else None, raw)
                )
            self._after = stream.read()

    def decode(self, entry: TagEntry) -> list[str]:
        return [from_utf8(entry.raw.partition(b"=")[2])]

    def encode(self, field: str, values: Sequence[str]) -> list[bytes]:
        present = {self.decode(TagEntry(field, raw))[0]: raw for raw in self.raw(field)}
        return [present.get(value) or utf8(f"{self.name_of(field)}={value}") for value in values]

    def render(self) -> bytes:
        comments = b"".join(_with_length(entry.raw) for entry in self.entries)
        return (
            _with_length(self._vendor)
            + struct.pack("<I", len(self.entries))
            + comments
            + self._after
        )


class FlacTag(CommentTag):
    """The comment block of a FLAC file. A new one goes after the other metadata blocks."""

    def __init__(self, source: Source, layout: Layout) -> None:
        self._source, self._blocks = source, flac.blocks(source, layout.start)
        found = [block for block in self._blocks if block.kind == flac.COMMENT_BLOCK]
        if len(found) > 1:
            raise FormatError("the file has several comment blocks")
        self._block = found[0] if found else None
        self._padding_block = next(
            (block for block in reversed(self._blocks) if block.kind == flac.PADDING_BLOCK), None
        )
        super().__init__(self._body(self._block) if self._block else None)

    @property
    def padding(self) -> Padding:
        if not self._padding_block:
            return Padding(header=_BLOCK_HEADER_BYTES)
        return Padding.of(self._body(self._padding_block), _BLOCK_HEADER_BYTES)

    def splices(self) -> Iterable[Splice]:
        return self._with_comments(self.render())

    def removal(self) -> Iterable[Splice] | None:
        return None if self.entries or not self._block else self._with_comments(None)

    def _body(self, block: flac.Block) -> bytes:
        return self._source.read(block.span.start + _BLOCK_HEADER_BYTES, block.span.end)

    def _with_comments(self, comments: bytes | None) -> Iterator[Splice]:
        """The splices that write this comment block, or with None remove it."""
        end = Span(self._blocks[-1].span.end, self._blocks[-1].span.end)
        # The new body of each block that changes, or None if it goes.
        bodies = {self._block or flac.Block(flac.COMMENT_BLOCK, end): comments}
        if self.padding_change:
            block = self._padding_block or flac.Block(flac.PADDING_BLOCK, end)
            old = self._body(block) if block.span.size else b""
            size = block.span.size + self.padding_change - _BLOCK_HEADER_BYTES
            bodies[block] = resized(old, size) if size >= 0 else None
        blocks = list(dict.fromkeys([*self._blocks, *bodies]))
        last = [block for block in blocks if bodies.get(block, b"") is not None][-1]
        for block in blocks:
            kind = block.kind | (block == last) << 7
            if block in bodies:
                body = bodies[block]
                yield Splice(block.span, b"" if body is None else _block_header(kind, body) + body)
            elif block in (last, self._blocks[-1]):
                yield Splice(Span(block.span.start, block.span.start + 1), bytes([kind]))


class _PageLayout(NamedTuple):
    """How the comments and the headers after them are spread over Ogg pages, page by page."""

    segment_counts: list[int]
    granule_positions: list[int]


class OggTag(CommentTag):
    """The comment packet of an Ogg Vorbis, Opus or FLAC file."""

    def __init__(self, source: Source, layout: Layout) -> None:
        self._source, self._layout = source, layout
        pages, self._prefix = ogg.headers(source, layout.start)
        if len(pages) < 2 or pages[0].packets_ended != 1:
            raise FormatError("the Ogg headers are laid out unusually")
        self._span = Span(pages[1].start, pages[-1].body.end)
        stream = BytesIO(source.read(*self._span))
        try:
            self._pages = [OggPage(stream) for _ in pages[1:]]
            comments, *self._setup = OggPage.to_packets(self._pages, strict=True)
        except ValueError as error:
            raise FormatError(f"the Ogg headers are damaged or hold audio: {error}") from error
        if self._prefix is None:
            self._opening = comments[:4]
            is_intact = comments and comments[0] & 127 == flac.COMMENT_BLOCK
            is_intact = is_intact and not any(each.startswith(b"\xff") for each in self._setup)
        else:
            self._opening = self._prefix
            # Only Vorbis has a setup packet after the comments.
            setup_packets = 1 if self._prefix == b"\x03vorbis" else 0
            is_intact = comments.startswith(self._prefix) and len(self._setup) <= setup_packets
        if not is_intact:
            raise FormatError("the Ogg headers are damaged or hold audio")
        super().__init__(comments[len(self._opening) :])
        self._comments_size = len(comments)
        self._page_layout = _PageLayout(
            [page.segments for page in pages[1:]], [page.position for page in self._pages]
        )
        self._layout_to_restore = _PageLayout([], [])

    @property
    def padding(self) -> Padding | None:
        """Zeros after the comments, and in Vorbis after the bit that closes them."""
        closing = {b"\x03vorbis": b"\1", b"OpusTags": b""}.get(self._opening)
        return Padding.of(self._after) if self._after.rstrip(b"\0") == closing else None

    def container_state(self) -> list[int]:
        """Each header page's count of segments, and then each one's granule position."""
        return [*self._page_layout.segment_counts, *self._page_layout.granule_positions]

    def restore_container(self, state: list[int]) -> None:
        half = len(state) // 2
        self._layout_to_restore = _PageLayout(state[:half], state[half:])

    def growth(self) -> int:
        return len(self._opening + self.render()) - self._comments_size

    def splices(self) -> Iterator[Splice]:
        body = self.render()
        body = resized(body, len(body) + self.padding_change)
        comments = (self._prefix or _block_header(self._opening[0], body)) + body
        is_as_long = len(comments) == self._comments_size
        page_layout = self._page_layout if is_as_long else self._layout_to_restore
        pages = self._paged([comments, *self._setup], page_layout)
        yield Splice(self._span, b"".join(page.write() for page in pages))
        if extra := len(pages) - len(self._pages):
            yield from self._renumbered(extra)

    def _paged(self, packets: list[bytes], page_layout: _PageLayout) -> list[OggPage]:
        """Spread packets over pages: as many as before if possible, so no audio page changes."""
        segments = [
            packet[start : start + _SEGMENT]
            for packet in packets
            for start in range(0, len(packet) + 1, _SEGMENT)
        ]
        segment_counts, positions = page_layout
        # The given layout is kept if the headers fill it.
        breaks = [0, *accumulate(segment_counts)]
        if breaks[-1] != len(segments):
            count = min(len(segments), max(len(self._pages), -(-len(segments) // _SEGMENT)))
            breaks, positions = [len(segments) * index // count for index in range(count + 1)], []
        pages: list[OggPage] = []
        for start, end in pairwise(breaks):
            page = OggPage()
            page.serial, page.sequence = self._pages[0].serial, self._pages[0].sequence + len(pages)
            page.continued = bool(pages) and not pages[-1].complete
            page.complete = False
            page.packets = [b""]
            for segment in segments[start:end]:
                if page.complete:
                    page.packets.append(b"")
                page.packets[-1] += segment
                page.complete = len(segment) < _SEGMENT
            page.position = 0 if page.complete or len(page.packets) > 1 else -1
            if positions:
                page.position = positions[len(pages)]
            pages.append(page)
        pages[-1].last = self._pages[-1].last
        return pages

    def _renumbered(self, extra: int) -> Iterator[Splice]:
        """Raise the audio pages' sequence numbers, after the headers gained `extra` pages."""
        end = self._span.end
        for found in ogg.pages(self._source, end):
            span, end = Span(found.start, found.body.end), found.body.end
            if found.serial == self._pages[0].serial:
                old = self._source.read(*span)
                page = OggPage(BytesIO(old))
                if page.write() != old:
                    raise FormatError("an Ogg page is damaged")
                page.sequence += extra
                yield Splice(span, page.write())
        if end != self._layout.end:
            raise FormatError("an Ogg page is damaged")


def _block_header(kind: int, body: bytes) -> bytes:
    if len(body) >= 2**24:
        raise FormatError("the comments would outgrow FLAC's 16 MB")
    return bytes([kind]) + len(body).to_bytes(3)


def _take(stream: BytesIO, count: int) -> bytes:
    data = stream.read(count)
    if len(data) < count:
        raise FormatError("the Vorbis comments are damaged")
    return data


def _take_count(stream: BytesIO) -> int:
    return int.from_bytes(_take(stream, 4), "little")


def _with_length(data: bytes) -> bytes:
    return struct.pack("<I", len(data)) + data
