"""Find the page that is already running for a library, so that a second launch can open it.

Each server holds `PORT.lock` and keeps its address in `PORT.address`, in a folder of the user's
own. The system drops a lock however its process ends, so a held one proves that the port is still
ours. Asking the port would give the token to whichever program has it now.
"""

import os
import socket
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

import platformdirs
import xxhash
from filelock import FileLock, Timeout

from tagger.config import Config
from tagger.files.links import real_path
from tagger.library.storage.tracks.folders import fingerprint

if TYPE_CHECKING:
    from tagger.review.server import Server

# A turn takes a moment, unless the launch that has it was suspended.
_WAIT_SECONDS = 20


def address_of_running(config: Config, port: int) -> str | None:
    """The address of a page with this library and these settings. Port 0 means any."""
    with suppress(OSError), _turn(config) as folder:
        return _live_address(folder, port)
    return None


@contextmanager
def only_server(config: Config, port: int) -> Iterator[tuple["Server | None", str]]:
    """Yield a new server and its address, or only the address if another launch was quicker.

    Where the address cannot be stored the page still runs, but a second launch will not find it.
    """
    from tagger.review.server import serving

    with ExitStack() as running:
        server = folder = address = None
        with ExitStack() as starting:
            with suppress(OSError):
                folder = starting.enter_context(_turn(config))
                address = _live_address(folder, port)
            if not address:
                server = running.enter_context(serving(config, port))
                address = server.address
                # Entered last, so that the address is withdrawn before the port is given up.
                if folder:
                    with suppress(OSError):
                        running.enter_context(_published(folder, server))
        yield server, address


@contextmanager
def _turn(config: Config) -> Iterator[Path]:
    """Yield the folder of this library's servers, while other launches wait."""
    # Not beside the library, whose folder may be read-only, shared, or unable to lock.
    pages = platformdirs.user_cache_path("dancetag", appauthor=False) / "pages"
    folder = pages / _identity(config)
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    with FileLock(folder / "turn", timeout=_WAIT_SECONDS):
        yield folder


def _identity(config: Config) -> str:
    """The same for all launches that would show the same page."""
    settings = vars(config) | {
        "database": os.path.normcase(real_path(config.database)),
        "file": None,
        "rules": fingerprint(config.rules),
        # Computers may share a home folder. A Mac, though, changes its name with the network.
        "computer": None if sys.platform == "darwin" else socket.gethostname(),
    }
    return xxhash.xxh3_64_hexdigest(ascii(settings).encode())


def _live_address(folder: Path, port: int) -> str | None:
    """The address of a server that still runs. What the others left is cleared away."""
    for lock in sorted(folder.glob("*.lock")):
        stored = lock.with_suffix(".address")
        if not _is_held(lock):
            stored.unlink(missing_ok=True)
            lock.unlink(missing_ok=True)
        elif not port or lock.stem == str(port):
            with suppress(FileNotFoundError):  # It is just stopping.
                return stored.read_text(encoding="ascii")
    return None


def _is_held(lock: Path) -> bool:
    try:
        with FileLock(lock, timeout=0):
            return False
    except Timeout:
        return True


@contextmanager
def _published(folder: Path, server: "Server") -> Iterator[None]:
    stored = folder / f"{server.port}.address"
    with FileLock(stored.with_suffix(".lock"), timeout=0):
        try:
            stored.touch(mode=0o600)
            stored.write_text(server.address, encoding="ascii")
            yield
        finally:
            with suppress(OSError):
                stored.unlink()
