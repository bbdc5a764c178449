"""Record what has been learned of a file outside a scan."""

from tagger.dances.rules import Rules
from tagger.library.storage.database import Database, stored_path
from tagger.library.storage.verdicts import rejudge
from tagger.tags.read import Metadata

_KEYED_BY_AUDIO = (
    *("files", "analyses", "rhythms", "beats", "first_added"),
    *("corrections", "edit_steps", "imported", "import_steps"),
    *("cues", "cue_steps", "superseded", "journal"),
)


def rename_audio(database: Database, former: str, audio_hash: str) -> None:
    """Move all that hangs on a recording's former hash to its present one."""
    database.execute("INSERT OR REPLACE INTO former_hashes VALUES (?, ?)", (former, audio_hash))
    # Where both have a choice, the one that the user has been seeing for this file wins.
    was_shown = database.value("SELECT 1 FROM files WHERE audio_hash = ?", [former])
    _rename(database, "main", former, audio_hash, "REPLACE" if was_shown else "IGNORE")


def rename_audio_in(database: Database, attached: str) -> None:
    """Give an older backup the hashes that this library has moved to."""
    for former, audio_hash in database.execute("SELECT * FROM main.former_hashes").fetchall():
        _rename(database, attached, former, audio_hash, "REPLACE")


def _rename(database: Database, schema: str, former: str, audio_hash: str, conflict: str) -> None:
    for table in _KEYED_BY_AUDIO:
        database.execute(
            f"UPDATE OR {conflict} {schema}.{table} SET audio_hash = ? WHERE audio_hash = ?",
            (audio_hash, former),
        )
    for table in ("saved_sets", "open_sets"):
        database.execute(
            f"""UPDATE {schema}.{table} SET contents = replace(contents, ?1, ?2)
                WHERE instr(contents, ?1)""",
            (former, audio_hash),
        )


def note_tags(database: Database, rules: Rules, path: str, metadata: Metadata) -> None:
    """Record what a file's tags now say, and judge it by that."""
    columns = ", ".join(f"{name} = ?" for name in vars(metadata))
    stored = stored_path(path)
    database.execute(
        f"UPDATE files SET {columns} WHERE path = ?", (*vars(metadata).values(), stored)
    )
    rejudge(database, rules, "path = ?", [stored])
