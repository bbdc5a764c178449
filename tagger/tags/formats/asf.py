"""The attributes of a WMA file.

Three header objects can hold them. An entry's first byte is its home: that object's place in
`_HOMES`. New attributes go into the first.
"""

import struct
from collections.abc import Iterable, Iterator, Sequence

from tagger.containers import asf
from tagger.containers.layout import Layout
from tagger.containers.source import FormatError, Source, Span
from tagger.tags.formats.tag import Padding, Splice, Tag, TagEntry, growth_of, resized

_HOMES = (asf.EXTENDED_DESCRIPTION, asf.METADATA, asf.METADATA_LIBRARY)
_TEXT, _INTEGERS = 0, (3, 4, 5)
_HEADER_BYTES, _EXTENSION_HEADER_BYTES = 24, 46


class AsfTag(Tag):
    """All attributes of a file. Title, artist and comment lie elsewhere, and are only read."""

    scheme = dialect = "asf"

    def __init__(self, source: Source, layout: Layout) -> None:
        super().__init__()
        self._source, self._start = source, layout.start
        self._objects = asf.header_objects(source, layout.start)
        self._spans: dict[int, Span] = {}
        self._end = self._objects[-1].span.end if self._objects else layout.start
        self._padding_span = Span(self._end, self._end)
        for guid, span in self._all_objects():
            if guid in _HOMES:
                self._parse(_HOMES.index(guid), span)
            elif guid == asf.DESCRIPTION:
                self._read_description(source.read(span.start + _HEADER_BYTES, span.end))
            elif guid == asf.PADDING:
                self._padding_span = span
        self.exists = 0 in self._spans

    @property
    def padding(self) -> Padding:
        if not self._padding_span.size:
            return Padding(header=_HEADER_BYTES)
        return Padding.of(self._padding_body(), _HEADER_BYTES)

    def decode(self, entry: TagEntry) -> list[str]:
        _, kind, value, _ = _record(entry.raw[0], entry.raw, 1)
        if kind in _INTEGERS:
            return [str(int.from_bytes(value, "little"))]
        if kind != _TEXT or "\ufffd" in _text(value):
            raise FormatError(f"the {entry.field} attribute is not readable text")
        return [_text(value)]

    def encode(self, field: str, values: Sequence[str]) -> list[bytes]:
        present = {self.decode(TagEntry(field, raw))[0]: raw for raw in self.raw(field)}
        opening = b"\0" + _with_length(self.name_of(field)) + struct.pack("<H", _TEXT)
        return [present.get(value) or opening + _with_length(value) for value in values]

    def splices(self) -> Iterable[Splice]:
        return self._with_homes(set(self._spans) | {0})

    def removal(self) -> Iterable[Splice] | None:
        in_use = any(entry.raw[0] == 0 for entry in self.entries)
        return None if in_use else self._with_homes(set(self._spans) - {0})

    def _with_homes(self, homes: set[int]) -> list[Splice]:
        """The splices that write these objects, remove the others, and correct the stated sizes."""
        end, changes = self._end, []
        for home in homes | set(self._spans):
            records = [entry.raw[1:] for entry in self.entries if entry.raw[0] == home]
            body = struct.pack("<H", len(records)) + b"".join(records)
            span = self._spans.get(home, Span(end, end))
            changes.append(Splice(span, _object(_HOMES[home], body) if home in homes else b""))
        if self.padding_change:
            size = self._padding_span.size + self.padding_change
            padding = _object(asf.PADDING, resized(self._padding_body(), size - _HEADER_BYTES))
            changes.append(Splice(self._padding_span, padding if size else b""))

        def growth(within: Span) -> int:
            inside = (each for each in changes if within.start < each.span.start < within.end)
            return growth_of(inside)

        total = growth(Span(0, end + 1))
        counters = [(self._start + 16, "<Q", total)]
        outermost = {Span(end, end), *(span for _, span in self._objects)}
        added_objects = sum(bool(new) - bool(old.size) for old, new in changes if old in outermost)
        counters.append((self._start + 24, "<I", added_objects))
        for guid, span in self._objects:
            if guid == asf.FILE_PROPERTIES:
                counters.append((span.start + 40, "<Q", total))
            elif guid == asf.HEADER_EXTENSION:
                counters += [(span.start + 16, "<Q", growth(span))]
                counters += [(span.start + 42, "<I", growth(span))]
        return changes + [self._increased(*counter) for counter in counters]

    def _padding_body(self) -> bytes:
        return self._source.read(*self._padding_span)[_HEADER_BYTES:]

    def _increased(self, offset: int, layout: str, amount: int) -> Splice:
        value = struct.pack(layout, max(0, self._source.unpack(layout, offset)[0] + amount))
        return Splice(Span(offset, offset + len(value)), value)

    def _all_objects(self) -> Iterator[asf.AsfObject]:
        for found in self._objects:
            yield found
            if found.guid == asf.HEADER_EXTENSION:
                start = found.span.start + _EXTENSION_HEADER_BYTES
                yield from asf.objects(self._source, start, found.span.end)

    def _parse(self, home: int, span: Span) -> None:
        if home in self._spans:
            raise FormatError("a WMA attribute list appears twice")
        self._spans[home] = span
        data, offset = self._source.read(span.start + _HEADER_BYTES, span.end), 2
        for _ in range(int.from_bytes(data[:2], "little")):
            name, _, _, end = _record(home, data, offset)
            self.entries.append(TagEntry(self.field_named(name), bytes([home]) + data[offset:end]))
            offset = end
        if offset != len(data):
            raise FormatError("the WMA attributes are damaged")

    def _read_description(self, data: bytes) -> None:
        start = 10
        for index, field in enumerate(("title", "artist", "copyright", "comment")):
            end = start + int.from_bytes(data[2 * index : 2 * index + 2], "little")
            self.fallback[field], start = _text(data[start:end]), end


def _object(guid: bytes, body: bytes) -> bytes:
    return guid + struct.pack("<Q", _HEADER_BYTES + len(body)) + body


def _record(home: int, data: bytes, offset: int) -> tuple[str, int, bytes, int]:
    """An attribute's name, type and value, and where it ends."""
    try:
        if home == 0:
            (name_size,), name_start = struct.unpack_from("<H", data, offset), offset + 2
            kind, size = struct.unpack_from("<HH", data, name_start + name_size)
            start = name_start + name_size + 4
        else:
            name_size, kind, size = struct.unpack_from("<4xHHI", data, offset)
            name_start = offset + 12
            start = name_start + name_size
    except struct.error as error:
        raise FormatError("the WMA attributes are damaged") from error
    name = _text(data[name_start : name_start + name_size])
    return name, kind, data[start : start + size], start + size


def _text(data: bytes) -> str:
    return data.decode("utf-16-le", "replace").rstrip("\0")


def _with_length(text: str) -> bytes:
    data = (text + "\0").encode("utf-16-le", "replace")
    if len(data) >= 2**16:
        raise FormatError("a value is too long for a WMA attribute")
    return struct.pack("<H", len(data)) + data
