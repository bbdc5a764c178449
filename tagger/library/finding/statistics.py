"""Counts over the whole library."""

from collections import Counter, defaultdict

from tagger.dances.catalogue import NO_DANCE
from tagger.library.finding.queries import KIND, UNSURE, USABLE
from tagger.library.storage.away import gone_paths, has_moved, in_folders
from tagger.library.storage.database import Database


def totals(database: Database) -> dict[str, int]:
    """The counts agree with what `query` lists."""
    gone = gone_paths(database)
    (away, of_away), (moved, of_moved) = in_folders(gone), has_moved(gone)
    row = database.execute(
        f"""SELECT total({USABLE}) AS tracks,
                   total({USABLE} AND style NOT NULL) AS named,
                   total({USABLE} AND {UNSURE}) AS unsure,
                   total({USABLE} AND doubtful) AS doubtful,
                   total({USABLE} AND {KIND} = 'surely no dance') AS 'surely no dance',
                   total({USABLE} AND {KIND} = 'no pulse') AS 'no pulse',
                   total({USABLE} AND likeliest = '{NO_DANCE}') AS 'not a dance',
                   total(present AND error NOT NULL AND NOT {away}) AS failed,
                   total(NOT present) AS missing,
                   total({USABLE} AND {away}) AS away,
                   (SELECT count(*) FROM corrections) AS corrections,
                   (SELECT count(*) FROM imported) AS imported,
                   total({USABLE} AND disputed) AS disputed,
                   (SELECT count(DISTINCT write) FROM journal WHERE state = 'done')
                       AS 'writes to undo'
            FROM files WHERE NOT (present IS 1 AND {moved})""",
        [*of_away, *of_away, *of_moved],
    ).fetchone()
    return {name: int(count) for name, count in dict(row).items()}


def tempo_counts(database: Database) -> dict[str, Counter[int | None]]:
    """Per style, how many tracks have each whole tempo."""
    counts: dict[str, Counter[int | None]] = defaultdict(Counter)
    moved, parameters = has_moved(gone_paths(database))
    rows = database.execute(
        f"""SELECT style, CAST(bpm + 0.5 AS INTEGER), count(*) FROM files NOT INDEXED
            WHERE {USABLE} AND style NOT NULL AND NOT {moved} GROUP BY 1, 2""",
        parameters,
    )
    for style, bpm, count in rows:
        counts[style][bpm] = count
    return counts
