"""What several commands share: options, value types, and opening the library."""

import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import wraps
from pathlib import Path
from typing import Any

import click

from tagger.cli.printing.messages import progress_bar, say
from tagger.cli.shell import expanded_paths, home_expanded, one_path
from tagger.config import Config, load_config
from tagger.dances.catalogue import built_in_catalogue, name_key
from tagger.errors import DancetagError
from tagger.library.storage.file.database import Database
from tagger.library.storage.opening import opened
from tagger.library.storage.tracks.filters import FILTER_OPTIONS
from tagger.methods import METHOD_NAMES
from tagger.text.numbers import parse_number
from tagger.workers.progress import unwatched

METHOD = click.Choice(METHOD_NAMES)
Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]


class _Place(click.Path):
    """A file or folder that may start with `~`, in any shell."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return super().convert(home_expanded(str(value)), param, ctx)


FILE = _Place(dir_okay=False, path_type=Path)
FOLDER = _Place(file_okay=False, path_type=Path)


def paths_argument(metavar: str) -> Decorator:
    """The files and folders that a command works on. They are optional if `metavar` is in []."""
    return click.argument(
        "paths",
        metavar=metavar,
        nargs=-1,
        type=click.Path(readable=False),
        required=not metavar.startswith("["),
        callback=lambda _context, _parameter, paths: expanded_paths(paths),
    )


file_argument = click.argument(
    "file",
    type=click.Path(readable=False),
    callback=lambda _context, _parameter, path: one_path(path),
)


class Parsed(click.ParamType):  # type: ignore[type-arg]
    """A value that one of our parsers reads. Its error is shown as wrong usage."""

    def __init__(self, name: str, parse: Callable[[str], Any]) -> None:
        self.name, self._parse = name, parse

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self._parse(value)
        except DancetagError as error:
            self.fail(str(error), param, ctx)


def number(name: str, low: float, high: float = math.inf) -> Parsed:
    """A number within limits. Unlike click's floats, it takes a decimal comma and refuses `nan`."""

    unit = "%" if name == "percent" else ""
    return Parsed(name, lambda text: parse_number(text.removesuffix(unit), low, high))


def with_config(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add --db and --config, and pass the resulting Config as the first argument."""

    @wraps(command)
    def run(db: Path | None, config: Path | None, **arguments: Any) -> Any:
        return command(load_config(config, db), **arguments)

    click.option("--config", type=FILE, help="The settings file.")(run)
    return click.option("--db", type=FILE, help="The library file, where results are kept.")(run)


def with_flags(config: Config, **flags: Any) -> Config:
    """The settings, with each flag that was given in place of the config's value."""
    return replace(config, **{name: value for name, value in flags.items() if value is not None})


def style_option(help: str) -> Decorator:
    """The --style flag, which can be repeated and which the shell can complete."""

    def complete(_context: click.Context, _parameter: click.Parameter, begun: str) -> list[str]:
        return [dance.id for dance in built_in_catalogue() if dance.id.startswith(begun)]

    return click.option(
        "--style",
        "styles",
        multiple=True,
        metavar="S",
        help=help,
        shell_complete=complete,
        callback=lambda _context, _parameter, names: with_meanings_told(names),
    )


def with_meanings_told(names: Sequence[str]) -> Sequence[str]:
    """Pass the names on, and tell the user how one with two meanings, such as "vals", is read."""
    for name in names:
        if other := built_in_catalogue().genre(name_key(name)):
            say(f"{name!r} means the slow waltz. For the {other.name}, write {other.id}.")
    return names


jobs_option = click.option(
    "--jobs",
    type=click.IntRange(0, 256),
    metavar="N",
    help="How many files to work on at once. [default: one per core]",
)
dry_run_option = click.option("--dry-run", is_flag=True, help="Show the changes but make none.")
quiet_option = click.option(
    "--quiet",
    is_flag=True,
    help="Tell only what is new, changed or newly failed. Earlier failures no longer count.",
)


# Fewer take under half a second.
_NOTICEABLE_TRACKS = 3000


def opened_with_progress(
    config: Config, *, create: bool = False, quiet: bool = False
) -> AbstractContextManager[Database]:
    """The library, open for the length of a `with` block."""
    return opened(config, create=create, progress=unwatched if quiet else deciding_progress)


def deciding_progress(tracks: Iterable[Any], total: int) -> Iterable[Any]:
    """Show progress while answers are brought up to date, if the wait would be noticed."""
    if total < _NOTICEABLE_TRACKS:
        return tracks
    say(f"Bringing the answers for {total} tracks up to date. No music is read for this.")
    return progress_bar(tracks, total)


def filter_options(*, for_sets: bool = False) -> Decorator:
    """Add the filters to a command. Their values arrive as `Filter` takes them."""

    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        for each in reversed(FILTER_OPTIONS):
            if each.is_for_sets or not for_sets:
                flags = "/".join(
                    f"--{name.replace('_', '-')}" for name in each.sides or [each.name]
                )
                kind: dict[str, Any] = {"is_flag": True, "default": None}
                if each.parse:
                    kind = {"type": Parsed(each.metavar, each.parse)}
                click.option(flags, each.name, help=each.help, **kind)(command)
        return command

    return decorate
