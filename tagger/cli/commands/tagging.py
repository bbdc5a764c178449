"""write-tags and undo."""

from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import closing

import click

from tagger.cli.options import dry_run_option, paths_argument, with_config, with_flags
from tagger.cli.printing.messages import counted, report, say
from tagger.cli.printing.tables import short_path
from tagger.config import Config
from tagger.library.storage.opening import opened
from tagger.library.tagging.rewriting import Outcome
from tagger.library.tagging.undoing import Undoing
from tagger.library.tagging.writing import Writing
from tagger.tags.plan import WriteOptions


@click.command("write-tags")
@paths_argument("[PATH]...")
@dry_run_option
@click.option("--overwrite", is_flag=True, help="Also replace values that others wrote.")
@click.option("--genre", is_flag=True, default=None, help="Also add the dance to the genre.")
@click.option("--bpm-unit", type=click.Choice(["beats", "bars"]), help="[default: beats]")
@click.option("--preserve-mtime", is_flag=True, default=None, help="Keep modification times.")
@with_config
def write_tags(
    config: Config, paths: Sequence[str], dry_run: bool, overwrite: bool, **flags: object
) -> int:
    """Write BPM and dance into the scanned files, or those below PATH."""
    from tqdm import tqdm

    config = with_flags(config, **flags)
    options = WriteOptions(
        overwrite, config.genre, config.bpm_unit, config.preserve_mtime, config.names
    )
    with opened(config) as database:
        writing = Writing(database, config.rules, dry_run=dry_run)
        ids = writing.select(paths)
        if not ids:
            say("There is nothing to write; run `dancetag scan FOLDER` first.")
            return 0
        with closing(writing.write(ids, options)) as outcomes:
            counts = _report(tqdm(outcomes, total=len(ids), unit="file", leave=False, disable=None))
    say(
        f"{'Would write' if dry_run else 'Wrote'} {counted(counts['changed'], 'file')}; "
        f"{counts['unchanged']} unchanged, {counts['failed']} skipped."
    )
    if counts["disagreeing"]:
        say(f"{counted(counts['disagreeing'], 'file')} kept other values; see --overwrite.")
    if counts["changed"] and not dry_run:
        say("`dancetag undo` takes this back.")
    return 1 if counts["failed"] else 0


@click.command()
@dry_run_option
@with_config
def undo(config: Config, dry_run: bool) -> int:
    """Take back the last write-tags. Repeat to go further back."""
    with (
        opened(config) as database,
        closing(Undoing(database, config.rules, dry_run=dry_run).undo()) as outcomes,
    ):
        counts = _report(outcomes, backwards=True)
    if not counts.total():
        say("There is nothing to undo.")
        return 0
    verb = "Would restore" if dry_run else "Restored"
    say(f"{verb} {counted(counts['changed'], 'file')}; {counts['failed']} skipped.")
    return 1 if counts["failed"] else 0


def _report(outcomes: Iterable[Outcome], *, backwards: bool = False) -> Counter[str]:
    counts: Counter[str] = Counter()
    untaggable: Counter[str] = Counter()
    for outcome in outcomes:
        if outcome.untaggable:
            untaggable[outcome.untaggable] += 1
            counts["untaggable"] += 1
            continue
        counts["failed" if outcome.error else "changed" if outcome.changes else "unchanged"] += 1
        counts["disagreeing"] += bool(outcome.disagreements)
        notes = outcome.change_notes(backwards=backwards) + outcome.disagreement_notes()
        if outcome.error:
            say(f"{outcome.path}: left alone: {outcome.error}")
        elif notes := [*notes, *filter(None, [outcome.withheld])]:
            report(f"{short_path(outcome.path)}: {'; '.join(notes)}")
    for cause, count in untaggable.items():
        say(f"Passed over {counted(count, 'file')}: {cause}. The library still has the results.")
    return counts
