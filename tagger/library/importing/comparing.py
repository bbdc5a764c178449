"""Compare the library's files with a list's entry: by the path's end, the tags and the length."""

import os
import re
from collections.abc import Iterable
from typing import NamedTuple
from unicodedata import normalize

from tagger.dances.catalogue import name_key
from tagger.library.storage.file.database import Database
from tagger.library.storage.tracks.queries import files_to_match
from tagger.playlists.listed import ListedTrack

Parts = tuple[str, ...]


class LibraryFile(NamedTuple):
    path: str
    parts: Parts
    # How many of the parts lie inside the folder that was scanned.
    own_depth: int
    audio_hash: str
    is_present: bool
    size: int
    title: str | None
    artist: str | None
    seconds: float | None


def library_files(database: Database) -> dict[str, LibraryFile]:
    """By path."""
    files, separator = {}, os.sep.encode()
    for path, root, *rest in files_to_match(database):
        text = os.fsdecode(path)
        files[text] = LibraryFile(text, parts_of(text), path.count(separator, root or 0), *rest)
    return files


def parts_of(path: str) -> Parts:
    """A path's names, whatever its system's separator, case and Unicode form."""
    folded = path.lower() if path.isascii() else normalize("NFC", path).casefold()
    parts: list[str] = []
    for part in folded.replace("\\", "/").split("/"):
        if part == "..":
            del parts[-1:]
        elif part not in ("", "."):
            parts.append(part)
    return tuple(parts)


class Tails:
    """Files whose paths end alike. They are split by the next folder only when that is asked."""

    __slots__ = ("_depth", "_files", "_longer")

    def __init__(self, files: Iterable[LibraryFile] = (), depth: int = 0) -> None:
        self._files, self._depth = list(files), depth
        self._longer: dict[str, Tails] | None = None

    def longest(self, parts: Parts) -> tuple[list[LibraryFile], int]:
        """The files that share most of this path's end, and how many parts they share."""
        tails = self
        while len(tails._files) > 1 and tails._depth < len(parts):
            if not (longer := tails._split().get(parts[-1 - tails._depth])):
                break
            tails = longer
        if len(tails._files) != 1:
            return tails._files, tails._depth
        own, depth = tails._files[0].parts, tails._depth
        while depth < min(len(own), len(parts)) and own[-1 - depth] == parts[-1 - depth]:
            depth += 1
        return tails._files, depth

    def _split(self) -> "dict[str, Tails]":
        if self._longer is None:
            self._longer = {}
            for file in self._files:
                if self._depth < len(file.parts):
                    part = file.parts[-1 - self._depth]
                    if part not in self._longer:
                        self._longer[part] = Tails(depth=self._depth + 1)
                    self._longer[part]._files.append(file)
        return self._longer


# M3U has whole seconds, and decoders differ on the silence around an MP3.
_SAME_LENGTH_SECONDS = 2.5
_NAMELESS = re.compile(
    r"(?:\.\w{2,4}$|[\W\d_]|audio|track|titel|title|piste|pista|spur|traccia|nummer|cd|dis[ck]"
    r"|unknown|unbekannte[rs]|interpret|album|artist|untitled|musi[ck])*+",
    re.IGNORECASE,
)


def is_nameless(name: str) -> bool:
    """What rippers call things, as in `CD 1` or `01 Track 1.mp3`, identifies no song."""
    return _NAMELESS.fullmatch(name) is not None


def has_length(file: LibraryFile, track: ListedTrack) -> bool | None:
    """None if either length is unknown."""
    if file.seconds and track.seconds:
        return abs(file.seconds - track.seconds) <= _SAME_LENGTH_SECONDS
    return None


def is_confirmed(file: LibraryFile, track: ListedTrack) -> bool:
    """Whether more than the path speaks for the file, and nothing against it."""
    length = has_length(file, track)
    has_credits = bool(file.title and track.title and file.artist and track.artist)
    return (has_credits if length is None else length) and not _is_credited_otherwise(file, track)


def is_contradicted(file: LibraryFile, track: ListedTrack, *, shares_a_folder: bool) -> bool:
    """Tags get edited and players misjudge lengths, so a shared folder outweighs one of the two."""
    length = has_length(file, track)
    if not shares_a_folder:
        return length is False or _is_credited_otherwise(file, track)
    return not length and _is_credited_otherwise(file, track)


def _is_credited_otherwise(file: LibraryFile, track: ListedTrack) -> bool:
    if not (_differs(file.title, track.title) or _differs(file.artist, track.artist)):
        return False
    # iTunes' M3U has title and artist the other way round.
    is_swapped = not (_differs(file.title, track.artist) or _differs(file.artist, track.title))
    return not (is_swapped and track.artist and file.artist)


def _differs(ours: str | None, listed: str | None) -> bool:
    """A list may put the artist or a track number into its title, so a part is enough."""
    if not ours or not listed or ours == listed:
        return False
    return name_key(ours) not in name_key(listed) and name_key(listed) not in name_key(ours)
