"""The errors that a user may see. Each message names the file and the cause."""

import errno
from pathlib import Path


class DancetagError(Exception):
    """Root of every error that dancetag raises on purpose."""


class AudioError(DancetagError):
    """A file's audio cannot be found or decoded."""


class MachineError(AudioError):
    """This machine cannot decode a file now, though another might, or this one later."""


class TagError(DancetagError):
    """A file's tags cannot be read, or cannot be changed without loss."""


class NoRoomError(DancetagError):
    """A disk is full, which says nothing against any file."""

    @classmethod
    def at(cls, place: Path) -> "NoRoomError":
        return cls(f"{place}: the disk is full. Make room on it and try again")


def is_full(error: BaseException) -> bool:
    return getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def cause_of(error: BaseException) -> str:
    """Describe an error without the errno and path that Python adds."""
    return getattr(error, "strerror", None) or str(error) or type(error).__name__
