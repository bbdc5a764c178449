"""Read a file of playlists, whichever program saved it."""

import re
import stat
from pathlib import Path

from tagger.errors import DancetagError, cause_of
from tagger.files.selection import EXTENSIONS
from tagger.playlists import ballroomdj
from tagger.playlists.itunes import read_itunes
from tagger.playlists.label_csv import has_header, read_label_csv
from tagger.playlists.lines import read_lines
from tagger.playlists.listed import Playlist
from tagger.playlists.m3u import lists_audio, read_m3u, read_pls
from tagger.playlists.mixxx import read_mixxx
from tagger.playlists.rekordbox import read_rekordbox
from tagger.playlists.xml_files import root_name
from tagger.text.files import wide_encoding

# Text formats have the lower limit of text/files.py.
MAX_BYTES = 2**30
_OPENING_BYTES = 2**14
_ITUNES_TEXT_COLUMNS = 20
_SQLITE = b"SQLite format 3\0"
_SQLITE_OWNER = slice(68, 72)
_NOT_TEXT = re.compile("[\0-\x08]")
_XML_READERS = {"plist": read_itunes, "DJ_PLAYLISTS": read_rekordbox}
_FORMATS = (
    "dancetag reads M3U, PLS, CSV, the XML of iTunes, Apple Music and rekordbox, "
    "and the databases of Mixxx and BallroomDJ"
)
_EXPORT_FROM_APPLE = "Apple's own library; choose File > Library > Export Library, and import that"
# What people are likely to pick in error, by ending or by name.
_MISTAKES = {
    **dict.fromkeys(EXTENSIONS, "audio, not a playlist"),
    **dict.fromkeys((".itl", ".musicdb", ".musiclibrary"), _EXPORT_FROM_APPLE),
    **dict.fromkeys((".xls", ".xlsx", ".ods", ".numbers"), "a spreadsheet; save it as CSV"),
    "master.db": "rekordbox's own database; export the collection as XML, and import that",
}


def read_playlists(path: Path) -> list[Playlist]:
    """The lists in a file, after the whole collection if it has one. Content decides the format."""
    try:
        return _read(path, _opening(path))
    except OSError as error:
        raise DancetagError(f"{path}: {cause_of(error)}") from error


def _opening(path: Path) -> bytes:
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a pipe or a device"
        advice = _EXPORT_FROM_APPLE if path.suffix == ".musiclibrary" else None
        raise DancetagError(f"{path}: {advice or f'{kind}, not a playlist file'}")
    if status.st_size > MAX_BYTES:
        raise _foreign(path, f"larger than the limit of {MAX_BYTES >> 30} GB")
    with path.open("rb") as file:
        return file.read(_OPENING_BYTES)


def _read(path: Path, opening: bytes) -> list[Playlist]:
    if opening.startswith(_SQLITE):
        if opening[_SQLITE_OWNER] == b"DTAG":
            raise DancetagError(f"{path}: dancetag's own library, not a playlist")
        return read_mixxx(path)
    text = opening.decode(wide_encoding(opening) or "utf-8", "replace").lstrip("\ufeff \t\r\n")
    if not text:
        raise DancetagError(f"{path}: the file is empty")
    if text.startswith("#VERSION=") and "#RASIZE=" in text:
        return [ballroomdj.read_database(path)]
    if text.startswith("<"):
        if reader := _XML_READERS.get(root_name(path)):
            return reader(path)
        raise _foreign(path, f"XML of another kind; {_FORMATS}")
    if _NOT_TEXT.search(text[:256]) and not text.startswith(("#EXT", "[playlist]")):
        raise _foreign(path, f"not a playlist, or a damaged one; {_FORMATS}")
    return [_read_text(path, re.sub(r"\r+\n?", "\n", text))]


def _read_text(path: Path, opening: str) -> Playlist:
    first_lines = [line.strip().lower() for line in opening.split("\n")]
    if "[playlist]" in first_lines:
        return read_pls(path, read_lines(path))
    if any(line.startswith(("#extm3u", "#extinf")) for line in first_lines):
        return read_m3u(path, read_lines(path))
    if ballroomdj.SONG_LIST_HEADER.match(opening):
        return ballroomdj.read_song_list(path)
    if first_lines[0].count("\t") >= _ITUNES_TEXT_COLUMNS and not has_header(opening):
        raise DancetagError(f"{path}: a table as iTunes saves it; export the list as XML or M3U")
    # Rows with no header may end in a path, and would pass for an M3U.
    if has_header(opening) or path.suffix.lower() in (".csv", ".tsv"):
        return read_label_csv(path)
    if lists_audio(first_lines):
        return read_m3u(path, read_lines(path))
    raise _foreign(path, f"not a playlist; {_FORMATS}")


def _foreign(path: Path, cause: str) -> DancetagError:
    mistake = _MISTAKES.get(path.suffix.lower()) or _MISTAKES.get(path.name.lower())
    return DancetagError(f"{path}: {mistake or cause}")
