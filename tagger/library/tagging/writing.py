"""Write the library's verdicts into files."""

import os
import sqlite3
from collections.abc import Generator, Sequence

from tagger.containers.source import Stamp
from tagger.errors import AudioError, DancetagError
from tagger.library.finding.queries import Filter, condition, scanned_ids
from tagger.library.storage.opinions import OPINION_COLUMNS, opinions_in, supersede, tag_label
from tagger.library.storage.updates import note_tags, rename_audio
from tagger.library.tagging.medleys import Medleys
from tagger.library.tagging.rewriting import Outcome, Rewriting, recording_failure
from tagger.tags.edit import TaggedFile
from tagger.tags.marker import read_said
from tagger.tags.plan import Plan, Wanted, WriteOptions
from tagger.tags.read import metadata_of


class Writing(Rewriting):
    def select(self, paths: Sequence[str]) -> list[int]:
        scanned_ids(self._database, paths)
        where, parameters = condition(self._database, self._rules.catalogue, Filter(paths))
        query = f"SELECT id FROM files WHERE {where} ORDER BY path"
        return [row[0] for row in self._database.execute(query, parameters)]

    def write(self, ids: Sequence[int], options: WriteOptions) -> Generator[Outcome, None, None]:
        handled: set[str] = set()
        medleys = Medleys()
        with self._locked():
            for file_id in ids:
                row = self._row(file_id)
                # A link and its target may have different hints, and would take turns for ever.
                if row is None or (target := os.path.realpath(os.fsdecode(row["path"]))) in handled:
                    continue
                handled.add(target)
                outcome = Outcome(os.fsdecode(row["path"]))
                with recording_failure(outcome), self._opened(outcome.path) as file:
                    row = self._brought_up_to_date(row, file)
                    wanted = self._wanted(row, medleys.reason(row, file.tags[0]), outcome)
                    plan = Plan(file.tags, wanted, options, self._rules.catalogue)
                    outcome.changes, outcome.disagreements = plan.changes, plan.disagreements
                    if plan.changes:
                        self._check_audio(row, file)
                        self._apply(row, file, outcome, options.preserve_mtime)
                yield outcome
            if not self._dry_run:
                self._journal.finish()

    def _row(self, file_id: int) -> sqlite3.Row:
        return self._database.execute(
            f"""SELECT files.*, estimate, {OPINION_COLUMNS}
                FROM files LEFT JOIN analyses USING (audio_hash, profile)
                           LEFT JOIN corrections USING (audio_hash) WHERE id = ?""",
            [file_id],
        ).fetchone()

    def _brought_up_to_date(self, row: sqlite3.Row, file: TaggedFile) -> sqlite3.Row:
        """The tags are compared too, since an editor may leave size and times as they were."""
        metadata = metadata_of(file.tags)
        is_retagged = any(row[name] != value for name, value in vars(metadata).items())
        if not is_retagged and file.stamp == Stamp(row["size"], row["mtime_ns"], row["ctime_ns"]):
            return row
        self._check_audio(row, file)
        with self._database.transaction():
            if row["audio_hash"] != file.audio_hash:
                rename_audio(self._database, row["audio_hash"], file.audio_hash)
            note_tags(self._database, self._rules, os.fsdecode(row["path"]), metadata)
            self._note_rewritten(os.fsdecode(row["path"]), file)
        return self._row(row["id"]) or row

    def _check_audio(self, row: sqlite3.Row, file: TaggedFile) -> None:
        if row["audio_hash"] != file.audio_hash and row["audio_hash"] != file.former_hash:
            raise AudioError("the audio has changed since the scan; scan it again")

    def _wanted(self, row: sqlite3.Row, medley: str | None, outcome: Outcome) -> Wanted:
        correction, said, retracted = opinions_in(row)
        label = tag_label(None, said if row["hints"] else {}, self._rules.catalogue)
        said = label.as_said() | correction.as_said()
        wanted = Wanted(row["bpm"], row["beats_per_bar"], row["style"], (), said, retracted)
        if medley:
            style = wanted.style if row["source"] in ("user", "tag") else None
            held = wanted._replace(bpm=wanted.bpm if "bpm" in said else None, style=style)
            if lost := [name for name in ("bpm", "style") if getattr(held, name) != row[name]]:
                names = " or ".join({"bpm": "BPM", "style": "dance"}[name] for name in lost)
                outcome.withheld = f"no {names}, since {medley}; `dancetag set` can give one"
            return held
        return wanted

    def _apply(
        self, row: sqlite3.Row, file: TaggedFile, outcome: Outcome, preserve_mtime: bool
    ) -> None:
        file.stage(outcome.changes)
        if self._dry_run:
            file.rehearse()
            return
        entry_id = self._journal.announce(
            outcome.path, file.audio_hash, outcome.changes, preserve_mtime=preserve_mtime
        )
        try:
            file.save(preserve_mtime=preserve_mtime)
        except (OSError, DancetagError):
            self._journal.discard(entry_id)
            raise
        own = opinions_in(row).correction.as_said().items() & read_said(file.tags).items()
        with self._database.transaction():
            self._journal.mark(entry_id, "done")
            supersede(self._database, file.audio_hash, dict(own))
            self._note_rewritten(outcome.path, file)
