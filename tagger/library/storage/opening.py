"""Open the library that a config names, ready to be queried."""

from collections.abc import Iterator
from contextlib import contextmanager

from tagger.config import Config
from tagger.library.storage.database import Database, open_database
from tagger.library.storage.staleness import has_stale_verdicts
from tagger.workers.progress import Progress, unwatched


@contextmanager
def opened(
    config: Config, *, create: bool = False, progress: Progress = unwatched
) -> Iterator[Database]:
    with open_database(config.database, create=create) as database:
        if has_stale_verdicts(database, config.rules):
            from tagger.library.storage.verdicts import refresh

            refresh(database, config.rules, progress)
        yield database
