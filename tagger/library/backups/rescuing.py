"""Mend a damaged library or model: copy what SQLite can still read, and fill in from a backup."""

import os
import shutil
import sqlite3
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from tagger.errors import DancetagError
from tagger.files.links import resolved
from tagger.library.storage.archives.automatic_backups import AutomaticBackup, automatic_backups
from tagger.library.storage.archives.backup_files import BadBackup
from tagger.library.storage.archives.loading import loaded
from tagger.library.storage.archives.lost_library import LostWork, lost_work
from tagger.library.storage.archives.snapshots import columns_at, drop_unsound_rows, personal_counts
from tagger.library.storage.file import read_only
from tagger.library.storage.file.database import (
    database_errors,
    let_readers_overlap_writers,
    open_database,
    raise_if_full,
)
from tagger.library.storage.file.migrations import (
    APPLICATION_ID,
    MIGRATIONS,
    apply_migrations,
    column_names,
    table_names,
)
from tagger.library.storage.file.places import (
    LOCK,
    LOG,
    MODEL,
    ROLLBACK,
    SQLITE_ENDINGS,
    beside,
    is_damaged_model,
    place_for_damaged,
    whole_model,
)
from tagger.library.storage.personal.journal import BUSY
from tagger.library.storage.personal.kinds import KINDS, amount_of_work, contents, personal_tables
from tagger.text.files import write_whole
from tagger.text.numbers import counted

_HEADER_BYTES, _VERSION, _OWNER = 100, slice(60, 64), slice(68, 72)
_PAGE_SIZES = (4096, 1024, 512, 2048, 8192, 16384, 32768, 65536)
# A higher version in a header is damage, and no newer release.
_HIGHEST_LIKELY_VERSION = 200
# SQLite gives up at a bad page. So a table is read in many stretches of its keys, by their type.
_KEY_BOUNDS: dict[str, list[Any]] = {
    "INTEGER": sorted({0, *(int(1.02**n) for n in range(1400))}),
    "TEXT": ["", *(f"{n:03x}" for n in range(0, 4096, 4)), "\U0010ffff"],
    "BLOB": [b"", b"\xff" * 9],
}
# A garbled length can pass for a want of memory.
_DAMAGE = (sqlite3.Error, UnicodeDecodeError, MemoryError)
_NOT_COPIED = ("folders", "label_evidence", "unfinished_restore")
_MENDING = [
    # Steps and entries that have lost their heading can still be taken back.
    "INSERT OR IGNORE INTO edits (id, summary) SELECT edit, 'a rescued change' FROM steps",
    "INSERT OR IGNORE INTO writes (id, preserve_mtime, finished) SELECT write, 0, 1 FROM journal",
    "DELETE FROM analyses WHERE profile NOT IN (SELECT id FROM profiles)",
    """DELETE FROM analyses WHERE :lost_rhythms
           AND audio_hash NOT IN (SELECT audio_hash FROM rhythms)""",
    # A scan would take a file that has a row for one that has been heard.
    """DELETE FROM files WHERE profile NOT IN (SELECT id FROM profiles)
           OR (error IS NULL AND audio_hash NOT NULL AND NOT EXISTS (
               SELECT 1 FROM analyses AS a
               WHERE a.audio_hash = files.audio_hash AND a.profile = files.profile))""",
    "UPDATE files SET rules = 0",
]


@dataclass
class Rescued:
    """What a rescue saved."""

    # The personal rows that were read from the damaged file, by table.
    read: Counter[str] = field(default_factory=Counter)
    # The tables that may have lost rows.
    broken: set[str] = field(default_factory=set)
    has_lost_tracks: bool = False
    tracks: int = 0
    # The automatic backup that filled the gaps, the rows that it added, and those it has otherwise.
    filled_from: AutomaticBackup | None = None
    filled: Counter[str] = field(default_factory=Counter)
    differing: Counter[str] = field(default_factory=Counter)
    damaged_file: Path | None = None

    def notes(self) -> list[str]:
        """The report, in sentences."""
        read = contents(self.read) if any(amount_of_work(self.read)) else None
        notes = [
            (f"Rescued {read}." if read else "The damaged file gave no corrections.")
            + f" The library lists {counted(self.tracks, 'track')}."
        ]
        if not (broken := self.broken.intersection(personal_tables())):
            notes.append("The damage touched nothing that you entered.")
        else:
            hit = [f"the {kind.noun}s" for kind in KINDS.values() if kind.table in broken]
            hit += ["the records for undo"] if broken - KINDS.keys() else []
            notes.append(f"The damage touched {' and '.join(hit)}.")
        if broken and self.filled_from:
            added = contents(self.filled) if any(amount_of_work(self.filled)) else "nothing"
            notes.append(
                f"The automatic backup of {self.filled_from.made:%Y-%m-%d %H:%M} added {added}. "
                "What you entered after it may be missing."
            )
            if differing := {table: n for table, n in (+self.differing).items() if table in KINDS}:
                notes.append(
                    f"That backup has other values for {contents(differing)}. Unless you made "
                    f"that change, the damage did: then restore {self.filled_from.file}."
                )
        elif broken:
            notes.append(
                "Some of that may be lost, and there is no automatic backup. "
                "If you have a backup of your own, restore it now."
            )
        if self.has_lost_tracks:
            notes.append("Scan your music folders again to bring back the missing tracks.")
        return [*notes, f"The damaged file is kept as {self.damaged_file}."]


class NothingToRescue(DancetagError):
    """The library is gone, so its work has to come from a backup."""

    def __init__(self, lost: LostWork) -> None:
        super().__init__(f"there is nothing to rescue. {lost.with_command}")
        self.lost = lost


def mend(library: Path) -> list[str]:
    """Mend the library and its model, or neither. Returns the report, and none if all is sound."""
    has_content = library.is_file() and library.stat().st_size > 0
    with _mending_model(library) as model_notes:
        rescued = rescue(library) if has_content else None
    if notes := (rescued.notes() if rescued else []) + model_notes:
        return notes
    with open_database(library) as database:
        if lost := lost_work(database):
            raise NothingToRescue(lost)
    if not has_content:
        raise DancetagError(f"{library}: there is no library to rescue")
    return []


@contextmanager
def _mending_model(library: Path) -> Iterator[list[str]]:
    """Write what a damaged model needs before the block, and put that in place after it."""
    if not is_damaged_model(model := beside(library, MODEL)):
        yield []
        return
    if not read_only.is_writable(library):
        raise read_only.read_only_error(library)
    kept, sound = place_for_damaged(model), beside(model, ".rescuing")
    outcome = (
        "No automatic backup holds it, so scans use the built-in model. Restore a backup of your "
        "own, or teach it again."
    )
    with ExitStack() as undoing:
        for file in (kept, sound):
            file.unlink(missing_ok=True)
            undoing.callback(file.unlink, missing_ok=True)
        write_whole(kept, [model.read_bytes()])
        for backup in automatic_backups(library):
            with suppress(BadBackup), loaded(backup.file, "", is_checked=False) as source:
                if source.model and (content := whole_model(source.model)):
                    write_whole(sound, [content])
                    outcome = f"The model of the backup of {backup.made:%Y-%m-%d %H:%M} is back."
                    break
        yield [f"The library's own model was damaged, and is kept as {kept}.", outcome]
        undoing.pop_all()
    if sound.exists():
        sound.replace(model)
    else:
        model.unlink()


def rescue(library: Path) -> Rescued | None:
    """Put a sound library in place of a damaged one, which must exist. None if it is sound."""
    if not read_only.is_writable(library):
        raise read_only.read_only_error(library)
    with _workplace(library) as folder:
        copy, rebuilt = folder / "damaged.db", folder / "rebuilt.db"
        read_only.copy_files(library, copy)
        looks_sound, rescued = _passes_checks(copy), Rescued()
        with copy.open("rb") as file:
            header = file.read(_HEADER_BYTES)
        with (
            closing(_with_new_header(copy)) as damaged,
            closing(sqlite3.connect(rebuilt, isolation_level=None)) as connection,
        ):
            tables = _tables_in(damaged, set().union(*_schemas().values()))
            _check_is_ours(library, header, tables)
            _copy_tables(damaged, tables, connection, rescued)
            if looks_sound and not rescued.broken:
                return None
            _fill_in(connection, library, rescued)
            _make_consistent(connection, rescued)
            let_readers_overlap_writers(connection, library)
        rescued.damaged_file = _swap_in(rebuilt, resolved(library))
        return rescued


@contextmanager
def _workplace(library: Path) -> Iterator[Path]:
    """A folder on the library's disk. Its name is fixed, so that a killed rescue's is cleared."""
    folder = beside(resolved(library), ".rescuing")
    try:
        with (
            FileLock(beside(library, LOCK), timeout=0),
            database_errors(library),
            ExitStack() as end,
        ):
            shutil.rmtree(folder, ignore_errors=True)
            end.callback(shutil.rmtree, folder, ignore_errors=True)
            folder.mkdir()
            try:
                yield folder
            except (OSError, sqlite3.Error) as error:
                # Now, while our own files still fill the disk.
                raise_if_full(error, folder.parent)
                raise
    except Timeout:
        raise DancetagError(BUSY) from None


def _passes_checks(copy: Path) -> bool:
    """Whether SQLite finds no fault. On the way it moves the log's changes into the file."""
    try:
        with closing(sqlite3.connect(copy)) as connection:
            check, owner, version = (
                connection.execute(f"PRAGMA {name}").fetchone()[0]
                for name in ("integrity_check(1)", "application_id", "user_version")
            )
            # A bad byte in the header can make SQLite refuse all writes.
            connection.execute(f"PRAGMA user_version = {version}")
            return check == "ok" and owner == APPLICATION_ID and 1 <= version <= len(MIGRATIONS)
    except _DAMAGE as error:
        raise_if_full(error, copy.parent.parent)
    return False


def _with_new_header(copy: Path) -> sqlite3.Connection:
    """SQLite reads nothing past a bad header, so give it one with the page size that works best."""
    for ending in SQLITE_ENDINGS:
        beside(copy, ending).unlink(missing_ok=True)

    def connect(page_size: int) -> sqlite3.Connection:
        with closing(sqlite3.connect(":memory:")) as empty:
            empty.executescript(f"PRAGMA page_size = {page_size}; CREATE TABLE t (a)")
            header = bytearray(empty.serialize()[:_HEADER_BYTES])
        # With no count of pages, SQLite goes by the file's length.
        header[28:32] = bytes(4)
        with copy.open("r+b") as file:
            file.write(header)
        connection = sqlite3.connect(copy)
        # Use whatever is left of the list of tables.
        connection.execute("PRAGMA writable_schema = ON")
        return connection

    def count_tables(page_size: int) -> int:
        with closing(connect(page_size)) as connection:
            return len(_tables_in(connection, personal_tables()))

    return connect(max(_PAGE_SIZES, key=count_tables))


def _tables_in(damaged: sqlite3.Connection, names: Iterable[str]) -> dict[str, list[str]]:
    """Those that can be found, with their columns."""
    found = {}
    for table in names:
        with suppress(*_DAMAGE):
            found[table] = column_names(damaged, table)
    return {table: columns for table, columns in found.items() if columns}


def _schemas() -> dict[int | None, dict[str, list[str]]]:
    """By version, the newest first. None stands for the present one."""
    return {version: columns_at(version) for version in (None, *range(len(MIGRATIONS) - 1, 0, -1))}


def _check_is_ours(library: Path, header: bytes, tables: dict[str, list[str]]) -> None:
    is_marked = int.from_bytes(header[_OWNER]) == APPLICATION_ID
    if is_marked and len(MIGRATIONS) < int.from_bytes(header[_VERSION]) <= _HIGHEST_LIKELY_VERSION:
        raise DancetagError(
            f"{library}: made by a newer dancetag. Upgrade dancetag; the library is left alone"
        )
    has_traces = {"corrections", "journal"} <= tables.keys() or automatic_backups(library)
    if not (is_marked or has_traces or b"ON journal (audio_hash)" in library.read_bytes()):
        raise DancetagError(
            f"{library}: holds nothing of a dancetag library, and is left alone. To start "
            "anew or restore a backup, move it away or name another with --db"
        )


def _copy_tables(
    damaged: sqlite3.Connection,
    tables: dict[str, list[str]],
    rebuilt: sqlite3.Connection,
    rescued: Rescued,
) -> None:
    """In the schema that the tables have most of, since the header's version may be damaged."""
    schemas = _schemas()
    version = max(schemas, key=lambda v: sum(schemas[v].get(t) == c for t, c in tables.items()))
    rebuilt.execute("BEGIN")
    apply_migrations(rebuilt, 0, version)
    for table, columns in schemas[version].items():
        if table in _NOT_COPIED:
            continue
        if tables.get(table) == columns:
            insert = f"INSERT OR IGNORE INTO {table} VALUES ({', '.join('?' * len(columns))})"
            rebuilt.executemany(insert, _readable_rows(damaged, table, rescued.broken))
        else:
            rescued.broken.add(table)
    apply_migrations(rebuilt, version or len(MIGRATIONS))
    if rescued.broken - set(present := table_names(rebuilt)):
        # Older releases had a history for each kind.
        rescued.broken.add("steps")
    rescued.broken.update([table for table in present if drop_unsound_rows(rebuilt, table)])
    rebuilt.execute("COMMIT")
    rescued.read.update(personal_counts(rebuilt))


def _readable_rows(damaged: sqlite3.Connection, table: str, broken: set[str]) -> Iterator[Any]:
    """Some may come twice. If any may be lost, the table is added to `broken`."""
    with suppress(*_DAMAGE):
        if damaged.execute(f"PRAGMA integrity_check({table})").fetchone()[0] == "ok":
            yield from damaged.execute(f"SELECT * FROM {table}")
            return
    broken.add(table)
    key, kind = "rowid", "INTEGER"
    try:
        damaged.execute(f"SELECT rowid FROM {table} LIMIT 0")
    except sqlite3.Error:
        key, kind = damaged.execute(f"PRAGMA table_info({table})").fetchone()[1:3]
    for bounds in pairwise(_KEY_BOUNDS[kind]):
        for order in (key, f"{key} DESC"):
            query = f"SELECT * FROM {table} WHERE {key} >= ? AND {key} < ? ORDER BY {order}"
            count = 0
            with suppress(*_DAMAGE):
                for row in damaged.execute(query, bounds):
                    count += 1
                    yield row
                break
            # Python reads one row ahead, and drops the last good one with the error.
            with suppress(*_DAMAGE):
                yield from damaged.execute(f"{query} LIMIT 1 OFFSET {count}", bounds)


def _fill_in(connection: sqlite3.Connection, library: Path, rescued: Rescued) -> None:
    """Add to the broken tables what they lack of the newest automatic backup that is sound."""
    tables = rescued.broken.intersection([*personal_tables(), "known_folders"])
    for backup in automatic_backups(library) if tables else []:
        with suppress(BadBackup), loaded(backup.file, str(backup.file)) as source:
            connection.execute("ATTACH ? AS backup", [os.fsencode(source.library)])
            for table in tables:
                rescued.filled[table] = connection.execute(
                    f"INSERT OR IGNORE INTO main.{table} SELECT * FROM backup.{table}"
                ).rowcount
                # Damage that begins in a row's last bytes can leave another valid value there.
                (rescued.differing[table],) = connection.execute(
                    f"""SELECT count(*)
                        FROM (SELECT * FROM backup.{table} EXCEPT SELECT * FROM main.{table})"""
                ).fetchone()
            connection.execute("DETACH backup")
            rescued.filled_from = backup
            return


def _make_consistent(connection: sqlite3.Connection, rescued: Rescued) -> None:
    count = "SELECT count(*) FROM files WHERE present AND error IS NULL"
    (before,) = connection.execute(count).fetchone()
    connection.execute("BEGIN")
    for statement in _MENDING:
        connection.execute(statement, {"lost_rhythms": "rhythms" in rescued.broken})
    connection.execute("COMMIT")
    (rescued.tracks,) = connection.execute(count).fetchone()
    rescued.has_lost_tracks = "files" in rescued.broken or rescued.tracks < before


def _swap_in(rebuilt: Path, library: Path) -> Path:
    """Returns where the damaged file is kept. A stop at any moment leaves one of the two whole."""
    kept, copy, merged = (
        place_for_damaged(library),
        *map(rebuilt.with_name, ("kept.db", "merged.db")),
    )
    read_only.copy_files(library, copy)
    if logs := [ending for ending in (LOG, ROLLBACK) if beside(library, ending).exists()]:
        read_only.copy_files(library, merged)
        _passes_checks(merged)
    with suppress(OSError):  # Some drives keep no modes.
        shutil.copymode(library, rebuilt)
    for ending in ("", *logs):
        beside(copy, ending).rename(beside(kept, ending))
    if logs:
        # SQLite would play the old log into the new file, so its changes go into the old one first.
        merged.replace(library)
    for ending in SQLITE_ENDINGS:
        beside(library, ending).unlink(missing_ok=True)
    rebuilt.replace(library)
    return kept
