"""The files that lie beside a library and belong to it, and what becomes of a damaged one."""

import io
from contextlib import suppress
from datetime import date
from functools import lru_cache
from pathlib import Path

from tagger.errors import DancetagError
from tagger.files.links import resolved

# SQLite keeps changes in these until they are safe in the library itself.
LOG, LOG_INDEX, ROLLBACK = "-wal", "-shm", "-journal"
SQLITE_ENDINGS = (LOG, LOG_INDEX, ROLLBACK)
MODEL, BACKUPS, LOCK, ROLLBACKS = ".model", ".backups", ".lock", ".rollbacks"
# The model that a restore is about to put in place. An empty one stands for none.
RESTORED_MODEL = ".model.restored"


def beside(library: Path, ending: str) -> Path:
    """The file or folder that has the library's name and this ending."""
    # SQLite follows a link before it names its own files.
    place = resolved(library) if ending in SQLITE_ENDINGS else library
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


RESCUE_ADVICE = "`dancetag rescue`, with the same --db if you gave one, saves what can be read"


class DamagedLibrary(DancetagError):
    """The library's file is damaged."""

    @classmethod
    def at(cls, path: Path) -> "DamagedLibrary":
        return cls(
            f"{path}: cannot use the library. It is damaged and is left alone; {RESCUE_ADVICE}"
        )


class DamagedModel(DamagedLibrary):
    """The library's own model is damaged."""

    @classmethod
    def at(cls, path: Path) -> "DamagedModel":
        return cls(
            f"{path}: the library's own model is damaged. `dancetag rescue`, or Rescue under "
            "Backups on the page, brings it back from a backup or sets it aside"
        )


def whole_model(path: Path) -> bytes | None:
    """A model file's content. None if there is none, or it is damaged."""
    try:
        content = path.read_bytes()
    except FileNotFoundError:
        return None
    return content if _is_whole(content) else None


def is_damaged_model(path: Path) -> bool:
    """A model that only needs a newer dancetag is not damaged."""
    return path.is_file() and whole_model(path) is None


def set_aside(model: Path) -> Path:
    """Returns where the damaged model is now."""
    return model.rename(place_for_damaged(model))


# The page asks about the same model after each correction.
@lru_cache(maxsize=1)
def _is_whole(content: bytes) -> bool:
    import zipfile
    import zlib

    faults = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)
    with suppress(*faults), zipfile.ZipFile(io.BytesIO(content)) as archive:
        return "model.json" in archive.namelist() and archive.testzip() is None
    return False
