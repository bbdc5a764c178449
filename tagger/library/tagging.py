"""Write the library's verdicts into files, and take them out again."""

import os
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass

from tagger.containers.source import open_source
from tagger.dances.verdict import Rules
from tagger.errors import AudioError, DancetagError, cause_of
from tagger.library.corrections import scanned_ids
from tagger.library.database import Database, stored_path
from tagger.library.journal import Entry, Journal
from tagger.library.queries import Filter, condition
from tagger.library.verdicts import rejudge
from tagger.tags.edit import TaggedFile
from tagger.tags.plan import Change, Disagreement, Plan, Wanted, WriteOptions
from tagger.tags.replace import clear_leftovers


@dataclass
class Outcome:
    path: str
    changes: Sequence[Change] = ()
    disagreements: Sequence[Disagreement] = ()
    # For undo: fields that someone has edited since.
    kept: Sequence[Change] = ()
    error: str | None = None


class Tagging:
    def __init__(self, database: Database, rules: Rules, *, dry_run: bool) -> None:
        self._database, self._rules, self._dry_run = database, rules, dry_run
        self._journal = Journal(database)
        self._swept: set[str] = set()

    def select(self, paths: Sequence[str]) -> list[int]:
        scanned_ids(self._database, paths)
        where, parameters = condition(self._database, self._rules.catalogue, Filter(paths))
        query = f"SELECT id FROM files WHERE {where} ORDER BY path"
        return [row[0] for row in self._database.execute(query, parameters)]

    def write(self, ids: Sequence[int], options: WriteOptions) -> Generator[Outcome, None, None]:
        handled: set[str] = set()
        with nullcontext() if self._dry_run else self._journal.locked():
            for file_id in ids:
                row = self._database.execute(
                    "SELECT * FROM files WHERE id = ?", [file_id]
                ).fetchone()
                # A link and its target may have different hints, and would take turns for ever.
                if row is None or (target := os.path.realpath(os.fsdecode(row["path"]))) in handled:
                    continue
                handled.add(target)
                outcome = Outcome(os.fsdecode(row["path"]))
                wanted = Wanted(row["bpm"], row["beats_per_bar"], row["style"])
                with _recording_failure(outcome), self._opened(outcome.path) as file:
                    is_touched = _stamp(outcome.path) != (row["size"], row["mtime_ns"])
                    plan = Plan(file.tags, wanted, options, self._rules.catalogue)
                    if plan.changes or is_touched:
                        _check_audio(file, row["audio_hash"], "since the scan; scan it again")
                    outcome.changes, outcome.disagreements = plan.changes, plan.disagreements
                    if plan.changes:
                        self._apply(file, outcome, options.preserve_mtime)
                yield outcome
            if not self._dry_run:
                self._journal.finish()

    def undo(self) -> Generator[Outcome, None, None]:
        with nullcontext() if self._dry_run else self._journal.locked():
            if not self._dry_run:
                self._journal.finish()
            for write, preserve_mtime, was_tried in self._journal.undoable_writes():
                progressed = False
                for entry in self._journal.entries(write):
                    outcome = self._undo(entry, preserve_mtime)
                    progressed |= not outcome.error
                    yield outcome
                if not self._dry_run:
                    self._journal.mark_undo_tried(write)
                # Files that stay out of reach must not bar the way to earlier writes.
                if progressed or not was_tried:
                    return

    def _apply(self, file: TaggedFile, outcome: Outcome, preserve_mtime: bool) -> None:
        file.stage(outcome.changes)
        if self._dry_run:
            return
        entry_id = self._journal.announce(
            outcome.path, file.audio_hash, outcome.changes, preserve_mtime=preserve_mtime
        )
        try:
            file.save(preserve_mtime=preserve_mtime)
        except (OSError, DancetagError):
            self._journal.discard(entry_id)
            raise
        with self._database.transaction():
            self._journal.mark(entry_id, "done")
            self._note_rewritten(outcome.path, file)

    def _undo(self, entry: Entry, preserve_mtime: bool) -> Outcome:
        outcome = Outcome(entry.path)
        with _recording_failure(outcome), self._opened(entry.path) as file:
            _check_audio(file, entry.audio_hash, "since its tags were written")
            outcome.kept = [
                change
                for change in entry.changes
                if not file.holds(change, change.new) and not file.holds(change, change.old)
            ]
            outcome.changes = file.stage_undo(entry.changes)
            if not self._dry_run:
                if outcome.changes:
                    file.save(preserve_mtime=preserve_mtime)
                with self._database.transaction():
                    self._journal.mark(entry.id, "undone")
                    self._note_rewritten(entry.path, file)
        return outcome

    @contextmanager
    def _opened(self, path: str) -> Iterator[TaggedFile]:
        target = os.path.realpath(path)
        if not self._dry_run and (folder := os.path.dirname(target)) not in self._swept:
            self._swept.add(folder)
            clear_leftovers(folder)
        with open_source(target) as source:
            yield TaggedFile(target, source)

    def _note_rewritten(self, path: str, file: TaggedFile) -> None:
        """Record the file as it now is, so that the next scan need not open it."""
        if file.saved is None:
            return
        status, metadata = file.saved
        self._database.execute(
            """UPDATE files SET size = ?, mtime_ns = ?, title = ?, artist = ?, genre = ?, dance = ?,
                      tag_error = ? WHERE path = ?""",
            (status.st_size, status.st_mtime_ns, *vars(metadata).values(), stored_path(path)),
        )
        rejudge(self._database, self._rules, "path = ?", [stored_path(path)])


def _stamp(path: str) -> tuple[int, int]:
    status = os.stat(path)
    return status.st_size, status.st_mtime_ns


def _check_audio(file: TaggedFile, expected: str, since: str) -> None:
    if file.audio_hash != expected:
        raise AudioError(f"the audio has changed {since}")


@contextmanager
def _recording_failure(outcome: Outcome) -> Iterator[None]:
    try:
        yield
    except (OSError, DancetagError) as error:
        outcome.changes, outcome.kept, outcome.error = (), (), cause_of(error)
