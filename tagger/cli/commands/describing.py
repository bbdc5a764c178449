"""show, status and styles."""

import json
import os
import sqlite3
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from tagger.cli.options import FILE, file_argument, with_config
from tagger.cli.printing.messages import say
from tagger.cli.printing.tables import figure, fitted, print_table, terminal_width
from tagger.config import Config
from tagger.dances.hints import Texts, read_hints
from tagger.dances.neighbours import Folder, influence_on
from tagger.dances.verdict import decide
from tagger.library.finding.queries import find_file, to_track
from tagger.library.finding.statistics import tempo_counts, totals
from tagger.library.storage.folders import folder_of, stored_folder
from tagger.library.storage.opening import opened
from tagger.library.storage.profiles import library_model, model_name
from tagger.results import Estimate, Track
from tagger.text.numbers import counted


@click.command()
@file_argument
@click.option("--plot", type=FILE, metavar="OUT.png", help="Draw the evidence.")
@with_config
def show(config: Config, file: str, plot: Path | None) -> int:
    """Explain the result for one file. An unscanned file is analysed on the spot."""
    if plot:
        from tagger.plots.canvas import check_drawable

        check_drawable(plot)
    with opened(config) as database:
        row = find_file(database, file)
        folder = row and stored_folder(database, folder_of(row["path"]))
    details: dict[str, Any]
    if row is None:
        from tagger.library.scanning.single import analyse_file

        track, details = (
            analyse_file(file, replace(config, model=library_model(config).path)),
            {"Library": "not scanned; nothing was stored"},
        )
    else:
        track = to_track(row)
        details = {
            "Method": json.loads(row["description"])["method"],
            "Note": row["estimate"] and Estimate.from_json(row["estimate"]).note,
            **(
                _context(row, folder, config) if folder and row["estimate"] and row["hints"] else {}
            ),
            "Dance tag": row["dance"],
            "Tags": row["tag_error"] and f"unreadable: {row['tag_error']}",
            "Library": _has_changed(track, row["size"], row["mtime_ns"])
            and "out of date; scan again",
        }
    facts = _facts(track, config) | details
    print_table([[name, value] for name, value in facts.items() if value])
    if plot and not track.error:
        from tagger.plots.evidence import draw_evidence

        draw_evidence(replace(track, path=file), config, plot)
        say(f"Drew {plot}")
    return 1 if track.error else 0


def _context(row: sqlite3.Row, folder: Folder, config: Config) -> dict[str, str | None]:
    """What weighed in besides the audio."""
    estimate, texts = Estimate.from_json(row["estimate"]), Texts(*(row[n] for n in Texts._fields))
    others = influence_on(estimate, folder)
    path, catalogue = os.fsdecode(row["path"]), config.rules.catalogue
    odds = read_hints(path, texts, catalogue, among_dances=others.is_dance_music).odds
    facts: dict[str, str | None] = {}
    if (odds or others.tracks) and (alone := decide(estimate, config.rules).candidates):
        facts["Audio alone"] = f"{alone[0].style} ({alone[0].probability:.2f})"
    if others.tracks:
        leader = f", and those of {others.leader} by {others.leader_factor:.1f}" * bool(
            others.leader
        )
        facts["Folder"] = (
            f"{counted(others.tracks, 'other track')}, taken as {others.share:.0%} dance music: "
            f"the odds of a dance are multiplied by {others.factor:.1f}{leader}"
        )
    return facts | {"Hints": ", ".join(f"{style} (odds x{n:g})" for style, n in odds.items())}


def _has_changed(track: Track, size: int, mtime_ns: int) -> bool:
    if not os.path.exists(track.path):
        return True
    status = os.stat(track.path)
    return (status.st_size, status.st_mtime_ns) != (size, mtime_ns)


def _facts(track: Track, config: Config) -> dict[str, str | None]:
    facts = {
        "File": track.path,
        "Title": track.title,
        "Artist": track.artist,
        "Failed": track.error,
    }
    if track.duration:
        facts["Duration"] = "{}:{:02}".format(*divmod(round(track.duration), 60))
    if track.bpm:
        facts["Tempo"] = f"{track.bpm:.1f} BPM" + ("" if track.steady else ", but it changes")
    if track.bars_per_minute:
        facts["Bars"] = f"{track.bars_per_minute:.1f} per minute, of {track.beats_per_bar} beats"
    if track.style:
        facts["Style"] = f"{track.style} ({figure(track.confidence, 2)}, from {track.source})"
        if limits := config.rules.catalogue[track.style].competition:
            facts["Competition"] = f"{_span(limits)} BPM"
        facts["Also"] = ", ".join(track.other_styles)
    elif track.source in ("user", "tag"):
        facts["Style"] = f"not a dance (from {track.source})"
    elif track.bpm:
        facts["Style"] = "unsure"
    for rank, each in enumerate(track.candidates, 1):
        facts[f"Candidate {rank}"] = f"{each.style} at {each.bpm:.1f} BPM ({each.probability:.2f})"
    return facts


@click.command()
@with_config
def status(config: Config) -> None:
    """Count what the library holds."""
    with opened(config) as database:
        counts, styles = totals(database), tempo_counts(database)
    place = f"{config.database}{'' if config.database.exists() else ' (not created yet)'}"
    model = model_name(library_model(config), config)
    print_table(
        [
            ["Library", place],
            ["Model", model],
            *([name.capitalize(), str(n)] for name, n in counts.items()),
        ]
    )
    if styles:
        print()
        ranked = sorted(styles.items(), key=lambda item: -item[1].total())
        print_table(
            [["Style", "Tracks"], *([style, str(n.total())] for style, n in ranked)], right=[1]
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
                _span(limits),
                _span(limits, dance.beats_per_bar),
                "yes" if dance.built_in else "no",
                ", ".join(dance.aliases[:3]),
            ]
        )
    print_table(fitted(rows, width, [1]) if (width := terminal_width()) else rows)


def _span(limits: tuple[float, float], per: int = 1) -> str:
    return "-".join(f"{limit / per:.0f}" for limit in limits)
