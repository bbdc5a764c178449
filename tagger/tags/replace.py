"""Swap a file for a new version in one step, so that it is always wholly old or wholly new."""

import ctypes
import errno
import os
import re
import secrets
import shutil
import stat
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

from tagger.containers.source import Source, Stamp
from tagger.errors import TagError, cause_of

CHANGED_MEANWHILE = "another program changed the file meanwhile"
_TEMPORARY_NAME = re.compile(r"\.dancetag-[0-9a-f]{16}\.tmp")
_COPYFILE_ACL_AND_XATTR = 0b101
_CREATE_FILE = "import os, sys; os.open(sys.argv[1], os.O_CREAT | os.O_EXCL, int(sys.argv[2]))"
# How file systems say that they lack a feature, or that it is not this user's to use.
_UNSUPPORTED = {errno.ENOTSUP, errno.EOPNOTSUPP, errno.ENOSYS, errno.EINVAL}
_FORBIDDEN = {errno.EPERM, errno.EACCES}


def check_writable(path: str, status: os.stat_result) -> None:
    # A rename would succeed, as would root, against the owner's evident wish.
    if not status.st_mode & 0o222 or not os.access(path, os.W_OK):
        raise TagError("the file is read-only")


def check_replaceable(path: str, status: os.stat_result, *, lacks_room: bool = False) -> None:
    """Raise if the file cannot, or should not, be swapped for a copy."""
    check_writable(path, status)
    if status.st_nlink > 1:
        way = (
            "its tag has no room to be changed in place" if lacks_room else "--in-place keeps them"
        )
        raise TagError(f"the file has {status.st_nlink} hard links, which a copy would part; {way}")
    folder = os.path.dirname(path)
    if not os.access(folder, os.W_OK):
        raise TagError("its folder is read-only, and a safe write needs a copy there")
    if sys.platform != "win32" and (user := os.geteuid()):
        around = os.stat(folder)
        if around.st_mode & stat.S_ISVTX and user not in (status.st_uid, around.st_uid):
            raise TagError("in this folder only the file's owner may replace it")
        group_matters = status.st_mode >> 3 & 7 != status.st_mode & 7
        if group_matters and status.st_gid not in (os.getegid(), around.st_gid, *os.getgroups()):
            raise TagError("you are not in the file's group, which would lose its rights")


def check_room(path: str, size: int) -> None:
    """Raise if the file's drive has no room for a copy of this many bytes."""
    # Some network drives state no sizes at all.
    with suppress(OSError):
        usage = shutil.disk_usage(os.path.dirname(path))
        if usage.total and usage.free < size:
            raise TagError("the drive has no room for a copy, which a safe write needs")


@contextmanager
def replacing(
    path: str, original: Source, *, preserve_mtime: bool
) -> Iterator[tuple[BinaryIO, str]]:
    """Yield an empty neighbour of `path` and its name; if all goes well it becomes `path`."""
    folder, before = os.path.dirname(path), original.stat
    name = temporary_name(folder)
    try:
        with _create(name, like=path, mode=before.st_mode) as copy:
            yield copy, name
            copy.flush()
            _copy_owner_and_attributes(original, copy)
            flush(copy)
        # Only now, because Windows' FAT driver stamps a file again when it is closed.
        if preserve_mtime:
            os.utime(name, ns=(before.st_atime_ns, before.st_mtime_ns))
        # Windows cannot replace a file that is open.
        original.file.close()
        if Stamp.of(os.stat(path)) != Stamp.of(before):
            raise TagError(CHANGED_MEANWHILE)
        os.replace(name, path)
    except BaseException:
        with suppress(OSError):
            os.unlink(name)
        raise
    sync_folder(folder)


def temporary_name(folder: str) -> str:
    return os.path.join(folder, f".dancetag-{secrets.token_hex(8)}.tmp")


def clear_leftovers(folder: str) -> None:
    """Remove the copies that a killed run left behind."""
    with suppress(OSError):
        for name in filter(_TEMPORARY_NAME.fullmatch, os.listdir(folder)):
            os.unlink(os.path.join(folder, name))


@contextmanager
def _ignoring(error_numbers: set[int]) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno not in error_numbers:
            raise


def _create(name: str, *, like: str, mode: int) -> BinaryIO:
    """Open a new, empty file with the attributes (Windows) or the permissions of another."""
    if sys.platform == "win32":
        # Only a real copy brings attributes and alternate streams along.
        if not ctypes.windll.kernel32.CopyFileW(like, name, True):
            raise ctypes.WinError()
        copy = open(name, "r+b")  # noqa: SIM115 - the caller closes it
        copy.truncate()
        return copy
    permissions = mode & 0o777
    descriptor = os.open(name, os.O_WRONLY | os.O_CREAT | os.O_EXCL, permissions)
    # Give back what the umask took.
    with suppress(OSError):
        os.fchmod(descriptor, permissions)
    if permissions & ~os.fstat(descriptor).st_mode:
        # Some shares take permissions only when a file is created.
        os.close(descriptor)
        os.unlink(name)
        _create_without_umask(name, permissions)
        descriptor = os.open(name, os.O_WRONLY | os.O_NOFOLLOW)
    return open(descriptor, "wb")


def _create_without_umask(name: str, permissions: int) -> None:
    """Create a file with just these permissions: in a process, since threads share one umask."""
    command = [sys.executable, "-I", "-S", "-c", _CREATE_FILE, name, str(permissions)]
    if subprocess.run(command, umask=0, capture_output=True).returncode:
        raise TagError("cannot make a copy with the file's permissions")


def _copy_owner_and_attributes(original: Source, copy: BinaryIO) -> None:
    if sys.platform == "win32":
        return
    old, new, wanted = original.file.fileno(), copy.fileno(), original.stat
    try:
        # Only root can give a file away. For anyone else the group keeps the others' access.
        for owner, group in ((-1, wanted.st_gid), (wanted.st_uid, -1)):
            with _ignoring(_UNSUPPORTED | _FORBIDDEN):
                os.fchown(new, owner, group)
        # FAT drives and some shares refuse chmod, and give every file the same mode anyway.
        with _ignoring(_UNSUPPORTED | _FORBIDDEN):
            os.fchmod(new, stat.S_IMODE(wanted.st_mode))
        _copy_extended_attributes(old, new)
    except OSError as error:
        raise TagError(f"cannot keep the file's owner or attributes: {cause_of(error)}") from error


def _copy_extended_attributes(old: int, new: int) -> None:
    if sys.platform == "darwin":
        libc = ctypes.CDLL(None, use_errno=True)
        if libc.fcopyfile(old, new, None, _COPYFILE_ACL_AND_XATTR):
            with _ignoring(_UNSUPPORTED):
                raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
    elif sys.platform == "linux":
        try:
            wanted, inherited = os.listxattr(old), os.listxattr(new)
        except OSError as error:
            if error.errno in _UNSUPPORTED:
                return
            raise
        for name in wanted:
            value = os.getxattr(old, name)
            if name not in inherited or os.getxattr(new, name) != value:
                # Security labels are the system's to give.
                is_label = name.startswith("security.")
                with _ignoring(_UNSUPPORTED | _FORBIDDEN if is_label else set()):
                    os.setxattr(new, name, value)
        if (acl := "system.posix_acl_access") in inherited and acl not in wanted:
            os.removexattr(new, acl)


def flush(file: BinaryIO) -> None:
    """Have the drive store what was written, as far as it can."""
    file.flush()
    with _ignoring(_UNSUPPORTED):
        os.fsync(file.fileno())


def sync_folder(folder: str | os.PathLike[str]) -> None:
    # Windows and some network drives cannot; the file is whole either way.
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
