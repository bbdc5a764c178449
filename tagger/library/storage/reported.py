"""Remember what scans and writes have told, so that a quiet run tells only what is new."""

import os
from collections.abc import Sequence
from contextlib import suppress

from tagger.library.storage.away import folder_around, is_gone_folder
from tagger.library.storage.database import Database, stored_path
from tagger.library.storage.spelling import Speller


class Reported:
    """The notes of one run of a job, beside those of its earlier runs."""

    def __init__(self, database: Database, job: str) -> None:
        self._database, self._job = database, job
        rows = database.execute("SELECT path, note FROM reported WHERE job = ?", [job])
        self._earlier = {(os.fsdecode(path), note) for path, note in rows}
        self._now: set[tuple[str, str]] = set()

    def is_new(self, path: str, note: str) -> bool:
        """Count the note as told, and say whether it has not been before."""
        self._now.add(told := (path, note.encode(errors="replace").decode()))
        return told not in self._earlier

    def is_new_failure(self, path: str, cause: str) -> bool:
        """Another file under the same name is a new failure, whatever its cause."""
        with suppress(OSError):
            if os.path.isfile(path):
                cause += f" ({os.path.getsize(path)} bytes)"
        return self.is_new(path, cause)

    def store(self, paths: Sequence[str]) -> None:
        """Call this once a run has been through the paths, or with none through everything.

        What it had no cause to tell again is forgotten, unless its drive is only away.
        """
        database, speller = self._database, Speller()
        places = [speller.in_library(database, path) for path in paths]
        settled = [
            (path, note)
            for path, note in self._earlier - self._now
            if (not places or folder_around(path + os.sep, places))
            and not (path and is_gone_folder(os.path.dirname(path)))
        ]
        changes = {
            "DELETE FROM reported WHERE (job, path, note) = (?, ?, ?)": settled,
            "INSERT OR IGNORE INTO reported VALUES (?, ?, ?)": list(self._now - self._earlier),
        }
        if any(changes.values()):
            with database.transaction():
                for statement, notes in changes.items():
                    rows = ((self._job, stored_path(path), note) for path, note in notes)
                    database.connection.executemany(statement, rows)
