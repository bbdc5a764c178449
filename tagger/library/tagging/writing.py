"""Write the library's verdicts into files."""

import os
from collections.abc import Callable, Generator, Hashable, Iterable, Iterator, Sequence
from contextlib import closing, nullcontext, suppress
from operator import attrgetter

from tagger.config import Config
from tagger.dances.choices import Choice
from tagger.errors import AudioError, DancetagError
from tagger.files.links import real_path
from tagger.files.placeholders import ONLY_IN_CLOUD, is_in_cloud, open_local
from tagger.library.storage.file.database import Database
from tagger.library.storage.personal.journal import State
from tagger.library.storage.tracks.away import folder_around, gone_paths, missing_folder
from tagger.library.storage.tracks.facts import (
    StoredChoices,
    choices_of,
    overrule,
)
from tagger.library.storage.tracks.queries import DetailedTrack, track_by_id
from tagger.library.storage.tracks.updates import has_tags, mark_written, note_tags, rename_audio
from tagger.library.tagging.file_changer import FileChanger
from tagger.library.tagging.file_reports import FileReport, recording_failure
from tagger.library.tagging.medleys import Medleys
from tagger.library.tagging.serato_grids import SeratoGrids, obstacle_to_grid
from tagger.results import CHOSEN_SOURCES
from tagger.tags.edit import AUDIO_CHANGED, TaggedFile
from tagger.tags.grid_ownership import find_grids
from tagger.tags.marker import read_chosen
from tagger.tags.plan import Plan, plan_tags
from tagger.tags.read import metadata_of
from tagger.tags.wanted import Wanted, WriteOptions
from tagger.workers.progress import Progress, unwatched

# Enough files to keep the workers busy, and few enough for progress to show.
_TRACKED_AT_ONCE = 32
_answer = attrgetter("bpm", "beats_per_bar", "style", "other_styles")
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
        tracks = filter(None, progress(map(self._track, ids), len(ids)))
        self._grids.find_beats(filter(self._takes_a_grid, tracks), progress)

    def write(self, ids: Iterable[int]) -> Generator[FileReport, None, None]:
        """Files whose grid needs an update come last, since their beats are tracked together."""
        handled: set[Hashable] = set()
        waiting, gone = [], gone_paths(self._database)
        with self._locked() as mended:
            yield from mended
            for track in filter(None, map(self._track, ids)):
                path = track.path
                if folder := folder_around(path, gone):
                    yield FileReport(path, away=folder)
                    continue
                if is_in_cloud(path):
                    yield FileReport(path, untaggable=ONLY_IN_CLOUD)
                    continue
                # A link and its target may have different hints, and would take turns for ever.
                if (target := self._identity(path)) in handled:
                    mark_written(self._database, track.id)
                    continue
                handled.add(target)
                if report := self._write_file(track):
                    yield report
                elif judged_again := self._track(track.id):
                    waiting.append(judged_again)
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
        return real_path(path)

    def _track_and_write(self, tracks: list[DetailedTrack]) -> Iterator[FileReport]:
        self._grids.find_beats(tracks, unwatched)
        for track in tracks:
            # A caller that checked the verdict at the file's turn must not get another.
            now = self._track(track.id)
            report = self._write_file(now) if now and _answer(now) == _answer(track) else None
            yield report or FileReport(track.path, withheld=_OVERTAKEN)

    def _takes_a_grid(self, track: DetailedTrack) -> bool:
        path = track.path
        with suppress(OSError, DancetagError), open_local(path) as source:
            file = TaggedFile(path, source)
            found = find_grids(file.tags, track.audio_hash, self._journaled_grids(track, file))
            if found.theirs or found.ours_fits(track.bpm, track.beats_per_bar):
                return False
            return not obstacle_to_grid(file, track, self._medleys.reason(track, file.tags[0]))
        return False

    def _write_file(self, track: DetailedTrack) -> FileReport | None:
        """None, with the file untouched, if its beats have to be tracked first."""
        report = FileReport(track.path)
        with recording_failure(report), self._opened(report.path) as file:
            track = self._brought_up_to_date(track, file)
            choices = self._choices(track)
            if (
                plan := self._plan(track, self._wanted(track, choices, file), file, report)
            ) is None:
                return None
            report.changes, report.disagreements = plan.changes, plan.disagreements
            if plan.changes:
                self._apply(choices, file, report)
        if report.error and (folder := missing_folder(report.path)):
            return FileReport(report.path, away=folder)
        if not report.error and not (self._dry_run and report.changes):
            mark_written(self._database, track.id, disagrees=bool(report.disagreements))
        return report

    def _plan(
        self, track: DetailedTrack, wanted: Wanted, file: TaggedFile, report: FileReport
    ) -> Plan | None:
        """None if it needs beats that are not tracked yet. `report` learns what is held back."""
        if medley := self._medleys.reason(track, file.tags[0]):
            wanted, report.withheld = _only_chosen(wanted, track.source, medley)
        if wanted.bpm and not wanted.beats_per_bar and self._options.bpm_unit == "bars":
            report.withheld = "no BPM in bars, since its metre is unknown; set its dance"
        plan = plan_tags(file.tags, wanted, self._options, self._rules.catalogue)
        if plan.needs_grid or plan.grid_obstacle:
            report.no_grid = obstacle_to_grid(file, track, medley) or plan.grid_obstacle
        if not plan.needs_grid or report.no_grid:
            return plan
        if not self._grids.is_ready(track):
            return None
        grid, report.no_grid = self._grids.grid_for(track)
        wanted = wanted._replace(grid=grid)
        return plan_tags(file.tags, wanted, self._options, self._rules.catalogue)

    def _wanted(self, track: DetailedTrack, choices: StoredChoices, file: TaggedFile) -> Wanted:
        standing = choices.marked.standing if track.uses_hints else {}
        tagged = Choice.from_fields(standing, self._rules.catalogue)
        return Wanted(
            track.bpm,
            track.beats_per_bar,
            track.style,
            track.other_styles,
            chosen=tagged.as_fields() | choices.chosen_here(),
            overruled=choices.marked.overruled,
            journaled_grids=self._journaled_grids(track, file),
            audio_hash=track.audio_hash,
        )

    def _journaled_grids(self, track: DetailedTrack, file: TaggedFile) -> set[str]:
        if not file.tags[0].raw("grid"):
            return set()
        return {grid.digest for grid in self._journal.grids_written(track.audio_hash)}

    def _track(self, file_id: int) -> DetailedTrack | None:
        return track_by_id(self._database, DetailedTrack, file_id)

    def _brought_up_to_date(self, track: DetailedTrack, file: TaggedFile) -> DetailedTrack:
        """The track, judged again if the file has been retagged since the scan."""
        metadata, stamp = metadata_of(file.tags), (track.size, track.mtime_ns, track.ctime_ns)
        is_same = file.stamp == stamp and track.audio_hash == file.audio_hash
        # The tags are compared too, since an editor may leave size and times as they were.
        if is_same and has_tags(self._database, track.id, metadata):
            return track
        if track.audio_hash not in (file.audio_hash, file.former_hash):
            raise AudioError(AUDIO_CHANGED)
        with self._database.transaction():
            if track.audio_hash != file.audio_hash:
                rename_audio(self._database, track.audio_hash, file.audio_hash)
            note_tags(self._database, self._rules, track.path, metadata)
            self._note_rewritten(track.path, file)
        return self._track(track.id) or track

    def _choices(self, track: DetailedTrack) -> StoredChoices:
        if choices := choices_of(self._database, track.id):
            return choices
        raise DancetagError("a scan has just taken it out of the library")

    def _apply(self, choices: StoredChoices, file: TaggedFile, report: FileReport) -> None:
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
        ours = choices.chosen_here().items() & read_chosen(file.tags).items()
        with self._database.transaction():
            self._journal.mark(entry_id, State.DONE)
            overrule(self._database, file.audio_hash, dict(ours))
            self._note_rewritten(report.path, file)


def _only_chosen(wanted: Wanted, source: str | None, medley: str) -> tuple[Wanted, str | None]:
    """What a medley may be given, and a note on the rest."""
    kept = wanted._replace(
        bpm=wanted.bpm if "bpm" in wanted.chosen else None,
        style=wanted.style if source in CHOSEN_SOURCES else None,
    )
    pairs = (("BPM", kept.bpm, wanted.bpm), ("dance", kept.style, wanted.style))
    if dropped := " or ".join(name for name, now, before in pairs if now != before):
        return kept, f"no {dropped}, since {medley}; only one that you set is written"
    return kept, None
