"""Follow links, also on drives that will not tell Windows where a path leads."""

import os
from pathlib import Path


def real_path(path: str | os.PathLike[str]) -> str:
    """The absolute path, with every link followed. The file need not exist."""
    try:
        return os.path.realpath(path)  # noqa: TID251
    except OSError:
        # As on the drives of rclone, RAM disks and virtual machines, whose files open all the same.
        folder, name = os.path.split(os.path.abspath(path))
        if not name:
            return folder
        place = os.path.join(folder := real_path(folder), name)
        is_link = os.path.islink(place)
        return real_path(os.path.join(folder, os.readlink(place))) if is_link else place


def resolved(path: Path) -> Path:
    """In place of `Path.resolve`, which fails where `os.path.realpath` does."""
    return Path(real_path(path))
