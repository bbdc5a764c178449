"""The beat grids of the library's steady tracks."""

from collections.abc import Iterable

from tagger.config import Config
from tagger.errors import DancetagError, cause_of
from tagger.files.placeholders import ONLY_IN_CLOUD, is_in_cloud
from tagger.library.beats.cache import BeatRequest, cached_beats, fill_cache
from tagger.library.beats.clocks import Clock, offset_in
from tagger.library.storage.file.database import Database
from tagger.results import SAME_TEMPO, whole
from tagger.rhythm.grid_fitting import GridMarker, fit_grid
from tagger.track import StoredTrack
from tagger.workers.progress import Progress, unwatched


class NoGridError(DancetagError):
    """Says why a track has no grid."""


class BeatGrids:
    """Each steady track's grid, on one program's clock. Call `find_beats` first."""

    def __init__(self, database: Database, config: Config, clock: Clock) -> None:
        self._database, self._config, self._clock = database, config, clock
        self._tracked: set[BeatRequest] = set()
        # Why a recording could not be read, by its hash.
        self.failures: dict[str, str] = {}

    def find_beats(self, tracks: Iterable[StoredTrack], progress: Progress) -> None:
        """Find the beats that are not cached yet."""
        requests = [
            BeatRequest.of(track, self._config) for track in tracks if not _why_no_grid(track)
        ]
        self.failures |= fill_cache(self._database, self._config, requests, progress)
        self._tracked.update(requests)

    def is_ready(self, track: StoredTrack) -> bool:
        return bool(_why_no_grid(track)) or BeatRequest.of(track, self._config) in self._tracked

    def of(self, track: StoredTrack) -> list[GridMarker]:
        """Raises NoGridError unless the beats bear out the track's tempo."""
        if cause := _why_no_grid(track):
            raise NoGridError(cause)
        request = BeatRequest.of(track, self._config)
        try:
            offset = offset_in(request.path, self._clock)
        except (OSError, DancetagError) as error:
            self.failures[request.audio_hash] = cause_of(error)
            raise NoGridError(cause_of(error)) from error
        beats = cached_beats(self._database, request)
        if beats is None and request.audio_hash not in self.failures:
            # The cache holds one tempo for each recording, and copies may differ in theirs.
            self.find_beats([track], unwatched)
            beats = cached_beats(self._database, request)
        if beats is None:
            raise NoGridError(self.failures.get(request.audio_hash, "it changed while it was read"))
        if not (markers := fit_grid(beats.times, beats.positions)):
            raise NoGridError("its beats are too few or too uneven")
        if abs(markers[-1].bpm / request.bpm - 1) > SAME_TEMPO:
            raise NoGridError(
                f"its beats are at {whole(markers[-1].bpm)}, not {whole(request.bpm)}"
            )
        return [marker._replace(seconds=marker.seconds + offset) for marker in markers]


def _why_no_grid(track: StoredTrack) -> str | None:
    """What rules out a grid, as far as the scan can tell."""
    if track.error:
        return "it could not be analysed"
    if not track.bpm:
        return "it has no tempo"
    if is_in_cloud(track.path):
        return f"it is {ONLY_IN_CLOUD}"
    return None if track.steady else "its tempo is not steady"
