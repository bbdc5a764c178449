"""Make paths work alike in every shell: cmd and PowerShell expand none, and quote differently."""

import glob
import os
import re
import shlex
import sys
from collections.abc import Iterable
from pathlib import Path

from tagger.errors import DancetagError


def expanded_paths(arguments: Iterable[str]) -> list[str]:
    """Expand `~`, `*` and `?`. A pattern that matches nothing stays, to be reported as missing."""
    paths = []
    for argument in map(home_expanded, arguments):
        is_pattern = re.search(r"[*?]", argument) and not os.path.lexists(argument)
        # Brackets are far commoner in album names than in patterns.
        matches = sorted(glob.glob(argument.replace("[", "[[]"))) if is_pattern else []
        paths += matches or [argument]
    return paths


def one_path(argument: str) -> str:
    first, *more = expanded_paths([argument])
    if more:
        raise DancetagError(f"{argument} matches {1 + len(more)} files; name one")
    return first


def home_expanded(argument: str) -> str:
    # cmd reads the \" that ends "D:\My Music\" as a quote, which no Windows name can hold.
    if sys.platform == "win32":
        argument = argument.removesuffix('"')
        if '"' in argument:
            folder = argument.partition('"')[0]
            raise DancetagError(f'"{folder}\\" swallows what follows it; write "{folder}"')
    return argument if os.path.lexists(argument) else os.path.expanduser(argument)


def quoted(path: str | Path) -> str:
    """A path as the user must type it in a command. cmd would keep single quotes in the name."""
    if sys.platform != "win32":
        return shlex.quote(str(path))
    return str(path) if re.fullmatch(r"[\w.:\\/-]+", str(path)) else f'"{path}"'
