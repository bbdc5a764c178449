"""Where a list of tracks goes, and in what form: --format, --output and --relative."""

import os
import re
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import lru_cache, wraps
from pathlib import Path
from typing import Any, NamedTuple

import click

from tagger.cli.options import FILE, Decorator
from tagger.cli.printing.messages import printable, say
from tagger.errors import DancetagError
from tagger.files.links import real_path
from tagger.files.selection import EXTENSIONS
from tagger.text.files import wide_encoding, write_whole

_FORMS = ("table", "json", "csv", "paths", "m3u")
_FORM_OF_SUFFIX = {
    ".json": "json",
    ".csv": "csv",
    ".m3u": "m3u",
    ".m3u8": "m3u",
    ".xml": "rekordbox",
}
# Other programs' lists and libraries, and how their content begins.
_FOREIGN_ENDINGS = (".pls", ".xspf", ".wpl", ".zpl", ".asx", ".b4s", ".nml", ".crate", ".xml")
_FOREIGN_OPENING = re.compile(r"\s*(\[playlist\]|<|#VERSION=)", re.IGNORECASE)
# How our own lists begin. Any other table or collection under such a name is someone's work.
_OWN_OPENING = {
    "csv": re.compile("path,title,"),
    "json": re.compile(r'\[\s*(\]|\{"path": )'),
    "rekordbox": re.compile('.*<PRODUCT Name="dancetag"', re.DOTALL),
}


class Destination(NamedTuple):
    """How the user wants a list: its format, its file if any, and whether paths are relative."""

    form: str = "table"
    file: Path | None = None
    relative: bool = False

    def shown(self, path: str) -> str:
        if not self.relative or len(path.splitlines()) > 1:
            return path
        try:
            folder, name = os.path.split(path)
            way = _way_to(folder, os.path.abspath(self.file.parent if self.file else "."))
            # Every player takes forward slashes, so the list also works on another system.
            path = os.path.normpath(os.path.join(way, name)).replace(os.sep, "/")
        except ValueError:  # It is on another Windows drive.
            return path
        # These would begin a comment in M3U, or a formula in CSV.
        return f"./{path}" if path.startswith(("#", "=", "+", "-", "@", " ")) else path

    def write(self, pieces: Iterable[str]) -> None:
        # Programs get a path's own bytes, whatever the locale.
        encoded = (piece.encode(errors=sys.getfilesystemencodeerrors()) for piece in pieces)
        if self.file:
            write_whole(self.file, encoded)
            say(f"Wrote {self.file}")
            if self.file.suffix.lower() == ".m3u" and not self.file.read_bytes().isascii():
                say("Windows players find names with accents only in a list that ends in .m3u8.")
        elif sys.stdout.isatty():
            for piece in pieces:
                print(*map(printable, piece.split("\n")), sep="\n", end="")
        else:
            sys.stdout.flush()
            sys.stdout.buffer.writelines(encoded)


@lru_cache(maxsize=4096)
def _way_to(folder: str, start: str) -> str:
    """The relative path that leads to a folder with the fewest steps up, links or not."""
    real_folder, real_start = real_path(folder), real_path(start)
    ways = []
    for end, beginning in ((folder, start), (folder, real_start), (real_folder, real_start)):
        with suppress(ValueError):
            ways.append(os.path.relpath(end, beginning))
    # Above a linked folder, `..` leads to the parent of its target.
    sound = [way for way in ways if real_path(os.path.join(start, way)) == real_folder]
    if not sound:
        return os.path.relpath(folder, start)
    return min(sound, key=lambda way: way.split(os.sep).count(os.pardir))


def with_destination(default: str, *more_forms: str) -> Decorator:
    """Add --format, --output and --relative to a command, and pass them on as `to`."""

    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        @wraps(command)
        def run(form: str | None, output: Path | None, relative: bool, **arguments: Any) -> Any:
            if output:
                implied = _FORM_OF_SUFFIX.get(ending := output.suffix.lower())
                form = form or (implied if implied in (*_FORMS, *more_forms) else None)
                # Now, before the command has saved or scanned anything.
                _check_replaceable(output, form)
                if not form and ending in _FOREIGN_ENDINGS:
                    raise DancetagError(
                        f"{output}: cannot write {ending} playlists. For players, use .m3u8"
                    )
                if not os.path.isdir(output.parent):
                    raise DancetagError(f"{output}: no such folder")
            return command(to=Destination(form or default, output, relative), **arguments)

        for option in (
            click.option(
                "--relative",
                is_flag=True,
                help="Give paths from the list's folder, as for a USB stick.",
            ),
            click.option("--output", type=FILE, help="Write to this file, as UTF-8."),
            click.option(
                "--format",
                "form",
                type=click.Choice([*_FORMS, *more_forms]),
                help=f"[default: by the --output file's ending, or {default}]",
            ),
        ):
            option(run)
        return run

    return decorate


def _check_replaceable(file: Path, form: str | None) -> None:
    """Refuse to write a list over music, settings, or a list of a kind that we cannot write."""
    is_precious = file.name.lower().endswith((*EXTENSIONS, ".toml", ".cue"))
    if file.is_file() and not is_precious:
        with file.open("rb") as existing:
            opening = existing.read(4096)
        # PowerShell writes its lists as UTF-16.
        is_precious = b"\0" in opening and not opening.startswith(b"\xff\xfe")
        text = opening.decode(wide_encoding(opening) or "utf-8", "replace").lstrip("\ufeff")
        if _FOREIGN_OPENING.match(text) and not (form == "rekordbox" and "<DJ_PLAYLISTS" in text):
            raise DancetagError(
                f"{file}: another program's list, of a kind that cannot be written; it is left "
                "alone. For players, use .m3u8"
            )
        is_named_so = form == _FORM_OF_SUFFIX.get(file.suffix.lower())
        if (
            text.strip()
            and is_named_so
            and (own := _OWN_OPENING.get(form or ""))
            and not own.match(text)
        ):
            raise DancetagError(f"{file}: not a list that dancetag wrote; it is left alone")
    if is_precious or (file.exists() and not file.is_file()):
        raise DancetagError(f"{file}: not a name for a list; it is left alone")
