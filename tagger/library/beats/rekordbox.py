"""rekordbox's XML exchange format: tracks with their grids, and a playlist per dance."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from importlib.metadata import version
from pathlib import PurePath
from urllib.parse import quote
from xml.sax.saxutils import quoteattr

from tagger.config import Config
from tagger.rhythm.grid_fitting import GridMarker
from tagger.tags.genres import names_dance
from tagger.tags.grid_ownership import grid_metre
from tagger.track import StoredTrack

# What rekordbox plays, by extension, and its word for each.
_KINDS = {
    ".mp3": "MP3 File",
    ".m4a": "M4A File",
    ".aac": "M4A File",
    ".mp4": "MP4 File",
    ".flac": "FLAC File",
    ".wav": "WAV File",
    ".aif": "AIFF File",
    ".aiff": "AIFF File",
}
_NOT_XML = re.compile("[\0-\x1f\ud800-\udfff\ufffe\uffff]")


def rekordbox_xml(
    tracks: Sequence[StoredTrack],
    config: Config,
    grid_of: Callable[[StoredTrack], list[GridMarker]],
    playlist: str | None = None,
) -> Iterator[str]:
    """With `playlist`, one list of that name holds the tracks in their order, repeats and all."""
    playlists: dict[str, list[int]] = defaultdict(list)
    in_order, tracks = (
        [track.id for track in tracks],
        list({track.id: track for track in tracks}.values()),
    )
    yield '<?xml version="1.0" encoding="UTF-8"?>\n<DJ_PLAYLISTS Version="1.0.0">\n'
    yield _tag(1, "PRODUCT/", Name="dancetag", Version=version("dancetag"), Company="")
    yield _tag(1, "COLLECTION", Entries=len(tracks))
    for track in tracks:
        genres = list(filter(None, [track.genre]))
        for style in filter(None, [track.style, *track.other_styles]):
            name = config.names.get(style, config.rules.catalogue[style].name)
            playlists[name].append(track.id)
            if not names_dance(genres, style, name, config.rules.catalogue):
                genres.append(name)
        yield from _track_lines(track, "; ".join(genres) or None, grid_of(track))
    if playlist:
        playlists = {playlist: in_order}
    yield "  </COLLECTION>\n  <PLAYLISTS>\n"
    yield _tag(2, "NODE", Type=0, Name="ROOT", Count=len(playlists))
    for name, ids in sorted(playlists.items()):
        yield _tag(3, "NODE", Name=name, Type=1, KeyType=0, Entries=len(ids))
        yield from (_tag(4, "TRACK/", Key=each) for each in ids)
        yield "      </NODE>\n"
    yield "    </NODE>\n  </PLAYLISTS>\n</DJ_PLAYLISTS>\n"


def location(path: PurePath) -> str:
    return "file://localhost/" + quote(os.fsencode(path.as_posix().removeprefix("/")), safe="/:")


def unplayable(tracks: Sequence[StoredTrack]) -> Counter[str]:
    """How many files there are of each extension that rekordbox does not play."""
    extensions = (PurePath(track.path).suffix.lower() for track in tracks)
    return Counter(each for each in extensions if each not in _KINDS)


def _track_lines(track: StoredTrack, genre: str | None, grid: list[GridMarker]) -> Iterator[str]:
    path = PurePath(track.path)
    yield _tag(
        2,
        "TRACK",
        TrackID=track.id,
        Name=track.title or path.stem,
        Artist=track.artist,
        Album=track.album,
        Genre=genre,
        Kind=_KINDS.get(path.suffix.lower()),
        TotalTime=track.duration and round(track.duration),
        AverageBpm=track.bpm and f"{track.bpm:.2f}",
        Location=location(path),
    )
    metre = f"{grid_metre(track.beats_per_bar)}/4"
    # The last marker only closes the stretch before it.
    for seconds, bpm, _ in grid[:-1]:
        yield _tag(3, "TEMPO/", Inizio=f"{seconds:.3f}", Bpm=f"{bpm:.2f}", Metro=metre, Battito=1)
    yield "    </TRACK>\n"


def _tag(depth: int, name: str, **attributes: object) -> str:
    """An opening tag, or a whole element if `name` ends in a slash."""
    pairs = "".join(
        f" {key}={quoteattr(_NOT_XML.sub(' ', str(value)))}"
        for key, value in attributes.items()
        if value is not None
    )
    return f"{'  ' * depth}<{name.rstrip('/')}{pairs}{'/' * name.endswith('/')}>\n"
