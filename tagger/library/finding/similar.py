"""Rank the library by likeness to one track, from what the scan stored."""

import math
import os
from collections.abc import Iterator

import numpy as np

from tagger.audio.identity import audio_hash
from tagger.config import Config
from tagger.containers.layout import read_layout
from tagger.containers.source import FormatError, open_source
from tagger.errors import AudioError, cause_of
from tagger.library.finding.queries import Filter, condition, find_file, rows_with_ids, to_track
from tagger.library.storage.conditions import with_ids
from tagger.library.storage.database import Database
from tagger.library.storage.profiles import library_model
from tagger.results import Estimate, Track
from tagger.rhythm import log_lags
from tagger.rhythm.likeness import DANCE_WEIGHT, dance_distances
from tagger.rhythm.spectra import Array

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
) -> Iterator[tuple[Track, float]]:
    """Tracks like this one played at `speed`, nearest first, with their distances."""
    identity = _identity(database, path)
    vector, estimate = _stored(database, identity) or _analysed(config, path)
    where, parameters = condition(database, config.rules.catalogue, among)
    rows = database.execute(
        f"""SELECT id, vector FROM files NOT INDEXED JOIN rhythms USING (audio_hash)
            WHERE {where} AND audio_hash != ?""",
        [*parameters, identity],
    ).fetchall()
    steps = -math.log(speed, log_lags.BAND_RATIO)
    # The paper allows a band either way, which would hide a request for a few percent.
    leeway = (-1, 0, 1) if speed == 1 else (-0.25, 0, 0.25)
    ids, others = np.array([row[0] for row in rows]), _vectors(b"".join(row[1] for row in rows))
    distances = log_lags.distances(_vectors(vector)[0], others, [steps + each for each in leeway])
    if limit and not rhythm_only:
        distances = _with_dances(database, estimate, ids, distances, limit)
    for index in np.argsort(distances, kind="stable")[:limit]:
        row = rows_with_ids(database, [rows[index][0]]).fetchone()
        yield to_track(row), round(float(distances[index]), 3)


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
    where, parameters = with_ids(ids)
    query = (
        f"SELECT id, estimate FROM files JOIN analyses USING (audio_hash, profile) WHERE {where}"
    )
    heard = {
        row[0]: Estimate.from_json(row[1]).dances for row in database.execute(query, parameters)
    }
    dances = (heard.get(each, {}) for each in ids)
    rows = [
        [each[style].probability if style in each else 0 for style in styles] for each in dances
    ]
    return np.array(rows).reshape(len(ids), len(styles))


def _stored(database: Database, identity: str) -> tuple[bytes, Estimate] | None:
    row = database.execute(
        """SELECT vector, estimate FROM files JOIN analyses USING (audio_hash, profile)
           JOIN rhythms USING (audio_hash) WHERE audio_hash = ? ORDER BY present DESC""",
        [identity],
    ).fetchone()
    return row and (row["vector"], Estimate.from_json(row["estimate"]))


def _vectors(data: bytes) -> Array:
    return np.frombuffer(data, "<f2").reshape(-1, log_lags.BANDS).astype(np.float32)


def _identity(database: Database, path: str) -> str:
    try:
        row, status = find_file(database, path), os.stat(path)
        if (
            row
            and row["audio_hash"]
            and (row["size"], row["mtime_ns"]) == (status.st_size, status.st_mtime_ns)
        ):
            return row["audio_hash"]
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
