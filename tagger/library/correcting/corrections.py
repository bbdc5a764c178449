"""Store the user's corrections. Each follows its recording, wherever the file goes."""

import json
import os
import sqlite3
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from tagger.dances.catalogue import NO_DANCE
from tagger.dances.rules import Rules
from tagger.errors import DancetagError
from tagger.library.correcting import history
from tagger.library.correcting.cues import Cue, describe_cue, store_cues
from tagger.library.finding.queries import rows_with_ids, style_id
from tagger.library.storage.database import Database
from tagger.library.storage.stored_choices import overrule_markers
from tagger.library.storage.verdicts import rejudge
from tagger.text.numbers import MAX_BPM, MIN_BPM, counted

# More tracks than a CD holds: a change to so many is worth a question first.
LARGE_CHANGE = 25


@dataclass(frozen=True)
class Edit:
    """What `set` is asked to change. The first of `styles` is the main dance."""

    styles: Sequence[str] = ()
    bpm: float | None = None
    scale: float | None = None
    clear: bool = False
    start: Cue | None = None
    end: Cue | None = None


class Corrected(NamedTuple):
    summary: str
    rows: list[sqlite3.Row]


def correct(database: Database, rules: Rules, ids: Sequence[int], edit: Edit) -> Corrected:
    """Apply one edit to all the files or to none. `history.take_back` reverses it."""
    styles = style_ids(database, rules, edit.styles)
    with database.transaction():
        # Copies share one correction, which must be scaled only once.
        recordings = {_row(database, each)["audio_hash"]: each for each in ids}
        summary = describe(database, rules, ids, edit)
        number = history.record(database, summary, recordings)
        for audio_hash, file_id in recordings.items():
            if edit.clear:
                _clear(database, audio_hash, number)
            if (edit.start, edit.end) != (None, None):
                store_cues(database, _row(database, file_id), edit.start, edit.end)
            if styles:
                # Another dance may count the pulse otherwise, so its tempo is picked anew.
                database.execute(
                    """UPDATE corrections SET confirmed_bpm = NULL
                       WHERE audio_hash = ? AND style IS NOT ?""",
                    (audio_hash, styles[0]),
                )
                _put(database, audio_hash, "style", styles[0])
                _put(database, audio_hash, "other_styles", ",".join(styles[1:]) or None)
        among = "audio_hash IN (SELECT value FROM json_each(?))", [json.dumps(list(recordings))]
        rejudge(database, rules, *among)
        if edit.bpm is not None or edit.scale is not None:
            for audio_hash, file_id in recordings.items():
                _put(database, audio_hash, "bpm", _new_tempo(_row(database, file_id), edit))
            rejudge(database, rules, *among)
        rows = {row["id"]: row for row in rows_with_ids(database, ids)}
        return Corrected(summary, [rows[each] for each in ids])


def describe(database: Database, rules: Rules, ids: Sequence[int], edit: Edit) -> str:
    """Sum up an edit, as in `116 tracks: Waltz, 87 BPM`."""
    names = [
        "not a dance" if style == NO_DANCE else rules.catalogue[style].name
        for style in style_ids(database, rules, edit.styles)
    ]
    parts = [
        "corrections forgotten" if edit.clear else "",
        " and ".join(names),
        f"{edit.bpm:g} BPM" if edit.bpm else "",
        f"tempo times {edit.scale:.3g}" if edit.scale else "",
        describe_cue("start", edit.start),
        describe_cue("end", edit.end),
    ]
    if len(ids) == 1:
        row = _row(database, ids[0])
        subject = row["title"] or os.path.basename(row["path"]).decode(errors="replace")
    else:
        subject = counted(len(ids), "track")
    return f"{subject}: {', '.join(filter(None, parts)) or 'no change'}"


def style_ids(database: Database, rules: Rules, names: Sequence[str]) -> list[str]:
    """The dances that a person named for one track, each once."""
    styles = list(dict.fromkeys(style_id(database, rules.catalogue, name) for name in names))
    if NO_DANCE in styles and len(styles) > 1:
        raise DancetagError(f"the style {NO_DANCE} goes with no other")
    return styles


def _clear(database: Database, audio_hash: str, edit: int) -> None:
    history.record_imported(database, edit, [audio_hash])
    for table in ("corrections", "imported", "cues"):
        database.execute(f"DELETE FROM {table} WHERE audio_hash = ?", [audio_hash])
    overrule_markers(database, audio_hash, edit)


def _new_tempo(row: sqlite3.Row, edit: Edit) -> float:
    path, bpm = os.fsdecode(row["path"]), row["bpm"] if edit.bpm is None else edit.bpm
    if bpm is None:
        raise DancetagError(f"{path}: has no tempo to scale; give one with --bpm")
    bpm *= 1 if edit.scale is None else edit.scale
    if not MIN_BPM <= bpm <= MAX_BPM:
        raise DancetagError(f"{path}: {bpm:g} BPM is outside {MIN_BPM} to {MAX_BPM}")
    return bpm


def _put(database: Database, audio_hash: str, column: str, value: str | float | None) -> None:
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
