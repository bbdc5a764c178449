"""set and review."""

from collections.abc import Sequence
from typing import Any

import click

from tagger.cli.options import Parsed, number, paths_argument, with_config
from tagger.cli.printing.destination import Destination
from tagger.cli.printing.messages import say
from tagger.cli.printing.tracks import print_tracks
from tagger.config import Config
from tagger.library.correcting.corrections import Edit, correct
from tagger.library.finding.queries import scanned_ids, to_track
from tagger.library.storage.opening import opened
from tagger.text.numbers import MAX_BPM, MIN_BPM, parse_factor


@click.command("set")
@paths_argument("PATH...")
@click.option("--style", metavar="S", help="The dance. Alone, it also picks the tempo anew.")
@click.option("--bpm", type=number("n", MIN_BPM, MAX_BPM), help="Beats per minute.")
@click.option(
    "--scale", type=Parsed("factor", parse_factor), help="Multiply the tempo: 2, 1/2, 2/3."
)
@click.option("--clear", is_flag=True, help="Forget earlier corrections.")
@with_config
def set_(config: Config, paths: Sequence[str], **changes: Any) -> None:
    """Correct the dance or tempo of scanned files or folders."""
    edit = Edit(**changes)
    if edit == Edit():
        raise click.UsageError("give --style, --bpm, --scale or --clear")
    if edit.bpm and edit.scale:
        raise click.UsageError("give --bpm or --scale, not both")
    with opened(config) as database:
        rows = correct(database, config.rules, scanned_ids(database, paths), edit)
    print_tracks(map(to_track, rows), Destination())


@click.command()
@click.option(
    "--port", type=click.IntRange(0, 65535), default=0, metavar="N", help="[default: any]"
)
@click.option("--no-browser", is_flag=True, help="Only print the page's address.")
@with_config
def review(config: Config, port: int, no_browser: bool) -> None:
    """Check and correct tracks by ear, in a local web page."""
    from tagger.review.server import serving

    with serving(config, port) as (server, address):
        print(address, flush=True)
        say("Open that address to review. Ctrl-C stops; every choice is already stored.")
        if not no_browser:
            click.launch(address)
        server.serve_forever()
    # Werkzeug swallows the Ctrl-C that is the only way to get here.
    raise click.Abort
