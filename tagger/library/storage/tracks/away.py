"""Tell which music is out of reach just now: on an unplugged drive, or in a folder that is gone.

The two look alike, so nothing of this is stored. The disk is asked once for each scanned folder,
and the tracks are back as soon as their folder is.
"""

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from tagger.errors import DancetagError
from tagger.files.entries import is_top_of_drive, open_folder
from tagger.files.placeholders import is_in_cloud
from tagger.library.storage.file.database import Database
from tagger.library.storage.tracks.paths import Condition, PathResolver, has_files, joined, under

# Where macOS and Linux show drives, each as a folder that goes when it is unplugged.
_PLACES_OF_DRIVES = re.compile("/Volumes|/mnt|(/run)?/media(/[^/]+)?")


class GoneFolder(NamedTuple):
    path: str
    # Its tracks whose recordings are within reach elsewhere, and the others.
    moved: int
    away: int

    @property
    def counts(self) -> str:
        return ", ".join(f"{n} {name}" for name in ("moved", "away") if (n := getattr(self, name)))


def is_gone_folder(path: str) -> bool:
    """An unplugged drive may leave an empty folder where it was mounted."""
    if is_in_cloud(path):
        return False
    try:
        with open_folder(path) as entries:
            return next(entries, None) is None
    except OSError:
        # One that only cannot be read is there, and a scan tells why.
        return not os.path.exists(path)


def _is_another_drive(database: Database, path: str) -> bool:
    """Sticks take turns at one letter, and another has none of the names that lead to tracks."""
    with suppress(OSError):
        if is_top_of_drive(path):
            with open_folder(path) as entries:
                return not any(_has_tracks(database, each.path) for each in entries)
    return False


def _is_gone(database: Database, path: str) -> bool:
    return is_gone_folder(path) or _is_another_drive(database, path)


def _has_tracks(database: Database, path: str) -> bool:
    return has_files(database, joined([("present", []), under([path])], "AND"))


def gone_paths(database: Database) -> list[str]:
    """The outermost of the scanned folders that have tracks, and are gone."""
    gone: list[str] = []
    for path in sorted(_scanned_folders(database), key=len):
        is_gone = _is_gone(database, path) and not folder_around(path, gone)
        if is_gone and _has_tracks(database, path):
            gone.append(path)
    return sorted(gone)


def folder_around(path: str, folders: Sequence[str]) -> str | None:
    return next((each for each in folders if path.startswith(os.path.join(each, ""))), None)


def in_folders(gone: Sequence[str]) -> Condition:
    return under(gone) if gone else ("0", [])


def has_moved(gone: Sequence[str], among: Condition = ("1", [])) -> Condition:
    """Tracks of the gone folders whose recording another file holds, `among` some."""
    where, parameters = in_folders(gone)
    copy = f"""SELECT 1 FROM files AS copy WHERE copy.audio_hash = files.audio_hash
               AND present AND NOT {where} AND {among[0]}"""
    return f"({where} AND EXISTS ({copy}))", [*parameters, *parameters, *among[1]]


def gone_folders(database: Database) -> list[GoneFolder]:
    gone, folders = gone_paths(database), []
    for path in gone:
        (moved, of_moved), (where, of_where) = has_moved(gone), under([path])
        count, total = database.execute(
            f"""SELECT sum({moved}), count(*) FROM files
                WHERE present AND audio_hash NOT NULL AND {where}""",
            [*of_moved, *of_where],
        ).fetchone()
        folders.append(GoneFolder(path, count or 0, total - (count or 0)))
    return folders


def drop_tracks(database: Database, paths: Sequence[str]) -> tuple[list[str], int]:
    """Take the tracks of gone folders out. Returns the folders as stored, and how many there were.

    What was entered or heard hangs on the recordings, and so stays.
    """
    folders = [PathResolver().in_library(database, path) for path in paths]
    for path, folder in zip(paths, folders, strict=True):
        if not has_files(database, under([folder])):
            raise DancetagError(f"{path}: the library has no tracks there")
        if not _is_gone(database, folder):
            raise DancetagError(f"{path}: is still there, and only what is gone can be dropped")
    return folders, delete_tracks(database, folders)


def delete_tracks(database: Database, folders: Sequence[str]) -> int:
    """Returns how many of them held audio."""
    where, parameters = under(folders)
    with database.transaction():
        count = database.value(f"SELECT count(audio_hash) FROM files WHERE {where}", parameters)
        for table in ("files", "former_answers", "reported", "links"):
            database.execute(f"DELETE FROM {table} WHERE {where}", parameters)
        database.execute(f"UPDATE folders SET summary = NULL WHERE {where}", parameters)
    return count


def _scanned_folders(database: Database) -> set[str]:
    """Also the forgotten ones, and the links in them that lead to folders."""
    named = "SELECT path FROM known_folders"
    if not database.value(named):
        # Earlier releases kept only the length of each track's folder, and the first not even that.
        named = """SELECT substr(path, 1, root) AS path FROM files WHERE root NOT NULL
                   UNION SELECT path FROM folders WHERE (SELECT root IS NULL FROM files)"""
    rows = database.execute(
        f"""SELECT path, path IN (SELECT path FROM files) FROM ({named})
            UNION SELECT path, 0 FROM links WHERE path NOT IN (SELECT path FROM files)
                AND target NOT IN (SELECT path FROM files)"""
    )
    paths = (os.path.dirname(path) if is_file else path for path, is_file in rows)
    return {os.path.normpath(os.fsdecode(path)) for path in paths}


def missing_folder(path: str) -> str | None:
    """The outermost folder on the way to a file that is not there, as a drive inside another."""
    missing, folder = None, os.path.dirname(path)
    while folder != missing and is_gone_folder(folder):
        missing, folder = folder, os.path.dirname(folder)
    return missing


def was_removed(path: str) -> bool:
    """Whether it is gone from a drive that is there."""
    parent = os.path.dirname(path)
    is_a_drive = _PLACES_OF_DRIVES.fullmatch(parent)
    return not (os.path.lexists(path) or is_a_drive or is_gone_folder(parent))
