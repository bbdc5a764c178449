"""Keep what people entered safe: `backup`, `restore` and `rescue`."""

import os
from pathlib import Path

import click

from tagger.cli.options import (
    FILE,
    deciding_progress,
    dry_run_option,
    opened_with_progress,
    with_config,
)
from tagger.cli.printing.messages import report, say
from tagger.cli.printing.tables import short_path
from tagger.cli.shell import quoted
from tagger.config import Config
from tagger.library.backups.saving import save_backup
from tagger.library.storage.archives.automatic_backups import automatic_backups
from tagger.library.storage.archives.backup_files import ENDING


def _file_to_write(context: click.Context, parameter: click.Parameter, typed: str) -> Path:
    # A Path forgets the separator at its end.
    if os.path.basename(typed) in ("", ".") and typed:
        example = os.path.join(typed, f"dances{ENDING}")
        raise click.BadParameter(f"{typed} names a folder. Give a file, such as {example}")
    return Path(os.fsdecode(FILE.convert(typed, parameter, context)))


@click.command()
@click.argument("file", type=click.Path(), callback=_file_to_write)
@with_config
def backup(config: Config, file: Path) -> None:
    """Save all that you entered, the settings, the own model and the analyses in FILE."""
    for note in save_backup(config, file).notes:
        say(note)


@click.command()
@click.argument("file", type=FILE, required=False)
@dry_run_option
@click.option("--replace", is_flag=True, help="Also drop what the backup does not hold.")
@with_config
def restore(config: Config, file: Path | None, dry_run: bool, replace: bool) -> None:
    """Add a backup to the library. Without FILE, list the automatic backups.

    Where both have a dance or tempo for a track, the backup's wins.
    """
    if file is None:
        if dry_run or replace:
            raise click.UsageError("give the backup to restore")
        return _list_backups(config)

    from tagger.library.backups import restoring

    restored = restoring.restore(
        config, file, replace=replace, dry_run=dry_run, progress=deciding_progress
    )
    for path, change in restored.conflicts:
        report(f"{short_path(path)}: {change}")
    for note in restored.notes(dry_run=dry_run):
        say(note)
    if restored.way_back:
        say(f"To take this back: dancetag restore --replace {quoted(restored.way_back)}")
        if restored.settings or restored.folders:
            say("That leaves the settings and the folders to scan as they are now.")
    return None


def _list_backups(config: Config) -> None:
    if not (backups := automatic_backups(config.database)):
        say(
            f"{config.database} has no automatic backups yet. One is made when you correct a track."
        )
    for each in backups:
        report(str(each))
        report(f"  {quoted(each.file)}")


@click.command()
@with_config
def rescue(config: Config) -> None:
    """Mend a damaged library, or its own model. The damaged file is kept."""
    from tagger.library.backups.rescuing import mend

    notes = mend(config.database)
    for note in notes or ["The library is sound, and is left as it is."]:
        say(note)
    if notes:
        with opened_with_progress(config):
            pass  # The verdicts are made anew now, and not in the next query.
