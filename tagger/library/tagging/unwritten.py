"""Choose the files for a write, and remember which are already as the library wants them."""

from collections.abc import Sequence

from tagger.dances.catalogue import Catalogue
from tagger.library.finding.queries import USABLE, Filter, condition, matching_ids, scanned_ids
from tagger.library.storage.away import gone_paths, has_moved, in_folders
from tagger.library.storage.database import Database

# `files.settled` holds this for the last verdict that left a write nothing to do.
_VERDICT = "printf('%d %s %s %d', bpm + 0.5, style, other_styles, source IN ('user', 'import'))"
# Known without opening any file, so it may count some that turn out to need nothing.
_UNWRITTEN = f"""({USABLE} AND tag_error IS NULL AND settled IS NOT {_VERDICT}
    AND coalesce(settled, bpm, style, nullif(source, 'audio')) NOT NULL)"""


def ids_below(database: Database, catalogue: Catalogue, paths: Sequence[str]) -> list[int]:
    """The tracks at or below the paths, each of which must have some; with no paths, all."""
    scanned_ids(database, paths)
    return matching_ids(database, condition(database, catalogue, Filter(paths)))


def unwritten_ids(database: Database) -> list[int]:
    """Only the files that may need a change, or that kept other people's values last time."""
    moved, parameters = has_moved(gone_paths(database))
    wanted = f"({_UNWRITTEN} OR ({USABLE} AND disagrees)) AND NOT {moved}"
    return matching_ids(database, (wanted, parameters))


def count_unwritten(database: Database) -> int:
    """Of those that a write could reach now."""
    away, parameters = in_folders(gone_paths(database))
    query = f"SELECT count(*) FROM files WHERE {_UNWRITTEN} AND NOT {away}"
    return database.value(query, parameters)


def mark_written(database: Database, file_id: int, *, disagrees: bool = False) -> None:
    database.execute(
        f"""UPDATE files SET settled = {_VERDICT}, disagrees = ?1
            WHERE id = ?2 AND (settled IS NOT {_VERDICT} OR disagrees IS NOT ?1)""",
        (disagrees, file_id),
    )
