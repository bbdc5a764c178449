"""Practice rounds."""

import os
import random
import sqlite3
from collections.abc import Iterator, Sequence

from tagger.dances.catalogue import Catalogue, Dance
from tagger.library.finding.queries import USABLE, to_track
from tagger.library.storage.database import Database
from tagger.results import Track, whole


def build_rounds(
    database: Database,
    catalogue: Catalogue,
    styles: Sequence[str],
    *,
    rounds: int,
    seed: int | None,
) -> tuple[list[Track], list[str]]:
    """The tracks in playing order, and the styles that have none."""
    rng = random.Random(seed)
    decks = {style: _deal(database, catalogue[style], rng) for style in styles}
    drawn = [(style, next(decks[style], None)) for _ in range(rounds) for style in styles]
    absent = dict.fromkeys(style for style, track in drawn if track is None)
    return [track for _, track in drawn if track], list(absent)


def _deal(database: Database, dance: Dance, rng: random.Random) -> Iterator[Track]:
    """Endless. Every recording comes once before any repeats, those in strict tempo first."""
    query = f"SELECT * FROM files WHERE {USABLE} AND style = ? ORDER BY path"
    rows = database.execute(query, [dance.id]).fetchall()
    last = None
    while True:
        rng.shuffle(rows)
        rows.sort(key=lambda row: (row["audio_hash"] == last, _unsuitability(row, dance)))
        played = set()
        for row in rows:
            if row["audio_hash"] not in played and os.path.exists(row["path"]):
                last = row["audio_hash"]
                played.add(last)
                yield to_track(row)
        if not played:
            return


def _unsuitability(row: sqlite3.Row, dance: Dance) -> tuple[float, bool]:
    if row["bpm"] is None:
        return float("inf"), True
    low, high = dance.competition or (0, float("inf"))
    return max(0, low - whole(row["bpm"]), whole(row["bpm"]) - high), not row["steady"]
