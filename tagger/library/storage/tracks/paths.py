"""Choose tracks by path, under whatever name the library knows them.

Windows and macOS ignore case, and macOS Unicode form too. Links give a file further names. A track
is stored under one path; where that leads through a link, `files.target` holds the real one. The
table `links` holds the links that scans have met, by their real places.
"""

import json
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from pathlib import PurePath
from typing import Any
from unicodedata import normalize

from tagger.files.links import real_path
from tagger.files.placeholders import is_in_cloud
from tagger.files.selection import folded
from tagger.library.storage.file.database import Database, stored_path

Condition = tuple[str, list[Any]]


def under(paths: Sequence[str], column: str = "path") -> Condition:
    """Files that are one of these stored paths, or lie below one."""
    separator = os.sep.encode()
    stems = (stored_path(path).rstrip(separator) for path in paths)
    test = f"{column} = ? OR {column} > ? AND {column} < ?"
    return joined([(test, [s, s + separator, _after(s + separator)]) for s in stems], "OR")


def with_ids(ids: Sequence[int]) -> Condition:
    return "id IN (SELECT value FROM json_each(?))", [json.dumps(list(ids))]


def directly_in(folder: bytes) -> Condition:
    """The files in a folder but not in its subfolders. `folder` ends in a separator."""
    test = "path > ? AND path < ? AND NOT instr(substr(path, ?), ?)"
    return test, [folder, _after(folder), len(folder) + 1, folder[-1:]]


def with_hashes(audio_hashes: Iterable[str]) -> Condition:
    return "audio_hash IN (SELECT value FROM json_each(?))", [json.dumps(list(audio_hashes))]


def negated(test: Condition) -> Condition:
    return f"NOT {test[0]}", test[1]


def joined(parts: list[Condition], operator: str) -> Condition:
    if len(parts) > 50:
        # SQLite limits an expression's depth, and a shell pattern can name thousands of files.
        parts = [joined(parts[start::50], operator) for start in range(50)]
    sql = f" {operator} ".join(f"({test})" for test, _ in parts)
    return f"({sql})", [value for _, values in parts for value in values]


def _after(prefix: bytes) -> bytes:
    return prefix[:-1] + bytes([prefix[-1] + 1])


# The target of a file that only an earlier release has scanned.
UNKNOWN_TARGET = b""


def linked_names(database: Database, real: str, older_folders: Mapping[str, str]) -> Iterator[str]:
    """Paths by which the library may know a real file or folder. Each still has to be checked.

    `older_folders` is what `older_linked_folders` gives, which is slow enough to be kept.
    """
    where, parameters = under([real], "target")
    query = f"SELECT path, target FROM files WHERE {where} LIMIT 1"
    for path, target in database.execute(query, parameters).fetchall():
        yield os.fsdecode(path.removesuffix(target.removeprefix(stored_path(real))))
    for folder, real_folder in older_folders.items():
        if _is_within(real_folder, real):
            yield folder.removesuffix(real_folder.removeprefix(real))
        elif os.path.dirname(real) == real_folder:
            yield os.path.join(folder, os.path.basename(real))


def older_linked_folders(database: Database) -> dict[str, str]:
    """The folders with unknown targets that are reached through a link, and their real paths."""
    if not database.value("SELECT 1 FROM files WHERE target = ?", [UNKNOWN_TARGET]):
        return {}
    linked = {}
    for (stored,) in database.execute("SELECT path FROM folders").fetchall():
        where, parameters = directly_in(stored)
        if database.value(f"SELECT target FROM files WHERE {where}", parameters) == UNKNOWN_TARGET:
            folder = os.path.normpath(os.fsdecode(stored))
            if (real := real_path(folder)) != folder:
                linked[folder] = real
    return linked


def has_links(database: Database) -> bool:
    return database.value(
        """SELECT EXISTS (SELECT 1 FROM links)
               OR EXISTS (SELECT 1 FROM files WHERE target > ?)""",
        [UNKNOWN_TARGET],
    )


def ids_elsewhere(database: Database, stored: str, real: str) -> set[int]:
    """The tracks that a path leads to, but that are not stored below its name `stored`."""
    ids: set[int] = set()
    below, below_parameters = under([stored])
    for place in _places_reached(database, real):
        for column in ("target",) if place == stored else ("target", "path"):
            where, parameters = under([place], column)
            query = f"SELECT id FROM files WHERE {where} AND NOT {below}"
            ids.update(row[0] for row in database.execute(query, parameters + below_parameters))
    return ids


def _places_reached(database: Database, real: str) -> set[str]:
    """A real place, and all that the links in it lead to, and those in them."""
    reached, pending = {real}, [real]
    while pending:
        where, parameters = under([pending.pop()])
        for row in database.execute(f"SELECT path, target FROM links WHERE {where}", parameters):
            link, target = map(os.fsdecode, row)
            # A link back up would make a folder stand for all that lies around it.
            if target not in reached and not _is_within(link, target):
                reached.add(target)
                pending.append(target)
    return reached


def _is_within(path: str, folder: str) -> bool:
    return os.path.join(path, "").startswith(os.path.join(folder, ""))


def folder_of(path: bytes) -> bytes:
    """The folder of a stored path, with its final separator."""
    return path[: path.rfind(os.sep.encode()) + 1]


def mark_stale(database: Database, paths: Iterable[bytes]) -> None:
    """Have `refresh` judge the folders of these files again, as they came, went or changed."""
    database.connection.executemany(
        "INSERT OR REPLACE INTO folders VALUES (?, NULL)",
        ([folder] for folder in set(map(folder_of, paths))),
    )


def has_files(database: Database, where: Condition = ("1", [])) -> bool:
    return bool(database.value(f"SELECT 1 FROM files WHERE {where[0]}", where[1]))


class PathResolver:
    """Finds a path's true spelling. It remembers folders' listings, so use one for one job."""

    def __init__(self) -> None:
        self._names_in = cache(_names_in)
        self._older_linked_folders = cache(older_linked_folders)

    def on_disk(self, path: str | os.PathLike[str]) -> str:
        """Absolute, and as the disk spells it. Links stay as the user named them."""
        anchor, *parts = PurePath(os.path.abspath(path)).parts
        spelled = anchor.upper() if anchor[1:2] == ":" else anchor
        for part in parts:
            alike = self._names_in(spelled).get(folded(part), [])
            if alike and part not in alike and os.path.lexists(os.path.join(spelled, part)):
                part = alike[0]
            spelled = os.path.join(spelled, part)
        return spelled

    def real(self, path: str) -> str:
        """With every link followed. A link may spell its target in any case."""
        real = real_path(path)
        return path if real == path else self.on_disk(real)

    def in_library(self, database: Database, path: str | os.PathLike[str]) -> str:
        """The form that the library knows, which may date from before names were respelled."""
        spelled, typed = self.on_disk(path), os.path.abspath(path)
        for form in self._forms(database, spelled, typed):
            if has_files(database, under([form])) and (
                # On Linux another case or Unicode form may be another file altogether.
                form == spelled or not os.path.exists(typed) or _is_same_file(form, typed)
            ):
                return form
        return spelled

    def as_root(self, database: Database, path: str) -> str:
        """The name to scan a path under, so that new tracks join those that the library has."""
        return self.on_disk(self.in_library(database, path))

    def files_at(self, database: Database, paths: Sequence[str]) -> Condition:
        """The files at or below the paths, under whatever names the library knows them."""
        stored = [self.in_library(database, path) for path in paths]
        ids: set[int] = set()
        if has_links(database):
            for name in stored:
                ids |= ids_elsewhere(database, name, self.real(name))
        return joined([under(stored), with_ids(list(ids))], "OR") if ids else under(stored)

    def respell(self, database: Database, roots: list[str]) -> None:
        """Store the files that a scan did not find under their own spellings, each only once."""
        folders = {root if os.path.isdir(root) else os.path.dirname(root) for root in roots}
        prefixes = tuple(map(folded, folders))
        unfound = database.execute(
            "SELECT path FROM files WHERE path NOT IN (SELECT path FROM found)"
        )
        for folder in {folder_of(path) for (path,) in unfound}:
            name = os.fsdecode(folder)
            if folded(name).startswith(prefixes) and not is_in_cloud(name) and os.path.isdir(name):
                self._respell_folder(database, folder)

    def _respell_folder(self, database: Database, folder: bytes) -> None:
        where, parameters = directly_in(folder)
        query = f"SELECT path FROM files WHERE {where} AND path NOT IN (SELECT path FROM found)"
        for (old,) in database.execute(query, parameters).fetchall():
            if (new := stored_path(self.on_disk(os.fsdecode(old)))) != old:
                with database.transaction():
                    for table in ("files", "journal"):
                        database.execute(
                            f"UPDATE OR IGNORE {table} SET path = ? WHERE path = ?", (new, old)
                        )
                    database.execute("DELETE FROM files WHERE path = ?", [old])
                    mark_stale(database, [old, new])

    def _forms(self, database: Database, spelled: str, typed: str) -> Iterator[str]:
        yield from (spelled, typed, normalize("NFC", typed), normalize("NFD", typed))
        yield (real := self.real(spelled))
        if os.path.exists(typed):
            yield from linked_names(database, real, self._older_linked_folders(database))
        folder, name = (typed, "") if os.path.isdir(typed) else os.path.split(spelled)
        depth, wanted = len(PurePath(folder).parts), folded(os.path.join(folder, ""))
        if os.path.exists(typed):
            for (stored,) in database.execute("SELECT path FROM folders").fetchall():
                if folded(text := os.fsdecode(stored)).startswith(wanted):
                    yield os.path.join(*PurePath(text).parts[:depth], *filter(None, [name]))


def _names_in(folder: str) -> dict[str, list[str]]:
    names: dict[str, list[str]] = {}
    try:
        for name in os.listdir(folder):
            names.setdefault(folded(name), []).append(name)
    except OSError:
        pass
    return names


def _is_same_file(first: str, second: str) -> bool:
    try:
        return os.path.samefile(first, second)
    except OSError:
        return False
