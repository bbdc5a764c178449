"""The files that lie beside a library and belong to it."""

from contextlib import suppress
from datetime import date
from pathlib import Path

# SQLite keeps changes in these until they are safe in the library itself.
LOG, LOG_INDEX, ROLLBACK = "-wal", "-shm", "-journal"
SQLITE_ENDINGS = (LOG, LOG_INDEX, ROLLBACK)
MODEL, BACKUPS, LOCK, ROLLBACKS = ".model", ".backups", ".lock", ".rollbacks"


def beside(library: Path, ending: str) -> Path:
    """The file or folder that has the library's name and this ending."""
    # SQLite follows a link before it names its own files.
    place = library.resolve() if ending in SQLITE_ENDINGS else library
    return place.with_name(place.name + ending)


def note_of_loss(library: Path) -> Path:
    """The file which says that the library was found deleted or emptied."""
    return beside(library, BACKUPS) / "library-was-lost"


def place_for_damaged(file: Path) -> Path:
    """A free name under which to keep a damaged file."""
    stem, number = f".damaged-{date.today()}", 1
    while (place := beside(file, stem if number == 1 else f"{stem}-{number}")).exists():
        number += 1
    return place


def file_state(path: Path) -> tuple[int, int, int] | None:
    """What changes whenever a file is written or replaced. None if there is no file."""
    with suppress(OSError):
        status = path.stat()
        return status.st_ino, status.st_size, status.st_mtime_ns
    return None
