"""The routes for listing, hearing and correcting tracks."""

import os
import sqlite3
from collections.abc import Iterable
from typing import Any

from flask import Blueprint, Response, current_app, request

from tagger.config import Config
from tagger.library.correcting.corrections import LARGE_CHANGE, correct
from tagger.library.correcting.history import take_back
from tagger.library.finding.queries import condition, known_dances, matching_ids, rows_with_ids
from tagger.library.finding.reviewing import review_page
from tagger.library.finding.statistics import tempo_counts
from tagger.library.storage.opening import opened
from tagger.review.playback import converted_audio, original_audio
from tagger.review.requests import (
    EDIT_TYPES,
    LARGEST_ID,
    described,
    edit_in,
    found,
    list_of,
    posted,
    requested_filter,
)

PAGE_SIZE = 50


def track_routes(config: Config) -> Blueprint:
    pages = Blueprint("review", __name__)
    catalogue = config.rules.catalogue

    def shown(rows: Iterable[sqlite3.Row]) -> list[dict[str, Any]]:
        return [described(row, catalogue) for row in rows]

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
        offset = min(max(0, request.args.get("offset", 0, type=int)), LARGEST_ID)
        wanted, sort = requested_filter(), request.args.get("sort", "")
        with opened(config) as database:
            rows, total = review_page(
                database, catalogue, wanted, sort=sort, offset=offset, size=PAGE_SIZE
            )
        sizes = {"total": total, "page_size": PAGE_SIZE, "large_change": LARGE_CHANGE}
        return {"tracks": shown(rows), **sizes}

    @pages.post("/api/tracks/<int:file_id>")
    def change(file_id: int) -> dict[str, Any]:
        edit = edit_in(posted(EDIT_TYPES))
        with opened(config) as database:
            found(database, file_id)
            return shown(correct(database, config.rules, [file_id], edit).rows)[0]

    @pages.post("/api/corrections")
    def change_many() -> dict[str, Any]:
        """For `ids`, or with `all` for every track that the query string's filters find."""
        fields = posted(EDIT_TYPES | {"ids": (list,), "all": (bool,)})
        with opened(config) as database:
            if fields.get("all"):
                ids = matching_ids(database, condition(database, catalogue, requested_filter()))
            else:
                ids = [found(database, each)["id"] for each in list_of(int, fields.get("ids", []))]
            summary, rows = correct(database, config.rules, ids, edit_in(fields))
        return {"summary": summary, "tracks": shown(rows[:PAGE_SIZE])}

    @pages.post("/api/corrections/undo")
    def undo_change() -> dict[str, Any]:
        posted({})
        with opened(config) as database:
            summary, ids = take_back(database, config.rules) or (None, [])
            rows = rows_with_ids(database, ids[:PAGE_SIZE])
            return {"summary": summary, "count": len(ids), "tracks": shown(rows)}

    @pages.get("/audio/<int:file_id>")
    def audio(file_id: int) -> Response:
        with opened(config) as database:
            path = os.fsdecode(found(database, file_id)["path"])
        original = None if "convert" in request.args else original_audio(path)
        return original or converted_audio(path, config.decoder)

    return pages
