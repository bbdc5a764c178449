"""import."""

import os
from collections.abc import Sequence

import click

from tagger.cli.options import (
    dry_run_option,
    opened_with_progress,
    paths_argument,
    style_option,
    with_config,
)
from tagger.cli.printing.messages import progress_bar, say
from tagger.config import Config
from tagger.errors import DancetagError
from tagger.library.correcting.corrections import style_ids
from tagger.library.importing.lists import DanceList, list_files, lists_called, with_named_dances
from tagger.library.storage.tracks.filters import known_dances
from tagger.playlists.reading import read_playlists


@click.command("import")
@paths_argument("FILE...")
@style_option("The dance of the playlist, whatever its name. Repeat it for others that suit too.")
@click.option(
    "--playlist", "names", multiple=True, metavar="NAME", help="Only this list of a larger file."
)
@click.option("--bpm", "with_tempi", is_flag=True, help="Take the listed tempi too.")
@dry_run_option
@with_config
def import_(
    config: Config,
    paths: Sequence[str],
    styles: Sequence[str],
    names: Sequence[str],
    with_tempi: bool,
    dry_run: bool,
) -> int:
    """Take the dances from playlists that are named for them, such as Waltz.m3u.

    FILE is an M3U or PLS playlist or a folder of them, the XML of iTunes, Apple Music or
    rekordbox, the database of Mixxx or BallroomDJ, or a CSV file. Scan the music first.
    """
    from tagger.cli.printing.imports import print_import
    from tagger.library.importing.importing import import_lists

    files, has_failures = _read(paths)
    if styles and not names and any(len(each) > 1 for each in files):
        raise click.UsageError("that file holds several lists; name one with --playlist")
    with opened_with_progress(config) as database:
        catalogue = known_dances(database, config.rules.catalogue)
        lists = [each for file in files for each in file]
        lists = with_named_dances(lists_called(lists, names) if names else lists, catalogue)
        if chosen := tuple(style_ids(database, config.rules, styles)):
            lists = [each._replace(styles=chosen) for each in lists]
        report = import_lists(
            database,
            config.rules,
            lists,
            with_tempi=with_tempi,
            dry_run=dry_run,
            progress=progress_bar,
        )
        print_import(database, report, catalogue, with_tempi=with_tempi)
    return 1 if has_failures else 0


def _read(paths: Sequence[str]) -> tuple[list[list[DanceList]], bool]:
    """Each readable file's lists, and whether any file was not. With none to read, it fails."""
    files, failures = [], []
    for file in dict.fromkeys(each for path in paths for each in list_files(path)):
        try:
            folder = os.path.dirname(os.path.abspath(file))
            files.append([DanceList(each, folder) for each in read_playlists(file)])
        except DancetagError as error:
            failures.append(error)
    for failure in failures if files else failures[:-1]:
        say(f"Error: {failure}")
    if not files:
        raise failures[-1]
    return files, bool(failures)
