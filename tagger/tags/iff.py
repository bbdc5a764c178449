"""The ID3 chunk of a WAV or AIFF file."""

import struct
from collections.abc import Iterable

from tagger.containers import iff
from tagger.containers.layout import Layout
from tagger.containers.source import FormatError, Source, Span
from tagger.tags.id3 import Id3Tag
from tagger.tags.tag import Splice, from_utf8

_PLAIN_FIELDS = {
    b"INAM": "title",
    b"IART": "artist",
    b"IGNR": "genre",
    b"NAME": "title",
    b"AUTH": "artist",
}


class ChunkTag(Id3Tag):
    def __init__(self, source: Source, layout: Layout) -> None:
        self._source, self._layout, self._size_format = source, layout, iff.size_format(layout.kind)
        (stated,) = source.unpack(self._size_format, layout.start + 4)
        self._form = Span(layout.start + 8, layout.start + 8 + stated)
        self._chunks = list(iff.chunks(source, layout.kind, layout.start + 12, source.size))
        self._tagged = [chunk for chunk in self._chunks if chunk.name.lower() == b"id3 "]
        super().__init__(source, self._tagged[0].body if self._tagged else Span(0, 0))
        for chunk in self._chunks:
            if chunk.name == b"LIST" and source.peek(chunk.body.start, 4) == b"INFO":
                self._read_plain(iff.chunks(source, "wav", chunk.body.start + 4, chunk.body.end))
        self._read_plain(self._chunks)

    def splices(self) -> Iterable[Splice]:
        body = self.render()
        name = b"id3 " if self._layout.kind == "wav" else b"ID3 "
        header = self._tagged[0].name if self._tagged else name
        header += struct.pack(self._size_format, len(body))
        return self._with_chunk(header + body + b"\0" * (len(body) % 2))

    def removal(self) -> Iterable[Splice] | None:
        return None if self.entries else self._with_chunk(b"")

    def _read_plain(self, chunks: Iterable[iff.Chunk]) -> None:
        for name, body in chunks:
            if name in _PLAIN_FIELDS:
                text = self._source.peek(body.start, min(body.size, 1000)).partition(b"\0")[0]
                self.fallback[_PLAIN_FIELDS[name]] = from_utf8(text)

    def _with_chunk(self, chunk: bytes) -> list[Splice]:
        end = self._checked_end()
        old = self._tagged[0].span if self._tagged else Span(end, end)
        if old.start > self._source.size:
            # The last chunk lacks its pad byte.
            old, chunk = Span(self._source.size, self._source.size), b"\0" + chunk
        old = Span(old.start, min(old.end, self._source.size))
        size = min(end, self._source.size) - self._form.start + len(chunk) - old.size
        if size >= 2**32:
            raise FormatError("the file would outgrow its format's 4 GB")
        size_field = Span(self._form.start - 4, self._form.start)
        return [Splice(size_field, struct.pack(self._size_format, size)), Splice(old, chunk)]

    def _checked_end(self) -> int:
        if self._source.peek(self._layout.start, 4) not in (b"RIFF", b"FORM"):
            raise FormatError("RF64 and other extended WAV files cannot be tagged")
        if len(self._tagged) > 1:
            raise FormatError("the file has several ID3 chunks")
        inside = [chunk for chunk in self._chunks if chunk.span.start < self._form.end]
        if (
            not inside
            or self._form.end not in (inside[-1].body.end, inside[-1].span.end)
            or inside[-1].body.end > self._source.size
            or any(chunk not in inside for chunk in self._tagged)
        ):
            raise FormatError("the chunk sizes do not add up to the file's stated size")
        return inside[-1].span.end
