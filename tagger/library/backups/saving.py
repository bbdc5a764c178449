"""Make the backup that a user asks for, and lose nothing of the one that it replaces."""

import os
import shutil
from itertools import count
from pathlib import Path
from typing import NamedTuple

from tagger.config import Config
from tagger.errors import DancetagError, cause_of
from tagger.files.links import real_path, resolved
from tagger.library.storage.archives.backup_files import (
    BadBackup,
    Header,
    read_header,
    write_backup,
)
from tagger.library.storage.archives.loading import compare_with_backup
from tagger.library.storage.archives.lost_library import has_work, lost_work
from tagger.library.storage.file.database import Database, open_database, raise_if_full
from tagger.library.storage.file.places import (
    LOCK,
    MODEL,
    SQLITE_ENDINGS,
    DamagedModel,
    beside,
    is_damaged_model,
)
from tagger.library.storage.personal.kinds import ANALYSIS_TABLES, contents


class Saved(NamedTuple):
    """What `save_backup` did."""

    # The number of rows in each personal table.
    counts: dict[str, int]
    # The report, in sentences.
    notes: list[str]


def save_backup(config: Config, file: Path) -> Saved:
    """Write all that people entered, and the analyses, to `file`. It replaces only a backup."""
    file = resolved(file) if file.is_symlink() else file
    with open_database(library := config.database, config_file=config.file) as database:
        if (lost := lost_work(database)) and not has_work(database):
            raise DancetagError(f"there is nothing to back up. {lost.with_command}")
        if not library.exists():
            raise DancetagError(f"{library}: there is no library to back up yet")
        earlier = _earlier_backup(library, file)
        notes = [_make_way(database, file, earlier)] if earlier else []
        header = write_backup(database, file, ANALYSIS_TABLES)
    if lost:
        notes.append(lost.with_command)
    if is_damaged_model(model := beside(library, MODEL)):
        notes.append(f"The model is left out. {DamagedModel.at(model)}.")
    holds = contents(header.counts, has_model=header.has_model)
    return Saved(header.counts, [f"Wrote {file}, with {holds}.", *notes])


def _make_way(database: Database, file: Path, earlier: Header) -> str:
    """Refuse to replace a much fuller backup, and copy one that holds anything more."""
    replaces = f"It replaces the backup of {earlier.made:%Y-%m-%d %H:%M}"
    try:
        compared = compare_with_backup(database, file)
    except BadBackup:
        return f"{replaces}, which was damaged."
    if compared.is_large or 2 * compared.forgotten.total() > compared.held.total():
        raise DancetagError(
            f"{file}: holds {contents(compared.missing)} that this library lacks, so it is left "
            "alone. Did you mean `dancetag restore`? If not, give the new backup another name"
        )
    if not (compared.forgotten.total() or compared.model):
        return f"{replaces}."
    only_there = contents(compared.forgotten, has_model=compared.model)
    return f"{replaces}. Only that one holds {only_there}, so it is kept as {_copy(file, earlier)}."


def _copy(file: Path, header: Header) -> Path:
    stem = f"{file.stem}-{header.made:%Y-%m-%d}"
    places = (file.with_stem(stem if n == 1 else f"{stem}-{n}") for n in count(1))
    copy = next(place for place in places if not os.path.lexists(place))
    try:
        return shutil.copyfile(file, copy)
    except OSError as error:
        copy.unlink(missing_ok=True)
        raise_if_full(error, copy.parent)
        raise DancetagError(f"{copy}: cannot keep the earlier backup: {cause_of(error)}") from error


def _earlier_backup(library: Path, file: Path) -> Header | None:
    own = (library, *(beside(library, ending) for ending in (*SQLITE_ENDINGS, MODEL, LOCK)))
    if real_path(file) in map(real_path, own):
        raise DancetagError(f"{file}: a file of the library itself; give the backup another name")
    if not file.exists():
        return None
    refusal = DancetagError(f"{file}: exists and is not a backup of ours; it is left alone")
    if not file.is_file():
        raise refusal
    try:
        return read_header(file)
    except BadBackup:
        raise refusal from None
