"""Walk folders for audio files without opening any."""

import os
import stat
from collections.abc import Callable, Iterator, Sequence
from fnmatch import fnmatch
from unicodedata import normalize

from tagger.errors import cause_of

EXTENSIONS = tuple(
    f".{name}"
    for name in "mp3 mp2 flac ogg oga opus m4a m4b m4p aac wav aif aiff aifc wma ape wv".split()  # noqa: SIM905
)
_BINS = {"$RECYCLE.BIN", "System Volume Information", ".Trash", ".Trashes", ".AppleDouble"}


def library_path(path: str | os.PathLike[str]) -> str:
    """The form in which a path is stored: absolute, with links left as the user named them."""
    return os.path.abspath(path)


def is_same_name(first: str, second: str) -> bool:
    """Whether two spellings, alike but for case or Unicode form, lead to one file."""
    try:
        is_alike = normalize("NFC", first).casefold() == normalize("NFC", second).casefold()
        return is_alike and os.path.samefile(first, second)
    except OSError:
        return False


def crawl(
    roots: Sequence[str], exclude: Sequence[str], on_error: Callable[[str, str], None]
) -> Iterator[tuple[str, os.stat_result]]:
    """Yield each audio file once. A file named outright counts whatever its extension."""
    visited: set[tuple[int, int]] = set()
    # Linked folders come last, so that a folder is known by its own name where it has one.
    pending = [(root, root) for root in reversed(roots)]
    linked: list[tuple[str, str]] = []
    patterns = [normalize("NFC", pattern).rstrip("/") for pattern in exclude]
    while pending or linked:
        root, path = (pending or linked).pop()
        try:
            status = os.stat(path)
            if not stat.S_ISDIR(status.st_mode):
                yield path, status
                continue
            # Some network drives number every folder 0.
            identity = (status.st_dev, status.st_ino or hash(os.path.realpath(path)))
            if identity in visited:
                continue
            visited.add(identity)
            for entry in _entries(path):
                if patterns and _is_excluded(entry, root, patterns):
                    continue
                try:
                    if entry.is_dir():
                        (linked if entry.is_symlink() else pending).append((root, entry.path))
                    elif entry.name.lower().endswith(EXTENSIONS) and entry.is_file():
                        yield entry.path, entry.stat()
                except OSError as error:
                    if not entry.is_symlink():
                        on_error(entry.path, cause_of(error))
        except OSError as error:
            on_error(path, cause_of(error))


def _entries(folder: str) -> Iterator[os.DirEntry[str]]:
    with os.scandir(folder) as entries:
        for entry in entries:
            if entry.name not in _BINS and not entry.name.startswith(("._", ".Trash-")):
                yield entry


def _is_excluded(entry: os.DirEntry[str], root: str, patterns: list[str]) -> bool:
    forms = (entry.name, entry.path[len(root) :].lstrip(os.sep), entry.path)
    return any(fnmatch(normalize("NFC", form), pattern) for form in forms for pattern in patterns)
