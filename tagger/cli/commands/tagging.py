"""The commands that change music files: `write-tags` and `undo`."""

from collections.abc import Iterable, Sequence
from contextlib import closing

import click

from tagger.cli.options import (
    dry_run_option,
    opened_with_progress,
    paths_argument,
    quiet_option,
    with_config,
    with_flags,
)
from tagger.cli.printing.messages import progress_bar, report, say
from tagger.cli.printing.tables import short_path
from tagger.config import Config
from tagger.library.storage.scans.reports import Reported
from tagger.library.storage.tracks.updates import ids_below
from tagger.library.tagging.file_reports import FileReport, Tally
from tagger.library.tagging.undoing import undo_write
from tagger.library.tagging.writing import write_tracks
from tagger.text.numbers import counted
from tagger.workers.progress import unwatched

_in_place_option = click.option(
    "--in-place/--no-in-place",
    default=None,
    help="Change only the tag's bytes where they have room. Much faster on USB and network drives.",
)


@click.command("write-tags")
@paths_argument("[PATH]...")
@dry_run_option
@click.option("--overwrite", is_flag=True, help="Also replace values that others wrote.")
@click.option("--genre", is_flag=True, default=None, help="Also add the dance to the genre.")
@click.option("--beatgrid", is_flag=True, help="Also add a Serato beat grid where there is none.")
@click.option(
    "--bpm-unit",
    type=click.Choice(["beats", "bars"]),
    help="Write beats or bars per minute. [default: beats]",
)
@click.option(
    "--preserve-mtime", is_flag=True, default=None, help="Keep each file's modified date."
)
@_in_place_option
@quiet_option
@with_config
def write_tags(
    config: Config,
    paths: Sequence[str],
    dry_run: bool,
    overwrite: bool,
    beatgrid: bool,
    quiet: bool,
    **flags: object,
) -> int:
    """Write the tempo and dance into the tags of all scanned files, or of those in PATH."""
    config = with_flags(config, **flags)
    tally = Tally(dry_run=dry_run, in_place=config.in_place)
    with opened_with_progress(config, quiet=quiet) as database:
        ids = ids_below(database, config.rules.catalogue, paths)
        if not ids:
            if not quiet:
                say("There is nothing to write; run `dancetag scan FOLDER` first.")
            return 0
        reports = write_tracks(
            database,
            config,
            ids,
            dry_run=dry_run,
            overwrite=overwrite,
            beatgrid=beatgrid,
            progress=unwatched if quiet else progress_bar,
        )
        reported = Reported(database, "write")
        with closing(reports):
            _report((each for each in reports if _is_news(each, reported) or not quiet), tally)
        if not dry_run:
            reported.store(paths)
    for note in tally.remarks() if quiet else tally.closing_notes():
        say(note)
    if tally.overwritable:
        say(f"{counted(tally.overwritable, 'file')} kept other values; see --overwrite.")
    if tally.changed and not (dry_run or quiet):
        say("`dancetag undo` takes this back.")
    return 1 if tally.failed else 0


@click.command()
@dry_run_option
@_in_place_option
@with_config
def undo(config: Config, dry_run: bool, in_place: bool | None) -> int:
    """Take back the last write-tags. Repeat to go further back."""
    tally = Tally(dry_run=dry_run, backwards=True)
    in_place = with_flags(config, in_place=in_place).in_place
    with (
        opened_with_progress(config) as database,
        closing(undo_write(database, config.rules, dry_run=dry_run, in_place=in_place)) as reports,
    ):
        _report(reports, tally)
    for note in tally.closing_notes():
        say(note)
    return 1 if tally.failed else 0


def _is_news(file: FileReport, reported: Reported) -> bool:
    if file.away:
        return reported.is_new(file.away, "away")
    if file.error:
        return reported.is_new_failure(file.path, file.error)
    new_notes = [note for note in file.standing_notes() if reported.is_new(file.path, note)]
    return bool(file.changes or file.was_mended or new_notes)


def _report(reports: Iterable[FileReport], tally: Tally) -> None:
    for each in reports:
        if note := tally.add(each):
            report(f"{short_path(each.path)}: {note}")
        elif each.error and not each.away:
            say(f"{each.path}: left alone: {each.error}")
    # These need a decision, so they come last, where they are seen.
    if tally.disagreements:
        say("")
        say("Disagreements:")
    for path, note in tally.disagreements:
        report(f"{short_path(path)}: {note}")
