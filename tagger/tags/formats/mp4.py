"""The iTunes item list of an MP4 file."""

import struct
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from tagger.containers import mp4
from tagger.containers.layout import Layout
from tagger.containers.source import FormatError, Source, Span, UntaggableFormat
from tagger.tags.formats.id3_text import genre_name
from tagger.tags.formats.tag import (
    Padding,
    Splice,
    Tag,
    TagEntry,
    from_utf8,
    growth_of,
    resized,
    utf8,
)

_PATH = (b"moov", b"udta", b"meta", b"ilst")
_TEXT, _WIDE_TEXT, _INTEGER = 1, 2, 21
# The first journals do not say which atoms a file had. Its `udta` may have been there, so it stays.
_MOOV_AND_UDTA = 2
_HEADER_BYTES = 8
_HANDLER = bytes(8) + b"mdirappl" + bytes(9)


class Mp4Tag(Tag):
    """The items in moov.udta.meta.ilst. A write adds whichever of those atoms are missing."""

    scheme = dialect = "mp4"

    def __init__(self, source: Source, layout: Layout) -> None:
        super().__init__()
        self._source = source
        self._roots = list(mp4.atoms(source, layout.start, layout.end))
        self._existing_parents: list[mp4.Atom] = []
        siblings = self._roots
        for name in _PATH:
            found = [atom for atom in siblings if atom.name == name]
            if len(found) > 1:
                raise FormatError(f"the file has several {name.decode()} atoms")
            if not found:
                break
            self._existing_parents += found
            siblings = list(mp4.children(source, found[0]))
        if not self._existing_parents:
            raise FormatError("the file has no moov atom")
        self.exists = len(self._existing_parents) == len(_PATH)
        # How many of moov, udta, meta and ilst an undo keeps. It removes the others, if empty.
        self._parents_to_keep = _MOOV_AND_UDTA
        # New items go before any terminator that follows the last child.
        end = siblings[-1].body.end if siblings else self._existing_parents[-1].body.end
        self._span = Span(siblings[0].start if self.exists and siblings else end, end)
        if self.exists:
            self.entries = [self._entry(source.read(*atom.span)) for atom in siblings]
        self._is_not_itunes = len(self._existing_parents) > 2 and any(
            source.peek(atom.body.start + 8, 4) != b"mdir"
            for atom in mp4.descendants(source, self._existing_parents[2:], b"meta.hdlr")
        )
        for genre in self.values("genre-number"):
            self.fallback["genre"] = genre

    @property
    def padding(self) -> Padding:
        free, _ = self._free_atom()
        if not free.size:
            return Padding(header=_HEADER_BYTES)
        return Padding.of(self._source.read(free.start + _HEADER_BYTES, free.end), _HEADER_BYTES)

    def decode(self, entry: TagEntry) -> list[str]:
        if entry.field == "genre-number":
            return [genre_name(int.from_bytes(entry.raw[24:26]) - 1)]
        values = []
        for body in (body for name, body in _child_atoms(entry.raw) if name == b"data"):
            kind, payload = int.from_bytes(body[1:4]), body[8:]
            if entry.field == "bpm" and kind != _TEXT:
                values.append(str(int.from_bytes(payload[:8])))
            elif kind == _WIDE_TEXT:
                values.append(payload.decode("utf-16-be", "replace"))
            else:
                values.append(from_utf8(payload))
        return values

    def encode(self, field: str, values: Sequence[str]) -> list[bytes]:
        if not values:
            return []
        name, *path = self.name_of(field).encode("latin-1").split(b":")
        parts = [_atom(kind, bytes(4) + text) for kind, text in zip((b"mean", b"name"), path)]  # noqa: B905
        for value in values:
            kind, payload = (
                (_INTEGER, int(value).to_bytes(2)) if field == "bpm" else (_TEXT, utf8(value))
            )
            parts.append(_atom(b"data", struct.pack(">II", kind, 0) + payload))
        return [_atom(name, b"".join(parts))]

    def splices(self) -> Iterable[Splice]:
        if self._is_not_itunes:
            raise UntaggableFormat(
                "MP4 files whose metadata is not in iTunes form cannot be tagged"
            )
        content = b"".join(entry.raw for entry in self.entries)
        for name in reversed(_PATH[len(self._existing_parents) :]):
            opening = bytes(4) + _atom(b"hdlr", _HANDLER) if name == b"meta" else b""
            content = _atom(name, opening + content)
        return self._with_adjustments(Splice(self._span, content), self._existing_parents)

    def removal(self) -> Iterable[Splice] | None:
        if self.entries or not self.exists:
            return None
        kept = self._parents_to_keep
        for depth in range(kept, len(_PATH) - 1):
            others = (
                self._source.read(*atom.span)
                for atom in mp4.children(self._source, self._existing_parents[depth])
                if atom != self._existing_parents[depth + 1]
            )
            if any(other != _atom(b"hdlr", _HANDLER) for other in others):
                kept = depth + 1
        return self._with_adjustments(
            Splice(self._existing_parents[kept].span, b""), self._existing_parents[:kept]
        )

    def container_state(self) -> list[int]:
        """One number: how many of moov, udta, meta and ilst the file has already."""
        return [len(self._existing_parents)]

    def restore_container(self, state: list[int]) -> None:
        self._parents_to_keep = state[0] if state else _MOOV_AND_UDTA

    def _with_adjustments(self, splice: Splice, parents: list[mp4.Atom]) -> list[Splice]:
        """The splice, and the changes that it makes necessary to sizes and offsets."""
        growths = Counter(dict.fromkeys(parents, len(splice.replacement) - splice.span.size))
        splices = [splice]
        if self.padding_change:
            free, around = self._free_atom()
            size = free.size + self.padding_change
            body = resized(self._source.read(*free)[_HEADER_BYTES:], size - _HEADER_BYTES)
            splices.append(Splice(free, _atom(b"free", body) if size else b""))
            growths.update(dict.fromkeys(around, self.padding_change))
        sizes = [self._resized(atom, growth) for atom, growth in growths.items()]
        growth = growth_of(splices)
        return [*sizes, *splices, *(self._moved_offsets(growth) if growth else ())]

    def _free_atom(self) -> tuple[Span, list[mp4.Atom]]:
        """The nearest padding after the list, and the atoms around it. A new one follows moov."""
        path = self._existing_parents
        for depth in reversed(range(len(path))):
            siblings = mp4.children(self._source, path[depth - 1]) if depth else self._roots
            for atom in siblings:
                is_free = atom.name == b"free" and atom.body.start - atom.start == _HEADER_BYTES
                if is_free and atom.start == path[depth].body.end:
                    return atom.span, path[:depth]
        return Span(path[0].body.end, path[0].body.end), []

    def _entry(self, raw: bytes) -> TagEntry:
        name = raw[4:8]
        if name == b"----":
            names = (body[4:] for part, body in _child_atoms(raw, strict=False) if part != b"data")
            name = b":".join([name, *names])
        return TagEntry(self.field_named(name.decode("latin-1")), raw)

    def _resized(self, atom: mp4.Atom, growth: int) -> Splice:
        width = 4 if atom.body.start - atom.start == 8 else 8
        start = atom.start if width == 4 else atom.start + 8
        return Splice(Span(start, start + width), (atom.span.size + growth).to_bytes(width))

    def _moved_offsets(self, growth: int) -> Iterator[Splice]:
        """Correct the offsets of the audio that lies after the tag, and so moves."""
        for start, count, width, stride in self._offset_tables():
            span = Span(start, start + max(0, (count - 1) * stride + width))
            table = bytearray(self._source.read(*span))
            for at in range(0, count * stride, stride):
                offset = int.from_bytes(table[at : at + width])
                if offset >= self._span.end:
                    if offset + growth >> 8 * width:
                        raise FormatError("the file would outgrow its 32-bit offsets")
                    table[at : at + width] = (offset + growth).to_bytes(width)
            yield Splice(span, bytes(table))

    def _offset_tables(self) -> Iterator[tuple[int, int, int, int]]:
        """Each table of file offsets: its start, count, width and stride."""
        source, roots = self._source, self._roots
        for name, width in ((b"stco", 4), (b"co64", 8)):
            for atom in mp4.descendants(source, roots, b"moov.trak.mdia.minf.stbl." + name):
                (count,) = source.unpack(">I", atom.body.start + 4)
                if 8 + count * width > atom.body.size:
                    raise FormatError("the chunk offset table is damaged")
                yield atom.body.start + 8, count, width, width
        for atom in mp4.descendants(source, roots, b"moof.traf.tfhd"):
            if source.unpack(">I", atom.body.start)[0] & 1:
                yield atom.body.start + 8, 1, 8, 8
        for atom in mp4.descendants(source, roots, b"mfra.tfra"):
            version, sizes, count = source.unpack(">B7xII", atom.body.start)
            width = 8 if version else 4
            numbers = sum((sizes >> shift & 3) + 1 for shift in (0, 2, 4))
            yield atom.body.start + 16 + width, count, width, 2 * width + numbers


def _atom(name: bytes, body: bytes) -> bytes:
    return struct.pack(">I4s", len(body) + 8, name) + body


def _child_atoms(item: bytes, *, strict: bool = True) -> Iterator[tuple[bytes, bytes]]:
    """The name and body of each atom in an item. Damage ends the list, or raises if `strict`."""
    offset = 8
    while offset < len(item):
        size = int.from_bytes(item[offset : offset + 4])
        if not 8 <= size <= len(item) - offset:
            if strict:
                raise FormatError(f"the {item[4:8].decode('latin-1')} atom is damaged")
            return
        yield item[offset + 4 : offset + 8], item[offset + 8 : offset + size]
        offset += size
