"""Swap a file for a new version in one step, so that it is always wholly old or wholly new."""

import ctypes
import errno
import os
import re
import secrets
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

from tagger.containers.source import Source
from tagger.errors import TagError, cause_of

_TEMPORARY_NAME = re.compile(r"\.dancetag-[0-9a-f]{16}\.tmp")
_COPYFILE_ACL_AND_XATTR = 0b101


def check_replaceable(path: str, status: os.stat_result) -> None:
    # A rename would succeed in both cases, against the owner's evident wish.
    if not status.st_mode & 0o222 or not os.access(path, os.W_OK):
        raise TagError("the file is read-only")
    if status.st_nlink > 1:
        raise TagError(f"the file has {status.st_nlink} hard links, which a safe write would part")


@contextmanager
def replacing(
    path: str, original: Source, *, preserve_mtime: bool
) -> Iterator[tuple[BinaryIO, str]]:
    """Yield an empty neighbour of `path` and its name; if all goes well it becomes `path`."""
    folder, before = os.path.dirname(path), original.stat
    name = os.path.join(folder, f".dancetag-{secrets.token_hex(8)}.tmp")
    try:
        with _create(name, like=path) as copy:
            yield copy, name
            copy.flush()
            _copy_identity(original, copy)
            if preserve_mtime:
                os.utime(name, ns=(before.st_atime_ns, before.st_mtime_ns))
            os.fsync(copy.fileno())
        # Windows cannot replace a file that is open.
        original.file.close()
        if _version(os.stat(path)) != _version(before):
            raise TagError("another program changed the file meanwhile")
        os.replace(name, path)
    except BaseException:
        with suppress(OSError):
            os.unlink(name)
        raise
    _sync_folder(folder)


def clear_leftovers(folder: str) -> None:
    """Remove the copies that a killed run left behind."""
    with suppress(OSError):
        for name in filter(_TEMPORARY_NAME.fullmatch, os.listdir(folder)):
            os.unlink(os.path.join(folder, name))


def _version(status: os.stat_result) -> tuple[int, ...]:
    # ctime catches an editor that restores mtime; on Windows it means something else.
    changed = 0 if sys.platform == "win32" else status.st_ctime_ns
    return status.st_size, status.st_mtime_ns, changed


def _create(name: str, *, like: str) -> BinaryIO:
    if sys.platform == "win32":
        # Only a real copy brings attributes and alternate streams along.
        if not ctypes.windll.kernel32.CopyFileW(like, name, True):
            raise ctypes.WinError()
        copy = open(name, "r+b")  # noqa: SIM115 - the caller closes it
        copy.truncate()
        return copy
    return open(name, "xb", opener=lambda path, flags: os.open(path, flags, 0o600))


def _copy_identity(original: Source, copy: BinaryIO) -> None:
    if sys.platform == "win32":
        return
    old, new, wanted = original.file.fileno(), copy.fileno(), original.stat
    try:
        actual = os.fstat(new)
        if (actual.st_uid, actual.st_gid) != (wanted.st_uid, wanted.st_gid):
            os.fchown(new, wanted.st_uid, wanted.st_gid)
        # FAT drives refuse chmod, and give every file the same mode anyway.
        if os.fstat(new).st_mode != wanted.st_mode:
            os.fchmod(new, stat.S_IMODE(wanted.st_mode))
        _copy_extended_attributes(old, new)
    except OSError as error:
        raise TagError(f"cannot keep the file's owner or attributes: {cause_of(error)}") from error


def _copy_extended_attributes(old: int, new: int) -> None:
    if sys.platform == "darwin":
        libc = ctypes.CDLL(None, use_errno=True)
        if libc.fcopyfile(old, new, None, _COPYFILE_ACL_AND_XATTR):
            raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
    elif sys.platform == "linux":
        try:
            wanted, inherited = os.listxattr(old), os.listxattr(new)
        except OSError as error:
            if error.errno == errno.ENOTSUP:
                return
            raise
        for name in wanted:
            value = os.getxattr(old, name)
            if name not in inherited or os.getxattr(new, name) != value:
                os.setxattr(new, name, value)
        if (acl := "system.posix_acl_access") in inherited and acl not in wanted:
            os.removexattr(new, acl)


def _sync_folder(folder: str) -> None:
    # Windows and some network drives cannot; the file is whole either way.
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
