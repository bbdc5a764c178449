"""Write the library's verdicts into files."""

import os
import sqlite3
from collections.abc import Callable, Generator, Hashable, Iterable, Iterator, Sequence
from contextlib import closing, nullcontext, suppress

from tagger.config import Config
from tagger.containers.source import Stamp
from tagger.dances.choices import CHOSEN_SOURCES, Choice, split_styles
from tagger.errors import AudioError, DancetagError
from tagger.files.placeholders import ONLY_IN_CLOUD, is_in_cloud, open_local
from tagger.library.storage.away import folder_around, gone_paths, missing_folder
from tagger.library.storage.database import Database
from tagger.library.storage.stored_choices import (
    CHOICE_COLUMNS,
    CHOICE_JOINS,
    chosen_here,
    marker_choices_in,
    overrule,
)
from tagger.library.storage.updates import note_tags, rename_audio
from tagger.library.tagging.file_changer import FileChanger
from tagger.library.tagging.file_reports import FileReport, recording_failure
from tagger.library.tagging.journal import State
from tagger.library.tagging.medleys import Medleys
from tagger.library.tagging.serato_grids import SeratoGrids, obstacle_to_grid
from tagger.library.tagging.unwritten import mark_written
from tagger.tags.edit import AUDIO_CHANGED, TaggedFile
from tagger.tags.grid_ownership import find_grids
from tagger.tags.marker import read_chosen
from tagger.tags.plan import Plan, plan_tags
from tagger.tags.read import metadata_of
from tagger.tags.wanted import Wanted, WriteOptions
from tagger.workers.progress import Progress, unwatched

# Enough files to keep the workers busy, and few enough for progress to show.
_TRACKED_AT_ONCE = 32
_VERDICT = ("bpm", "beats_per_bar", "style", "other_styles")
_OVERTAKEN = "its answer changed while its beats were tracked; write again"


def write_tracks(
    database: Database,
    config: Config,
    ids: Sequence[int],
    *,
    dry_run: bool = False,
    overwrite: bool = False,
    beatgrid: bool = False,
    progress: Progress = unwatched,
    in_turn: Callable[[Sequence[int]], Iterable[int]] = iter,
) -> Generator[FileReport, None, None]:
    """All of a write, for the command and the page alike. Close it to release the library.

    `in_turn` hands out the ids one by one, so a caller can drop one just before it is written.
    """
    options = WriteOptions(
        overwrite,
        config.genre,
        config.bpm_unit,
        config.preserve_mtime,
        config.names,
        beatgrid,
        config.in_place,
    )
    writer = _TagWriter(database, config, options, dry_run=dry_run)
    # Even a preview stores the tags that it reads.
    with database.updating() if dry_run else nullcontext():
        database.check_sound()
        if beatgrid:
            writer.track_beats(ids, progress)
        with closing(writer.write(in_turn(ids))) as reports:
            yield from progress(reports, len(ids))


class _TagWriter(FileChanger):
    def __init__(
        self, database: Database, config: Config, options: WriteOptions, *, dry_run: bool
    ) -> None:
        super().__init__(database, config.rules, dry_run=dry_run)
        self._options = options
        self._medleys, self._grids = Medleys(), SeratoGrids(database, config)

    def track_beats(self, ids: Sequence[int], progress: Progress) -> None:
        """Track the beats of those files that could take a new grid."""
        rows = filter(None, progress(map(self._row, ids), len(ids)))
        self._grids.track(filter(self._takes_a_grid, rows), progress)

    def write(self, ids: Iterable[int]) -> Generator[FileReport, None, None]:
        """Files whose grid needs an update come last, since their beats are tracked together."""
        handled: set[Hashable] = set()
        waiting, gone = [], gone_paths(self._database)
        with self._locked() as mended:
            yield from mended
            for row in filter(None, map(self._row, ids)):
                path = os.fsdecode(row["path"])
                if folder := folder_around(path, gone):
                    yield FileReport(path, away=folder)
                    continue
                if is_in_cloud(path):
                    yield FileReport(path, untaggable=ONLY_IN_CLOUD)
                    continue
                # A link and its target may have different hints, and would take turns for ever.
                if (target := self._identity(path)) in handled:
                    mark_written(self._database, row["id"])
                    continue
                handled.add(target)
                if report := self._write_file(row):
                    yield report
                elif row := self._row(row["id"]):
                    waiting.append(row)
            for start in range(0, len(waiting), _TRACKED_AT_ONCE):
                yield from self._track_and_write(waiting[start : start + _TRACKED_AT_ONCE])
            if not self._dry_run:
                self._journal.finish()

    def _identity(self, path: str) -> Hashable:
        """The same for all the paths that one write would change."""
        with suppress(OSError):
            # Some network drives number every file 0.
            if self._options.in_place and (status := os.stat(path)).st_nlink > 1 and status.st_ino:
                return status.st_dev, status.st_ino
        return os.path.realpath(path)

    def _track_and_write(self, rows: list[sqlite3.Row]) -> Iterator[FileReport]:
        self._grids.track(rows, unwatched)
        for row in rows:
            # A caller that checked the verdict at the file's turn must not get another.
            now = self._row(row["id"])
            is_same = now and all(now[name] == row[name] for name in _VERDICT)
            report = self._write_file(now) if is_same else None
            yield report or FileReport(os.fsdecode(row["path"]), withheld=_OVERTAKEN)

    def _takes_a_grid(self, row: sqlite3.Row) -> bool:
        path = os.fsdecode(row["path"])
        with suppress(OSError, DancetagError), open_local(path) as source:
            file = TaggedFile(path, source)
            found = find_grids(file.tags, row["audio_hash"], self._journaled_grids(row, file))
            if found.theirs or found.ours_fits(row["bpm"], row["beats_per_bar"]):
                return False
            return not obstacle_to_grid(file, row, self._medleys.reason(row, file.tags[0]))
        return False

    def _write_file(self, row: sqlite3.Row) -> FileReport | None:
        """None, with the file untouched, if its beats have to be tracked first."""
        report = FileReport(os.fsdecode(row["path"]))
        with recording_failure(report), self._opened(report.path) as file:
            row = self._brought_up_to_date(row, file)
            if (plan := self._plan(row, file, report)) is None:
                return None
            report.changes, report.disagreements = plan.changes, plan.disagreements
            if plan.changes:
                self._apply(row, file, report)
        if report.error and (folder := missing_folder(report.path)):
            return FileReport(report.path, away=folder)
        if not report.error and not (self._dry_run and report.changes):
            mark_written(self._database, row["id"], disagrees=bool(report.disagreements))
        return report

    def _plan(self, row: sqlite3.Row, file: TaggedFile, report: FileReport) -> Plan | None:
        """None if it needs beats that are not tracked yet. `report` learns what is held back."""
        wanted = self._wanted(row, file)
        if medley := self._medleys.reason(row, file.tags[0]):
            wanted, report.withheld = _only_chosen(wanted, row["source"], medley)
        if wanted.bpm and not wanted.beats_per_bar and self._options.bpm_unit == "bars":
            report.withheld = "no BPM in bars, since its metre is unknown; set its dance"
        plan = plan_tags(file.tags, wanted, self._options, self._rules.catalogue)
        if plan.needs_grid or plan.grid_obstacle:
            report.no_grid = obstacle_to_grid(file, row, medley) or plan.grid_obstacle
        if not plan.needs_grid or report.no_grid:
            return plan
        if not self._grids.is_ready(row):
            return None
        grid, report.no_grid = self._grids.grid_for(row)
        wanted = wanted._replace(grid=grid)
        return plan_tags(file.tags, wanted, self._options, self._rules.catalogue)

    def _wanted(self, row: sqlite3.Row, file: TaggedFile) -> Wanted:
        marked = marker_choices_in(row)
        tagged = Choice.from_fields(marked.standing if row["hints"] else {}, self._rules.catalogue)
        return Wanted(
            row["bpm"],
            row["beats_per_bar"],
            row["style"],
            split_styles(row["other_styles"]),
            chosen=tagged.as_fields() | chosen_here(row),
            overruled=marked.overruled,
            journaled_grids=self._journaled_grids(row, file),
            audio_hash=row["audio_hash"],
        )

    def _journaled_grids(self, row: sqlite3.Row, file: TaggedFile) -> set[str]:
        if not file.tags[0].raw("grid"):
            return set()
        return {grid.digest for grid in self._journal.grids_written(row["audio_hash"])}

    def _row(self, file_id: int) -> sqlite3.Row:
        return self._database.execute(
            f"""SELECT files.*, estimate, {CHOICE_COLUMNS}
                FROM files LEFT JOIN analyses USING (audio_hash, profile) {CHOICE_JOINS}
                WHERE id = ?""",
            [file_id],
        ).fetchone()

    def _brought_up_to_date(self, row: sqlite3.Row, file: TaggedFile) -> sqlite3.Row:
        """The track's row, judged again if the file has been retagged since the scan."""
        # The tags are compared too, since an editor may leave size and times as they were.
        metadata = metadata_of(file.tags)
        is_retagged = any(row[name] != value for name, value in vars(metadata).items())
        stamp = Stamp(row["size"], row["mtime_ns"], row["ctime_ns"])
        if not is_retagged and file.stamp == stamp and row["audio_hash"] == file.audio_hash:
            return row
        if row["audio_hash"] not in (file.audio_hash, file.former_hash):
            raise AudioError(AUDIO_CHANGED)
        with self._database.transaction():
            if row["audio_hash"] != file.audio_hash:
                rename_audio(self._database, row["audio_hash"], file.audio_hash)
            note_tags(self._database, self._rules, os.fsdecode(row["path"]), metadata)
            self._note_rewritten(os.fsdecode(row["path"]), file)
        return self._row(row["id"]) or row

    def _apply(self, row: sqlite3.Row, file: TaggedFile, report: FileReport) -> None:
        report.changes = file.stage(report.changes, in_place=self._options.in_place)
        if self._dry_run:
            file.rehearse()
            return
        preserve_mtime = self._options.preserve_mtime
        entry_id = self._journal.announce(
            report.path, file.audio_hash, report.changes, preserve_mtime=preserve_mtime
        )
        try:
            file.save(preserve_mtime=preserve_mtime, rollbacks=self._rollbacks)
        except (OSError, DancetagError):
            self._journal.discard(entry_id)
            raise
        ours = chosen_here(row).items() & read_chosen(file.tags).items()
        with self._database.transaction():
            self._journal.mark(entry_id, State.DONE)
            overrule(self._database, file.audio_hash, dict(ours))
            self._note_rewritten(report.path, file)


def _only_chosen(wanted: Wanted, source: str, medley: str) -> tuple[Wanted, str | None]:
    """What a medley may be given, and a note on the rest."""
    kept = wanted._replace(
        bpm=wanted.bpm if "bpm" in wanted.chosen else None,
        style=wanted.style if source in CHOSEN_SOURCES else None,
    )
    pairs = (("BPM", kept.bpm, wanted.bpm), ("dance", kept.style, wanted.style))
    if dropped := " or ".join(name for name, now, before in pairs if now != before):
        return kept, f"no {dropped}, since {medley}; only one that you set is written"
    return kept, None
