"""Keep, for each folder, which of its tracks count and what they say of each other."""

import json
import os
from collections.abc import Iterable, Sequence

from tagger.dances.neighbours import Folder, survey_folder
from tagger.files.exclusion import is_excluded
from tagger.library.storage.conditions import directly_in
from tagger.library.storage.database import Database
from tagger.results import Estimate


def folder_of(path: bytes) -> bytes:
    """With its final separator."""
    return path[: path.rfind(os.sep.encode()) + 1]


def mark_stale(database: Database, paths: Iterable[bytes]) -> None:
    """These files have come, gone or been analysed anew. `refresh` judges their folders again."""
    database.connection.executemany(
        "INSERT OR REPLACE INTO folders VALUES (?, NULL)",
        ([folder] for folder in set(map(folder_of, paths))),
    )


def stored_folder(database: Database, folder: bytes) -> Folder:
    summary = database.value("SELECT summary FROM folders WHERE path = ?", [folder])
    return Folder(*json.loads(summary)) if summary else Folder()


def resurvey(database: Database, folder: bytes, exclude: Sequence[str]) -> None:
    where, parameters = directly_in(folder)
    files = database.execute(
        f"SELECT id, path, root, present FROM files WHERE {where} AND present IS NOT 0", parameters
    )
    for file_id, path, root, present in files.fetchall():
        root = path[: _common_root(database) if root is None else root]
        counts = None if is_excluded(os.fsdecode(path), os.fsdecode(root), exclude) else 1
        if counts != present:
            database.execute("UPDATE files SET present = ? WHERE id = ?", (counts, file_id))
    rows = database.execute(
        f"""SELECT estimate FROM files JOIN analyses USING (audio_hash, profile)
            WHERE {where} AND present GROUP BY audio_hash""",
        parameters,
    )
    summary = survey_folder([Estimate.from_json(estimate) for (estimate,) in rows])
    database.execute("INSERT OR REPLACE INTO folders VALUES (?, ?)", (folder, json.dumps(summary)))


def _common_root(database: Database) -> int:
    """For files that were scanned before roots were stored."""
    ends = [database.value(f"SELECT {end}(path) FROM files") for end in ("min", "max")]
    return len(folder_of(os.path.commonprefix(ends)))
