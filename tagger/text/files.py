"""Read the text files that people edit, however their editor saved them, and write others."""

import codecs
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from tagger.errors import DancetagError, NoRoomError, cause_of, is_full

MAX_BYTES = 64 * 2**20
# Whole words of high bytes are another code page; a UTF-8 letter means a mix of two encodings.
# Two kana of Shift-JIS would pass for "ƒ‹ƒ“".
_NOT_WESTERN = re.compile(rb"[\xa1-\xff]{4}|\xc3[\xa1-\xbf]|(?:[\x82\x83][\x40-\xf1]){2}")
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path) -> bytes:
    """A text file's content, not yet decoded."""
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise DancetagError(f"{path}: {cause_of(error)}") from error
    if len(raw) > MAX_BYTES:
        raise DancetagError(f"{path}: larger than the limit of {MAX_BYTES >> 20} MB for text")
    return raw


def read_text(path: Path) -> str:
    """A file's text with plain line ends, whether it is in Unicode or in Windows-1252."""
    raw = read_bytes(path)
    wide = wide_encoding(raw)
    for encoding in [wide] if wide else ["utf-8", "cp1252"]:
        try:
            text = raw.decode(encoding)
        except UnicodeDecodeError:
            continue
        if encoding == "cp1252" and (odd := _NOT_WESTERN.search(raw)):
            line = raw.count(b"\n", 0, odd.start()) + 1
            raise DancetagError(
                f"{path}, line {line}: neither UTF-8 nor Windows-1252; save it as UTF-8"
            )
        if "\0" not in text:
            return re.sub(r"\r+\n|\r", "\n", text.lstrip("\ufeff").rstrip("\x1a"))
    raise DancetagError(f"{path}: not text in a known encoding; save it as UTF-8")


def write_whole(path: Path, pieces: Iterable[bytes]) -> None:
    """Write a file all at once: an earlier one stays as it was unless all is written."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        with partial.open("wb") as file:
            file.writelines(pieces)
        os.replace(partial, path)
    except OSError as error:
        if is_full(error):
            raise NoRoomError.at(path) from error
        raise DancetagError(f"{path}: {cause_of(error)}") from error
    finally:
        with suppress(OSError):
            partial.unlink()


def wide_encoding(raw: bytes) -> str | None:
    """The kind of UTF-16 or UTF-32 that a file's first bytes show, if any."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if raw.startswith(mark):
            return encoding
    if b"\0" in raw[:2]:
        return "utf-16-be" if raw[0] == 0 else "utf-16-le"
    return None
