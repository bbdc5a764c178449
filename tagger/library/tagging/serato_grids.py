"""Make the beat grid that a write wants for a file, or say why there is none."""

from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING

from tagger.config import Config
from tagger.dances.tempo import has_pulse_at
from tagger.library.storage.file.database import Database
from tagger.library.storage.tracks.queries import DetailedTrack
from tagger.tags.edit import TaggedFile
from tagger.tags.formats.serato import GRID_KINDS, grid_value
from tagger.workers.progress import Progress

if TYPE_CHECKING:
    from tagger.library.beats.grids import BeatGrids


class SeratoGrids:
    """The grids of a write, as values of Serato's field. Call `find_beats` first."""

    def __init__(self, database: Database, config: Config) -> None:
        self._database, self._config = database, config

    @cached_property
    def _grids(self) -> "BeatGrids":
        # Most writes need no grid, and so no numpy.
        from tagger.library.beats import clocks
        from tagger.library.beats.grids import BeatGrids

        return BeatGrids(self._database, self._config, clocks.serato)

    def find_beats(self, tracks: Iterable[DetailedTrack], progress: Progress) -> None:
        self._grids.find_beats(tracks, progress)

    def is_ready(self, track: DetailedTrack) -> bool:
        return self._grids.is_ready(track)

    def grid_for(self, track: DetailedTrack) -> tuple[str | None, str | None]:
        """The field's value, or else why there is none."""
        from tagger.library.beats.grids import NoGridError

        try:
            return grid_value(self._grids.of(track)), None
        except NoGridError as error:
            return None, str(error)


def obstacle_to_grid(file: TaggedFile, track: DetailedTrack, medley: str | None) -> str | None:
    """What rules out a grid, whatever the beats are."""
    if file.kind not in GRID_KINDS:
        return "only MP3, FLAC, M4A and AIFF files take one"
    # The beat tracker would follow even a mistyped tempo.
    estimate = track.estimate
    if not medley and track.bpm and estimate.tempi and not has_pulse_at(estimate, track.bpm):
        return f"the music has no pulse at {track.bpm:.0f} BPM"
    return medley
