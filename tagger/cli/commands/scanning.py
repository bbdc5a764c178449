"""Find tempi and dances: `scan` in the user's music, and `demo` in tracks that it makes."""

import os
from collections import Counter
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from tagger.cli.options import (
    FILE,
    FOLDER,
    METHOD,
    deciding_progress,
    jobs_option,
    opened_with_progress,
    paths_argument,
    quiet_option,
    with_config,
    with_flags,
)
from tagger.cli.printing.destination import Destination
from tagger.cli.printing.messages import progress_bar, report, say
from tagger.cli.printing.tables import short_path
from tagger.cli.shell import quoted
from tagger.config import Config
from tagger.errors import DancetagError
from tagger.library.storage.file.database import Database
from tagger.library.storage.scans import known_folders
from tagger.library.storage.scans.known_folders import ScanFlags
from tagger.library.storage.scans.reports import Reported
from tagger.library.storage.tracks.queries import find_tracks
from tagger.text.numbers import counted
from tagger.track import Track

if TYPE_CHECKING:
    from tagger.library.storage.scans.reports import ChangedAnswer

_HOW_TO_DOWNLOAD = "`dancetag scan --download` fetches them."


@click.command()
@paths_argument("[PATH]...")
@jobs_option
@click.option("--method", type=METHOD, help="How to analyse. [default: joint]")
@click.option("--model", type=FILE, help="A model from `dancetag train`.")
@click.option("--full", is_flag=True, default=None, help="Listen to whole tracks, not excerpts.")
@click.option("--force", is_flag=True, help="Listen again, also to files scanned before.")
@click.option(
    "--no-hints",
    is_flag=True,
    help="Go by the sound alone, not by names, tags or the folder's other tracks.",
)
@click.option(
    "--exclude",
    multiple=True,
    metavar="GLOB",
    help="Skip files or folders that match, as in *.wav.",
)
@click.option("--download", is_flag=True, help="Also fetch music that is only in the cloud.")
@click.option("--forget", is_flag=True, help="Scan nothing, and leave PATH out from now on.")
@click.option("--drop", is_flag=True, help="Scan nothing, and take out the tracks of a gone PATH.")
@quiet_option
@with_config
def scan(
    config: Config,
    paths: Sequence[str],
    jobs: int | None,
    method: str | None,
    model: Path | None,
    full: bool | None,
    force: bool,
    no_hints: bool,
    exclude: tuple[str, ...],
    download: bool,
    forget: bool,
    drop: bool,
    quiet: bool,
) -> int:
    """Find the tempo and dance of the music in PATH, a file or folder. No file is changed.

    With no PATH, scan all the folders that were scanned before, each with the flags it had then.
    """
    if drop:
        return _drop(config, paths)
    if forget:
        return _forget(config, paths)
    flags = ScanFlags(
        method, str(model.absolute()) if model else None, bool(full), no_hints, exclude
    )
    run = _scan_quietly if quiet else _scan
    return run(with_flags(config, jobs=jobs), paths, flags, force=force, download=download)


def _forget(config: Config, paths: Sequence[str]) -> int:
    if not paths:
        raise click.UsageError("name the folder to forget; `dancetag status` lists them")
    with opened_with_progress(config) as database:
        known_folders.forget(database, config, paths)
    say(f"`dancetag scan` now leaves out {', '.join(paths)}. The tracks are kept.")
    return 0


def _drop(config: Config, paths: Sequence[str]) -> int:
    if not paths:
        raise click.UsageError("name the folder that is gone; `dancetag status` lists them")
    with opened_with_progress(config) as database:
        count = known_folders.drop_gone(database, config, paths)
    say(f"Dropped {counted(count, 'track')} of {', '.join(paths)}.")
    say("What you entered for them is kept, and comes back if their music is scanned again.")
    return 0


@click.command()
@click.argument("folder", type=FOLDER, default="dancetag-demo")
@with_config
def demo(config: Config, folder: Path) -> int:
    """Try dancetag: make ten short synthetic dance tracks in FOLDER, and scan them.

    The results go into FOLDER/demo.db, unless --db or DANCETAG_DB names a library.
    """
    from tagger.cli.printing.tracks import print_tracks
    from tagger.library.storage.tracks.filters import Filter
    from tagger.synthesis.demo import write_demo

    source = click.get_current_context().get_parameter_source("db")
    if source != click.core.ParameterSource.COMMANDLINE and not os.environ.get("DANCETAG_DB"):
        config = replace(config, database=folder / "demo.db")
    say(f"Making demo tracks in {folder}")
    paths = [str(path) for path in write_demo(folder)]
    status = _scan(config, paths, ScanFlags(no_hints=True))
    with opened_with_progress(config) as database:
        tracks = find_tracks(database, Track, config.rules.catalogue, Filter(paths))
        print_tracks(tracks, Destination())
    say(f"Next, try: dancetag review --db {quoted(config.database)}")
    return status


def _scan(
    config: Config,
    paths: Sequence[str],
    flags: ScanFlags,
    *,
    force: bool = False,
    download: bool = False,
) -> int:
    """Scan with a progress bar, say what was found, and return the exit status."""
    from tagger.library.scanning.folders import FolderScan

    def on_failure(path: str, cause: str) -> None:
        reported.is_new_failure(path, cause)
        say(f"{path}: {cause}")

    with _opened_to_scan(config, paths) as database:
        reported = Reported(database, "scan")
        job = FolderScan(
            database,
            config,
            say,
            on_failure,
            force=force,
            download=download,
            listening=progress_bar,
            deciding=deciding_progress,
        )
        summary, advice = job.run(paths, flags), job.cloud_advice(_HOW_TO_DOWNLOAD)
        for path, note in summary.left_out(advice).items():
            reported.is_new(path, note)
        reported.store(paths)
    _say_changed(summary.changed_answers, is_new_model=summary.has_new_model)
    if summary.found_no_audio:
        say(f"No audio files found in {', '.join(paths) or 'the known folders'}.")
    for note in summary.closing_notes(advice):
        say(note)
    _say_counts(summary.styles)
    return 1 if summary.files["failed"] else 0


def _scan_quietly(
    config: Config, paths: Sequence[str], flags: ScanFlags, *, force: bool, download: bool
) -> int:
    """Tell only what is new, and fail only for that."""
    from tagger.library.scanning.folders import FolderScan
    from tagger.library.storage.scans.reports import news, remember_tracks

    failures: list[str] = []

    def on_failure(path: str, cause: str) -> None:
        if reported.is_new_failure(path, cause):
            failures.append(path)
            say(f"{path}: {cause}")

    with _opened_to_scan(config, paths, quiet=True) as database:
        reported = Reported(database, "scan")
        remember_tracks(database)
        job = FolderScan(database, config, lambda _: None, on_failure, force, download)
        summary = job.run(paths, flags)
        for path, note in news(database):
            report(f"{short_path(path)}: {note}")
        for path, note in summary.left_out(job.cloud_advice(_HOW_TO_DOWNLOAD)).items():
            if reported.is_new(path, note):
                say(note)
        reported.store(paths)
    return 1 if failures else 0


def _opened_to_scan(
    config: Config, paths: Sequence[str], *, quiet: bool = False
) -> AbstractContextManager[Database]:
    from tagger.library.scanning.folders import NO_FOLDER

    if not paths and not config.database.exists():
        raise DancetagError(NO_FOLDER)
    return opened_with_progress(config, create=True, quiet=quiet)


def _say_changed(changed: "Sequence[ChangedAnswer]", *, is_new_model: bool) -> None:
    """List the tracks whose dance or tempo is not what the last scan gave."""
    if not changed:
        return
    if is_new_model or any(each.before.style != each.now.style for each in changed):
        say(f"{counted(len(changed), 'answer')} changed with the model:")
    else:
        say(f"The tempo has changed for {counted(len(changed), 'track')}, but not the dance:")
    for answer in changed:
        say(f"  {short_path(answer.path)}: {answer.note}")


def _say_counts(styles: Counter[str]) -> None:
    for style, count in styles.most_common():
        say(f"{count:>7}  {style}")
    if styles["doubtful"]:
        say("`dancetag query --doubtful` lists the doubtful ones; `dancetag review` plays them.")
