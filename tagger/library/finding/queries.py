"""Find tracks in the library."""

import json
import math
import os
import sqlite3
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from tagger.dances.catalogue import NO_DANCE, Catalogue, family, name_key
from tagger.dances.choices import split_styles
from tagger.errors import DancetagError
from tagger.library.finding.searching import phrases_in
from tagger.library.storage.away import gone_paths, has_moved, in_folders
from tagger.library.storage.conditions import Condition, joined, with_ids
from tagger.library.storage.database import Database, stored_path
from tagger.library.storage.spelling import Speller
from tagger.results import Candidate, Track, timestamp
from tagger.text.numbers import Range


def _alphabetical(column: str) -> str:
    # Most texts are ASCII, and need no call into Python.
    is_ascii = f"length({column}) IS length(CAST({column} AS BLOB))"
    return f"iif({is_ascii}, lower({column}), sort_key({column}))"


SORT_KEYS = {
    "path": "path_key(path)",
    "title": _alphabetical("title"),
    "artist": _alphabetical("artist"),
    "style": "style",
    "bpm": "bpm",
    "bars": "bars_per_minute",
    "confidence": "confidence",
    "duration": "duration",
    "doubt": "-doubt",
    "bpm-confidence": "bpm_confidence",
    "album": _alphabetical("album"),
    "year": "year",
    "genre": _alphabetical("shown_genre"),
    "added": "added",
    "beat-clarity": "beat_clarity",
}
_DAY_SECONDS = 86_400
# A file that cannot be decoded is usable once a person has chosen its dance or tempo.
USABLE = "present AND (error IS NULL OR source IN ('user', 'import') OR bpm NOT NULL)"
UNSURE = f"style IS NULL AND likeliest IS NOT '{NO_DANCE}'"
# Every track has one of these answers. "Not a dance" is a person's; "surely no dance" is ours.
KIND = f"""CASE WHEN style NOT NULL THEN 'named' WHEN likeliest = '{NO_DANCE}' THEN 'not a dance'
    WHEN doubtful THEN 'doubtful' WHEN bpm IS NULL THEN 'no pulse' ELSE 'surely no dance' END"""


@dataclass(frozen=True)
class Filter:
    """Which tracks are wanted. The fields are named as the options of `query` arrive."""

    paths: Sequence[str] = ()
    styles: Sequence[str] = ()
    bpm: Range | None = None
    bars: Range | None = None
    meter: int | None = None
    text: str = ""
    min_confidence: float | None = None
    bpm_confidence: Range | None = None
    unsure: bool = False
    doubtful: bool = False
    disputed: bool = False
    failed: bool = False
    year: Range | None = None
    # Within this many days.
    added: float | None = None
    in_competition_range: bool | None = None
    # Let `styles` also find the unsure tracks whose best candidate it names.
    or_likeliest: bool = False
    away: bool = False

    @property
    def style_column(self) -> str:
        """Where to look for a dance. Tracks with no style are found by their best candidate."""
        return "likeliest" if self.unsure or self.doubtful or self.or_likeliest else "style"


def find_rows(
    database: Database,
    catalogue: Catalogue,
    wanted: Filter,
    *,
    sort: str = "path",
    limit: int | None = None,
) -> sqlite3.Cursor:
    """The rows of the tracks that `wanted` lets through. A leading `-` on `sort` reverses it."""
    order = ordering(sort)
    count = -1 if limit is None else min(limit, 2**62)
    return track_rows(database, condition(database, catalogue, wanted), f"{order} LIMIT {count}")


def track_rows(database: Database, where: Condition, order: str = "path") -> sqlite3.Cursor:
    """Rows for `to_track`, which also say whether the track is away."""
    away, parameters = in_folders(gone_paths(database))
    query = f"SELECT *, {away} AS away FROM files WHERE {where[0]} ORDER BY {order}"
    return database.execute(query, [*parameters, *where[1]])


def ordering(sort: str) -> str:
    # The JSON field's spelling will be tried too.
    if (key := SORT_KEYS.get(sort.removeprefix("-").replace("_", "-"))) is None:
        raise DancetagError(f"cannot sort by {sort!r}; choose from {', '.join(SORT_KEYS)}")
    # The plus keeps SQLite from visiting every row in path order for a few matches.
    return f"+{key} {'DESC' if sort.startswith('-') else 'ASC'} NULLS LAST, +path"


def count_without_clarity(database: Database, catalogue: Catalogue, wanted: Filter) -> int:
    """How many of the tracks have a pulse, but were analysed before its clarity was stored."""
    where, parameters = condition(database, catalogue, wanted)
    unmeasured = "beat_clarity IS NULL AND candidates != '[]'"
    return database.value(f"SELECT count(*) FROM files WHERE {where} AND {unmeasured}", parameters)


def count_doubtful(database: Database, style: str) -> int:
    """How many doubtful tracks have this dance as their best candidate."""
    query = f"SELECT count(*) FROM files WHERE {USABLE} AND doubtful AND likeliest = ?"
    return database.value(query, [style])


def matching_ids(database: Database, where: Condition) -> list[int]:
    query = f"SELECT id FROM files WHERE {where[0]} ORDER BY path"
    return [row[0] for row in database.execute(query, where[1])]


def rows_with_ids(database: Database, ids: Sequence[int]) -> sqlite3.Cursor:
    return track_rows(database, with_ids(ids))


def condition(database: Database, catalogue: Catalogue, wanted: Filter) -> Condition:
    parts: list[Condition] = [("present AND error NOT NULL" if wanted.failed else USABLE, [])]
    places = Speller().files_at(database, wanted.paths) if wanted.paths else ("1", [])
    moved, parameters = has_moved(gone := gone_paths(database), places)
    parts += [places, (f"NOT {moved}", parameters)]
    if wanted.failed:
        away, parameters = in_folders(gone)
        parts.append((f"NOT {away}", parameters))
    if wanted.away:
        parts.append(in_folders(gone))
    if wanted.styles:
        styles = [
            each for name in wanted.styles for each in family(style_id(database, catalogue, name))
        ]
        parts.append(danced_as(styles, wanted.style_column))
    parts += _searched(wanted, catalogue)
    parts += _limits(wanted)
    flags = {UNSURE: wanted.unsure, "doubtful": wanted.doubtful, "disputed": wanted.disputed}
    parts += [(test, []) for test, is_wanted in flags.items() if is_wanted]
    if wanted.in_competition_range is not None:
        parts.append(_competition_range(catalogue, inside=wanted.in_competition_range))
    return joined(parts, "AND")


def _searched(wanted: Filter, catalogue: Catalogue) -> Iterator[Condition]:
    """Every word must be in a track's texts, unless it is its year or helps to name its dance."""
    column = "likeliest" if wanted.unsure or wanted.doubtful else "style"
    for words, styles in phrases_in(wanted.text, catalogue):
        in_texts = joined([_with_word(word) for word in words], "AND")
        yield joined([danced_as(styles, column), in_texts], "OR") if styles else in_texts


def _with_word(word: str) -> Condition:
    if len(word) == 4 and word.isdecimal():
        return "year = ? OR instr(words, ?)", [int(word), word]
    return "instr(words, ?)", [word]


def _limits(wanted: Filter) -> Iterator[Condition]:
    for column, limits in (("bpm", wanted.bpm), ("bars_per_minute", wanted.bars)):
        if limits:
            yield _within(column, limits)
    if wanted.year:
        yield _within("year", wanted.year)
    if wanted.added is not None:
        yield "added >= ?", [timestamp(max(0, time.time() - wanted.added * _DAY_SECONDS))]
    if wanted.meter:
        yield "beats_per_bar = ?", [wanted.meter]
    if wanted.min_confidence is not None:
        yield "confidence >= ?", [wanted.min_confidence]
    if wanted.bpm_confidence:
        low, high = wanted.bpm_confidence
        yield "bpm_confidence BETWEEN ? AND ?", [low or 0, 1 if high is None else high]


def danced_as(styles: Sequence[str], column: str = "style") -> Condition:
    parts: list[Condition] = []
    for style in styles:
        parts.append((f"{'likeliest' if style == NO_DANCE else column} = ?", [style]))
        parts.append(
            ("other_styles NOT NULL AND instr(',' || other_styles || ',', ?)", [f",{style},"])
        )
    return joined(parts, "OR")


def style_id(database: Database, catalogue: Catalogue, name: str) -> str:
    if name_key(name) == NO_DANCE and not catalogue.find(name):
        return NO_DANCE
    return (catalogue.find(name) or known_dances(database, catalogue).require(name)).id


def known_dances(database: Database, catalogue: Catalogue) -> Catalogue:
    """The catalogue, with the dances that only a user's model has brought into the library."""
    stored = database.execute("SELECT DISTINCT style FROM files WHERE style NOT NULL")
    return catalogue.including(row[0] for row in stored)


def scanned_ids(database: Database, paths: Sequence[str]) -> list[int]:
    """The files at or below the paths, each of which must have some."""
    ids: dict[int, None] = {}
    speller = Speller()
    for path in paths:
        where, parameters = speller.files_at(database, [path])
        rows = database.execute(
            f"SELECT id, audio_hash, error FROM files WHERE present AND {where}", parameters
        ).fetchall()
        if not rows and database.value(
            f"SELECT 1 FROM files WHERE is_export AND {where}", parameters
        ):
            raise DancetagError(f"{path}: exported rounds are not part of the library")
        if not rows:
            raise DancetagError(f"{path}: not in the library; run `dancetag scan` on it first")
        if not any(row["audio_hash"] for row in rows):
            raise DancetagError(f"{path}: has no usable audio: {rows[0]['error']}")
        ids |= dict.fromkeys(row["id"] for row in rows if row["audio_hash"])
    return list(ids)


def unscanned(database: Database, paths: Sequence[str]) -> Iterator[str]:
    speller = Speller()
    for path in paths:
        where, parameters = speller.files_at(database, [path])
        if not database.value(f"SELECT 1 FROM files WHERE present AND {where}", parameters):
            yield path


def find_file(database: Database, path: str) -> sqlite3.Row | None:
    away, parameters = in_folders(gone_paths(database))
    query = f"""SELECT files.*, estimate, description, {away} AS away FROM files
                LEFT JOIN analyses USING (audio_hash, profile)
                LEFT JOIN profiles ON profiles.id = profile WHERE path = ? AND present"""
    stored = stored_path(Speller().in_library(database, path))
    return database.execute(query, [*parameters, stored]).fetchone()


def to_track(row: sqlite3.Row) -> Track:
    return Track(
        path=os.fsdecode(row["path"]),
        title=row["title"],
        artist=row["artist"],
        duration=row["duration"],
        bpm=row["bpm"],
        beats_per_bar=row["beats_per_bar"],
        bars_per_minute=row["bars_per_minute"],
        style=row["style"],
        confidence=row["confidence"],
        source=row["source"],
        candidates=tuple(Candidate(*each) for each in json.loads(row["candidates"])),
        steady=bool(row["steady"]),
        error=row["error"],
        other_styles=split_styles(row["other_styles"]),
        doubtful=bool(row["doubtful"]),
        bpm_confidence=row["bpm_confidence"],
        other_bpm=row["other_bpm"],
        disputed=bool(row["disputed"]),
        album=row["album"],
        year=row["year"],
        genre=row["shown_genre"],
        added=row["added"],
        beat_clarity=row["beat_clarity"],
        cue_start=row["cue_start"],
        cue_end=row["cue_end"],
        # Only files that are there are dealt into a set, so its rows do not say.
        away="away" in row.keys() and bool(row["away"]),  # noqa: SIM118 - `in` seeks values
    )


def _within(column: str, limits: Range) -> Condition:
    """The value lies in the range, or the whole number that a tag shows for it does."""
    low, high = limits.low or 0, 1e9 if limits.high is None else limits.high
    rounded = f"{column} >= ? AND {column} < ?", [math.ceil(low) - 0.5, math.floor(high) + 0.5]
    if not (low % 1 or high % 1):
        return rounded
    return joined([rounded, (f"{column} BETWEEN ? AND ?", [low, high])], "OR")


def _competition_range(catalogue: Catalogue, *, inside: bool) -> Condition:
    parts = []
    for dance in catalogue:
        if dance.competition:
            test, limits = _within("bpm", Range(*dance.competition))
            parts.append((f"style = ? AND {'' if inside else 'NOT'} ({test})", [dance.id, *limits]))
    return joined(parts, "OR")
