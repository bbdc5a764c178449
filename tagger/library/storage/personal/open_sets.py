"""Keep the sets that are open on the page, as texts by id. Backups leave them out."""

from tagger.library.storage.file.database import Database

_KEPT = 50


def add(database: Database, contents: str, playing: int | None) -> int:
    """Returns the new set's id. The oldest ones make way, but never the one that is playing."""
    with database.transaction():
        set_id = (
            database.execute("INSERT INTO open_sets VALUES (NULL, ?)", [contents]).lastrowid or 0
        )
        query = "DELETE FROM open_sets WHERE id <= ? AND id IS NOT ?"
        database.execute(query, [set_id - _KEPT, playing])
    return set_id


def read(database: Database, set_id: int) -> str | None:
    query = "SELECT contents FROM open_sets WHERE id = ?"
    return database.value(query, [set_id]) if 0 < set_id < 2**62 else None


def update(database: Database, set_id: int, contents: str) -> None:
    database.execute("UPDATE open_sets SET contents = ? WHERE id = ?", [contents, set_id])


def latest(database: Database) -> int | None:
    return database.value("SELECT max(id) FROM open_sets")


def neighbours(database: Database, set_id: int) -> tuple[int | None, int | None]:
    """The ids of the sets that were dealt or opened just before this one, and just after."""
    return (
        database.value("SELECT max(id) FROM open_sets WHERE id < ?", [set_id]),
        database.value("SELECT min(id) FROM open_sets WHERE id > ?", [set_id]),
    )
