"""Keep, for each folder, what its tracks say of each other."""

import json
import os
from collections.abc import Iterable

from tagger.dances.neighbours import Folder, survey_folder
from tagger.library.database import Database
from tagger.results import Estimate


def folder_of(path: bytes) -> bytes:
    """With its final separator."""
    return path[: path.rfind(os.sep.encode()) + 1]


def directly_in(folder: bytes) -> tuple[str, list[bytes | int]]:
    after = folder[:-1] + bytes([folder[-1] + 1])
    where = "path > ? AND path < ? AND NOT instr(substr(path, ?), ?)"
    return where, [folder, after, len(folder) + 1, folder[-1:]]


def mark_stale(database: Database, paths: Iterable[bytes]) -> None:
    """These files have come, gone or been analysed anew. `refresh` judges their folders again."""
    database.connection.executemany(
        "INSERT OR REPLACE INTO folders VALUES (?, NULL)",
        ([folder] for folder in set(map(folder_of, paths))),
    )


def stored_folder(database: Database, folder: bytes) -> Folder:
    summary = database.value("SELECT summary FROM folders WHERE path = ?", [folder])
    return Folder(*json.loads(summary)) if summary else Folder()


def resurvey(database: Database, folder: bytes) -> None:
    where, parameters = directly_in(folder)
    rows = database.execute(
        f"""SELECT estimate FROM files JOIN analyses USING (audio_hash, profile)
            WHERE {where} AND present GROUP BY audio_hash""",
        parameters,
    )
    summary = survey_folder([Estimate.from_json(estimate) for (estimate,) in rows])
    database.execute("INSERT OR REPLACE INTO folders VALUES (?, ?)", (folder, json.dumps(summary)))
