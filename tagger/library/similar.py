"""Rank the library by likeness to one track, from what the scan stored."""

import math
import os

import numpy as np

from tagger.audio.identity import audio_hash
from tagger.config import Config
from tagger.containers.layout import read_layout
from tagger.containers.source import FormatError, open_source
from tagger.errors import AudioError, cause_of
from tagger.library.storage.file.database import Database
from tagger.library.storage.scans.analyses import (
    estimates_of,
    library_model,
    other_rhythms,
    rhythm_of,
)
from tagger.library.storage.tracks.filters import Filter, condition
from tagger.library.storage.tracks.queries import find_file, is_scanned, tracks_of, tracks_with_ids
from tagger.results import Estimate
from tagger.rhythm import log_lags
from tagger.rhythm.spectra import Array
from tagger.track import Track

# Estimates are read this many at a time, and only while one could still make the list.
_BLOCK = 2000


def similar_tracks(
    database: Database,
    config: Config,
    path: str,
    among: Filter,
    *,
    speed: float,
    limit: int,
    rhythm_only: bool = False,
) -> list[tuple[Track, float]]:
    """Tracks like this one played at `speed`, nearest first, with their distances."""
    identity = _identity(database, path)
    vector, estimate = _stored(database, identity) or _analysed(config, path)
    rows = other_rhythms(database, condition(database, config.rules.catalogue, among), identity)
    steps = -math.log(speed, log_lags.BAND_RATIO)
    # The paper allows a band either way, which would hide a request for a few percent.
    leeway = (-1, 0, 1) if speed == 1 else (-0.25, 0, 0.25)
    ids, others = np.array([row[0] for row in rows]), _vectors(b"".join(row[1] for row in rows))
    distances = log_lags.distances(_vectors(vector)[0], others, [steps + each for each in leeway])
    if limit and not rhythm_only:
        distances = _with_dances(database, estimate, ids, distances, limit)
    nearest = np.argsort(distances, kind="stable")[:limit]
    tracks = {track.id: track for track in tracks_with_ids(database, ids[nearest].tolist())}
    return [(tracks[ids[index]], round(float(distances[index]), 3)) for index in nearest]


def _with_dances(
    database: Database, estimate: Estimate, ids: Array, rhythm: Array, limit: int
) -> Array:
    """Add the dance distance. Tracks that their rhythm alone keeps off the list get infinity."""
    distances, order = np.full(len(ids), np.inf), np.argsort(rhythm, kind="stable")
    heard = np.array([each.probability for each in estimate.dances.values()])
    for start in range(0, len(ids), _BLOCK):
        block = order[start : start + _BLOCK]
        if (distances < rhythm[block[0]]).sum() >= limit:
            break
        others = _probabilities(database, ids[block].tolist(), list(estimate.dances))
        distances[block] = rhythm[block] + DANCE_WEIGHT * dance_distances(heard, others)
    return distances


def _probabilities(database: Database, ids: list[int], styles: list[str]) -> Array:
    """(tracks, styles). Some tracks may be from another model, which knows other dances."""
    heard = estimates_of(database, ids)
    dances = (heard[each].dances if each in heard else {} for each in ids)
    rows = [
        [each[style].probability if style in each else 0 for style in styles] for each in dances
    ]
    return np.array(rows).reshape(len(ids), len(styles))


def _stored(database: Database, identity: str) -> tuple[bytes, Estimate] | None:
    ids = [track.id for track in tracks_of(database, identity)]
    vector, heard = rhythm_of(database, identity), estimates_of(database, ids)
    return next(((vector, heard[each]) for each in ids if vector and each in heard), None)


def _vectors(data: bytes) -> Array:
    return np.frombuffer(data, "<f2").reshape(-1, log_lags.BANDS).astype(np.float32)


def _identity(database: Database, path: str) -> str:
    try:
        track, status = find_file(database, path), os.stat(path)
        if track and track.audio_hash and is_scanned(database, track.path, status):
            return track.audio_hash
        with open_source(path) as source:
            return audio_hash(source, read_layout(source))
    except (OSError, FormatError) as error:
        raise AudioError(f"{path}: {cause_of(error)}") from error


def _analysed(config: Config, path: str) -> tuple[bytes, Estimate]:
    from tagger.analysis.analyser import Analyser, recording_at

    analyser = Analyser(library_model(config), full=config.full)
    with recording_at(path, config.decoder) as recording:
        analysis = analyser.analyse(recording)
    if analysis.rhythm_vector is None:
        raise AudioError(f"{path}: has no rhythm to compare: {analysis.estimate.note}")
    return analysis.rhythm_vector, analysis.estimate


# Against Jensen's distance, which runs from 0 to about 1.2. From 1 to 2, results barely differ.
DANCE_WEIGHT = 1.5


def dance_distances(heard: Array, others: Array) -> Array:
    """How far each other track is from this one, from 0 to 1, by their dances' probabilities.

    `heard` is (dances,) and `others` is (tracks, dances). As far as the track is a dance, the
    distance is the chance that the other is not that dance. For the rest it is the Hellinger
    distance, with "no dance" as one more class.
    """
    any_dance = min(1.0, float(heard.sum()))
    no_dance = (1 - any_dance) * (1 - others.sum(axis=1)).clip(0)
    overlap = np.sqrt(others) @ np.sqrt(heard) + np.sqrt(no_dance)
    return (any_dance - others @ heard).clip(0) + (1 - any_dance) * np.sqrt((1 - overlap).clip(0))
