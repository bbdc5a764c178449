"""Keep each file's stored verdict in step with its analysis, tags, correction and the settings."""

import json
import os
import sqlite3
from collections.abc import Mapping, Sequence
from functools import cache, lru_cache, partial
from typing import Any

import xxhash

from tagger.dances.catalogue import NO_DANCE, fold
from tagger.dances.hints import Texts, read_hints
from tagger.dances.neighbours import Folder, in_context, influence_on
from tagger.dances.verdict import Rules, Verdict, decide
from tagger.library.storage import folders
from tagger.library.storage.conditions import directly_in
from tagger.library.storage.database import Database
from tagger.library.storage.opinions import OPINION_COLUMNS, Opinions, opinions_in, tag_label
from tagger.results import Estimate

# Raise this when `decide` or the hints change, so that stored verdicts are made again.
_DECISION_VERSION = 2
_FOLDERS_AT_ONCE = 100


def judge(
    estimate: Estimate,
    rules: Rules,
    path: str,
    tags: Mapping[str, Any] | sqlite3.Row,
    opinions: Opinions,
    folder: Folder,
    *,
    use_hints: bool,
) -> Verdict:
    if not use_hints:
        return decide(estimate, rules, correction=opinions.correction)
    tagged = tag_label(tags["dance"], opinions.said, rules.catalogue)
    influence, texts = influence_on(estimate, folder), Texts(*(tags[n] for n in Texts._fields))
    hints = read_hints(path, texts, rules.catalogue, among_dances=influence.is_dance_music)
    return decide(in_context(estimate, influence), rules, hints, tagged, opinions.correction)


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
    summary_of = cache(partial(folders.stored_folder, database))
    database.connection.executemany(
        """UPDATE files SET rules = :rules, style = :style, likeliest = :likeliest, bpm = :bpm,
               confidence = :confidence, source = :source, beats_per_bar = :beats_per_bar,
               bars_per_minute = :bars_per_minute, steady = :steady, duration = :duration,
               words = :words, candidates = :candidates, other_styles = :other_styles
           WHERE id = :id""",
        [_columns(row, rules, summary_of(folders.folder_of(row["path"]))) for row in rows],
    )


def refresh(database: Database, rules: Rules) -> None:
    """Judge again whatever was judged under other settings, or among other neighbours."""
    outdated, current = (
        "SELECT path FROM files WHERE rules < ?1 OR rules > ?1",
        [_fingerprint(rules)],
    )
    stale = {folders.folder_of(path) for (path,) in database.execute(outdated, current)}
    stale.update(
        path for (path,) in database.execute("SELECT path FROM folders WHERE summary IS NULL")
    )
    waiting = sorted(stale)
    for start in range(0, len(waiting), _FOLDERS_AT_ONCE):
        with database.transaction():
            for folder in waiting[start : start + _FOLDERS_AT_ONCE]:
                folders.resurvey(database, folder, rules.exclude)
                rejudge(database, rules, *directly_in(folder))


def _columns(row: sqlite3.Row, rules: Rules, folder: Folder) -> dict[str, Any]:
    verdict = judge(
        Estimate.from_json(row["estimate"]) if row["estimate"] else Estimate(),
        rules,
        os.fsdecode(row["path"]),
        row,
        opinions_in(row),
        folder,
        use_hints=row["hints"],
    )
    searchable = (row["title"], row["artist"], row["path"].decode("utf-8", "replace"))
    return verdict._asdict() | {
        "id": row["id"],
        "rules": _fingerprint(rules),
        "duration": row["duration"],
        "likeliest": _likeliest(verdict),
        "other_styles": ",".join(verdict.other_styles) or None,
        "words": fold(" ".join(filter(None, searchable))),
        "candidates": json.dumps([list(vars(each).values()) for each in verdict.candidates]),
    }


def _likeliest(verdict: Verdict) -> str | None:
    if verdict.style or verdict.source in ("user", "tag"):
        return verdict.style or NO_DANCE
    return next((each.style for each in verdict.candidates), None)


@lru_cache(maxsize=4)
def _fingerprint(rules: Rules) -> int:
    settings = (_DECISION_VERSION, rules.min_confidence, rules.dances, rules.exclude)
    return xxhash.xxh3_64_intdigest(ascii([settings, *rules.catalogue]).encode()) >> 1
