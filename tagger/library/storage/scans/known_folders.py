"""Remember what was scanned, how, and whether the scan finished, for a scan that names no path.

A music file that was named on its own is remembered as a folder is.
"""

import json
import os
from collections import Counter, defaultdict
from collections.abc import Collection, Container, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PurePath
from typing import NamedTuple

from tagger.config import Config
from tagger.errors import DancetagError
from tagger.files.selection import EXTENSIONS, is_excluded
from tagger.library.storage.file.database import Database, stored_path
from tagger.library.storage.scans.analyses import library_model
from tagger.library.storage.tracks.away import drop_tracks, folder_around
from tagger.library.storage.tracks.paths import PathResolver, folder_of
from tagger.methods.model_files import choose_model


class ScanFlags(NamedTuple):
    """The flags of `scan` that shape its answers, and so stay with a folder."""

    method: str | None = None
    model: str | None = None
    full: bool = False
    no_hints: bool = False
    exclude: tuple[str, ...] = ()

    def __str__(self) -> str:
        flags = [
            self.method and f"--method {self.method}",
            self.model and f"--model {self.model}",
            self.full and "--full",
            self.no_hints and "--no-hints",
            *(f'--exclude "{pattern}"' for pattern in self.exclude),
        ]
        return " ".join(flag for flag in flags if isinstance(flag, str))

    def amended(self, newer: "ScanFlags") -> "ScanFlags":
        """These flags and the newer ones, whose method or model replaces both of ours."""
        chooser = newer if newer.method or newer.model else self
        return chooser._replace(
            full=self.full or newer.full,
            no_hints=self.no_hints or newer.no_hints,
            exclude=tuple(dict.fromkeys(self.exclude + newer.exclude)),
        )

    def applied_to(self, config: Config) -> Config:
        """The settings under these flags. A method or model drops a setting that contradicts it."""
        if self.model:
            config = replace(config, method=self.method, model=Path(self.model))
        elif self.method:
            is_fitting = config.model and choose_model(None, config.model).method == self.method
            config = replace(config, method=self.method, model=config.model if is_fitting else None)
        return replace(
            config,
            full=config.full or self.full,
            hints=config.hints and not self.no_hints,
            exclude=config.exclude + self.exclude,
        )


class KnownFolder(NamedTuple):
    path: str
    flags: ScanFlags
    # Its last scan was stopped, or is still running.
    is_unfinished: bool = False
    is_file: bool = False


def known_folders(database: Database, config: Config) -> list[KnownFolder]:
    """In order of path."""
    if not database.value("SELECT 1 FROM known_folders"):
        return _from_earlier_releases(database, config)
    rows = database.execute(
        """SELECT path, flags, is_unfinished, path IN (SELECT path FROM files)
           FROM known_folders WHERE flags NOT NULL ORDER BY path"""
    )
    return [
        KnownFolder(os.fsdecode(path), _flags_in(flags), bool(is_unfinished), bool(is_file))
        for path, flags, is_unfinished, is_file in rows
    ]


def has_unfinished_scan(database: Database) -> bool:
    return bool(
        database.value("SELECT 1 FROM known_folders WHERE is_unfinished AND flags NOT NULL")
    )


def are_guessed(database: Database) -> bool:
    """Whether the known folders only follow from where the first release's tracks lie."""
    return not database.value("SELECT 1 FROM known_folders") and bool(
        database.value("SELECT 1 FROM files WHERE root IS NULL")
    )


def note_started(database: Database, config: Config, folders: Mapping[str, ScanFlags]) -> None:
    """Remember the folders, as unfinished."""
    started = [
        KnownFolder(path, flags, is_unfinished=True)
        for path, flags in folders.items()
        if os.path.isdir(path) or (_is_music(path) and os.path.exists(path))
    ]
    with database.transaction():
        _store(database, [*known_folders(database, config), *started])


def note_finished(
    database: Database, config: Config, paths: Container[str], *, were_named: bool
) -> None:
    """A folder that `were_named` has been scanned whole, and takes over the known ones in it."""
    with database.transaction():
        known = [
            each._replace(is_unfinished=False) if each.path in paths else each
            for each in known_folders(database, config)
        ]
        kept = list(_outermost(known, config, paths if were_named else ()))
        _store(database, kept)
        _mark_forgotten(database, {each.path for each in known} - {each.path for each in kept})


def forget(database: Database, config: Config, paths: Sequence[str]) -> None:
    """Stop scanning the known folders that a user names, by any path. Their tracks stay."""
    resolver, known = PathResolver(), {each.path for each in known_folders(database, config)}
    chosen: set[str] = set()
    for path in paths:
        typed = os.path.abspath(path)
        if (name := typed if typed in known else resolver.as_root(database, path)) not in known:
            raise DancetagError(f"{path}: not one of the folders that `dancetag status` lists")
        chosen.add(name)
    drop(database, config, chosen)


def drop_gone(database: Database, config: Config, paths: Sequence[str]) -> int:
    """Forget folders that are gone for good, with their tracks. Returns the number of those."""
    known = known_folders(database, config)
    folders, count = drop_tracks(database, paths)
    with database.transaction():
        _store(database, known)
        inside = (each.path for each in known if folder_around(each.path + os.sep, folders))
        _mark_forgotten(database, inside)
    return count


def drop(database: Database, config: Config, paths: Collection[str]) -> None:
    """Forget known folders, by their stored paths."""
    if paths:
        with database.transaction():
            _store(database, known_folders(database, config))
            _mark_forgotten(database, paths)


def add_restored(database: Database, config: Config) -> tuple[int, list[str]]:
    """Learn the folders of the attached `backup`. Returns how many, and those that are not here."""
    known, absent = {each.path: each for each in known_folders(database, config)}, []
    before = len(known)
    for stored, flags in database.execute("SELECT path, flags FROM backup.known_folders"):
        with suppress(ValueError, TypeError, LookupError):
            if flags and (path := os.fsdecode(stored)) not in known:
                if os.path.isabs(path) and os.path.exists(path):
                    known[path] = KnownFolder(path, _flags_in(flags))
                else:
                    absent.append(path)
    if len(known) > before:
        _store(database, known.values())
    return len(known) - before, absent


def _store(database: Database, folders: Collection[KnownFolder]) -> None:
    rows = database.execute("SELECT path, flags FROM main.known_folders WHERE flags NOT NULL")
    stored = {(os.fsdecode(path), _flags_in(flags)) for path, flags in rows}
    database.needs_backup |= not stored.issuperset(each[:2] for each in folders)
    database.connection.executemany(
        "INSERT OR REPLACE INTO known_folders VALUES (?, ?, ?)",
        (
            (stored_path(each.path), json.dumps(each.flags._asdict()), each.is_unfinished)
            for each in folders
        ),
    )


def _mark_forgotten(database: Database, paths: Iterable[str]) -> None:
    # The row stays, or a library that has forgotten all would pass for an earlier release's.
    forgotten = database.connection.executemany(
        "UPDATE known_folders SET flags = NULL WHERE path = ?",
        ([stored_path(path)] for path in paths),
    )
    database.needs_backup |= forgotten.rowcount > 0


def _flags_in(stored: str) -> ScanFlags:
    flags = json.loads(stored)
    return ScanFlags(**flags | {"exclude": tuple(flags["exclude"])})


def _outermost(
    folders: Iterable[KnownFolder], config: Config, taking_over: Container[str] = ()
) -> Iterator[KnownFolder]:
    """Leave out each folder that a scan of the one around it covers in the same way."""
    kept: dict[str, KnownFolder] = {}
    for folder in sorted(folders, key=lambda each: each.path):
        around = (kept.get(str(parent)) for parent in PurePath(folder.path).parents)
        # An unfinished scan may have been a mistake, whose folder is about to be forgotten.
        if (outer := next(filter(None, around), None)) and not outer.is_unfinished:
            is_alike = folder.flags == outer.flags and not folder.is_unfinished
            patterns = config.exclude + outer.flags.exclude
            is_reached = not is_excluded(folder.path, outer.path, patterns)
            if is_reached and (is_alike or outer.path in taking_over):
                continue
        kept[folder.path] = folder
        yield folder


def _from_earlier_releases(database: Database, config: Config) -> list[KnownFolder]:
    """Worked out from the tracks: each folder gets the flags that most of its tracks show."""
    usages: dict[bytes, Counter[tuple[int, int]]] = defaultdict(Counter)
    files, home = set(), stored_path(os.path.join(os.path.expanduser("~"), ""))
    query = """SELECT path, root, hints, profile FROM files
               WHERE present NOT NULL AND profile IN (SELECT id FROM profiles)"""
    for path, root, hints, profile in database.execute(query):
        place = _scanned_place(path, home) if root is None else path[:root]
        if place == path:
            files.add(path)
        usages[place][hints, profile] += 1
    if not usages:
        return []
    usual_method = library_model(config).method
    profiles = {
        profile: json.loads(description)
        for profile, description in database.execute("SELECT id, description FROM profiles")
    }
    folders = []
    for place, usage in usages.items():
        (hints, profile), _ = usage.most_common(1)[0]
        method, full = profiles[profile]["method"], profiles[profile]["full"]
        flags = ScanFlags(
            method=None if method == usual_method else method,
            full=full and not config.full,
            no_hints=config.hints and not hints,
        )
        if place not in files or _is_music(os.fsdecode(place)):
            folders.append(KnownFolder(os.fsdecode(place), flags, is_file=place in files))
    return list(_outermost(folders, config))


def _scanned_place(path: bytes, home: bytes) -> bytes:
    """The first release kept no scanned folder, so take the file's own, unless that is vast."""
    folder = folder_of(path)
    is_vast = home.startswith(folder) or os.path.dirname(folder) == folder
    return path if is_vast else os.path.dirname(path)


def _is_music(path: str) -> bool:
    return path.lower().endswith(EXTENSIONS)
