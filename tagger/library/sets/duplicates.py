"""Tell one song in two formats, or in two versions, from two songs."""

import math
import os
import re
import struct
from collections import defaultdict
from functools import lru_cache

from tagger.dances.catalogue import built_in_catalogue, fold, name_key
from tagger.library.storage.file.database import Database
from tagger.library.storage.scans.analyses import rhythm_of
from tagger.library.storage.tracks.queries import TrackOutline

# Encoders pad a song by a fraction of a second, and rips of it differ by a gap.
_SAME_LENGTH_SECONDS, _SAME_TEMPO_BPM = 2.0, 1.0
# With no name to go by, the length must be nearer, and the rhythm vectors within this distance.
_VERY_SAME_LENGTH_SECONDS, _SAME_RHYTHM = 0.25, 0.05
# As in "Sway (Cha Cha 31)" and "Sway - 2011 Remaster". Other text after a dash may be the title.
_VERSION_NOTE = re.compile(
    r"\(.*?\)|\[.*?\]|\b(?:feat|ft)\. .*| [-–] [^-–]*"
    r"\b(?:remaster\w*|version|edit|mix|remix|live|mono|stereo|instrumental|bpm|(?:19|20)\d\d)\b.*"
)
# What rippers call a track whose title they do not know.
_NO_TITLE = re.compile(r"\d*(?:(?:audio)?track|titel|piste|pista|traccia|untitled|unknown)?\d*")
_ANY = "any credit"


def song_title(title: str | None) -> str:
    """What the titles of all versions of a song share. Empty for one that names no song."""
    key = name_key(_VERSION_NOTE.sub("", fold(title or "")))
    return "" if _NO_TITLE.fullmatch(key) or built_in_catalogue().named(key) else key


class CopyFinder:
    """Finds among the tracks that it was given the one that another is a copy of."""

    def __init__(self, database: Database) -> None:
        self._database, self._by_recording = database, dict[str, TrackOutline]()
        # Each track is filed twice: under its length, and under that with its credit.
        self._filed: dict[tuple[int, object], list[TrackOutline]] = defaultdict(list)

    def add(self, track: TrackOutline) -> None:
        if track.audio_hash not in self._by_recording:
            self._by_recording[track.audio_hash] = track
            for credit in (_credit(track), _ANY):
                self._filed[_length_step(track), credit].append(track)

    def original_of(self, track: TrackOutline) -> TrackOutline | None:
        if same := self._by_recording.get(track.audio_hash):
            return same
        step, credits = _length_step(track), (_credit(track), None) if track.title else (_ANY,)
        near = (self._filed.get((step + n, each), ()) for n in (-1, 0, 1) for each in credits)
        return next((other for some in near for other in some if self._is_copy(track, other)), None)

    def _is_copy(self, first: TrackOutline, second: TrackOutline) -> bool:
        longer = abs((first.duration or 0) - (second.duration or 0))
        faster = abs((first.bpm or 0) - (second.bpm or 0))
        if longer > _SAME_LENGTH_SECONDS or faster > _SAME_TEMPO_BPM:
            return False
        if first.title and second.title:
            return _credit(first) == _credit(second)
        (stem, ending), (other_stem, other_ending) = (
            os.path.splitext(os.path.basename(track.path).lower()) for track in (first, second)
        )
        if ending == other_ending:
            return False
        is_as_long = longer <= _VERY_SAME_LENGTH_SECONDS
        return stem == other_stem or (is_as_long and self._distance(first, second) < _SAME_RHYTHM)

    def _distance(self, *tracks: TrackOutline) -> float:
        vectors = [
            each for track in tracks if (each := rhythm_of(self._database, track.audio_hash))
        ]
        if len(vectors) < len(tracks):
            return math.inf
        return math.dist(*(struct.unpack(f"<{len(each) // 2}e", each) for each in vectors))


def _length_step(track: TrackOutline) -> int:
    return int((track.duration or 0) / _SAME_LENGTH_SECONDS)


@lru_cache(maxsize=4096)
def _credit(track: TrackOutline) -> tuple[str, str] | None:
    return (name_key(track.title), name_key(track.artist or "")) if track.title else None
