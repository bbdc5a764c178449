"""Describe one track (`show`), the library (`status`) or the known dances (`styles`)."""

import json
import os
import sqlite3
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import click

from tagger.cli.opening import opened_with_progress
from tagger.cli.options import FILE, file_argument, with_config
from tagger.cli.printing.explanation import Lines, answer_lines, context_lines
from tagger.cli.printing.messages import report, say
from tagger.cli.printing.tables import fitted, print_table, terminal_width
from tagger.config import Config
from tagger.files.placeholders import is_in_cloud
from tagger.library.finding.queries import find_file, to_track
from tagger.library.finding.statistics import tempo_counts, totals
from tagger.library.storage.away import gone_folders
from tagger.library.storage.database import Database
from tagger.library.storage.facts import fact_rows, facts_in
from tagger.library.storage.hint_evidence import evidence_totals
from tagger.library.storage.known_folders import KnownFolder, known_folders
from tagger.library.storage.places import BACKUPS, ROLLBACKS, beside
from tagger.library.storage.profiles import library_model, model_name
from tagger.library.storage.verdicts import stored_context
from tagger.tags.in_place import Rollbacks
from tagger.tags.interrupted import INTERRUPTED, interrupted_paths
from tagger.text.numbers import span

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
        row = find_file(database, file)
        details = row and _stored_details(database, row, config)
    if row is None:
        from tagger.library.scanning.single import analyse_file

        track = analyse_file(file, replace(config, model=library_model(config).path))
    else:
        track = to_track(row)
    lines = answer_lines(track, config.rules.catalogue)
    lines |= details or {"Library": "not scanned; nothing was stored"}
    print_table([[name, value] for name, value in lines.items() if value])
    if plot and not track.error:
        from tagger.plots.evidence import draw_evidence

        draw_evidence(replace(track, path=file), config, plot)
        say(f"Drew {plot}")
    return 1 if track.error else 0


def _stored_details(database: Database, row: sqlite3.Row, config: Config) -> Lines:
    facts = facts_in(fact_rows(database, "id = ?", [row["id"]])[0], config.rules)
    context = stored_context(database, config.rules, facts)
    is_outdated = not row["away"] and _has_changed(facts.path, row["size"], row["mtime_ns"])
    return {
        "Method": json.loads(row["description"])["method"],
        "Note": facts.estimate.note,
        **context_lines(facts, context, evidence_totals(database), config.rules),
        "Dance tag": facts.texts.dance,
        "Tags": row["tag_error"] and f"unreadable: {row['tag_error']}",
        "Library": "out of date; scan again" if is_outdated else None,
    }


def _has_changed(path: str, size: int, mtime_ns: int) -> bool:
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
    return (
        f"  {total.capitalize()}"
        if total in ("doubtful", "surely no dance", "no pulse")
        else total.capitalize()
    )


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
