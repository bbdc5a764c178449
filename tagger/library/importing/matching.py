"""Find the library's tracks that a list means, though it was saved on another computer.

The longest common tail of the path decides, and failing that the title, artist and length. Two
different recordings that fit equally well are never guessed between.
"""

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

from tagger.dances.catalogue import name_key
from tagger.library.importing.comparing import (
    LibraryFile,
    Parts,
    Tails,
    has_length,
    is_confirmed,
    is_contradicted,
    is_nameless,
    library_files,
    parts_of,
)
from tagger.library.storage.file.database import Database
from tagger.library.storage.tracks.queries import track_reached_by
from tagger.playlists.listed import ListedTrack

_ABSOLUTE = re.compile(r"[/\\]|[a-zA-Z]:")
_ON_THE_NETWORK = re.compile(r"[/\\]{2}")


class Miss(StrEnum):
    """Why a list's entry was given no track."""

    ABSENT = "not in the library"
    UNSCANNED = "on this computer, but not scanned yet"
    UNUSABLE = "scanned, but unreadable or excluded"
    AMBIGUOUS = "fits several different tracks; choose the dance of the right one by hand"
    NO_FILE = "a stream, or an entry with no file"


class Match(NamedTuple):
    file: LibraryFile
    # Nothing but the file's name speaks for it, so a person should have a look.
    is_by_name_alone: bool = False


class ListEntry(NamedTuple):
    """A listed track, and the folder that a relative path starts from, if that is known."""

    track: ListedTrack
    folder: str | None


class _TailMatch(NamedTuple):
    file: LibraryFile
    depth: int
    # The start of the listed path. Entries that share it come from one computer.
    origin: Parts
    listed: Parts
    is_confirmed: bool


def find_matches(database: Database, entries: Sequence[ListEntry]) -> list[Match | Miss]:
    """For each entry, the track that it means, or why there is none."""
    finder = _Finder(database, library_files(database))
    by_path = [finder.by_path(entry) for entry in entries]
    overreaching = _overreaching(each for each in by_path if isinstance(each, _TailMatch))
    found: list[Match | Miss] = []
    for entry, match in zip(entries, by_path, strict=True):
        if isinstance(match, _TailMatch):
            is_weak = match.depth == 1 and not match.is_confirmed
            match = Miss.ABSENT if match in overreaching else Match(match.file, is_weak)
        if isinstance(match, Miss):
            match = finder.by_title(entry.track) or (match if entry.track.place else Miss.NO_FILE)
        if isinstance(match, Miss) or match.is_by_name_alone:
            match = finder.on_this_computer(entry, match)
        found.append(match)
    return found


class _Finder:
    def __init__(self, database: Database, files: dict[str, LibraryFile]) -> None:
        self._database, self._files = database, files

    def by_path(self, entry: ListEntry) -> Match | _TailMatch | Miss:
        """The file with that very path, or else the best match of its tail."""
        places = [place for place in (entry.track.place, *entry.track.other_places) if place]
        for place in places:
            if file := self._files.get(_local_path(place, entry.folder)):
                return Match(file)
        matches = [self._by_tail(place, entry) for place in places]
        if found := [each for each in matches if isinstance(each, _TailMatch)]:
            return max(found, key=lambda each: each.depth)
        return Miss.AMBIGUOUS if Miss.AMBIGUOUS in matches else Miss.ABSENT

    def by_title(self, track: ListedTrack) -> Match | Miss | None:
        """The title must agree, with the artist or the length, and neither may differ."""
        title, artist = track.title or _stem(track.place), track.artist or ""
        if is_nameless(title):
            return None
        orders = {name_key(f"{artist} {title}"), name_key(f"{title} {artist}")}
        credited = [each for key in orders for each in self._by_credit.get(key, [])]
        files = [each for each in credited if each.artist or artist] or [
            each
            for each in credited + self._by_bare_title.get(name_key(title), [])
            if not (each.artist and artist) and has_length(each, track)
        ]
        files = [each for each in files if has_length(each, track) is not False]
        if file := _only_recording(files):
            return Match(file)
        return Miss.AMBIGUOUS if files else None

    def on_this_computer(self, entry: ListEntry, otherwise: Match | Miss) -> Match | Miss:
        """If the listed file is here, it tells more than its name: it may be a link, or new."""
        place = entry.track.place
        path = _local_path(place, entry.folder)
        # Merely looking at a network path would call the computer that it names.
        is_local = place and os.path.isabs(path) and not _ON_THE_NETWORK.match(place)
        if not (is_local and os.path.isfile(path)):
            return otherwise
        if scanned := track_reached_by(self._database, path):
            return Match(file) if (file := self._files.get(scanned.path)) else Miss.UNUSABLE
        if isinstance(otherwise, Match) and otherwise.file.size == os.path.getsize(path):
            return Match(otherwise.file)
        return Miss.UNSCANNED

    def _by_tail(self, place: str, entry: ListEntry) -> _TailMatch | Miss:
        is_relative, track = not _ABSOLUTE.match(place), entry.track
        parts = parts_of(f"{entry.folder}/{place}" if is_relative and entry.folder else place)
        files, depth = self._tails.longest(parts)
        if not depth:
            return Miss.ABSENT
        if all(map(is_nameless, parts[-depth:])) and depth < len(parts_of(place)):
            # Such a tail needs a real title too, unless nothing but the music folder has moved.
            has_title = not is_nameless(track.title or "")
            files = [
                each
                for each in files
                if depth >= each.own_depth
                or (has_title and each.title and is_confirmed(each, track))
            ]
        files = [e for e in files if not is_contradicted(e, track, shares_a_folder=depth > 1)]
        confirmed = [each for each in files if is_confirmed(each, track)]
        if not (file := _only_recording(confirmed or files)):
            return Miss.AMBIGUOUS if files else Miss.ABSENT
        origin = (entry.folder or "",) if is_relative else parts[:2]
        return _TailMatch(file, depth, origin, parts, bool(confirmed))

    @cached_property
    def _tails(self) -> Tails:
        return Tails(self._files.values())

    @cached_property
    def _by_credit(self) -> dict[str, list[LibraryFile]]:
        """By artist and title in one, since a list may not tell where one ends."""
        index = defaultdict(list)
        for file in self._files.values():
            index[name_key(f"{file.artist or ''} {_title(file)}")].append(file)
        return index

    @cached_property
    def _by_bare_title(self) -> dict[str, list[LibraryFile]]:
        """By title, and by file name without its ending, which a conversion changes."""
        index = defaultdict(list)
        for file in self._files.values():
            for key in {name_key(_title(file)), name_key(_stem(file.parts[-1]))}:
                index[key].append(file)
        return index


def _overreaching(matches: Iterable[_TailMatch]) -> set[_TailMatch]:
    """The matches to give up where one computer's different files were taken for one track.

    With `A/Sway.mp3` and `B/Sway.mp3` listed and only the first scanned, the second is absent.
    """
    claims: dict[tuple[str, Parts], list[_TailMatch]] = defaultdict(list)
    for match in matches:
        claims[match.file.path, match.origin].append(match)
    return {
        match
        for rivals in claims.values()
        if len(rivals) > 1
        for match in rivals
        if not match.is_confirmed
        and any(each.listed != match.listed and each.depth >= match.depth for each in rivals)
    }


def _only_recording(files: Sequence[LibraryFile]) -> LibraryFile | None:
    """One of the files if all are copies of one recording. Those that are away count last."""
    if len(files) == 1:
        return files[0]
    files = [each for each in files if each.is_present] or files
    return files[0] if len({each.audio_hash for each in files}) == 1 else None


def _local_path(place: str, folder: str | None) -> str:
    if folder and not _ABSOLUTE.match(place):
        return os.path.normpath(os.path.join(folder, place.replace("\\", os.sep)))
    return os.path.normpath(place)


def _title(file: LibraryFile) -> str:
    return file.title or _stem(file.parts[-1])


def _stem(place: str) -> str:
    name = place.replace("\\", "/").rpartition("/")[2]
    return name.rpartition(".")[0] or name
