"""The launcher on Windows: a .lnk file, which Windows itself writes through IShellLinkW.

The better-known WScript.Shell spoils any character that the system's code page lacks.
"""

import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

NAME = "dancetag.lnk"
# The tooltip. It also tells our launchers from others, so it must stay as it is.
_DESCRIPTION = "Open dancetag's page in your browser"
_READ_ONLY = 0


def write(path: Path, python_arguments: Sequence[str]) -> None:
    with _shell_link() as (link, file):
        _set_program(link)
        link.SetArguments(" ".join(map(_quoted, python_arguments)))
        link.SetWorkingDirectory(str(Path.home()))
        link.SetDescription(_DESCRIPTION)
        file.Save(str(path), False)


def is_ours(path: Path) -> bool:
    try:
        with _shell_link() as (link, file):
            file.Load(str(path), _READ_ONLY)
            return link.GetDescription() == _DESCRIPTION
    except OSError:
        return False


def program_of(path: Path) -> Path:
    with _shell_link() as (link, file):
        file.Load(str(path), _READ_ONLY)
        return Path(link.GetPath(0))


def point_at_this_python(path: Path) -> None:
    """Have a launcher start this installation, with the arguments that it has."""
    with _shell_link() as (link, file):
        file.Load(str(path), _READ_ONLY)
        _set_program(link)
        file.Save(str(path), False)


def _set_program(link: Any) -> None:
    python = Path(sys.executable)
    # pythonw opens no console, and nor do the workers, which it starts with the same program.
    windowless = python.with_name("pythonw.exe")
    link.SetPath(str(windowless if windowless.exists() else python))
    # The installer puts this there. Without it, the launcher shows Python's own picture.
    if (icon := python.with_name("dancetag.ico")).exists():
        link.SetIconLocation(str(icon), 0)


@contextmanager
def _shell_link() -> Iterator[tuple[Any, Any]]:
    """An empty link, and the interface that loads and saves it. A failure becomes an OSError."""
    from comtypes import CoCreateInstance, COMError
    from comtypes.persist import IPersistFile
    from comtypes.shelllink import IShellLinkW, ShellLink

    try:
        link = CoCreateInstance(ShellLink._reg_clsid_, interface=IShellLinkW)
        yield link, link.QueryInterface(IPersistFile)
    except COMError as error:
        raise OSError(error.text or f"Windows error {error.hresult}") from error


def _quoted(argument: str) -> str:
    """One argument, which like any Windows path has no double quote in it.

    Windows would replace %NAME% with a variable. Quotes that end at each % spoil the name.
    """
    if re.fullmatch(r"[\w.-]+", argument):
        return argument
    # Only before a quote does a backslash need doubling.
    pieces = (re.sub(r"\\+\Z", r"\g<0>\g<0>", piece) for piece in argument.split("%"))
    return "%".join(f'"{piece}"' if piece else "" for piece in pieces)
