"""Read what the page sends, and shape the tracks that it gets."""

import os
import re
import sqlite3
from collections.abc import Mapping
from typing import Any

from flask import abort, request

from tagger.dances.tempo import out_of_range_note
from tagger.library.correcting.corrections import Edit
from tagger.library.correcting.cues import parse_cue
from tagger.library.finding.queries import Filter, to_track
from tagger.library.finding.reviewing import file_by_id
from tagger.library.storage.database import Database
from tagger.results import track_fields
from tagger.review.state import current_catalogue
from tagger.text.numbers import parse_days, parse_probability_range, parse_range, parse_years

LARGEST_ID = 2**62
NUMBER = (int, float)
EDIT_TYPES = {"style": (str, list), "bpm": NUMBER, "scale": NUMBER, "clear": (bool,)}
EDIT_TYPES |= dict.fromkeys(("start", "end"), (*NUMBER, str))
_LONGEST_SEARCH = 200


def posted(types: Mapping[str, tuple[type, ...]]) -> dict[str, Any]:
    """The JSON body, whose fields are all optional."""
    try:
        fields = request.get_json()
    except RecursionError:
        fields = None
    if not isinstance(fields, dict) or not fields.keys() <= types.keys():
        abort(400, f"expected {', '.join(types) or 'no fields'}")
    for name, value in fields.items():
        if type(value) not in types[name]:
            abort(400, f"{name} is of the wrong type")
        if not all(map(_is_sane, value if isinstance(value, list) else [value])):
            abort(400, f"{name} is out of range, or is not proper text")
    return fields


def requested_path(name: str) -> str:
    path = request.args.get(name, "")
    return path if _is_sane(path) else abort(400, f"{name} is not a path")


def _is_sane(value: Any) -> bool:
    """Whether a number fits the database, or a text a file name. JSON can hold more."""
    if isinstance(value, str):
        # The surrogates that are left stand for bytes in names that are not UTF-8.
        return not re.search("[\0\ud800-\udc7f\udd00-\udfff]", value)
    return not isinstance(value, NUMBER) or abs(value) <= LARGEST_ID


def list_of(kind: type, values: list[Any]) -> list[Any]:
    if any(type(each) is not kind for each in values):
        abort(400, "a list holds a value of the wrong type")
    return values


def edit_in(fields: Mapping[str, Any]) -> Edit:
    """The correction that the posted fields ask for."""
    style = fields.get("style", [])
    styles = [style] if isinstance(style, str) else list_of(str, style)
    start, end = (
        parse_cue(cue) if isinstance(cue, str) else cue for cue in map(fields.get, ("start", "end"))
    )
    clear = fields.get("clear", False)
    return Edit(styles, fields.get("bpm"), fields.get("scale"), clear, start, end)


def requested_filter() -> Filter:
    style, bpm = request.args.get("style"), request.args.get("bpm", "").strip()
    confidence = request.args.get("bpm_confidence")
    year, added = request.args.get("year", "").strip(), request.args.get("added")
    return Filter(
        styles=[style] if style else [],
        bpm=parse_range(bpm) if bpm else None,
        text=request.args.get("text", "")[:_LONGEST_SEARCH],
        bpm_confidence=parse_probability_range(confidence) if confidence else None,
        year=parse_years(year) if year else None,
        added=parse_days(added) if added else None,
        unsure="unsure" in request.args,
        doubtful="doubtful" in request.args,
        disputed="disputed" in request.args,
        away="away" in request.args,
        in_competition_range=False if "out_of_range" in request.args else None,
        or_likeliest=True,
    )


def file_or_404(database: Database, file_id: int) -> sqlite3.Row:
    row = file_by_id(database, max(0, min(file_id, LARGEST_ID)))
    return row or abort(404, "that track is no longer in the library")


def described(row: sqlite3.Row) -> dict[str, Any]:
    """A track as the page gets it."""
    track, catalogue = to_track(row), current_catalogue()
    return track_fields(track) | {
        "id": row["id"],
        "file": os.path.basename(track.path),
        "tempo_note": track.style and out_of_range_note(catalogue[track.style], track.bpm),
    }
