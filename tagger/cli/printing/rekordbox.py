"""Print tracks as rekordbox XML, with their beat grids."""

from typing import TYPE_CHECKING

from tagger.cli.printing.destination import Destination
from tagger.cli.printing.messages import progress_bar, say
from tagger.config import Config
from tagger.library.storage.file.database import Database
from tagger.text.numbers import counted
from tagger.track import StoredTrack

if TYPE_CHECKING:
    from tagger.rhythm.grid_fitting import GridMarker


def print_rekordbox(
    database: Database,
    config: Config,
    tracks: list[StoredTrack],
    to: Destination,
    playlist: str | None = None,
) -> int:
    """Returns 1 if a file could not be read. `playlist` names one list of the tracks, in order."""
    from tagger.library.beats import clocks
    from tagger.library.beats.grids import BeatGrids, NoGridError
    from tagger.library.beats.rekordbox import rekordbox_xml, unplayable

    grids, notes = BeatGrids(database, config, clocks.rekordbox), []

    def grid_of(track: StoredTrack) -> "list[GridMarker]":
        try:
            return grids.of(track)
        except NoGridError as error:
            notes.append(f"{track.path}: has no grid: {error}")
            return []

    grids.find_beats(tracks, progress_bar)
    to.write(rekordbox_xml(tracks, config, grid_of, playlist))
    for note in notes:
        say(note)
    for extension, count in unplayable(tracks).items():
        files = counted(count, f"{extension} file".strip())
        say(f"rekordbox cannot play {files}; it plays MP3, M4A, FLAC, WAV and AIFF.")
    return 1 if grids.failures else 0
