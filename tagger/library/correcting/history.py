"""The changes made to the corrections, to be taken back one by one."""

from collections.abc import Iterable

from tagger.dances.rules import Rules
from tagger.library.storage.database import Database
from tagger.library.storage.verdicts import rejudge


def record(database: Database, summary: str, audio_hashes: Iterable[str]) -> int:
    """Keep these recordings' corrections as they are now. Call it inside a transaction."""
    edit = database.execute("INSERT INTO edits (summary) VALUES (?)", [summary]).lastrowid or 0
    database.connection.executemany(
        """INSERT INTO edit_steps SELECT ?1, ?2, style, bpm, other_styles, confirmed_bpm
           FROM (SELECT 1) LEFT JOIN corrections ON audio_hash = ?2""",
        ((edit, audio_hash) for audio_hash in audio_hashes),
    )
    return edit


def last_change(database: Database) -> str | None:
    return database.value("SELECT summary FROM edits ORDER BY id DESC LIMIT 1")


def take_back(database: Database, rules: Rules) -> tuple[str, list[int]] | None:
    """The last change's summary and its files, or None if there is none left."""
    with database.transaction():
        if (summary := last_change(database)) is None:
            return None
        edit = [database.value("SELECT max(id) FROM edits")]
        among = "audio_hash IN (SELECT audio_hash FROM edit_steps WHERE edit = ?)"
        database.execute(f"DELETE FROM corrections WHERE {among}", edit)
        database.execute(
            """INSERT INTO corrections (audio_hash, style, bpm, other_styles, confirmed_bpm)
               SELECT audio_hash, style, bpm, other_styles, confirmed_bpm FROM edit_steps
               WHERE edit = ? AND coalesce(style, bpm) NOT NULL""",
            edit,
        )
        database.execute("DELETE FROM superseded WHERE edit = ?", edit)
        rejudge(database, rules, among, edit)
        files = database.execute(f"SELECT id FROM files WHERE present AND {among}", edit).fetchall()
        database.execute("DELETE FROM edit_steps WHERE edit = ?", edit)
        database.execute("DELETE FROM edits WHERE id = ?", edit)
        return summary, [file_id for (file_id,) in files]
