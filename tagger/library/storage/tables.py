"""Which tables hold what people entered, and which a scan can make again.

Backups, restores and rescues all go by this. Every table of the schema is named here once.
"""

import sqlite3
from enum import Enum, auto


class Merge(Enum):
    """How a restore joins a backup's rows with those that the library has."""

    # One row per recording, which `set --undo` can take back. `STEPS` names its earlier rows.
    CHOICES = auto()
    # Rows that belong to an edit, and are numbered anew with it.
    HISTORY = auto()
    # The writes of tags, which are put in the order of their dates.
    JOURNAL = auto()
    # The backup's row wins where both have its primary key, which must mean the same in every
    # library: an audio hash or a name, and no row number or path.
    BY_KEY = auto()


PERSONAL = {
    "corrections": Merge.CHOICES,
    "imported": Merge.CHOICES,
    "cues": Merge.CHOICES,
    "edits": Merge.HISTORY,
    "edit_steps": Merge.HISTORY,
    "import_steps": Merge.HISTORY,
    "cue_steps": Merge.HISTORY,
    "superseded": Merge.HISTORY,
    "writes": Merge.JOURNAL,
    "journal": Merge.JOURNAL,
    "saved_sets": Merge.BY_KEY,
}
STEPS = {"corrections": "edit_steps", "imported": "import_steps", "cues": "cue_steps"}
# What scans have learned of recordings, in hours of listening or over the years. A backup that the
# user asks for carries these too.
HEARD = ("profiles", "analyses", "rhythms", "beats", "first_added")
# These describe one computer's files, or what its page has open.
REMADE = (
    *("files", "folders", "label_evidence", "former_answers"),
    *("known_folders", "links", "open_sets", "former_hashes", "reported"),
)


def table_names(connection: sqlite3.Connection) -> list[str]:
    query = "SELECT name FROM main.sqlite_master WHERE type = 'table' AND name NOT GLOB 'sqlite_*'"
    return [name for (name,) in connection.execute(query)]


def column_names(connection: sqlite3.Connection, table: str) -> list[str]:
    return [column[1] for column in connection.execute(f"PRAGMA main.table_info({table})")]


def personal_counts(connection: sqlite3.Connection) -> dict[str, int]:
    """The number of rows in each personal table that this library's schema has."""
    return {
        name: connection.execute(f"SELECT count(*) FROM main.{name}").fetchone()[0]
        for name in table_names(connection)
        if name in PERSONAL
    }
