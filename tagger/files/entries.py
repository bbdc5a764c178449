"""List a folder, also if it is the top of an empty drive."""

import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext


def open_folder(path: str) -> AbstractContextManager[Iterator[os.DirEntry[str]]]:
    try:
        return os.scandir(path)  # noqa: TID251
    except FileNotFoundError:
        # On Windows a drive's top has no `.` or `..`, and finding nothing at all is an error.
        if os.path.ismount(path) and os.path.isdir(path):
            return nullcontext(iter(()))
        raise
