"""Write the workers' findings into the library."""

import os
from collections.abc import Callable, Sequence
from typing import Any

from tagger.config import Config
from tagger.library.scanning.summary import EXPORTS
from tagger.library.scanning.worker import Findings
from tagger.library.storage.database import Database, stored_path
from tagger.library.storage.folders import mark_stale
from tagger.library.storage.updates import rename_audio
from tagger.library.storage.verdicts import rejudge

# Copies of one recording that are checked for having moved; a library may hold thousands.
_COPIES_CHECKED = 8


def store(
    database: Database,
    batch: Sequence[Findings],
    profile: int,
    config: Config,
    root_of: Callable[[bytes], int],
) -> list[tuple[str, int | None]]:
    """Per file: `new`, `moved`, `cached` or EXPORTS, and the id of the row that it moved from."""
    for found in batch:
        if found.former_hash and found.audio_hash:
            rename_audio(database, found.former_hash, found.audio_hash)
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
    rows = [_file_row(database, found, profile, config, root_of) for found in batch]
    database.tables.table("files").insert_all(rows, replace=True)
    mark_stale(database, (row["path"] for row in rows))
    rejudge(database, config.rules, "rules IS NULL", [])
    return outcomes


def _outcome(database: Database, found: Findings) -> tuple[str, int | None]:
    if found.metadata.is_export:
        return EXPORTS, None
    path = stored_path(found.path)
    if not database.value("SELECT 1 FROM files WHERE path = ?", [path]):
        copies = database.execute(
            "SELECT id, path FROM files WHERE audio_hash = ? ORDER BY present LIMIT ?",
            (found.audio_hash, _COPIES_CHECKED),
        )
        for old_id, old_path in copies.fetchall():
            if not os.path.exists(old_path):
                database.execute("DELETE FROM files WHERE id = ?", [old_id])
                mark_stale(database, [old_path])
                return "new" if found.estimate else "moved", old_id
    return "new" if found.estimate else "cached", None


def _file_row(
    database: Database,
    found: Findings,
    profile: int,
    config: Config,
    root_of: Callable[[bytes], int],
) -> dict[str, Any]:
    path = stored_path(found.path)
    return {
        "id": database.value("SELECT id FROM files WHERE path = ?", [path]),
        "path": path,
        "present": None if found.metadata.is_export else 1,
        "root": root_of(path),
        "profile": profile,
        "hints": config.hints,
        **_picked(found, "size", "mtime_ns", "ctime_ns", "audio_hash"),
        "error": found.error and found.error.encode(errors="replace").decode(),
        **vars(found.metadata),
    }


def _picked(found: Findings, *names: str) -> dict[str, Any]:
    return {name: getattr(found, name) for name in names}
