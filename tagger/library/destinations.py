"""What an export and a sync share: names that any drive takes, room, a lock, and drafts."""

import errno
import os
import re
import secrets
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

import filelock
import xxhash

from tagger.audio.encode import WriteError
from tagger.errors import DancetagError
from tagger.files.links import real_path

STAGING = ".dancetag-export"
# What FAT drives and Windows refuse, and what is not text.
_UNFIT_FOR_NAMES = re.compile('[<>:"/\\\\|?*\0-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]+')
# Windows takes these for devices, whatever ending follows.
_DEVICE = re.compile(
    r"(CON|PRN|AUX|NUL|CONIN\$|CONOUT\$|(COM|LPT)[\d¹²³])(?= *(\.|$))", re.IGNORECASE
)
# Linux takes 255 bytes for a name, which must also hold a number and an ending.
_LONGEST_BYTES = 235
# A drive rounds each file up to a cluster.
_CLUSTER_BYTES = 2**15


def fit_text(text: str, longest: int) -> str:
    """The text as it can stand in a name on any drive."""
    fit = " ".join(_UNFIT_FOR_NAMES.sub(" ", text).split())[:longest]
    return fit.encode()[:_LONGEST_BYTES].decode(errors="ignore").rstrip(". ")


def fit_name(text: str, longest: int) -> str:
    """As `fit_text`, for a name that begins with it. It is neither hidden nor a device's."""
    fit = fit_text(text, longest).lstrip(". ") or "Untitled"
    device = _DEVICE.match(fit)
    return f"{device[0]}_{fit[device.end() :]}" if device else fit


def lack_of_room(folder: Path, sizes: Sequence[float], freed: float = 0) -> str | None:
    """Words for what files of these sizes need, if the drive has less."""
    needed = sum(sizes) + _CLUSTER_BYTES * (len(sizes) + 3) - freed
    with suppress(OSError):
        usage = shutil.disk_usage(folder)
        # Some network drives state no sizes at all.
        if usage.total and usage.free < needed:
            return f"it needs {needed / 1e6:.1f} MB, of {usage.free / 1e6:.1f} MB free"
    return None


@contextmanager
def staging_in(folder: Path) -> Iterator[Path]:
    """Lock the folder, and yield an empty, hidden subfolder for drafts."""
    staging = folder / STAGING
    try:
        with filelock.FileLock(_lock_path(folder), timeout=0):
            shutil.rmtree(staging, ignore_errors=True)
            staging.mkdir()
            try:
                yield staging
            finally:
                shutil.rmtree(staging, ignore_errors=True)
    except filelock.Timeout as error:
        raise DancetagError(
            f"{folder}: another export or sync is writing there; wait for it"
        ) from error


def new_draft(staging: Path) -> str:
    """It has no ending, so that no player or scan takes it for a song."""
    return str(staging / secrets.token_hex(6))


def settle(file: BinaryIO) -> None:
    """Have a draft on the drive before an older file goes. Some shares cannot."""
    file.flush()
    with suppress(OSError):
        os.fsync(file.fileno())


def is_drives_fault(error: Exception) -> bool:
    """Whether the destination failed, rather than one song."""
    is_full = getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT)
    return is_full or isinstance(error, WriteError)


def opens_with(playlist: Path, opening: str) -> bool:
    """Whether it is a playlist of ours."""
    if playlist.is_symlink() or not playlist.is_file():
        return False
    with playlist.open("rb") as file:
        return file.read(len(opening)) == opening.encode()


def _lock_path(folder: Path) -> str:
    """On the local disk, since many sticks and shares cannot lock a file."""
    status = folder.stat()
    # Some network drives number every folder 0.
    identity = (status.st_dev, status.st_ino or os.path.normcase(real_path(folder)))
    # Another user could not open our lock file.
    name = xxhash.xxh3_64_hexdigest(ascii((identity, os.path.expanduser("~"))).encode())
    return os.path.join(tempfile.gettempdir(), f"dancetag-export-{name}.lock")
