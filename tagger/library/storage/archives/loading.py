"""Make a backup, or a plain copy of a library, ready to be merged or compared with this one."""

import sqlite3
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from tagger.errors import DancetagError, cause_of
from tagger.library.storage.archives.backup_files import CONFIG, BadBackup, unpack
from tagger.library.storage.archives.snapshots import NotOurs, count_missing, prepare
from tagger.library.storage.file.database import Database, raise_if_full
from tagger.library.storage.file.places import MODEL, beside, whole_model
from tagger.library.storage.file.read_only import copy_library

_SQLITE_OPENING = b"SQLite format 3\0"
_FEW, _MANY = 3, 20


class Loaded(NamedTuple):
    """A backup, unpacked and checked."""

    # An SQLite file with the present schema.
    library: Path
    model: Path | None
    config: Path | None
    # None for a plain copy.
    made: datetime | None
    # The personal rows that made no sense, and were left out.
    bad_rows: int


@contextmanager
def loaded(file: Path, name: str, *, is_checked: bool = True) -> Iterator[Loaded]:
    """`file` is only read. Errors call it `name`, and are BadBackup if it is at fault."""
    with TemporaryDirectory(prefix="dancetag-", ignore_cleanup_errors=True) as folder:
        library, made = Path(folder, "library.db"), None
        is_copy = _is_sqlite(file, name)
        try:
            if is_copy:
                copy_library(file, library)
            else:
                made = unpack(file, library.parent, name).made
            bad_rows = prepare(library, is_checked=is_checked)
        except NotOurs as error:
            raise BadBackup(f"{name}: {error}") from error
        except (OSError, sqlite3.Error) as error:
            raise_if_full(error, library.parent)
            cause = getattr(error, "sqlite_errorname", "")
            if isinstance(error, OSError) or cause.startswith(("SQLITE_IOERR", "SQLITE_CANTOPEN")):
                raise DancetagError(f"{name}: cannot be unpacked: {cause_of(error)}") from error
            advice = ". `dancetag rescue --db FILE` saves what can be read" if is_copy else ""
            raise BadBackup(f"{name}: damaged ({error}){advice}") from error
        extras = beside(file if is_copy else library, MODEL), library.with_name(CONFIG)
        model, config = (each if each.is_file() else None for each in extras)
        yield Loaded(library, model, config, made, bad_rows)


def _is_sqlite(file: Path, name: str) -> bool:
    try:
        if file.exists() and not file.is_file():
            raise BadBackup(f"{name}: not a dancetag backup")
        with file.open("rb") as content:
            return content.read(len(_SQLITE_OPENING)) == _SQLITE_OPENING
    except OSError as error:
        raise BadBackup(f"{name}: {cause_of(error)}") from error


class BackupComparison(NamedTuple):
    """What a backup holds and a library does not, in rows by table."""

    held: Counter[str]
    # The library has no such row, or has other values in it.
    missing: Counter[str]
    # Those of the missing that `set --undo` could not bring back either.
    forgotten: Counter[str]
    model: bool

    @property
    def is_large(self) -> bool:
        """Whether many rows of one kind are missing, or half of a few."""
        return any(
            count >= _MANY or (count >= _FEW and 2 * count >= self.held[table])
            for table, count in self.missing.items()
        )


def compare_with_backup(database: Database, file: Path) -> BackupComparison:
    with loaded(file, str(file), is_checked=False) as backup:
        counts = count_missing(database, backup.library)
        model = whole_model(backup.model) if backup.model else None
    lacks_model = model is not None and model != whole_model(beside(database.path, MODEL))
    return BackupComparison(*counts, lacks_model)
