"""A track's beats, at the tempo and metre that the library has settled."""

from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from typing import NamedTuple

import numpy as np

from tagger.analysis.beats import BEATS_VERSION, Beats, find_beats
from tagger.audio.decode import open_recording
from tagger.audio.identity import audio_hash, former_hash
from tagger.audio.recording import Recording
from tagger.config import Config
from tagger.containers.layout import read_layout
from tagger.containers.source import open_source
from tagger.errors import AudioError, DancetagError
from tagger.library.beats.clocks import lead_in, offset_in
from tagger.library.storage.file.database import Database
from tagger.library.storage.scans.analyses import StoredBeats, keep_beats, stored_beats
from tagger.tags.grid_ownership import grid_metre
from tagger.track import StoredTrack
from tagger.workers.pool import TaskFailure, run_tasks
from tagger.workers.progress import Progress

# In a row's settings, before the lead-in of the file that was tracked.
_LEAD = " after "


class BeatRequest(NamedTuple):
    """All that a worker needs to track one file."""

    path: str
    audio_hash: str
    bpm: float
    beats_per_bar: int
    duration: float
    decoder: str

    @classmethod
    def of(cls, track: StoredTrack, config: Config) -> "BeatRequest":
        path, metre = track.path, grid_metre(track.beats_per_bar)
        return cls(
            path, track.audio_hash, track.bpm or 0, metre, track.duration or 0, config.decoder
        )

    @property
    def settings(self) -> str:
        return f"{self.bpm} {self.beats_per_bar} {BEATS_VERSION}"

    def patience(self, config: Config) -> float:
        return config.timeout + self.duration

    @contextmanager
    def opened(self) -> Iterator[Recording]:
        with open_source(self.path) as source:
            layout = read_layout(source)
            if self.audio_hash not in (audio_hash(source, layout), former_hash(source, layout)):
                raise AudioError("the audio has changed since the scan; scan it again")
            with open_recording(self.path, source, layout, self.decoder) as recording:
                yield recording


def _tracked(request: BeatRequest) -> Beats | TaskFailure:
    try:
        with request.opened() as recording:
            return find_beats(recording, bpm=request.bpm, beats_per_bar=request.beats_per_bar)
    except Exception as error:
        return TaskFailure.of(error)


def cached_beats(database: Database, request: BeatRequest) -> Beats | None:
    """On the gapless clock of this very file."""
    stored = stored_beats(database, request.audio_hash)
    settings, _, lead = (stored.settings if stored else "").partition(_LEAD)
    if not stored or settings != request.settings:
        return None
    times = np.frombuffer(stored.times, "<f8") + _shift(request.path, lead)
    strengths = None if stored.strengths is None else np.frombuffer(stored.strengths, "<f2")
    return Beats(times, np.frombuffer(stored.positions, "u1"), strengths)


def _shift(path: str, stored_lead: str) -> float:
    """Copies share a hash even if one has lost the note that tells a player to drop its lead-in."""
    with suppress(OSError, DancetagError), open_source(path) as source:
        layout = read_layout(source)
        # Rows without a lead-in are from the second release, which counted an MP3's as music.
        if stored_lead or layout.kind == "mp3":
            return float(stored_lead or 0) - lead_in(source, layout)
    return 0.0


def store_beats(database: Database, request: BeatRequest, beats: Beats) -> None:
    try:
        lead = offset_in(request.path, lead_in)
    except (OSError, DancetagError):
        return  # The file has just gone, and nothing tells which clock these times are on.
    stored = StoredBeats(
        f"{request.settings}{_LEAD}{lead}",
        beats.times.astype("<f8").tobytes(),
        beats.positions.tobytes(),
        None if beats.strengths is None else beats.strengths.astype("<f2").tobytes(),
    )
    keep_beats(database, request.audio_hash, stored)


def beats_of(database: Database, request: BeatRequest) -> Beats:
    """For one track, in this process, and always with their strengths."""
    if not request.bpm:
        raise AudioError(f"{request.path}: has no tempo; set one first")
    if (found := cached_beats(database, request)) and found.strengths is not None:
        return found
    if isinstance(beats := _tracked(request), TaskFailure):
        raise AudioError(f"{request.path}: {beats.cause}")
    store_beats(database, request, beats)
    return beats


def fill_cache(
    database: Database, config: Config, requests: Iterable[BeatRequest], progress: Progress
) -> dict[str, str]:
    """Track all that are not cached, in the pool. Returns why any failed, by audio hash."""
    new = {each.audio_hash: each for each in requests if cached_beats(database, each) is None}
    failures = {}
    results = run_tasks(
        _tracked, new.values(), jobs=config.jobs, patience=lambda p: p.patience(config)
    )
    with closing(results):
        for request, beats in progress(results, len(new)):
            if isinstance(beats, TaskFailure):
                failures[request.audio_hash] = beats.cause
            else:
                store_beats(database, request, beats)
    return failures
