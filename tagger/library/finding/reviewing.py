"""The library as the review page needs it: by id, a page at a time, the most doubtful first."""

import sqlite3

from tagger.dances.catalogue import Catalogue
from tagger.library.finding.queries import Filter, condition, ordering, track_rows
from tagger.library.storage.database import Database


def review_page(
    database: Database, catalogue: Catalogue, wanted: Filter, *, sort: str, offset: int, size: int
) -> tuple[list[sqlite3.Row], int]:
    """Some rows, and how many match in all. With no `sort`, tracks with no pulse come last."""
    where, parameters = condition(database, catalogue, wanted)
    order = ordering(sort) if sort else "doubt DESC NULLS LAST, id"
    # Sorting bare ids keeps a late page as quick as the first.
    ids = f"SELECT id FROM files WHERE {where} ORDER BY {order} LIMIT ? OFFSET ?"
    rows = track_rows(database, (f"id IN ({ids})", [*parameters, size, offset]), order)
    return rows.fetchall(), database.value(f"SELECT count(*) FROM files WHERE {where}", parameters)


def file_by_id(database: Database, file_id: int) -> sqlite3.Row | None:
    query = "SELECT * FROM files WHERE id = ? AND present AND audio_hash NOT NULL"
    return database.execute(query, [file_id]).fetchone()
