"""Read tag text that an older program wrote in its computer's code page, without saying which.

Such text arrives here as if it were Latin-1 or Windows-1252. The tags themselves never change.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from unicodedata import normalize

# As the config names them. A file's name can confirm any; the text alone shows only a few.
CODE_PAGES = {
    **{f"windows-{number}": f"cp{number}" for number in (1252, 1251, 1250, *range(1253, 1259))},
    "shift-jis": "cp932",
    "gbk": "gbk",
    "big5": "cp950",
    "euc-kr": "cp949",
    "koi8-r": "koi8-r",
}
# Windows shows the five bytes that its code page leaves out as the controls of the same number.
_AS_WINDOWS = {byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256)}
_AS_BYTES = {ord(char): byte for byte, char in _AS_WINDOWS.items()}
_WORD = re.compile(r"[^\W\d_]+")
_LATIN = re.compile("[a-zA-Z]")
_CYRILLIC_WORD = re.compile("[А-ЯЁІЇЄ]?[а-яёіїєґў]+|[А-ЯЁІЇЄҐЎ]+")
_CYRILLIC_VOWEL = re.compile("[аеёиоуыэюяіїє]", re.IGNORECASE)
_KANA = re.compile("[ぁ-ヺ]")
_LATIN_CODECS = ("cp1250", "cp1252", "cp1254", "cp1257", "cp1258")
_WESTERN_TEXT = re.compile("[\0-\x7fÀ-ÿŒœ¡¿«»´‘’“”–—…]*")


def as_windows_1252(raw: bytes) -> str:
    """Nothing is lost, so that another code page can still be tried."""
    return raw.decode("latin-1").translate(_AS_WINDOWS)


def decoded(texts: Sequence[str | None], path: str, assumed: str | None) -> list[str | None]:
    """One file's texts as they were meant. `assumed` is a key of CODE_PAGES, for unclear cases."""
    raws = [_raw_bytes(text) for text in texts]
    if not (known := [raw for raw in raws if raw]):
        return list(texts)
    codec = _by_name(known, path) or _by_text(known, assumed and CODE_PAGES[assumed])
    return [_read(raw, codec) if raw else text for raw, text in zip(raws, texts, strict=True)]


def readings(text: str) -> list[str]:
    """The text as it is, and as each code page would have it."""
    raw = _raw_bytes(text)
    codecs = ("utf-8", *CODE_PAGES.values())
    return [text, *filter(None, (_try(raw, codec) for codec in codecs))] if raw else [text]


def _raw_bytes(text: str | None) -> bytes | None:
    """None for plain ASCII, and for what must have been Unicode."""
    if text and not text.isascii():
        with suppress(UnicodeEncodeError):
            return text.translate(_AS_BYTES).encode("latin-1")
    return None


def _read(raw: bytes, codec: str | None) -> str:
    # Other text is almost never valid UTF-8 by chance.
    return _try(raw, "utf-8") or (codec and _try(raw, codec)) or as_windows_1252(raw)


def _try(raw: bytes, codec: str) -> str | None:
    try:
        return raw.decode(codec)
    except UnicodeDecodeError as error:
        # ID3v1 cuts a field at 30 bytes, in the middle of a character if need be.
        is_cut = len(raw) >= 28 and error.end == len(raw) and not raw[: error.start].isascii()
        return raw[: error.start].decode(codec) if is_cut else None


def _by_name(raws: list[bytes], path: str) -> str | None:
    """The code page in which the most of the accented or foreign words stand in the file's path."""
    names = normalize("NFC", path).casefold()
    if names.isascii():
        return None

    def confirmed(codec: str) -> int:
        words = _WORD.findall(" ".join(_try(raw, codec) or "" for raw in raws).casefold())
        return sum(len(w) for w in words if len(w) > 1 and not w.isascii() and w in names)

    best = max(CODE_PAGES.values(), key=confirmed)
    return best if confirmed(best) else None


def _by_text(raws: list[bytes], assumed: str | None) -> str | None:
    raws = [raw for raw in raws if not _try(raw, "utf-8")]

    def read_as(codec: str) -> str:
        texts = [_try(raw, codec) for raw in raws]
        return " ".join(filter(None, texts)) if all(texts) else ""

    if len(_KANA.findall(read_as("cp932"))) >= 2:
        return "cp932"
    if assumed and assumed not in _LATIN_CODECS:
        return assumed if read_as(assumed) and not all(map(_is_western, raws)) else None
    return "cp1251" if _is_cyrillic(read_as("cp1251")) else assumed


def _is_western(raw: bytes) -> bool:
    """As "Corazón" is, and "à la". In other alphabets, whole words are of high bytes."""
    text = as_windows_1252(raw)
    foreign = [word for word in _WORD.findall(text) if len(word) > 1 and not _LATIN.search(word)]
    return not foreign and _WESTERN_TEXT.fullmatch(text) is not None


def _is_cyrillic(text: str) -> bool:
    """Whole words of high bytes, with the capitals and the vowels where Russian has them."""
    words = [word for word in _WORD.findall(text) if not word.isascii()]
    letters = "".join(words)
    vowels = len(_CYRILLIC_VOWEL.findall(letters))
    return (
        max(map(len, words), default=0) >= 3
        and len(letters) >= 4
        and 0.2 <= vowels / len(letters) <= 0.7
        and sum(len(word) for word in words if _CYRILLIC_WORD.fullmatch(word)) >= 0.8 * len(letters)
    )
