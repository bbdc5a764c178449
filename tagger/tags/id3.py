"""ID3v2.2, 2.3 and 2.4, each written in its own version."""

import codecs
import re
from collections.abc import Iterable, Sequence

from tagger.containers.layout import syncsafe
from tagger.containers.source import FormatError, Source, Span
from tagger.tags.tag import Entry, Splice, Tag, from_utf8, utf8

_NEW_HEADER = b"ID3\3\0\0"
_UNSYNCHRONISED, _EXTENDED, _FOOTER = 0x80, 0x40, 0x10
_SHORT_NAMES = {"TBPM": "TBP", "TXXX": "TXX", "TCON": "TCO", "TIT2": "TT2", "TPE1": "TP1"}
_LONG_NAMES = {short: long for long, short in _SHORT_NAMES.items()}
_FRAME_NAME = re.compile(rb"[A-Z0-9][A-Za-z0-9 ]{2}[A-Za-z0-9 \0]?")


class Id3Tag(Tag):
    """The tag at `span`. An empty span is the place for a new one."""

    scheme = "id3"

    def __init__(self, source: Source, span: Span) -> None:
        super().__init__()
        self._span, self.exists = span, span.size > 0
        self._header, self._extended, self._padding, self._after = _NEW_HEADER, b"", b"", b""
        self._has_syncsafe_sizes = False
        self._seeds: list[Entry] = []
        if self.exists:
            self._parse(source.read(*span))
        self.has_lists = self._version == 4
        self.dialect = f"id3v2.{self._version}/{self._header[5]}/{self._has_syncsafe_sizes:d}"

    @property
    def _version(self) -> int:
        return self._header[3]

    def inherit(self, id3v1: bytes) -> None:
        """Players ignore ID3v1 once a v2 tag is there, so a new tag starts with its fields."""
        texts = {
            "TIT2": id3v1[3:33],
            "TPE1": id3v1[33:63],
            "TALB": id3v1[63:93],
            "TYER": id3v1[93:97],
            "COMM": id3v1[97:127],
            "TRCK": b"%d" % id3v1[126] if id3v1[126] and not id3v1[125] else b"",
            "TCON": genre_name(id3v1[127]).encode("latin-1", "replace"),
        }
        for name, padded in texts.items():
            if text := padded.partition(b"\0")[0].rstrip():
                if field := self.field_named(name):
                    self.fallback[field] = text.decode("latin-1")
                if self._version == 3:
                    opening = b"\0eng\0" if name == "COMM" else b"\0"
                    self._seeds.append(Entry(field, self._frame(name, opening + text)))
        if not self.exists:
            self.entries = list(self._seeds)

    def decode(self, entry: Entry) -> list[str]:
        body = self._body(entry.raw)
        if body is None:
            raise FormatError(f"the {entry.field} frame is compressed or encrypted")
        texts = _texts(body)
        return texts[1:] if entry.raw.startswith(b"TXX") else texts

    def encode(self, field: str, values: Sequence[str]) -> list[bytes]:
        if not values:
            return []
        name, _, description = self.name_of(field).partition(":")
        texts = [description, *values] if description else values
        try:
            body = b"\0" + "\0".join(texts).encode("latin-1")
        except UnicodeEncodeError:
            if self._version == 4:
                body = b"\3" + utf8("\0".join(texts))
            else:
                wide = (codecs.BOM_UTF16_LE + text.encode("utf-16-le", "replace") for text in texts)
                body = b"\1" + b"\0\0".join(wide)
        return [self._frame(name, body)]

    def splices(self) -> Iterable[Splice]:
        return [Splice(self._span, self.render())]

    def removal(self) -> Iterable[Splice] | None:
        return [Splice(self._span, b"")] if self.entries == self._seeds else None

    def render(self) -> bytes:
        flags = self._header[5]
        if self._extended and (self._extended[4] & 0x80 or self._extended[5] & 0x20):
            raise FormatError("the ID3 tag carries a checksum")
        body = self._extended + b"".join(entry.raw for entry in self.entries) + self._padding
        if flags & _UNSYNCHRONISED and self._version < 4:
            body = _unsynchronise(body)
        header = self._header + _to_syncsafe(len(body))
        footer = b"3DI" + header[3:] if self._version == 4 and flags & _FOOTER else b""
        return header + body + footer + self._after

    def _parse(self, data: bytes) -> None:
        self._header, end = data[:6], 10 + syncsafe(data[6:10])
        if not data.startswith(b"ID3") or len(data) < end:
            raise FormatError("the ID3 tag is damaged")
        flags, body = data[5], data[10:end]
        if self._version not in (2, 3, 4) or (self._version == 2 and flags & _EXTENDED):
            raise FormatError(f"this kind of ID3v2.{self._version} tag is unknown")
        self._after = data[end + (10 if self._version == 4 and flags & _FOOTER else 0) :]
        if flags & _UNSYNCHRONISED and self._version < 4:
            body = body.replace(b"\xff\0", b"\xff")
        if flags & _EXTENDED:
            size = syncsafe(body[:4]) if self._version == 4 else 4 + int.from_bytes(body[:4])
            if not 6 <= size <= len(body):
                raise FormatError("the ID3 tag's extended header is damaged")
            self._extended, body = body[:size], body[size:]
        # Old iTunes wrote v2.4 frames with v2.3 sizes.
        for is_syncsafe in (True, False) if self._version == 4 else (False,):
            self._has_syncsafe_sizes = is_syncsafe
            if self._split(body):
                return
        raise FormatError("the ID3 tag is damaged: its frames cannot be told apart")

    def _split(self, body: bytes) -> bool:
        width, header = (3, 6) if self._version == 2 else (4, 10)
        self.entries, offset = [], 0
        while _FRAME_NAME.fullmatch(body, offset, offset + width):
            stated = body[offset + width : offset + 2 * width]
            size = syncsafe(stated) if self._has_syncsafe_sizes else int.from_bytes(stated)
            end = offset + header + size
            if end > len(body) or (self._has_syncsafe_sizes and max(stated) > 127):
                return False
            self.entries.append(Entry(self._field_of(body[offset:end]), body[offset:end]))
            offset = end
        self._padding = body[offset:]
        return not self._padding.strip(b"\0")

    def _field_of(self, raw: bytes) -> str | None:
        name = _LONG_NAMES.get(raw[:3].decode(), "") if self._version == 2 else raw[:4].decode()
        if name == "TXXX":
            body = self._body(raw)
            if body and body[0] <= 3:
                name += ":" + "".join(_texts(body[:64], errors="replace")[:1])
            elif body and body[1:].upper().startswith(b"DANCE\0"):
                name += ":DANCE"
        return self.field_named(name)

    def _body(self, raw: bytes) -> bytes | None:
        if self._version == 2:
            return raw[6:]
        flags, body = raw[9], raw[10:]
        if self._version == 3:
            return None if flags & 0xC0 else body[bool(flags & 0x20) :]
        if flags & 0x02 or self._header[5] & _UNSYNCHRONISED:
            body = body.replace(b"\xff\0", b"\xff")
        return None if flags & 0x0C else body[bool(flags & 0x40) + 4 * (flags & 0x01) :]

    def _frame(self, name: str, body: bytes) -> bytes:
        if self._version == 2:
            return _SHORT_NAMES[name].encode() + len(body).to_bytes(3) + body
        flags = b"\0\0"
        if self._version == 4 and self._header[5] & _UNSYNCHRONISED:
            flags, body = b"\0\2", _unsynchronise(body)
        size = _to_syncsafe(len(body)) if self._has_syncsafe_sizes else len(body).to_bytes(4)
        return name.encode() + size + flags + body


def genre_name(number: int) -> str:
    from mutagen.id3 import TCON

    return TCON.GENRES[number] if 0 <= number < len(TCON.GENRES) else ""


def _texts(body: bytes, errors: str = "strict") -> list[str]:
    if len(body) < 2:
        return []
    encoding, data = body[0], body[1:]
    if encoding == 0:
        text = data.decode("latin-1")
    elif encoding == 3:
        text = from_utf8(data)
    elif encoding in (1, 2):
        is_big = encoding == 2 or data.startswith(codecs.BOM_UTF16_BE)
        try:
            text = data[: len(data) & ~1].decode("utf-16-be" if is_big else "utf-16-le", errors)
        except UnicodeDecodeError as error:
            raise FormatError("an ID3 frame holds broken UTF-16") from error
    else:
        raise FormatError("an ID3 frame is in an unknown text encoding")
    return text.replace("\ufeff", "").rstrip("\0").split("\0")


def _unsynchronise(data: bytes) -> bytes:
    return re.sub(rb"\xff(?=[\0\xe0-\xff]|\Z)", b"\xff\0", data)


def _to_syncsafe(number: int) -> bytes:
    return bytes(number >> shift & 127 for shift in (21, 14, 7, 0))
