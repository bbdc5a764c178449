"""Time backups, restores, rescue and the check for damage: `python benchmarks/backups.py [TRACKS]`.

The library is the second release's fixture with its rows repeated, so every track has an analysis
and an undo record. One in ten has a correction.
"""

import shutil
import sqlite3
import sys
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from tagger.config import Config, load_config
from tagger.library.backups.rescuing import rescue
from tagger.library.backups.restoring import restore
from tagger.library.backups.saving import save_backup
from tagger.library.correcting.corrections import Edit, correct
from tagger.library.storage.archives.automatic_backups import Occasion, back_up
from tagger.library.storage.file.database import soundness_of
from tagger.library.storage.file.migrations import column_names
from tagger.library.storage.opening import opened

RELEASE = Path(__file__).parents[1] / "tests" / "releases" / "33aa77b"
NEW_VALUES = {
    "id": "NULL",
    "audio_hash": "printf('%08x%024x', n * 2654435761 % 4294967296, n)",
    "path": "CAST(printf('/music/Album %d/%d A song of some kind.mp3', n / 20, n) AS BLOB)",
}


def large_library(folder: Path, tracks: int) -> Config:
    config = load_config(RELEASE / "config.toml", folder / "library.db")
    shutil.copy(RELEASE / "library.db", config.database)
    with closing(sqlite3.connect(config.database)) as connection:
        connection.executescript("PRAGMA page_size = 4096; VACUUM")
    with opened(config, create=True) as database, database.transaction():
        for table in ("files", "analyses", "rhythms", "journal", "corrections"):
            names = column_names(database.connection, table)
            database.execute(
                f"""WITH numbers(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers LIMIT ?)
                    INSERT INTO {table} SELECT {", ".join(NEW_VALUES.get(n, n) for n in names)}
                    FROM numbers, (SELECT * FROM {table} LIMIT 1)""",
                [tracks // 10 if table == "corrections" else tracks],
            )
    return config


def seconds(action: Callable[[], object]) -> float:
    """CPU time, since a shared machine's wall time says little."""
    start = time.process_time()
    action()
    return time.process_time() - start


def main(folder: Path, tracks: int) -> None:
    config, file = large_library(folder, tracks), folder / "backup"
    library, empty = config.database, replace(config, database=folder / "empty.db")

    def click() -> None:
        with opened(config, may_postpone_backup=True) as database:
            correct(database, config.rules, [1], Edit(bpm=100))

    def automatic() -> None:
        with opened(config) as database:
            back_up(database, Occasion.CHANGE)

    print(f"Library: {library.stat().st_size / 1e6:.0f} MB")
    print(f"An automatic backup: {seconds(automatic):.2f} s")
    soundness_of(library).forget()
    print(f"The first correction, with the check: {seconds(click):.2f} s")
    print(f"A later correction: {median(seconds(click) for _ in range(9)):.3f} s")
    print(f"backup: {seconds(lambda: save_backup(config, file)):.1f} s")
    print(f"Its file: {file.stat().st_size / 1e6:.0f} MB")
    print(f"restore, into an empty library: {seconds(lambda: restore(empty, file)):.1f} s")
    with library.open("r+b") as damaged:
        damaged.write(bytes(100))
    print(f"rescue, before deciding anew: {seconds(lambda: rescue(library)):.1f} s")


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        main(Path(scratch), int(sys.argv[1]) if sys.argv[1:] else 100_000)
