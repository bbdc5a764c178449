"""query, similar and playlist."""

from collections.abc import Sequence
from typing import Any

import click

from tagger.cli.options import Parsed, file_argument, number, paths_argument, with_config
from tagger.cli.printing.destination import Destination, with_destination
from tagger.cli.printing.messages import say
from tagger.cli.printing.tracks import print_tracks
from tagger.config import Config, expand_dances
from tagger.library.finding.queries import SORT_KEYS, Filter, find_tracks, known_dances, unscanned
from tagger.library.storage.opening import opened
from tagger.text.numbers import parse_range

RANGE = Parsed("range", parse_range)


@click.command()
@paths_argument("[PATH]...")
@click.option("--style", "styles", multiple=True, metavar="S", help="A dance; repeat for several.")
@click.option("--bpm", type=RANGE, help="Beats per minute: 120-130, 120-, -130 or 128.")
@click.option("--bars", type=RANGE, help="Bars per minute.")
@click.option("--meter", type=click.IntRange(1, 16), metavar="N", help="Beats per bar.")
@click.option("--text", default="", metavar="WORDS", help="Words in the title, artist or path.")
@click.option("--min-confidence", type=number("p", 0, 1), help="From 0 to 1.")
@click.option("--unsure", is_flag=True, help="Only tracks that have no style.")
@click.option("--failed", is_flag=True, help="Only files that could not be analysed.")
@click.option(
    "--in-range/--out-of-range",
    "in_competition_range",
    default=None,
    help="Only tracks within, or outside, their dance's competition tempo.",
)
@click.option(
    "--sort", default="path", metavar="KEY", help=f"{', '.join(SORT_KEYS)}; -KEY reverses."
)
@click.option("--limit", type=click.IntRange(0), metavar="N", help="At most this many tracks.")
@with_destination("table")
@with_config
def query(config: Config, sort: str, limit: int | None, to: Destination, **filters: Any) -> None:
    """List scanned tracks, or those below PATH."""
    with opened(config) as database:
        tracks = find_tracks(
            database, config.rules.catalogue, Filter(**filters), sort=sort, limit=limit
        )
        if not config.database.exists():
            say("There is no library yet; run `dancetag scan FOLDER` first.")
        else:
            for path in unscanned(database, filters["paths"]):
                say(f"{path}: not in the library; run `dancetag scan` on it first")
        print_tracks(tracks, to)


@click.command()
@file_argument
@click.option("--faster", type=number("percent", 0, 300), help="The same rhythm, this much faster.")
@click.option("--slower", type=number("percent", 0, 75), help="The same rhythm, this much slower.")
@click.option("--limit", type=click.IntRange(0), default=20, metavar="N", help="[default: 20]")
@with_destination("table")
@with_config
def similar(
    config: Config,
    file: str,
    faster: float | None,
    slower: float | None,
    limit: int,
    to: Destination,
) -> None:
    """List the tracks whose rhythm is most like FILE's."""
    from tagger.library.finding.similar import similar_tracks

    if faster is not None and slower is not None:
        raise click.UsageError("give --faster or --slower, not both")
    speed = 1 + ((faster or 0) - (slower or 0)) / 100
    with opened(config) as database:
        ranked = list(similar_tracks(database, config, file, speed=speed, limit=limit))
    print_tracks([track for track, _ in ranked], to, [distance for _, distance in ranked])


@click.command()
@click.argument("dances", metavar="DANCE...", nargs=-1, required=True)
@click.option("--rounds", type=click.IntRange(1, 1000), default=1, metavar="N", help="[default: 1]")
@click.option("--seed", type=int, metavar="N", help="The same seed gives the same playlist.")
@with_destination("m3u")
@with_config
def playlist(
    config: Config, dances: Sequence[str], rounds: int, seed: int | None, to: Destination
) -> None:
    """Build practice rounds: standard, latin, ten-dance, or dances in your order."""
    from tagger.library.finding.playlists import build_rounds

    with opened(config) as database:
        catalogue = known_dances(database, config.rules.catalogue)
        styles = expand_dances(dances, catalogue)
        tracks, absent = build_rounds(database, catalogue, styles, rounds=rounds, seed=seed)
    for style in absent:
        say(f"The library has no tracks for {style}.")
    print_tracks(tracks, to)
