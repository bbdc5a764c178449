"""APEv2 tags, in Monkey's Audio and WavPack files and at the end of some MP3 files."""

import struct
from collections.abc import Iterable, Iterator, Sequence

from tagger.containers.layout import Layout
from tagger.containers.source import FormatError, Source, Span
from tagger.tags.formats.older_tags import OlderFrame, picture_frames, text_frames
from tagger.tags.formats.tag import Splice, Tag, TagEntry, from_utf8, utf8

_HEADER_OR_FOOTER = struct.Struct("<8sIIII8s")
_HAS_HEADER, _IS_HEADER, _READ_ONLY, _NOT_TEXT = 1 << 31, 1 << 29, 1, 6


class ApeTag(Tag):
    scheme, dialect = "comments", "ape"
    has_lists = True

    def __init__(self, source: Source, layout: Layout) -> None:
        super().__init__()
        self.exists, self._span = bool(layout.ape), layout.ape or Span(layout.end, layout.end)
        self._version, self._flags, self._after = 2000, _HAS_HEADER, b""
        self._avoids_id3v1 = self._span.end == source.size
        if self.exists:
            self._parse(source.read(*self._span))

    def decode(self, entry: TagEntry) -> list[str]:
        if entry.raw[4] & _NOT_TEXT:
            raise FormatError(f"the {entry.field} item is not text")
        return from_utf8(entry.raw[8:].partition(b"\0")[2]).split("\0")

    def encode(self, field: str, values: Sequence[str]) -> list[bytes]:
        present = self.raw(field)
        if self._flags & _READ_ONLY or any(raw[4] & _READ_ONLY for raw in present):
            raise FormatError("the APE tag is marked read-only")
        name = present[0][8:].partition(b"\0")[0] if present else self.name_of(field).encode()
        value = utf8("\0".join(values))
        return [struct.pack("<II", len(value), 0) + name + b"\0" + value] if values else []

    def container_state(self) -> list[int]:
        """One number: how many zeros follow the items."""
        return [len(self._after)]

    def restore_container(self, state: list[int]) -> None:
        self._avoids_id3v1 = False
        self._after = bytes(state[0]) if state else self._after

    def splices(self) -> Iterable[Splice]:
        rendered = self._render(self._after)
        # TagLib takes these letters for an ID3v1 tag, even in DANCETAG, and then misses this one.
        if self._avoids_id3v1 and rendered[-128:-125] == b"TAG":
            rendered = self._render(self._after + b"\0")
        return [Splice(self._span, rendered)]

    def removal(self) -> Iterable[Splice] | None:
        return None if self.entries else [Splice(self._span, b"")]

    def frames_to_carry_over(self) -> Iterator[OlderFrame]:
        """The items, as the ID3 frames that would hold the same."""
        for entry in self.entries:
            key, _, value = entry.raw[8:].partition(b"\0")
            if entry.raw[4] & _NOT_TEXT:
                yield from picture_frames(from_utf8(key), value)
            else:
                yield from text_frames(from_utf8(key), self.decode(entry))

    def _render(self, after: bytes) -> bytes:
        items = b"".join(entry.raw for entry in self.entries) + after
        header, footer = (
            _HEADER_OR_FOOTER.pack(
                b"APETAGEX", self._version, len(items) + 32, len(self.entries), flags, b""
            )
            for flags in (self._flags | _IS_HEADER, self._flags)
        )
        return (header if self._flags & _HAS_HEADER else b"") + items + footer

    def _parse(self, data: bytes) -> None:
        _, self._version, size, count, self._flags, _ = _HEADER_OR_FOOTER.unpack(data[-32:])
        if self._flags & _HAS_HEADER and not data.startswith(b"APETAGEX"):
            raise FormatError("the APE tag is damaged")
        items, offset = data[-size:-32], 0
        for _ in range(count):
            name_end = items.find(b"\0", offset + 8)
            end = name_end + 1 + int.from_bytes(items[offset : offset + 4], "little")
            if name_end < 0 or end > len(items):
                raise FormatError("the APE tag is damaged")
            field = self.field_named(from_utf8(items[offset + 8 : name_end]))
            self.entries.append(TagEntry(field, items[offset:end]))
            offset = end
        self._after = items[offset:]
        if self._after.strip(b"\0"):
            raise FormatError("the APE tag is damaged")
