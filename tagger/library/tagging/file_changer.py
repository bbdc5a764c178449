"""The steps that writing tags and undoing a write share."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from tagger.containers.source import Stamp, open_source
from tagger.dances.rules import Rules
from tagger.errors import DancetagError
from tagger.files.links import real_path
from tagger.files.placeholders import require_local
from tagger.library.storage.file.database import Database
from tagger.library.storage.file.places import ROLLBACKS, beside
from tagger.library.storage.personal.journal import Journal
from tagger.library.storage.tracks.queries import scanned_hash
from tagger.library.storage.tracks.updates import note_stamp, note_tags
from tagger.library.tagging.file_reports import FileReport
from tagger.tags.edit import TaggedFile
from tagger.tags.in_place import Rollbacks
from tagger.tags.interrupted import as_it_was, roll_back
from tagger.tags.replace import clear_leftovers


class FileChanger:
    """Opens a library's files under its lock, and keeps the library in step with them."""

    def __init__(self, database: Database, rules: Rules, *, dry_run: bool) -> None:
        self._database, self._rules, self._dry_run = database, rules, dry_run
        self._journal = Journal(database)
        self._rollbacks = Rollbacks(beside(database.path, ROLLBACKS))
        self._tidied_folders: set[str] = set()

    @contextmanager
    def _locked(self) -> Iterator[list[FileReport]]:
        """Tidy up after a stopped run, and yield the files that it had left half written."""
        if self._dry_run:
            yield []
            return
        with self._journal.locked():
            mended = []
            for path in [each.path for each in self._rollbacks.left_behind()]:
                # Its drive may be unplugged; then it waits.
                with suppress(OSError, DancetagError):
                    require_local(path)
                    if roll_back(path, self._rollbacks):
                        mended.append(FileReport(path, was_mended=True))
            self._journal.recover(undecided={each.path for each in self._rollbacks.left_behind()})
            try:
                yield mended
            finally:
                self._rollbacks.tidy()

    @contextmanager
    def _opened(self, path: str) -> Iterator[TaggedFile]:
        require_local(path)
        target = real_path(path)
        if not self._dry_run:
            roll_back(target, self._rollbacks)
            if (folder := os.path.dirname(target)) not in self._tidied_folders:
                self._tidied_folders.add(folder)
                clear_leftovers(folder)
        with open_source(target) as source:
            content = as_it_was(target, source, self._rollbacks) if self._dry_run else source
            yield TaggedFile(
                target, content, scanned_hash(self._database, path, Stamp.of(source.stat))
            )

    def _note_rewritten(self, path: str, file: TaggedFile) -> None:
        """Record the file as it now is, so that the next scan need not open it."""
        if note_stamp(self._database, path, file.audio_hash, file.stamp) and file.saved:
            note_tags(self._database, self._rules, path, file.saved)
