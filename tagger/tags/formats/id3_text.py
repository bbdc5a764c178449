"""The text inside ID3 frames, and the format's ways with bytes."""

import codecs
import re
from collections.abc import Sequence

from tagger.containers.source import FormatError
from tagger.tags.formats.tag import from_utf8, utf8


def genre_name(number: int) -> str:
    from mutagen.id3 import TCON

    return TCON.GENRES[number] if 0 <= number < len(TCON.GENRES) else ""


def decode_texts(body: bytes, errors: str = "strict") -> list[str]:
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


def encode_texts(texts: Sequence[str], version: int) -> bytes:
    """The encoding's number, and the texts in it."""
    try:
        return b"\0" + "\0".join(texts).encode("latin-1")
    except UnicodeEncodeError:
        if version == 4:
            return b"\3" + utf8("\0".join(texts))
        wide = (codecs.BOM_UTF16_LE + text.encode("utf-16-le", "replace") for text in texts)
        return b"\1" + b"\0\0".join(wide)


def unsynchronise(data: bytes) -> bytes:
    return re.sub(rb"\xff(?=[\0\xe0-\xff]|\Z)", b"\xff\0", data)


def to_syncsafe(number: int, width: int = 4) -> bytes:
    return bytes(number >> 7 * place & 127 for place in reversed(range(width)))
