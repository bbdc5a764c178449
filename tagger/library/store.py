"""Write the workers' findings into the library."""

import os
from collections.abc import Sequence
from typing import Any

from tagger.config import Config
from tagger.library.database import Database, stored_path
from tagger.library.verdicts import rejudge
from tagger.library.worker import Findings

# Copies of one recording that are checked for having moved; a library may hold thousands.
_COPIES_CHECKED = 8


def store(
    database: Database, batch: Sequence[Findings], profile: int, config: Config
) -> list[tuple[str, int | None]]:
    """Per file: `new`, `moved` or `cached`, and the id of the row that it moved from."""
    outcomes = [_outcome(database, found) for found in batch]
    analysed = [found for found in batch if found.estimate]
    database.tables.table("analyses").insert_all(
        (
            {"profile": profile} | _picked(found, "audio_hash", "duration", "estimate")
            for found in analysed
        ),
        replace=True,
    )
    database.tables.table("rhythms").insert_all(
        (
            {"audio_hash": found.audio_hash, "vector": found.rhythm_vector}
            for found in analysed
            if found.rhythm_vector
        ),
        replace=True,
    )
    rows = [_file_row(database, found, profile, config) for found in batch]
    database.tables.table("files").insert_all(rows, replace=True)
    rejudge(database, config.rules, "rules IS NULL", [])
    return outcomes


def _outcome(database: Database, found: Findings) -> tuple[str, int | None]:
    path = stored_path(found.path)
    if not database.value("SELECT 1 FROM files WHERE path = ?", [path]):
        copies = database.execute(
            "SELECT id, path FROM files WHERE audio_hash = ? ORDER BY present LIMIT ?",
            (found.audio_hash, _COPIES_CHECKED),
        )
        for old_id, old_path in copies.fetchall():
            if not os.path.exists(old_path):
                database.execute("DELETE FROM files WHERE id = ?", [old_id])
                database.execute(
                    "UPDATE journal SET path = ? WHERE audio_hash = ? AND path = ?",
                    (path, found.audio_hash, old_path),
                )
                return "new" if found.estimate else "moved", old_id
    return "new" if found.estimate else "cached", None


def _file_row(database: Database, found: Findings, profile: int, config: Config) -> dict[str, Any]:
    path = stored_path(found.path)
    return {
        "id": database.value("SELECT id FROM files WHERE path = ?", [path]),
        "path": path,
        "present": 1,
        "profile": profile,
        "hints": config.hints,
        **_picked(found, "size", "mtime_ns", "audio_hash"),
        "error": found.error and found.error.encode(errors="replace").decode(),
        **vars(found.metadata),
    }


def _picked(found: Findings, *names: str) -> dict[str, Any]:
    return {name: getattr(found, name) for name in names}
