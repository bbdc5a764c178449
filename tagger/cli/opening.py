"""Open the library for a command, and show the wait if many tracks must be decided anew."""

from collections.abc import Iterable
from contextlib import AbstractContextManager
from typing import Any

from tagger.cli.printing.messages import progress_bar, say
from tagger.config import Config
from tagger.library.storage.database import Database
from tagger.library.storage.opening import opened
from tagger.workers.progress import unwatched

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
