"""Put the library, config and tagged files that a release made in place."""

import os
import shutil
import sqlite3
from contextlib import closing

from running import ROOT

_COMMITS = ("4698614", "33aa77b", "77ae3b1")
FIRST, SECOND, THIRD = (ROOT / "tests" / "releases" / commit for commit in _COMMITS)


def installed(release, dancetag):
    shutil.copytree(release / "after", dancetag.music, dirs_exist_ok=True)
    shutil.copy(release / "library.db", dancetag.db)
    shutil.copy(release / "config.toml", dancetag.config)
    with closing(sqlite3.connect(dancetag.db)) as connection, connection:
        (schema,) = connection.execute("PRAGMA user_version").fetchone()
        assert schema == {FIRST: 1, SECOND: 2, THIRD: 4}[release]
        moved = "CAST(? || substr(path, length('/music/') + 1) AS BLOB)"
        for table in ("files", "journal", "folders")[: 1 + schema]:
            connection.execute(f"UPDATE {table} SET path = {moved}", [f"{dancetag.music}{os.sep}"])
        if schema >= 2:
            connection.execute("UPDATE files SET root = ?", [len(bytes(dancetag.music))])
        if schema >= 4:
            connection.execute("UPDATE known_folders SET path = ?", [bytes(dancetag.music)])
    return dancetag
