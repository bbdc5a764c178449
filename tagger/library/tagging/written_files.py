"""Find the file that a journal entry was made for, wherever it is by now.

A path proves nothing: drives are swapped, folders renamed and tracks renumbered. The file must
have the entry's audio and hold what was written. Among such copies the nearest path wins.
"""

import os
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from difflib import SequenceMatcher
from enum import IntEnum
from functools import cache
from pathlib import PurePath

from tagger.audio.identity import audio_hash
from tagger.containers.layout import read_layout
from tagger.containers.source import Stamp
from tagger.errors import DancetagError
from tagger.files.links import real_path
from tagger.files.placeholders import is_in_cloud, open_local
from tagger.library.storage.file.database import Database
from tagger.library.storage.personal.journal import Journal, JournalEntry, State
from tagger.library.storage.tracks.queries import scanned_hash, tracks_of
from tagger.tags.changes import CARRIED_OVER
from tagger.tags.edit import TaggedFile
from tagger.tags.marker import REPLACED, parse_marker, read_marker


class Fit(IntEnum):
    """How well a file matches what a journal entry wrote."""

    NONE = 0
    # It descends from the written file, though its marker has changed. Good at its own path only.
    LINEAGE = 1
    MARKER = 2
    EVERY_FIELD = 3


def fit(entry: JournalEntry, file: TaggedFile) -> Fit:
    fields = [change for change in entry.changes if change.field not in ("marker", CARRIED_OVER)]
    holds_fields = all(file.holds(change, change.new) for change in fields)
    markers = [parse_marker(change.new) for change in entry.changes if change.field == "marker"]
    present = read_marker(file.tags[0])
    # An undo may leave the genre's key behind.
    if not markers or markers[0] | {"genre": ""} == present | {"genre": ""}:
        result = Fit.EVERY_FIELD if holds_fields else Fit.MARKER if any(markers) else Fit.NONE
    elif present:
        result = Fit.LINEAGE if present.get(REPLACED) == markers[0].get(REPLACED) else Fit.NONE
    else:
        result = Fit.LINEAGE if fields and holds_fields else Fit.NONE
    return result if result and file.audio_hash == entry.audio_hash else Fit.NONE


class WrittenFileFinder:
    """Finds the files of one write. Undoing it changes them, so the next write needs a new one."""

    def __init__(self, database: Database, journal: Journal) -> None:
        self._database, self._journal = database, journal
        self._assignment = cache(self._assign)
        self._neighbours = cache(_by_audio)

    def find(self, entry: JournalEntry) -> str | None:
        for own, _ in self._fits([entry], entry.path):
            if own is Fit.EVERY_FIELD or entry.state == State.ELSEWHERE:
                return entry.path if own >= Fit.MARKER else None
        if entry.state == State.ELSEWHERE:
            return None
        return self._assignment(entry.audio_hash).get(entry.id)

    def _assign(self, identity: str) -> dict[int, str]:
        """Pair off all of a recording's entries, so that none takes a file that is another's."""
        entries = list(self._journal.entries_for(identity))
        paths = {each.path for each in tracks_of(self._database, identity)}
        paths.update(entry.path for entry in entries)
        for entry in entries:
            if entry.state == State.DONE:
                folder, extension = os.path.dirname(entry.path), os.path.splitext(entry.path)[1]
                paths.update(self._neighbours(folder, extension).get(identity, ()))
        pairs = [
            (min(found, Fit.MARKER), _nearness(entry.path, path), entry.id, path)
            for path in paths
            for found, entry in self._fits(entries, path)
            if path == entry.path or (found >= Fit.MARKER and entry.state != State.ELSEWHERE)
        ]
        assignment: dict[int, str] = {}
        taken: set[str] = set()
        for _, _, entry_id, path in sorted(pairs, reverse=True):
            if entry_id not in assignment and (target := real_path(path)) not in taken:
                assignment[entry_id] = path
                taken.add(target)
        return assignment

    def _fits(self, entries: list[JournalEntry], path: str) -> Iterator[tuple[Fit, JournalEntry]]:
        with suppress(OSError, DancetagError), open_local(path) as source:
            file = TaggedFile(
                path, source, scanned_hash(self._database, path, Stamp.of(source.stat))
            )
            for entry in entries:
                if found := fit(entry, file):
                    yield found, entry


def _by_audio(folder: str, extension: str) -> dict[str, list[str]]:
    """A folder's files as they are now, for those that were renamed since the last scan."""
    found = defaultdict(list)
    with suppress(OSError):
        for name in () if is_in_cloud(folder) else os.listdir(folder):
            if name.lower().endswith(extension.lower()):
                path = os.path.join(folder, name)
                with suppress(OSError, DancetagError), open_local(path) as source:
                    found[audio_hash(source, read_layout(source))].append(path)
    return found


def _nearness(old: str, new: str) -> tuple[int, float]:
    """How many folders and names they share at either end, and then how alike they are spelled."""
    parts = [PurePath(old).parts, PurePath(new).parts]
    ends = (parts, [each[::-1] for each in parts])
    shared = sum(len(os.path.commonprefix(each)) for each in ends)
    return shared, 1.0 if old == new else SequenceMatcher(None, old, new).ratio()
