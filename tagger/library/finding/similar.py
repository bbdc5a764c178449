"""Rank the library by rhythmic distance, from the vectors that the scan stored."""

import math
import os
from collections.abc import Iterator

import numpy as np

from tagger.audio.identity import audio_hash
from tagger.config import Config
from tagger.containers.layout import read_layout
from tagger.containers.source import FormatError, open_source
from tagger.errors import AudioError, cause_of
from tagger.library.finding.queries import Filter, condition, find_file, to_track
from tagger.library.storage.database import Database
from tagger.library.storage.profiles import library_model
from tagger.results import Track
from tagger.rhythm import log_lags
from tagger.rhythm.spectra import Array


def similar_tracks(
    database: Database, config: Config, path: str, among: Filter, *, speed: float, limit: int
) -> Iterator[tuple[Track, float]]:
    """Tracks like this one played at `speed`, nearest first, with their distances."""
    identity = _identity(database, path)
    stored = database.value("SELECT vector FROM rhythms WHERE audio_hash = ?", [identity])
    vector = _vectors(stored or _analysed_vector(config, path))[0]
    where, parameters = condition(database, config.rules.catalogue, among)
    rows = database.execute(
        f"""SELECT id, vector FROM files NOT INDEXED JOIN rhythms USING (audio_hash)
            WHERE {where} AND audio_hash != ?""",
        [*parameters, identity],
    ).fetchall()
    steps = -math.log(speed, log_lags.BAND_RATIO)
    # The paper allows a band either way, which would hide a request for a few percent.
    leeway = (-1, 0, 1) if speed == 1 else (-0.25, 0, 0.25)
    others = _vectors(b"".join(row[1] for row in rows))
    distances = log_lags.distances(vector, others, [steps + slack for slack in leeway])
    for index in np.argsort(distances, kind="stable")[:limit]:
        row = database.execute("SELECT * FROM files WHERE id = ?", [rows[index][0]]).fetchone()
        yield to_track(row), round(float(distances[index]), 3)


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


def _analysed_vector(config: Config, path: str) -> bytes:
    from tagger.analysis.analyser import Analyser, recording_at

    analyser = Analyser(library_model(config), full=config.full)
    with recording_at(path, config.decoder) as recording:
        analysis = analyser.analyse(recording)
    if analysis.rhythm_vector is None:
        raise AudioError(f"{path}: has no rhythm to compare: {analysis.estimate.note}")
    return analysis.rhythm_vector
