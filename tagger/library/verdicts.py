"""Keep each file's stored verdict in step with its analysis, tags, correction and the settings."""

import json
import os
import sqlite3
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import xxhash

from tagger.dances.catalogue import fold
from tagger.dances.hints import dance_in_tag, read_hints
from tagger.dances.verdict import Correction, Rules, Verdict, decide
from tagger.library.database import Database
from tagger.results import Estimate

# Raise this when `decide` or the hints change, so that stored verdicts are made again.
_DECISION_VERSION = 1
_BATCH = 2000


def judge(
    estimate: Estimate,
    rules: Rules,
    path: str,
    *,
    title: str | None,
    genre: str | None,
    dance: str | None,
    use_hints: bool,
    correction: Correction | None = None,
) -> Verdict:
    if not use_hints:
        return decide(estimate, rules, correction=correction)
    tagged = dance_in_tag(dance, rules.catalogue) if dance else None
    hints = read_hints(path, title, genre, rules.catalogue)
    return decide(estimate, rules, hints, tagged.id if tagged else None, correction)


def rejudge(database: Database, rules: Rules, where: str, parameters: Sequence[Any]) -> None:
    """Store new verdicts for some files. Call it inside a transaction."""
    rows = database.execute(
        f"""SELECT id, path, title, artist, genre, dance, hints, estimate, analyses.duration,
                   corrections.style, corrections.bpm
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
        title=row["title"],
        genre=row["genre"],
        dance=row["dance"],
        use_hints=row["hints"],
        correction=Correction(row["style"], row["bpm"]),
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
