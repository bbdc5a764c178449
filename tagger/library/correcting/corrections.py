"""A user's own word on a recording. It follows the audio, wherever the file goes."""

import os
import sqlite3
from collections.abc import Sequence
from dataclasses import dataclass
from urllib.parse import parse_qsl

from tagger.dances.verdict import Rules
from tagger.errors import DancetagError
from tagger.library.finding.queries import style_id
from tagger.library.storage.database import Database
from tagger.library.storage.opinions import supersede
from tagger.library.storage.verdicts import rejudge
from tagger.text.numbers import MAX_BPM, MIN_BPM


@dataclass(frozen=True)
class Edit:
    style: str | None = None
    bpm: float | None = None
    scale: float | None = None
    clear: bool = False


def correct(database: Database, rules: Rules, ids: Sequence[int], edit: Edit) -> list[sqlite3.Row]:
    """Apply one edit to all the files or to none, and return their new rows."""
    style = style_id(database, rules.catalogue, edit.style) if edit.style is not None else None
    with database.transaction():
        # Copies share one correction, which must be scaled only once.
        recordings = {_row(database, each)["audio_hash"]: each for each in ids}
        for audio_hash, file_id in recordings.items():
            if edit.clear:
                database.execute("DELETE FROM corrections WHERE audio_hash = ?", [audio_hash])
                marked = "SELECT DISTINCT said FROM files WHERE audio_hash = ? AND said NOT NULL"
                for (said,) in database.execute(marked, [audio_hash]).fetchall():
                    supersede(database, audio_hash, dict(parse_qsl(said)))
            if style:
                _put(database, audio_hash, "style", style)
            rejudge(database, rules, "audio_hash = ?", [audio_hash])
            if edit.bpm is not None or edit.scale is not None:
                _put(database, audio_hash, "bpm", _new_tempo(_row(database, file_id), edit))
                rejudge(database, rules, "audio_hash = ?", [audio_hash])
        return [_row(database, each) for each in ids]


def _new_tempo(row: sqlite3.Row, edit: Edit) -> float:
    path, bpm = os.fsdecode(row["path"]), row["bpm"] if edit.bpm is None else edit.bpm
    if bpm is None:
        raise DancetagError(f"{path}: has no tempo to scale; give one with --bpm")
    bpm *= 1 if edit.scale is None else edit.scale
    if not MIN_BPM <= bpm <= MAX_BPM:
        raise DancetagError(f"{path}: {bpm:g} BPM is outside {MIN_BPM} to {MAX_BPM}")
    return bpm


def _put(database: Database, audio_hash: str, column: str, value: str | float) -> None:
    database.execute(
        f"""INSERT INTO corrections (audio_hash, {column}) VALUES (?1, ?2)
            ON CONFLICT (audio_hash) DO UPDATE SET {column} = ?2""",
        (audio_hash, value),
    )


def _row(database: Database, file_id: int) -> sqlite3.Row:
    query = "SELECT * FROM files WHERE id = ? AND audio_hash NOT NULL"
    if row := database.execute(query, [file_id]).fetchone():
        return row
    raise DancetagError("that track is no longer in the library")
