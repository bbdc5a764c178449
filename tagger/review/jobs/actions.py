"""The page's long jobs. Each calls what the command of the same name calls."""

import os
import secrets
from collections import OrderedDict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from tagger.config import Config
from tagger.containers.source import Stamp
from tagger.library.correcting import own_model
from tagger.library.storage.file.database import Database
from tagger.library.storage.opening import opened
from tagger.library.storage.scans.analyses import own_model_path
from tagger.library.storage.scans.known_folders import ScanFlags
from tagger.library.storage.tracks.away import missing_folder
from tagger.library.storage.tracks.facts import choices_of
from tagger.library.storage.tracks.filters import Filter
from tagger.library.storage.tracks.queries import track_by_id
from tagger.library.storage.tracks.updates import ids_below, unwritten_ids
from tagger.library.tagging.file_reports import FileReport, Tally
from tagger.library.tagging.undoing import undo_write
from tagger.library.tagging.writing import write_tracks
from tagger.review.jobs.runner import Job
from tagger.text.numbers import counted
from tagger.track import StoredTrack

# The ticks of the page's write, by name.
Flags = dict[str, bool]


_PREVIEWS_KEPT = 8


class Preview(NamedTuple):
    """The write that the user was shown."""

    # The page's checkboxes, by name.
    flags: dict[str, bool]
    # By the id of each file that would change: what that change followed from.
    inputs: dict[int, tuple[Any, ...]]

    def still_holds(self, database: Database) -> bool:
        return all(write_inputs(database, each) == used for each, used in self.inputs.items())


def write_inputs(database: Database, file_id: int) -> tuple[Any, ...]:
    """All that a file's new tags depend on, its path first, to tell whether it has changed."""
    track, choices = track_by_id(database, StoredTrack, file_id), choices_of(database, file_id)
    with suppress(OSError):
        if track and choices:
            answer = track.style, track.other_styles, track.bpm, track.beats_per_bar, track.steady
            stamp = Stamp.of(os.stat(track.path))
            return track.path, *answer, track.source, choices.chosen_here(), stamp
    return ("",)


class Previews:
    """The last few previews by their keys, since each browser tab may have its own."""

    def __init__(self) -> None:
        self._by_key: OrderedDict[str, Preview] = OrderedDict()

    def add(self, preview: Preview) -> str:
        self._by_key[key := secrets.token_hex(8)] = preview
        if len(self._by_key) > _PREVIEWS_KEPT:
            self._by_key.popitem(last=False)
        return key

    def take(self, key: str) -> Preview | None:
        return self._by_key.pop(key, None)


def scan(job: Job, config: Config, folders: list[str], *, download: bool = False) -> None:
    """Scan the folders, or with none all the known ones."""
    from tagger.library.scanning.folders import FolderScan

    with opened(config, create=True) as database:
        scanning = FolderScan(
            database,
            config,
            job.say,
            on_failure=lambda path, cause: job.add("failures", path, cause),
            download=download,
            on_file=job.check,
            listening=job.progress,
            deciding=job.progress,
        )
        summary = scanning.run(folders, ScanFlags())
    for answer in summary.changed_answers:
        job.add("changed answers", answer.path, answer.note)
    advice = scanning.cloud_advice("To fetch them, tick the box above and scan again.")
    job.update(
        result={
            "new": summary.files["new"],
            "missing": len(summary.missing),
            "found_no_audio": summary.found_no_audio,
            "remarks": summary.remarks(advice),
        }
    )
    job.say(*summary.closing_notes(advice))
    if summary.styles:
        job.say(", ".join(f"{count} {style}" for style, count in summary.styles.most_common()))
    elif summary.found_no_audio:
        job.say("No audio files were found there.")


def write_tags(job: Job, config: Config, flags: Flags) -> None:
    with opened(config) as database:
        _write(job, database, config, flags, _selected(database, config, flags))


def preview(job: Job, config: Config, flags: Flags, previews: Previews) -> None:
    """Show what a write would do, and remember that for `write_previewed`."""
    with opened(config) as database:
        ids = _selected(database, config, flags)
        inputs = {each: write_inputs(database, each) for each in ids}
        changing = _write(job, database, config, flags, ids, dry_run=True)
    shown = {each: used for each, used in inputs.items() if used[0] in changing}
    job.update(preview=previews.add(Preview(flags, shown)))


def write_previewed(job: Job, config: Config, flags: Flags, previews: Previews, key: str) -> None:
    """Write what a preview showed. If anything has changed since, make a new preview instead."""
    shown = previews.take(key)
    with opened(config) as database:
        if shown and shown.flags == flags and shown.still_holds(database):
            unchanged = partial(_unchanged, job, database, shown)
            _write(job, database, config, flags, list(shown.inputs), in_turn=unchanged)
            return
    job.update(kind="preview")
    job.say("Nothing was written: tracks have changed since the preview. Here is a new one.")
    preview(job, config, flags, previews)


def _unchanged(job: Job, database: Database, shown: Preview, ids: Sequence[int]) -> Iterator[int]:
    """The files still as previewed at their turn; another tab may correct one during the write."""
    for file_id in ids:
        used = shown.inputs[file_id]
        # The writer tells of a drive that was pulled out.
        if write_inputs(database, file_id) == used or missing_folder(used[0]):
            yield file_id
        else:
            job.add("held back", used[0], "changed since the preview; preview again")


def _selected(database: Database, config: Config, flags: Flags) -> list[int]:
    if flags["everything"]:
        return ids_below(database, config.rules.catalogue, [])
    return unwritten_ids(database)


def _write(
    job: Job,
    database: Database,
    config: Config,
    flags: Flags,
    ids: list[int],
    *,
    dry_run: bool = False,
    in_turn: Callable[[Sequence[int]], Iterable[int]] = iter,
) -> set[str]:
    """Returns the paths of the files that it changed, or would."""
    reports = write_tracks(
        database,
        replace(config, genre=flags["genre"], in_place=flags["in_place"]),
        ids,
        dry_run=dry_run,
        overwrite=flags["overwrite"],
        beatgrid=flags["beatgrid"],
        progress=job.progress,
        in_turn=in_turn,
    )
    with closing(reports):
        return _report(job, reports, Tally(dry_run=dry_run, in_place=flags["in_place"]))


def undo(job: Job, config: Config) -> None:
    with (
        opened(config) as database,
        closing(undo_write(database, config.rules, in_place=config.in_place)) as reports,
    ):
        _report(job, reports, Tally(dry_run=False, backwards=True))


def sync(job: Job, config: Config, folder: str, wanted: Filter, flags: Flags) -> None:
    from tagger.library.syncing.syncing import Sync

    with opened(config) as database:
        syncing = Sync(
            database,
            config,
            Path(os.path.abspath(os.path.expanduser(folder))),
            on_change=partial(job.add, "synced"),
            on_failure=partial(job.add, "failures"),
            as_mp3=flags.get("mp3"),
            genre=flags.get("genre"),
            lists_only=flags.get("lists_only", False),
            dry_run=flags.get("dry_run", False),
            progress=job.progress,
        )
        job.say(*syncing.run(wanted))
    unchanged, failed = syncing.counts["unchanged"], syncing.counts["failed"]
    changed = syncing.counts.total() - unchanged - failed
    job.update(result={"changed": changed, "unchanged": unchanged, "is_preview": syncing.dry_run})


def train(job: Job, config: Config) -> None:
    """Adapt a model to the library's choices. It waits as a draft, for `adopt_draft`."""
    from tagger.learning.examples import Listener

    listener = Listener(config, lambda text: job.add("failures", "", text), progress=job.progress)
    labels, comparison = own_model.adapt_to_library(listener, own_model_path(config, draft=True))
    scores = comparison and [comparison[0]["top1"], comparison[1]["top1"]]
    job.update(result={"learned": len(labels), "scores": scores})
    job.say(f"Learned from {counted(len(labels), 'track')}.")
    if comparison is None:
        job.say("That is too few to measure how well.")
    else:
        before, after, _ = comparison
        job.say(
            f"Tested on tracks that it had not been taught, it is right on {after['top1']:.0%}; "
            f"the built-in model is right on {before['top1']:.0%}.",
        )
        if comparison.is_worse:
            job.say("It is worse, so check your corrections or add more.")


def _report(job: Job, reports: Iterable[FileReport], tally: Tally) -> set[str]:
    """Show each file's report on the page. Returns the paths of those with changes."""
    changed = set()
    try:
        for report in reports:
            note = tally.add(report)
            if report.changes:
                changed.add(report.path)
            if note and report.changes:
                values = report.changed_values(backwards=tally.backwards)
                rest = report.notes(backwards=tally.backwards, without=values)
                job.add("changes", report.path, note, values=values, rest=rest)
            elif note:
                job.add("mended" if report.was_mended else "held back", report.path, note)
            elif report.error and not report.away:
                job.add("failures", report.path, report.error)
            job.check()
    finally:
        for path, note in tally.disagreements:
            job.add("disagreements", path, note)
        job.update(result={"changed": tally.changed, "failed": tally.failed})
        job.say(*tally.closing_notes())
    return changed
