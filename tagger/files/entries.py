"""List a folder, also if it is the top of an empty drive."""

import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext


def open_folder(path: str) -> AbstractContextManager[Iterator[os.DirEntry[str]]]:
    try:
        return os.scandir(path)  # noqa: TID251
    except FileNotFoundError:
        # On Windows a drive's top has no `.` or `..`, and finding nothing at all is an error.
        if is_top_of_drive(path) and os.path.isdir(path):
            return nullcontext(iter(()))
        raise


def is_top_of_drive(path: str) -> bool:
    try:
        return os.path.ismount(path)
    except OSError:
        # Some virtual drives cannot be asked.
        return os.path.dirname(path) == path
