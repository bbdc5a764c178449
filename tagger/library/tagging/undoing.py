"""Take back a write of tags."""

from collections.abc import Generator

from tagger.dances.rules import Rules
from tagger.errors import AudioError, DancetagError
from tagger.library.storage.file.database import Database
from tagger.library.storage.personal.journal import JournalEntry, State
from tagger.library.storage.tracks.away import missing_folder
from tagger.library.storage.tracks.paths import has_files
from tagger.library.tagging.file_changer import FileChanger
from tagger.library.tagging.file_reports import FileReport, recording_failure
from tagger.library.tagging.written_files import WrittenFileFinder
from tagger.tags.edit import TaggedFile


def undo_write(
    database: Database, rules: Rules, *, dry_run: bool = False, in_place: bool = False
) -> Generator[FileReport, None, None]:
    """Restore the files of the last write that still has any. Close it to release the library."""
    return _TagRestorer(database, rules, dry_run=dry_run).undo(in_place)


class _TagRestorer(FileChanger):
    def undo(self, in_place: bool) -> Generator[FileReport, None, None]:
        with self._locked() as mended:
            yield from mended
            if not self._dry_run:
                self._journal.finish()
            for write, preserve_mtime, was_tried in self._journal.undoable_writes():
                self._require_tracks()
                finder, progressed = WrittenFileFinder(self._database, self._journal), False
                for entry in self._journal.entries(write):
                    if path := finder.find(entry):
                        report = self._restore(entry, path, preserve_mtime, in_place)
                    elif entry.state in (State.DONE, State.PENDING):
                        report = self._explain(entry)
                    else:
                        continue
                    progressed |= not report.error
                    yield report
                if not self._dry_run:
                    self._journal.mark_undo_tried(write)
                # Files that stay out of reach must not bar the way to earlier writes.
                if progressed or not was_tried:
                    return

    def _require_tracks(self) -> None:
        # After a restore the old paths may lead to another copy of the music than is meant.
        if not has_files(self._database):
            raise DancetagError("the library has no tracks yet; scan your music first, then undo")

    def _restore(
        self, entry: JournalEntry, path: str, preserve_mtime: bool, in_place: bool
    ) -> FileReport:
        report = FileReport(path)
        with recording_failure(report), self._opened(path) as file:
            self._note_edits(entry, file, report)
            report.changes = file.stage_undo(entry.changes, in_place=in_place)
            if self._dry_run:
                file.rehearse()
                return report
            if report.changes:
                file.save(preserve_mtime=preserve_mtime, rollbacks=self._rollbacks)
            with self._database.transaction():
                self._journal.mark(
                    entry.id, State.UNDONE if path == entry.path else State.ELSEWHERE
                )
                if report.changes:
                    self._note_rewritten(path, file)
        return report

    def _explain(self, entry: JournalEntry) -> FileReport:
        """Say why no file holds what was written, and keep the entry for one that may turn up."""
        report = FileReport(entry.path)
        with recording_failure(report), self._opened(entry.path) as file:
            self._note_edits(entry, file, report)
            if not self._dry_run:
                self._journal.mark(entry.id, State.DORMANT)
        if report.error:
            report.away = missing_folder(entry.path)
            report.error += "; if it has moved, scan its new place and undo again"
        return report

    def _note_edits(self, entry: JournalEntry, file: TaggedFile, report: FileReport) -> None:
        if file.audio_hash != entry.audio_hash:
            raise AudioError("the audio has changed since its tags were written")
        report.kept = [
            change
            for change in entry.changes
            if not file.holds(change, change.new) and not file.holds(change, change.old)
        ]
