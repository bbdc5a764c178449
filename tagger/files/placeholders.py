"""Recognise files that are only in the cloud, without opening them, which would download them."""

import os
import stat
from contextlib import AbstractContextManager, suppress
from pathlib import PurePath

from tagger.containers.source import Source, open_source
from tagger.errors import DancetagError
from tagger.files.links import real_path

ONLY_IN_CLOUD = "only in the cloud, and not downloaded"

# macOS's SF_DATALESS, from sys/stat.h, and Windows' FILE_ATTRIBUTE_ constants, from winnt.h.
_DATALESS = 0x4000_0000
_OFFLINE, _RECALL_ON_OPEN, _RECALL_ON_DATA_ACCESS = 0x1000, 0x4_0000, 0x40_0000
_STUB_ENDING = ".icloud"


def is_placeholder(status: os.stat_result, *, is_from_listing: bool = False) -> bool:
    """Whether this file must be fetched to be read, or this folder holds nothing that is local."""
    # Outside a folder's listing, the bit of RECALL_ON_OPEN means "has extended attributes".
    remote = _RECALL_ON_OPEN if is_from_listing else 0
    # A folder has these if only some of its content is elsewhere. Listing it fetches no song.
    if not stat.S_ISDIR(status.st_mode):
        remote |= _OFFLINE | _RECALL_ON_DATA_ACCESS
    return _is_dataless(status) or bool(getattr(status, "st_file_attributes", 0) & remote)


def name_behind_stub(name: str) -> str | None:
    """`a.mp3` for `.a.mp3.icloud`, the stub that iCloud leaves in its place on older Macs."""
    is_stub = name.startswith(".") and name.endswith(_STUB_ENDING)
    return name[1 : -len(_STUB_ENDING)] if is_stub else None


def is_in_cloud(path: str) -> bool:
    """Whether a placeholder stands for this file, or for a folder on the way to it."""
    try:
        # From the top down, since to look into a dataless folder is to fetch it.
        if any(_is_dataless(os.stat(folder)) for folder in reversed(PurePath(path).parents)):
            return True
    except OSError:
        return False
    with suppress(OSError):
        return is_placeholder(os.stat(path))
    folder, name = os.path.split(real_path(path))
    return os.path.exists(os.path.join(folder, f".{name}{_STUB_ENDING}"))


def require_local(path: str) -> None:
    """For jobs that go through a whole library, which must never start a download."""
    if is_in_cloud(path):
        raise DancetagError(ONLY_IN_CLOUD)


def open_local(path: str) -> AbstractContextManager[Source]:
    """As `open_source`, but only if that downloads nothing."""
    require_local(path)
    return open_source(path)


def _is_dataless(status: os.stat_result) -> bool:
    return bool(getattr(status, "st_flags", 0) & _DATALESS)
