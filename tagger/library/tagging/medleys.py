"""Tell the files that hold more than one song, and so have no one tempo or dance."""

import os
import re
from collections import Counter
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from tagger.containers.source import FormatError
from tagger.dances.catalogue import fold
from tagger.library.storage.tracks.queries import DetailedTrack
from tagger.tags.formats.tag import Tag, from_utf8, legible

# Longer than any song for dancing, and shorter than a side of a record.
_LONGEST_SONG_MINUTES = 15
_LARGEST_CUE_SHEET = 2**20
_CUE_LINE = re.compile(r'^\s*(?:FILE\s+"?(.+?)"?\s+\w+|TRACK\s+\d+\s+AUDIO)\s*$', re.I | re.M)


class Medleys:
    """Recognises medleys. It remembers folders' cue sheets, so use one for one write."""

    def __init__(self) -> None:
        self._cued_in = lru_cache(maxsize=8)(_cued_in)

    def reason(self, track: DetailedTrack, tag: Tag) -> str | None:
        """Why the file is not one song at one tempo, if it is not."""
        folder, name = os.path.split(track.path)
        tracks = self._cued_in(folder)[_stem(name)]
        with suppress(FormatError):
            tracks = max(tracks, _tracks_per_file("\n".join(tag.values("cuesheet"))).total())
        if tracks > 1:
            return f"its cue sheet lists {tracks} tracks"
        if (minutes := (track.duration or 0) / 60) > _LONGEST_SONG_MINUTES:
            return f"at {minutes:.0f} minutes it is an album or a mix"
        if track.steady:
            return None
        if not track.estimate.rubato:
            return "its tempo changes, as in a medley"
        # A slow waltz may have a faint pulse and still be in strict time.
        return None if track.style else "it keeps no steady tempo"


def _cued_in(folder: str) -> Counter[str]:
    cued: Counter[str] = Counter()
    with suppress(OSError):
        for sheet in Path(folder).glob("*.[cC][uU][eE]"):
            if sheet.is_file() and sheet.stat().st_size < _LARGEST_CUE_SHEET:
                tracks = _tracks_per_file(legible(from_utf8(sheet.read_bytes())))
                cued |= tracks
                # Sheets often name the file as it was ripped, before it was renamed.
                cued |= Counter({_stem(sheet.name): tracks.total() if len(tracks) == 1 else 0})
    return cued


def _tracks_per_file(sheet: str) -> Counter[str]:
    tracks: Counter[str] = Counter()
    file = ""
    for line in _CUE_LINE.finditer(sheet.lstrip("\ufeff")):
        if line[1]:
            file = _stem(line[1].replace("\\", "/").rpartition("/")[2])
        else:
            tracks[file] += 1
    return tracks


def _stem(name: str) -> str:
    return fold(os.path.splitext(name)[0])
