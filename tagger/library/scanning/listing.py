"""Put what a crawl finds into the temporary table `found`, one row for each file.

However many paths lead to a file through links, its track keeps the one under which it was first
scanned. Hard links are not joined: each is a file in its own right, which a retag may part.
"""

import os
import sqlite3
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from typing import Any

from tagger.containers.source import Stamp
from tagger.files.crawl import Crawl
from tagger.files.links import real_path
from tagger.files.placeholders import is_in_cloud
from tagger.library.storage.file.database import Database, stored_path
from tagger.library.storage.tracks.paths import mark_stale, under

# `target` is the real path, where that is another. An iCloud stub has no size or times.
_COLUMNS = "path BLOB PRIMARY KEY, size, mtime_ns, ctime_ns, target BLOB, is_in_cloud"


def list_files(
    database: Database, crawl: Crawl, roots: Sequence[str], on_file: Callable[[], None]
) -> None:
    """Fill `found`, and make the empty table `queued` for those that need opening."""
    # SQLite spills these to disk, so that the parent's memory stays flat.
    for table in ("found", "queued"):
        database.execute(f"DROP TABLE IF EXISTS temp.{table}")
        database.execute(f"CREATE TEMP TABLE {table} ({_COLUMNS})")
    database.execute("CREATE INDEX temp.found_by_target ON found (target) WHERE target NOT NULL")

    def rows() -> Iterator[tuple[Any, ...]]:
        for path, real, status, is_remote in crawl.files(roots):
            on_file()
            stamp = Stamp.of(status) if status else (None, None, None)
            target = None if real == path else stored_path(real)
            yield stored_path(path), *stamp, target, is_remote

    database.execute("BEGIN")
    database.connection.executemany("INSERT OR IGNORE INTO found VALUES (?, ?, ?, ?, ?, ?)", rows())
    database.execute("COMMIT")
    for folder in crawl.cloud_folders:
        # It cannot be looked into, so its tracks are taken to be there still.
        where, parameters = under([folder])
        database.execute(
            f"""INSERT OR IGNORE INTO found (path, target, is_in_cloud)
                SELECT path, nullif(target, x''), 1 FROM files
                WHERE present IS NOT 0 AND {where}""",
            parameters,
        )
    _store_links(database, crawl, roots)


def _store_links(database: Database, crawl: Crawl, roots: Sequence[str]) -> None:
    stored = {
        os.fsdecode(path): os.fsdecode(target)
        for path, target in database.execute("SELECT path, target FROM links")
    }
    walked = [*map(crawl.resolve, roots), *crawl.links.values()]
    folders = tuple(os.path.join(place, "") for place in walked if os.path.isdir(place))
    unseen = [path for path in stored.keys() - crawl.links.keys() if path.startswith(folders)]
    if (changed := crawl.links.items() - stored.items()) or unseen:
        with database.transaction():
            database.connection.executemany(
                "DELETE FROM links WHERE path = ?",
                ([stored_path(path)] for path in unseen if real_path(path) == path),
            )
            database.connection.executemany(
                "INSERT OR REPLACE INTO links VALUES (?, ?)",
                ((stored_path(path), stored_path(target)) for path, target in changed),
            )


Resolver = Callable[[str], str]


def join_listed(database: Database, resolve: Resolver) -> None:
    """Before any file is read: join the found files with each other, and with known tracks."""
    moved_links = database.execute(
        """SELECT found.target, id FROM found JOIN files USING (path)
           WHERE found.target IS NOT files.target"""
    ).fetchall()
    if moved_links:
        with database.transaction():
            database.connection.executemany("UPDATE files SET target = ? WHERE id = ?", moved_links)
    # Of a file's paths in this scan, its own comes first.
    database.execute(
        """DELETE FROM found WHERE target NOT NULL AND (
               target IN (SELECT path FROM found)
               OR rowid NOT IN (
                   SELECT min(rowid) FROM found WHERE target NOT NULL GROUP BY target))"""
    )
    _join(
        database,
        resolve,
        """coalesce(target, path) IN (SELECT coalesce(target, path) FROM found)
           OR target = x'' AND audio_hash IN
               (SELECT audio_hash FROM found JOIN files USING (path))""",
    )


def join_read(database: Database, resolve: Resolver) -> None:
    """After reading: a seeming copy may be the same file, behind a link made since its scan."""
    _join(
        database, resolve, "audio_hash IN (SELECT audio_hash FROM queued JOIN files USING (path))"
    )


def store_targets(database: Database, paths: Iterable[str]) -> None:
    """Give the rows of files that were just read the real paths that the crawl found."""
    database.connection.executemany(
        """UPDATE files SET target = (SELECT target FROM found WHERE path = ?1)
           WHERE path = ?1 AND (SELECT target FROM found WHERE path = ?1) NOT NULL""",
        ([stored_path(path)] for path in paths),
    )


def _join(database: Database, resolve: Resolver, suspected: str) -> None:
    """Follow the links of the suspected tracks, among those not found under their own paths."""
    rows = database.execute(
        f"""SELECT id, path, target, present, root, added FROM files
            WHERE path NOT IN (SELECT path FROM found) AND ({suspected})"""
    ).fetchall()
    # To follow a path into a dataless folder would fetch its listing.
    is_away = cache(is_in_cloud)
    suspects = [row for row in rows if not is_away(os.path.dirname(os.fsdecode(row["path"])))]
    if not suspects:
        return
    reals = [stored_path(resolve(os.fsdecode(row["path"]))) for row in suspects]
    with database.transaction():
        for row, real in zip(suspects, reals, strict=True):
            target = None if real == row["path"] else real
            if target != row["target"]:
                database.execute("UPDATE files SET target = ? WHERE id = ?", (target, row["id"]))
            query = "SELECT path FROM found WHERE path = ?1 OR target = ?1"
            if found := database.value(query, [real]):
                _merge(database, row, found, real)


def _merge(database: Database, other: sqlite3.Row, found: bytes, real: bytes) -> None:
    """Make one track of a found path, which may have a row too, and another row for its file."""
    own = database.execute("SELECT * FROM files WHERE path = ?", [found]).fetchone()
    rows = [other, own] if own else [other]
    kept = min(rows, key=_rank)
    # A path that the settings exclude gives way to one that they do not.
    path = kept["path"] if kept["present"] is not None else found
    target = None if path == real else real
    database.execute("UPDATE found SET path = ?, target = ? WHERE path = ?", (path, target, found))
    if not own and path == other["path"]:
        return
    if own:
        database.execute("DELETE FROM files WHERE id = ?", [other["id"]])
    dates = [row["added"] for row in rows]
    database.execute(
        "UPDATE files SET id = ?, path = ?, target = ?, root = ?, added = ? WHERE id = ?",
        (
            kept["id"],
            path,
            target,
            kept["root"],
            min(dates) if all(dates) else None,
            rows[-1]["id"],
        ),
    )
    database.execute(
        """UPDATE journal SET path = ? WHERE path IN (?, ?)
           AND audio_hash = (SELECT audio_hash FROM files WHERE id = ?)""",
        (path, found, other["path"], kept["id"]),
    )
    mark_stale(database, [found, other["path"]])


def _rank(row: sqlite3.Row) -> tuple[bool, bool, int]:
    """The lowest keeps its path: one that is not excluded, then the file itself, then the older."""
    return row["present"] is None, os.path.islink(row["path"]), row["id"]
