"""Read the crates and playlists in Mixxx's database, mixxxdb.sqlite.

Only a copy is opened. Even a reader's lock would make a running Mixxx fail to save, and SQLite
may leave files beside a database that it only reads.
"""

import shutil
import sqlite3
import time
from collections import defaultdict
from contextlib import closing, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from tagger.errors import DancetagError, cause_of
from tagger.files.links import resolved
from tagger.playlists.limits import check_entries
from tagger.playlists.listed import ListedTrack, Playlist, stated_number, stated_tempo
from tagger.playlists.reader import SIGNED, Opening, Reader
from tagger.text.numbers import stars

_TABLES = {"library", "track_locations", "crates", "crate_tracks", "playlists", "playlisttracks"}
# The database, and the files in which SQLite keeps unfinished and recent changes.
_PARTS = ("", "-journal", "-wal")
_OWNER = slice(68, 72)
_ATTEMPTS, _PAUSE_SECONDS = 10, 0.2
# `mixxx_deleted` marks a track that a person has hidden.
_TRACKS = """
    SELECT library.id, CAST(track_locations.location AS TEXT), CAST(title AS TEXT),
        CAST(artist AS TEXT), CAST(duration AS REAL), CAST(bpm AS REAL), {rating}
    FROM library JOIN track_locations ON track_locations.id = library.location
    WHERE NOT coalesce(mixxx_deleted, 0) ORDER BY library.id"""
# For each kind of list, the lists and their members. Auto DJ and the history are hidden playlists.
_LISTS = (
    (
        "SELECT id, CAST(name AS TEXT) FROM crates ORDER BY name",
        "SELECT crate_id, track_id FROM crate_tracks ORDER BY track_id",
    ),
    (
        "SELECT id, CAST(name AS TEXT) FROM Playlists WHERE hidden = 0 ORDER BY position",
        "SELECT playlist_id, track_id FROM PlaylistTracks ORDER BY position",
    ),
)


def read_mixxx(path: Path) -> list[Playlist]:
    with TemporaryDirectory(prefix="dancetag-") as folder:
        copy = Path(folder, "mixxx.sqlite")
        _copy_at_rest(path, copy)
        try:
            with closing(sqlite3.connect(copy)) as database:
                return _playlists(database, path)
        except (sqlite3.Error, UnicodeDecodeError) as error:
            raise DancetagError(f"{path}: a damaged database ({error})") from error


def _copy_at_rest(path: Path, copy: Path) -> None:
    """Copy again if Mixxx wrote meanwhile, since the parts might not fit together."""
    source = resolved(path)
    for _ in range(_ATTEMPTS):
        before = _state(source)
        for part in _PARTS:
            Path(f"{copy}{part}").unlink(missing_ok=True)
            try:
                with suppress(FileNotFoundError):
                    shutil.copyfile(f"{source}{part}", f"{copy}{part}")
            except OSError as error:
                cause = f"cannot be copied to the temporary folder: {cause_of(error)}"
                raise DancetagError(f"{path}: {cause}") from error
        if _state(source) == before:
            return
        time.sleep(_PAUSE_SECONDS)
    raise DancetagError(f"{path}: it keeps changing; wait for Mixxx's scan to end, or close Mixxx")


def _state(source: Path) -> dict[str, tuple[int, int, bytes]]:
    """The header counts the saved changes, which a drive's coarse clock could hide."""
    state = {}
    for part in _PARTS:
        file = Path(f"{source}{part}")
        with suppress(FileNotFoundError), file.open("rb") as opened:
            status = file.stat()
            state[part] = (status.st_size, status.st_mtime_ns, opened.read(100))
    return state


def _playlists(database: sqlite3.Connection, path: Path) -> list[Playlist]:
    database.text_factory = lambda raw: raw.decode(errors="replace")
    tables = database.execute("SELECT lower(name) FROM sqlite_master WHERE type = 'table'")
    if not _TABLES.issubset(name for (name,) in tables):
        raise DancetagError(f"{path}: a database, but not Mixxx's")
    check_entries(path, database.execute("SELECT count(*) FROM library").fetchone()[0])
    has_ratings = "rating" in (row[1] for row in database.execute("PRAGMA table_info(library)"))
    query = _TRACKS.format(rating="CAST(rating AS REAL)" if has_ratings else "NULL")
    tracks = {
        key: ListedTrack(
            place or "",
            title or None,
            artist or None,
            stated_number(seconds),
            stated_tempo(bpm),
            rating=stars(rating, 5),
        )
        for key, place, title, artist, seconds, bpm, rating in database.execute(query)
    }
    playlists = [Playlist(path.stem, tuple(tracks.values()), is_collection=True)]
    for lists, memberships in _LISTS:
        members = defaultdict(list)
        for list_id, track_id in database.execute(memberships):
            if track_id in tracks:
                members[list_id].append(tracks[track_id])
        playlists += (
            Playlist(name or "", tuple(members[key])) for key, name in database.execute(lists)
        )
    return playlists


def _score(opening: Opening) -> int:
    is_sqlite = opening.raw.startswith(b"SQLite format 3\0")
    if is_sqlite and opening.raw[_OWNER] == b"DTAG":
        raise DancetagError(f"{opening.path}: dancetag's own library, not a playlist")
    return SIGNED * is_sqlite


READER = Reader((), _score, read_mixxx)
