"""Put the library, config and tagged files that a release made in place."""

import os
import shutil
import sqlite3
from contextlib import closing

from running import ROOT

FIRST, SECOND = (ROOT / "tests" / "releases" / commit for commit in ("4698614", "33aa77b"))


def installed(release, dancetag):
    shutil.copytree(release / "after", dancetag.music, dirs_exist_ok=True)
    shutil.copy(release / "library.db", dancetag.db)
    shutil.copy(release / "config.toml", dancetag.config)
    with closing(sqlite3.connect(dancetag.db)) as connection, connection:
        (schema,) = connection.execute("PRAGMA user_version").fetchone()
        assert schema == 1 + (FIRST, SECOND).index(release)
        moved = "CAST(? || substr(path, length('/music/') + 1) AS BLOB)"
        for table in ("files", "journal", "folders")[: 1 + schema]:
            connection.execute(f"UPDATE {table} SET path = {moved}", [f"{dancetag.music}{os.sep}"])
        if schema == 2:
            connection.execute("UPDATE files SET root = ?", [len(bytes(dancetag.music))])
    return dancetag
