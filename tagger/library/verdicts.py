"""Keep each file's stored verdict in step with its analysis, tags, correction and the settings."""

import json
import os
import sqlite3
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import xxhash

from tagger.dances.catalogue import fold
from tagger.dances.hints import read_hints
from tagger.dances.verdict import Rules, Verdict, decide
from tagger.library.database import Database
from tagger.library.opinions import OPINION_COLUMNS, Opinions, opinions_in, tag_label
from tagger.results import Estimate

# Raise this when `decide` or the hints change, so that stored verdicts are made again.
_DECISION_VERSION = 1
_BATCH = 2000


def judge(
    estimate: Estimate,
    rules: Rules,
    path: str,
    tags: Mapping[str, Any] | sqlite3.Row,
    opinions: Opinions,
    *,
    use_hints: bool,
) -> Verdict:
    if not use_hints:
        return decide(estimate, rules, correction=opinions.correction)
    tagged = tag_label(tags["dance"], opinions.said, rules.catalogue)
    hints = read_hints(path, tags["title"], tags["genre"], rules.catalogue)
    return decide(estimate, rules, hints, tagged, opinions.correction)


def rejudge(database: Database, rules: Rules, where: str, parameters: Sequence[Any]) -> None:
    """Store new verdicts for some files. Call it inside a transaction."""
    rows = database.execute(
        f"""SELECT id, path, title, artist, genre, dance, album, grouping, comment, said, hints,
                   estimate, analyses.duration, {OPINION_COLUMNS}
            FROM files LEFT JOIN analyses USING (audio_hash, profile)
                       LEFT JOIN corrections USING (audio_hash)
            WHERE {where}""",
        parameters,
    ).fetchall()
    database.connection.executemany(
        """UPDATE files SET rules = :rules, style = :style, likeliest = :likeliest, bpm = :bpm,
               confidence = :confidence, source = :source, beats_per_bar = :beats_per_bar,
               bars_per_minute = :bars_per_minute, steady = :steady, duration = :duration,
               words = :words, candidates = :candidates
           WHERE id = :id""",
        (_columns(row, rules) for row in rows),
    )


def refresh(database: Database, rules: Rules) -> None:
    """Judge again whatever was judged under other settings."""
    stale, current = "SELECT id FROM files WHERE rules < ?1 OR rules > ?1", [_fingerprint(rules)]
    for _ in range(
        database.value(f"SELECT (count(*) + {_BATCH - 1}) / {_BATCH} FROM ({stale})", current)
    ):
        with database.transaction():
            rejudge(database, rules, f"id IN ({stale} LIMIT {_BATCH})", current)


def _columns(row: sqlite3.Row, rules: Rules) -> dict[str, Any]:
    verdict = judge(
        Estimate.from_json(row["estimate"]) if row["estimate"] else Estimate(),
        rules,
        os.fsdecode(row["path"]),
        row,
        opinions_in(row),
        use_hints=row["hints"],
    )
    searchable = (row["title"], row["artist"], row["path"].decode("utf-8", "replace"))
    return verdict._asdict() | {
        "id": row["id"],
        "rules": _fingerprint(rules),
        "duration": row["duration"],
        "likeliest": verdict.style or next((each.style for each in verdict.candidates), None),
        "words": fold(" ".join(filter(None, searchable))),
        "candidates": json.dumps([list(vars(each).values()) for each in verdict.candidates]),
    }


@lru_cache(maxsize=4)
def _fingerprint(rules: Rules) -> int:
    settings = (_DECISION_VERSION, rules.min_confidence, rules.dances, list(rules.catalogue))
    return xxhash.xxh3_64_intdigest(ascii(settings).encode()) >> 1
