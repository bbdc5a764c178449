"""The record of tag changes that `undo` works from."""

import json
import os
from collections.abc import Container, Iterator, Sequence
from contextlib import contextmanager
from enum import StrEnum
from typing import NamedTuple

from filelock import FileLock, Timeout

from tagger.containers.source import open_source
from tagger.errors import DancetagError, cause_of
from tagger.files.links import real_path
from tagger.library.storage.file.database import Database, stored_path
from tagger.tags.changes import Change
from tagger.tags.edit import TaggedFile
from tagger.tags.formats.serato import Grid, parse_grid
from tagger.tags.replace import clear_leftovers

_HAS_A_GRID = """instr(changes, '"field": "grid"')"""

BUSY = "another dancetag is writing tags or changing this library; try again when it is done"


class State(StrEnum):
    """Where a journal entry stands. All but UNDONE can still be undone."""

    # Stored before its file changes.
    PENDING = "pending"
    DONE = "done"
    # The file at its own path has been restored.
    UNDONE = "undone"
    # A file at another path was restored, which may only have been a copy.
    ELSEWHERE = "elsewhere"
    # The file at its path did not hold what was written, and may be another copy.
    DORMANT = "dormant"


_UNDOABLE = f"state IN {tuple(state.value for state in State if state is not State.UNDONE)}"


class JournalEntry(NamedTuple):
    """What one write changed in one file."""

    id: int
    path: str
    audio_hash: str
    changes: list[Change]
    state: State


class Journal:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._write: int | None = None

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Be the only writer of this library's files."""
        if not self._database.path.exists():
            yield
            return
        self._database.check_sound()
        lock = FileLock(f"{self._database.path}.lock", timeout=0)
        try:
            lock.acquire()
        except Timeout:
            raise DancetagError(BUSY) from None
        except OSError as error:
            raise DancetagError(f"{lock.lock_file}: {cause_of(error)}") from error
        try:
            self._database.execute("PRAGMA synchronous = FULL")
            yield
        finally:
            lock.release()

    def recover(self, undecided: Container[str]) -> None:
        """Find out from the files whether the changes that a killed run announced were made.

        The files at the real paths in `undecided` have yet to be rolled back.
        """
        for entry in self._entries("state = ?", [State.PENDING]):
            target = real_path(entry.path)
            if target in undecided:
                continue
            clear_leftovers(os.path.dirname(target))
            try:
                with open_source(target) as source:
                    file = TaggedFile(target, source)
                    if file.audio_hash != entry.audio_hash:
                        continue  # Another drive may have taken its place.
                    happened = any(file.holds(change, change.new) for change in entry.changes)
            except (OSError, DancetagError):
                continue  # Its drive may be unplugged; the entry waits.
            if happened:
                self.mark(entry.id, State.DONE)
            else:
                self.discard(entry.id)

    def announce(
        self, path: str, audio_hash: str, changes: Sequence[Change], *, preserve_mtime: bool
    ) -> int:
        """Record changes that are about to be made, and return the entry's id."""
        database = self._database
        # A run that finishes an interrupted one is undone together with it.
        self._write = (
            self._write
            or database.value("SELECT max(id) FROM writes WHERE NOT finished")
            or database.execute(
                "INSERT INTO writes (preserve_mtime) VALUES (?)", [preserve_mtime]
            ).lastrowid
        )
        stored = json.dumps(list(map(vars, changes)))
        cursor = database.execute(
            "INSERT INTO journal (write, path, audio_hash, changes, state) VALUES (?, ?, ?, ?, ?)",
            (self._write, stored_path(path), audio_hash, stored, State.PENDING),
        )
        return cursor.lastrowid or 0

    def mark(self, entry_id: int, state: State) -> None:
        self._database.execute("UPDATE journal SET state = ? WHERE id = ?", (state, entry_id))

    def discard(self, entry_id: int) -> None:
        self._database.execute("DELETE FROM journal WHERE id = ?", [entry_id])

    def finish(self) -> None:
        self._database.execute("UPDATE writes SET finished = 1 WHERE NOT finished")

    def mark_undo_tried(self, write: int) -> None:
        self._database.execute("UPDATE writes SET undo_tried = 1 WHERE id = ?", [write])

    def undoable_writes(self) -> list[tuple[int, bool, bool]]:
        """Newest first: id, whether it kept mtimes, and whether an undo has been through it."""
        return self._database.execute(
            f"""SELECT id, preserve_mtime, undo_tried FROM writes
               WHERE id IN (SELECT write FROM journal WHERE {_UNDOABLE})
               ORDER BY id DESC"""
        ).fetchall()

    def entries(self, write: int) -> Iterator[JournalEntry]:
        return self._entries(f"{_UNDOABLE} AND write = ?", [write])

    def entries_for(self, audio_hash: str) -> Iterator[JournalEntry]:
        return self._entries(f"{_UNDOABLE} AND audio_hash = ?", [audio_hash])

    def grids_written(self, audio_hash: str) -> Iterator[Grid]:
        """For this recording, newest first. Undone ones count, as copies may still hold them."""
        for entry in self._entries(f"audio_hash = ? AND {_HAS_A_GRID}", [audio_hash]):
            values = (v for change in entry.changes if change.field == "grid" for v in change.new)
            yield from filter(None, map(parse_grid, values))

    def _entries(self, where: str, parameters: Sequence[int | str]) -> Iterator[JournalEntry]:
        ids = self._database.execute(
            f"SELECT id FROM journal WHERE {where} ORDER BY id DESC", parameters
        )
        for (entry_id,) in ids.fetchall():
            row = self._database.execute(
                "SELECT * FROM journal WHERE id = ?", [entry_id]
            ).fetchone()
            changes = [Change(**fields) for fields in json.loads(row["changes"])]
            yield JournalEntry(
                entry_id, os.fsdecode(row["path"]), row["audio_hash"], changes, State(row["state"])
            )
