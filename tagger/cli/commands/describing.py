"""Describe one track (`show`), the library (`status`) or the known dances (`styles`)."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import click

from tagger.cli.options import FILE, file_argument, opened_with_progress, with_config
from tagger.cli.printing.explanation import Lines, answer_lines, context_lines
from tagger.cli.printing.messages import report, say
from tagger.cli.printing.tables import fitted, print_table, terminal_width
from tagger.config import Config
from tagger.files.placeholders import is_in_cloud
from tagger.library.storage.file.database import Database
from tagger.library.storage.file.places import BACKUPS, ROLLBACKS, beside
from tagger.library.storage.scans.analyses import library_model, model_name
from tagger.library.storage.scans.known_folders import KnownFolder, known_folders
from tagger.library.storage.tracks.away import gone_folders
from tagger.library.storage.tracks.facts import facts_of
from tagger.library.storage.tracks.queries import DetailedTrack, find_file, tempo_counts, totals
from tagger.library.storage.tracks.verdicts import evidence_totals, stored_context
from tagger.tags.in_place import Rollbacks
from tagger.tags.interrupted import INTERRUPTED, interrupted_paths
from tagger.text.numbers import span
from tagger.track import AnswerKind, Track

_FOLDERS_SHOWN = 20


@click.command()
@file_argument
@click.option("--plot", type=FILE, metavar="OUT.png", help="Draw what was heard, as a picture.")
@with_config
def show(config: Config, file: str, plot: Path | None) -> int:
    """Explain why FILE got its dance and tempo. It need not have been scanned."""
    if plot:
        from tagger.plots.canvas import check_drawable

        check_drawable(plot)
    with opened_with_progress(config) as database:
        stored = find_file(database, file)
        details = stored and _stored_details(database, stored, config)
    track = stored or _analysed(file, config)
    lines = answer_lines(track, config.rules.catalogue)
    lines |= details or {"Library": "not scanned; nothing was stored"}
    print_table([[name, value] for name, value in lines.items() if value])
    if plot and not track.error:
        from tagger.plots.evidence import draw_evidence

        draw_evidence(replace(track, path=file), config, plot)
        say(f"Drew {plot}")
    return 1 if track.error else 0


def _analysed(file: str, config: Config) -> Track:
    from tagger.library.scanning.single import analyse_file

    return analyse_file(file, replace(config, model=library_model(config).path))


def _stored_details(database: Database, track: DetailedTrack, config: Config) -> Lines:
    facts = facts_of(database, config.rules, track.id)
    context = stored_context(database, config.rules, facts)
    is_outdated = not track.away and _has_changed(facts.path, track.size, track.mtime_ns)
    return {
        "Method": track.method,
        "Note": facts.estimate.note,
        **context_lines(facts, context, evidence_totals(database), config.rules),
        "Dance tag": facts.texts.dance,
        "Tags": track.tag_error and f"unreadable: {track.tag_error}",
        "Library": "out of date; scan again" if is_outdated else None,
    }


def _has_changed(path: str, size: int | None, mtime_ns: int | None) -> bool:
    if is_in_cloud(path):
        return False
    if not os.path.exists(path):
        return True
    status = os.stat(path)
    return (status.st_size, status.st_mtime_ns) != (size, mtime_ns)


@click.command()
@with_config
def status(config: Config) -> None:
    """Show where the library is, and count its tracks by dance."""
    with opened_with_progress(config) as database:
        counts, styles = totals(database), tempo_counts(database)
        folders, gone = known_folders(database, config), gone_folders(database)
    place = f"{config.database}{'' if config.database.exists() else ' (not created yet)'}"
    model = model_name(library_model(config), config)
    folder = beside(config.database, BACKUPS)
    backups = str(folder) if folder.exists() else "none yet"
    print_table(
        [
            ["Library", place],
            ["Backups", backups],
            ["Model", model],
            *([_indented(name), str(n)] for name, n in counts.items()),
        ]
    )
    if styles:
        print()
        ranked = sorted(styles.items(), key=lambda item: -item[1].total())
        print_table(
            [["Style", "Tracks"], *([style, str(n.total())] for style, n in ranked)], right=[1]
        )
    if folders:
        print()
        _print_folders(folders)
    if gone:
        print()
        print_table([["Unplugged or gone", "Tracks"], *([each.path, each.counts] for each in gone)])
        print("\nIf a folder is gone for good, `dancetag scan --drop FOLDER` takes its tracks out.")
    for path in interrupted_paths(Rollbacks(beside(config.database, ROLLBACKS))):
        report(f"{path}: {INTERRUPTED}")


def _print_folders(folders: Sequence[KnownFolder]) -> None:
    """List what `scan` with no path goes through, the unfinished first."""
    ranked = sorted(folders, key=lambda each: (not each.is_unfinished, each.is_file))
    rows = [
        [each.path, "unfinished" if each.is_unfinished else "finished", str(each.flags)]
        for each in ranked[:_FOLDERS_SHOWN]
    ]
    print_table([["Scanned", "Last scan", "Flags"], *rows])
    if len(ranked) > len(rows):
        print(f"and {len(ranked) - len(rows)} more")
    if ranked[0].is_unfinished:
        print("\nA scan was stopped, or is still running. `dancetag scan` finishes it.")


def _indented(total: str) -> str:
    """A count's heading. The kinds of unsure track are indented below "Unsure"."""
    is_unsure = total in (AnswerKind.DOUBTFUL, AnswerKind.NO_KNOWN_DANCE, AnswerKind.NO_PULSE)
    return "  " * is_unsure + total.capitalize()


@click.command()
@with_config
def styles(config: Config) -> None:
    """List the known dances, with their tempi and other names."""
    rows = [["Style", "Name", "Beats/bar", "BPM", "Bars/min", "Built in", "Also called"]]
    for dance in config.rules.catalogue:
        limits = dance.competition or dance.tempo[0]
        rows.append(
            [
                dance.id,
                config.names.get(dance.id, dance.name),
                str(dance.beats_per_bar),
                span(limits),
                span(limits, dance.beats_per_bar),
                "yes" if dance.built_in else "no",
                ", ".join(dance.aliases[:3]),
            ]
        )
    print_table(fitted(rows, width, [1]) if (width := terminal_width()) else rows)
