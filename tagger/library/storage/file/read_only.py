"""Read a library that cannot be written, and leave nothing beside it.

Left to itself SQLite makes a log and its index even to read. It gives them the library's mode, and
cannot remove them from a read-only one, so they would block it once it is writable again.
"""

import os
import sqlite3
import stat
import threading
from contextlib import closing, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from tagger.errors import DancetagError
from tagger.files.links import resolved
from tagger.library.storage.file.places import LOG, LOG_INDEX, ROLLBACK, beside, file_state

if TYPE_CHECKING:
    from tempfile import TemporaryDirectory

# By library: its state when it was copied, and the copy's folder, which goes when we exit.
_copies: "dict[Path, tuple[object, TemporaryDirectory[str]]]" = {}
_copying = threading.Lock()


def read_only_error(path: Path) -> DancetagError:
    blocked = _unwritable(path)
    cause = "it, its folder or its disk is" if blocked in (None, path) else f"{blocked} is"
    return DancetagError(
        f"{path}: cannot change the library, as {cause} read-only. Make that writable, "
        "or name another library with --db"
    )


def is_writable(path: Path) -> bool:
    """Whether a library can be changed. Mends what an earlier release left to block it."""
    if os.access(path, os.W_OK):
        for leftover in (beside(path, LOG), beside(path, LOG_INDEX)):
            with suppress(OSError):
                if not os.access(leftover, os.W_OK):
                    leftover.chmod(stat.S_IMODE(path.stat().st_mode))
    return _unwritable(path) is None


def _unwritable(path: Path) -> Path | None:
    needed = (path, resolved(path).parent, beside(path, LOG), beside(path, LOG_INDEX))
    return next((each for each in needed if not os.access(each, os.W_OK) and each.exists()), None)


def connect_to_read(path: Path) -> sqlite3.Connection:
    """A connection that sees all of a library's finished changes, and makes no file beside it."""
    if _needs_recovery(path):
        return connect_to_copy(path)
    # With a log and its index, another program may be writing.
    is_live = beside(path, LOG).exists() and beside(path, LOG_INDEX).exists()
    # SQLite wants the server of a network path after an empty authority.
    address = resolved(path).as_uri().removeprefix("file://")
    address = address if address.startswith("/") else f"//{address}"
    options = "mode=ro" if is_live else "immutable=1"
    return sqlite3.connect(
        f"file://{address}?{options}", uri=True, timeout=60, isolation_level=None
    )


def connect_to_copy(path: Path) -> sqlite3.Connection:
    """A connection to this process's own copy of a library, which is made anew if that changes."""
    from tempfile import TemporaryDirectory

    with _copying:
        state = file_state(path), file_state(beside(path, LOG))
        if path not in _copies or _copies[path][0] != state:
            folder = TemporaryDirectory(prefix="dancetag-", ignore_cleanup_errors=True)
            copy_library(path, Path(folder.name, "library.db"))
            if path in _copies:
                _copies[path][1].cleanup()
            _copies[path] = state, folder
        copy = Path(_copies[path][1].name, "library.db")
        return sqlite3.connect(copy, timeout=60, isolation_level=None)


def copy_library(path: Path, copy: Path) -> None:
    """Copy a library with all its finished changes, without writing to it."""
    if _needs_recovery(path):
        copy_files(path, copy)
        return
    with closing(connect_to_read(path)) as source, closing(sqlite3.connect(copy)) as target:
        source.backup(target)


def copy_files(path: Path, copy: Path) -> None:
    """Copy a library's bytes as they are, with the files that hold its latest changes."""
    from shutil import copyfile

    copyfile(path, copy)
    for ending in (LOG, ROLLBACK):
        if beside(path, ending).exists():
            copyfile(beside(path, ending), beside(copy, ending))


def _needs_recovery(path: Path) -> bool:
    """Whether a writer was stopped, and SQLite must write before it can read what that left."""
    is_log_alone = _has_content(beside(path, LOG)) and not beside(path, LOG_INDEX).exists()
    return is_log_alone or _has_content(beside(path, ROLLBACK))


def _has_content(path: Path) -> bool:
    state = file_state(path)
    return state is not None and state[1] > 0
