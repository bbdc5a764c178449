"""The folder chooser. It tells the page the names of folders, and nothing of any file."""

import os
import string
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import platformdirs

from tagger.errors import DancetagError, cause_of
from tagger.files.entries import open_folder
from tagger.files.selection import is_bin
from tagger.text.alphabet import sort_key


def listing(path: str) -> dict[str, Any]:
    """A folder's subfolders, and shortcuts to the user's usual folders and to drives."""
    music, home = platformdirs.user_music_dir(), str(Path.home())
    usual = (music, platformdirs.user_desktop_dir(), platformdirs.user_downloads_dir(), home)
    folder = os.path.abspath(_spelled_out(path) or (music if os.path.isdir(music) else home))
    try:
        with open_folder(folder) as entries:
            names = [entry.name for entry in entries if _is_shown(entry)]
    except (OSError, ValueError) as error:
        # Saying why would tell a file from a name that is not there.
        cause = cause_of(error) if isinstance(error, PermissionError) else "no such folder"
        raise DancetagError(f"{folder}: {cause}") from error
    return {
        "path": folder,
        "parent": os.path.dirname(folder),
        "folders": [_place(os.path.join(folder, name)) for name in sorted(names, key=sort_key)],
        "places": [
            _place(each) for each in dict.fromkeys((*usual, *_drives())) if os.path.isdir(each)
        ],
    }


def _spelled_out(path: str) -> str:
    """With `~` and `%USERPROFILE%` filled in, and without the mark that Explorer's dialogs add."""
    if os.path.exists(path):
        return path
    return os.path.expanduser(os.path.expandvars(path.removeprefix("\N{LEFT-TO-RIGHT EMBEDDING}")))


def _place(path: str) -> dict[str, str]:
    return {"name": os.path.basename(path) or path, "path": path}


def _is_shown(entry: os.DirEntry[str]) -> bool:
    with suppress(OSError):
        return entry.is_dir() and not entry.name.startswith(".") and not is_bin(entry.name)
    return False


def _drives() -> list[str]:
    if sys.platform == "win32":
        return [f"{letter}:\\" for letter in string.ascii_uppercase[2:]]
    return ["/Volumes", "/media", "/run/media", "/mnt"]
