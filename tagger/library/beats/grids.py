"""The beat grids of the library's steady tracks."""

import sqlite3
from collections.abc import Iterable

from tagger.config import Config
from tagger.library.beats.cache import Pulse, cached_beats, fill_cache
from tagger.library.storage.database import Database
from tagger.results import SAME_TEMPO
from tagger.rhythm.grids import Marker, fit_grid
from tagger.workers.progress import Progress


class Grids:
    """Making one tracks the beats of all the rows that need it."""

    def __init__(
        self, database: Database, config: Config, rows: Iterable[sqlite3.Row], progress: Progress
    ) -> None:
        self._database, self._config = database, config
        pulses = [Pulse.of(row, config) for row in rows if is_steady(row)]
        # Why a recording could not be tracked, by its hash.
        self.failures = fill_cache(database, config, pulses, progress)

    def of(self, row: sqlite3.Row) -> list[Marker]:
        """Empty unless the beats bear out the track's tempo."""
        pulse = Pulse.of(row, self._config)
        if not is_steady(row) or (beats := cached_beats(self._database, pulse)) is None:
            return []
        markers = fit_grid(*beats)
        if not markers or abs(markers[-1].bpm / pulse.bpm - 1) > SAME_TEMPO:
            return []
        # DJ programs play the lead, so their clock runs ahead of a gapless player's.
        lead = pulse.lead()
        return [marker._replace(seconds=marker.seconds + lead) for marker in markers]


def is_steady(row: sqlite3.Row) -> bool:
    return bool(row["bpm"] and row["steady"] and not row["error"])
