"""Read tracks from the library, and count them."""

import json
import os
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple, TypeVar, cast

from tagger.analysis import ANALYSIS_VERSION
from tagger.dances.catalogue import Catalogue, Dance
from tagger.errors import DancetagError
from tagger.files.links import real_path
from tagger.library.storage.file.database import Database, stored_path
from tagger.library.storage.tracks.away import gone_paths, has_moved, in_folders
from tagger.library.storage.tracks.filters import (
    UNSURE,
    USABLE,
    Filter,
    best_fits_first,
    column_of,
    condition,
    danced_as,
    ordering,
    stored,
)
from tagger.library.storage.tracks.paths import (
    Condition,
    PathResolver,
    has_files,
    joined,
    negated,
    under,
    with_ids,
)
from tagger.library.storage.tracks.songs import (
    BEST_COPY_FIRST,
    duplicated,
    no_lesser_copy,
    of_songs,
)
from tagger.results import Estimate
from tagger.track import AnswerKind, StoredTrack, Track, declarations, declared

_Kind = TypeVar("_Kind", bound=Track)
_LARGEST_LIMIT = 2**62
_DOUBTFUL_FIRST = "doubt DESC NULLS LAST, id"


@dataclass(frozen=True, kw_only=True)
class DetailedTrack(StoredTrack):
    """A track with what its scan saw and heard, for work on one file at a time."""

    size: int | None
    mtime_ns: int | None
    ctime_ns: int | None
    tag_error: str | None
    # 0 for a missing track, and None for an excluded one.
    present: int | None
    # The length of the scanned folder's path.
    root: int | None
    uses_hints: bool = declared(column="hints", read=bool)
    estimate: Estimate = declared(
        column="""(SELECT estimate FROM analyses AS a
                   WHERE a.audio_hash = files.audio_hash AND a.profile = files.profile)""",
        read=Estimate.from_json,
    )
    method: str | None = declared(
        column="(SELECT description FROM profiles WHERE profiles.id = profile)",
        read=lambda stored: stored and json.loads(stored)["method"],
    )


class TrackOutline(NamedTuple):
    """Enough of a track to choose among thousands."""

    id: int
    audio_hash: str
    song: str
    path: bytes
    title: str | None
    artist: str | None
    year: int | None
    duration: float | None
    style: str | None
    bpm: float | None
    steady: bool


class Billing(NamedTuple):
    """What a set goes by for each track, of which most of a library may be asked."""

    id: int
    artist: str | None
    album_artist: str | None
    orchestra: str | None
    path: bytes
    rating: int | None
    last_played: str | None
    duration: float | None


_OUTLINE, _BILLING = (", ".join(map(stored, each._fields)) for each in (TrackOutline, Billing))
_NOT_BANNED: Condition = f"{stored('never_play')} IS NULL", []


def select_tracks(
    database: Database,
    kind: type[_Kind],
    where: Condition,
    order: str = "path",
    gone: Sequence[str] = (),
) -> Iterator[_Kind]:
    """Tracks as `kind`, which says what is read. Those in the `gone` folders count as away."""
    columns, parameters, build = _reader(cast(type, kind), tuple(gone))
    query = f"SELECT {columns} FROM files WHERE {where[0]} ORDER BY {order}"
    return map(build, database.execute(query, [*parameters, *where[1]]))


@cache
def _reader(kind: type[Track], gone: tuple[str, ...]) -> tuple[str, list[Any], Callable[..., Any]]:
    fields = declarations(kind)
    columns = [column_of(name, each, gone) for name, each in fields.items()]
    readers = [(name, each.read) for name, each in fields.items() if each.read]

    def build(row: Sequence[Any]) -> Track:
        # A frozen class's own __init__ takes longer than the whole query.
        values = vars(track := object.__new__(kind))
        values.update(zip(fields, row, strict=True))
        for name, read in readers:
            values[name] = read(values[name])
        return track

    return ", ".join(sql for sql, _ in columns), [v for _, each in columns for v in each], build


def find_tracks(
    database: Database,
    kind: type[_Kind],
    catalogue: Catalogue,
    wanted: Filter,
    *,
    sort: str = "",
    limit: int | None = None,
) -> Iterator[_Kind]:
    """The tracks that `wanted` lets through. A leading `-` on `sort` reverses it."""
    order = _asked_order(database, catalogue, wanted, sort) or ordering("path")
    order += f" LIMIT {-1 if limit is None else min(limit, _LARGEST_LIMIT)}"
    where = condition(database, catalogue, wanted)
    return select_tracks(database, kind, where, order, gone_paths(database))


def _asked_order(database: Database, catalogue: Catalogue, wanted: Filter, sort: str) -> str | None:
    if "duplicates" in wanted.values and not sort:
        first_path = "(SELECT min(path_key(path)) FROM files AS copy WHERE copy.song = files.song)"
        return f"{first_path}, song, {BEST_COPY_FIRST}"
    return ordering(sort) if sort else best_fits_first(database, catalogue, wanted)


def review_page(
    database: Database, catalogue: Catalogue, wanted: Filter, *, sort: str, offset: int, size: int
) -> tuple[list[StoredTrack], int]:
    """Some tracks, and how many match in all. With no `sort`, the most doubtful come first."""
    where, parameters = condition(database, catalogue, wanted)
    order = _asked_order(database, catalogue, wanted, sort) or _DOUBTFUL_FIRST
    # Sorting bare ids keeps a late page as quick as the first.
    ids = f"SELECT id FROM files WHERE {where} ORDER BY {order} LIMIT ? OFFSET ?"
    page = f"id IN ({ids})", [*parameters, size, offset]
    tracks = list(select_tracks(database, StoredTrack, page, order, gone_paths(database)))
    return tracks, database.value(f"SELECT count(*) FROM files WHERE {where}", parameters)


def ids_in_order(database: Database, catalogue: Catalogue, wanted: Filter, sort: str) -> list[int]:
    """Of all that match, in the order of `review_page`."""
    where, parameters = condition(database, catalogue, wanted)
    order = _asked_order(database, catalogue, wanted, sort) or _DOUBTFUL_FIRST
    return [
        row[0]
        for row in database.execute(
            f"SELECT id FROM files WHERE {where} ORDER BY {order}", parameters
        )
    ]


def tracks_with_ids(database: Database, ids: Sequence[int]) -> list[StoredTrack]:
    return list(select_tracks(database, StoredTrack, with_ids(ids), gone=gone_paths(database)))


def track_by_id(database: Database, kind: type[_Kind], file_id: int) -> _Kind | None:
    return next(select_tracks(database, kind, ("id = ?", [file_id])), None)


def playable_track(database: Database, file_id: int) -> StoredTrack | None:
    where = "id = ? AND present AND audio_hash NOT NULL", [file_id]
    return next(select_tracks(database, StoredTrack, where), None)


def find_file(database: Database, path: str) -> DetailedTrack | None:
    where = "path = ? AND present", [stored_path(PathResolver().in_library(database, path))]
    return next(select_tracks(database, DetailedTrack, where, gone=gone_paths(database)), None)


def tracks_of(database: Database, audio_hash: str) -> list[StoredTrack]:
    """All that hold a recording, also missing and excluded ones. Those come last."""
    where = "audio_hash = ?", [audio_hash]
    return list(select_tracks(database, StoredTrack, where, "present DESC, path"))


def copies_in_order(database: Database, song: str | None) -> list[StoredTrack]:
    """The tracks that hold a song, the best first."""
    where = joined([(USABLE, []), of_songs([song])], "AND")
    return list(select_tracks(database, StoredTrack, where, BEST_COPY_FIRST, gone_paths(database)))


def copies_beside(database: Database, tracks: Sequence[StoredTrack]) -> list[StoredTrack]:
    """The other tracks of these tracks' songs, which follow what is chosen for them."""
    others = negated(with_ids([track.id for track in tracks]))
    where = joined([(USABLE, []), of_songs(track.song for track in tracks), others], "AND")
    return list(select_tracks(database, StoredTrack, where, gone=gone_paths(database)))


def named_by_song(
    database: Database, catalogue: Catalogue, wanted: Filter
) -> list[list[DetailedTrack]]:
    """The wanted tracks that have a dance, as each song's copies with the best first."""
    where = joined([condition(database, catalogue, wanted), ("style NOT NULL", [])], "AND")
    songs = defaultdict(list)
    for track in select_tracks(database, DetailedTrack, where, BEST_COPY_FIRST):
        songs[track.song].append(track)
    return sorted(songs.values(), key=lambda copies: copies[0].path)


def copies_to_deal(database: Database, among: Condition) -> list[tuple[str, int, bytes]]:
    """The song, id and path of those files that have a copy among them, the best first.

    One whose start or end a person has set comes before all, since those belong to the file.
    """
    where, parameters = joined([duplicated(among), among], "AND")
    is_cued = "audio_hash IN (SELECT audio_hash FROM cues)"
    query = (
        f"SELECT song, id, path FROM files WHERE {where} ORDER BY NOT {is_cued}, {BEST_COPY_FIRST}"
    )
    return database.execute(query, parameters).fetchall()


def outlines(database: Database, where: Condition) -> list[TrackOutline]:
    rows = database.execute(f"SELECT {_OUTLINE} FROM files WHERE {where[0]}", where[1])
    rows.row_factory = None
    return sorted(map(TrackOutline._make, rows))


def danced_among(
    database: Database, catalogue: Catalogue, among: Filter, styles: Sequence[str]
) -> Condition:
    styled = danced_as(styles, among.style_column)
    return joined([condition(database, catalogue, among), styled, _NOT_BANNED], "AND")


def dances_of(
    database: Database, tracks: Condition, among: Filter
) -> Iterator[tuple[Billing, str, str | None]]:
    """Each track with its dance and its further ones."""
    query = f"""SELECT {_BILLING}, {among.style_column}, other_styles
                FROM files NOT INDEXED WHERE {tracks[0]} ORDER BY id"""
    rows = database.execute(query, tracks[1])
    rows.row_factory = None
    return ((Billing._make(row[:-2]), row[-2], row[-1]) for row in rows)


def billings(database: Database, ids: Sequence[int]) -> dict[int, Billing]:
    """By id, without the banned tracks."""
    where, parameters = joined([with_ids(ids), _NOT_BANNED], "AND")
    rows = database.execute(f"SELECT {_BILLING} FROM files WHERE {where}", parameters)
    return {row[0]: Billing._make(row) for row in rows}


def best_suited(
    database: Database, catalogue: Catalogue, among: Filter, style: str, count: int
) -> list[TrackOutline]:
    """Tracks that suit a dance without being named so, the best first.

    For a dance that the model names, a track that it named otherwise does not count.
    """
    wanted = Filter(among.paths, among.styles, among.or_likeliest, **among.values, suits=style)
    named, of_named = danced_as([style])
    where, parameters = condition(database, catalogue, wanted)
    where += " AND style IS NULL" if catalogue[style].built_in else ""
    query = f"""SELECT {_OUTLINE} FROM files
                WHERE {where} AND instr(fits, ?) AND {named} IS NOT 1
                ORDER BY {best_fits_first(database, catalogue, wanted)} LIMIT ?"""
    rows = database.execute(query, [*parameters, f'"{style}":', *of_named, count])
    return list(map(TrackOutline._make, rows))


def playable_outlines(database: Database, folder: str) -> list[TrackOutline]:
    """A folder's tracks, whatever the setting `exclude` says."""
    where, parameters = under([PathResolver().as_root(database, folder)])
    return outlines(database, (f"{where} AND duration AND error IS NULL", parameters))


def ids_where(database: Database, where: Condition) -> list[int]:
    query = f"SELECT id FROM files WHERE {where[0]} ORDER BY path"
    return [file_id for (file_id,) in database.execute(query, where[1])]


def matching_ids(database: Database, catalogue: Catalogue, wanted: Filter) -> list[int]:
    return ids_where(database, condition(database, catalogue, wanted))


def count_without_clarity(database: Database, catalogue: Catalogue, wanted: Filter) -> int:
    """How many of the tracks have a pulse, but were analysed before its clarity was stored."""
    where, parameters = condition(database, catalogue, wanted)
    unmeasured = "beat_clarity IS NULL AND candidates != '[]'"
    return database.value(f"SELECT count(*) FROM files WHERE {where} AND {unmeasured}", parameters)


def suited_styles(database: Database) -> set[str]:
    """The dances that some track suits."""
    query = f"SELECT DISTINCT key FROM (SELECT fits FROM files WHERE {USABLE}), json_each(fits)"
    return {style for (style,) in database.execute(query)}


def count_outdated(database: Database) -> int:
    """How many tracks an earlier release analysed, which did not hear what they suit."""
    outdated = "SELECT id FROM profiles WHERE json_extract(description, '$.version') IS NOT ?"
    query = f"SELECT count(*) FROM files WHERE {USABLE} AND profile IN ({outdated})"
    return database.value(query, [ANALYSIS_VERSION])


def count_doubtful(database: Database, style: str) -> int:
    """How many doubtful tracks have this dance as their best candidate."""
    query = f"SELECT count(*) FROM files WHERE {USABLE} AND doubtful AND likeliest = ?"
    return database.value(query, [style])


def scanned_ids(database: Database, paths: Sequence[str]) -> list[int]:
    """The files at or below the paths, each of which must have some."""
    ids: dict[int, None] = {}
    resolver = PathResolver()
    for path in paths:
        where, parameters = resolver.files_at(database, [path])
        rows = database.execute(
            f"SELECT id, audio_hash, error FROM files WHERE present AND {where}", parameters
        ).fetchall()
        if not rows and has_files(database, (f"is_export AND {where}", parameters)):
            raise DancetagError(f"{path}: exported rounds are not part of the library")
        if not rows:
            raise DancetagError(f"{path}: not in the library; run `dancetag scan` on it first")
        if not any(row["audio_hash"] for row in rows):
            raise DancetagError(f"{path}: has no usable audio: {rows[0]['error']}")
        ids |= dict.fromkeys(row["id"] for row in rows if row["audio_hash"])
    return list(ids)


def tempo_counts(database: Database) -> dict[str, Counter[int | None]]:
    """Per style, how many songs have each whole tempo. A song counts as its best named copy."""
    counts: dict[str, Counter[int | None]] = defaultdict(Counter)
    gone = gone_paths(database)
    named = joined([(f"{USABLE} AND style NOT NULL", []), negated(has_moved(gone))], "AND")
    where, parameters = joined([named, no_lesser_copy(named, in_folders(gone))], "AND")
    rows = database.execute(
        f"""SELECT style, CAST(bpm + 0.5 AS INTEGER), count(*) FROM files NOT INDEXED
            WHERE {where} GROUP BY 1, 2""",
        parameters,
    )
    for style, bpm, count in rows:
        counts[style][bpm] = count
    return counts


class DanceStock(NamedTuple):
    """How well the library is stocked for a dance."""

    dance: Dance
    songs: int
    # None for a dance that has no competition tempo.
    in_range: int | None
    tempi: Counter[int | None]


def stock_by_dance(database: Database, catalogue: Catalogue) -> list[DanceStock]:
    """For every known dance, in the catalogue's order."""
    counts, stocks = tempo_counts(database), []
    for dance in catalogue.including(counts):
        (low, high), tempi = dance.competition_limits, counts[dance.id]
        in_range = sum(count for bpm, count in tempi.items() if bpm and low <= bpm <= high)
        stocks.append(
            DanceStock(dance, tempi.total(), in_range if dance.competition else None, tempi)
        )
    return stocks


def unscanned(database: Database, paths: Sequence[str]) -> Iterator[str]:
    resolver = PathResolver()
    for path in paths:
        where, parameters = resolver.files_at(database, [path])
        if not has_files(database, (f"present AND {where}", parameters)):
            yield path


def has_audio_below(database: Database, folder: str) -> bool:
    return has_files(database, joined([under([folder]), ("audio_hash NOT NULL", [])], "AND"))


def is_scanned(database: Database, path: str, status: os.stat_result) -> bool:
    values = [stored_path(path), status.st_size, status.st_mtime_ns]
    return has_files(database, ("(path, size, mtime_ns) = (?, ?, ?)", values))


def scanned_hash(database: Database, path: str, stamp: Sequence[int]) -> str | None:
    """The file's audio hash, unless its size or times show a change since that was taken."""
    query = "SELECT audio_hash FROM files WHERE (path, size, mtime_ns, ctime_ns) = (?, ?, ?, ?)"
    return database.value(query, [stored_path(path), *stamp])


def track_reached_by(database: Database, path: str) -> Track | None:
    """The track that is stored under this path, or under another that links lead from."""
    paths = [stored_path(path), stored_path(real := real_path(path)), stored_path(real)]
    return next(select_tracks(database, Track, ("path IN (?, ?) OR target = ?", paths)), None)


def recordings_in_stored_order(database: Database) -> Iterator[str]:
    return (each for (each,) in database.execute("SELECT audio_hash FROM files NOT INDEXED"))


def files_to_match(database: Database) -> Iterator[Sequence[Any]]:
    """For matching playlists. A missing file counts too, since its drive may be unplugged."""
    return database.execute(
        """SELECT path, root, audio_hash, present, size, title, artist, duration,
                  coalesce(song, audio_hash)
           FROM files WHERE present NOT NULL AND audio_hash NOT NULL"""
    )


def totals(database: Database) -> dict[str, int]:
    """The counts agree with what `query` lists."""
    gone = gone_paths(database)
    (away, of_away), (moved, of_moved) = in_folders(gone), has_moved(gone)
    kinds = {kind: f"total(kind = '{kind}' AND {USABLE}) AS '{kind}'" for kind in AnswerKind}
    row = database.execute(
        f"""SELECT total({USABLE}) AS tracks, count(DISTINCT iif({USABLE}, song, NULL)) AS songs,
                   {kinds[AnswerKind.NAMED]},
                   total({USABLE} AND {UNSURE}) AS unsure, {kinds[AnswerKind.DOUBTFUL]},
                   {kinds[AnswerKind.NO_KNOWN_DANCE]}, {kinds[AnswerKind.NO_PULSE]},
                   {kinds[AnswerKind.NOT_A_DANCE]},
                   total(present AND error NOT NULL AND NOT {away}) AS failed,
                   total(NOT present) AS missing,
                   total({away} AND {USABLE}) AS away,
                   (SELECT count(*) FROM corrections) AS corrections,
                   (SELECT count(*) FROM imported) AS imported,
                   total(disputed AND {USABLE}) AS disputed,
                   (SELECT count(DISTINCT write) FROM journal WHERE state = 'done')
                       AS 'writes to undo'
            FROM files WHERE NOT (present IS 1 AND {moved})""",
        [*of_away, *of_away, *of_moved],
    ).fetchone()
    return {name: int(count) for name, count in dict(row).items()}
