"""What the review page asks for. These routes serve that page only; they are not an interface."""

import os
import sqlite3
from typing import Any

from flask import Blueprint, Response, abort, current_app, request

from tagger.config import Config
from tagger.library.correcting.corrections import Edit, correct
from tagger.library.finding.queries import Filter, known_dances, to_track
from tagger.library.finding.reviewing import file_by_id, review_page
from tagger.library.finding.statistics import tempo_counts
from tagger.library.storage.database import Database
from tagger.library.storage.opening import opened
from tagger.results import track_fields
from tagger.review.playback import converted_audio, original_audio
from tagger.text.numbers import parse_range

PAGE_SIZE = 50
_LARGEST_ID = 2**62
_EDIT_TYPES = {"style": (str,), "bpm": (int, float), "scale": (int, float), "clear": (bool,)}


def routes(config: Config) -> Blueprint:
    pages = Blueprint("review", __name__)
    catalogue = config.rules.catalogue

    @pages.get("/")
    def index() -> Response:
        return current_app.send_static_file("index.html")

    @pages.get("/api/dances")
    def dances() -> list[dict[str, Any]]:
        with opened(config) as database:
            counts, known = tempo_counts(database), known_dances(database, catalogue)
        return [
            {
                "id": dance.id,
                "name": dance.name,
                "competition": dance.competition,
                "tempi": [[bpm, count] for bpm, count in counts[dance.id].items() if bpm],
            }
            for dance in known
        ]

    @pages.get("/api/tracks")
    def tracks() -> dict[str, Any]:
        style, bpm = request.args.get("style"), request.args.get("bpm", "").strip()
        wanted = Filter(
            styles=[style] if style else [],
            bpm=parse_range(bpm) if bpm else None,
            text=request.args.get("text", "")[:200],
            or_likeliest=True,
        )
        offset = min(max(0, request.args.get("offset", 0, type=int)), _LARGEST_ID)
        with opened(config) as database:
            rows, total = review_page(database, catalogue, wanted, offset=offset, size=PAGE_SIZE)
        return {"tracks": list(map(_described, rows)), "total": total, "page_size": PAGE_SIZE}

    @pages.post("/api/tracks/<int:file_id>")
    def change(file_id: int) -> dict[str, Any]:
        fields = request.get_json()
        if not isinstance(fields, dict) or any(
            type(value) not in _EDIT_TYPES.get(name, ()) for name, value in fields.items()
        ):
            abort(400, "expected style, bpm, scale or clear")
        with opened(config) as database:
            _found(database, file_id)
            return _described(correct(database, config.rules, [file_id], Edit(**fields))[0])

    @pages.get("/audio/<int:file_id>")
    def audio(file_id: int) -> Response:
        with opened(config) as database:
            path = os.fsdecode(_found(database, file_id)["path"])
        original = None if "convert" in request.args else original_audio(path)
        return original or converted_audio(path, config.decoder)

    return pages


def _found(database: Database, file_id: int) -> sqlite3.Row:
    row = file_by_id(database, min(file_id, _LARGEST_ID))
    return row or abort(404, "that track is no longer in the library")


def _described(row: sqlite3.Row) -> dict[str, Any]:
    track = to_track(row)
    return track_fields(track) | {"id": row["id"], "file": os.path.basename(track.path)}
