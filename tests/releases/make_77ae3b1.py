"""Make the third release's fixtures: `python make_77ae3b1.py /music OUTPUT`, with it importable.

The library stores absolute paths, so the files are made in a folder with a neutral name.
"""

import json
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

from make_33aa77b import synthesise
from mutagen.mp4 import MP4

from tagger.config import load_config
from tagger.launchers import linux
from tagger.review.server import create_app

CONFIG = """min_confidence = 0.5

[mixes.friday]
tango = 2
waltz = 1
"""
SONGS = {
    "tango.mp3": ("tango", "mp3", "libmp3lame", {"TBPM": "33", "date": "1941"}),
    "waltz.opus": ("waltz", "ogg", "libopus", {"title": "Valse"}),
    "samba.m4a": ("samba", "ipod", "aac", {}),
    "jive.mp3": ("jive", "mp3", "libmp3lame", {}),
    "stage.m4a": ("rumba", "ipod", "aac", {}),
}


def end_in_a_false_trailer(path):
    """That release took the TAG of this comment for an ID3v1 tag, and hashed the whole file."""
    file = MP4(path)
    file.clear()
    file["©cmt"] = "STAGE".ljust(121, ".")
    file.save(padding=lambda _: 0)
    assert path.read_bytes()[-128:].startswith(b"TAG")


def open_and_play(config):
    client = create_app(config, port=8123, token="secret").test_client()

    def post(route, **fields):
        return client.post(f"{route}?token=secret", base_url="http://127.0.0.1:8123", json=fields)

    opened = post("/api/sets/open", name="Friday").json
    place = {"set_id": opened["id"], "key": 2, "seconds": 3.5, "claimed_at": 1, "saved_at": 2}
    assert post("/api/player/place", **place).status_code == 200


def main(music, output):
    def dancetag(*arguments):
        command = [sys.executable, "-m", "tagger", *arguments]
        command += ["--db", output / "library.db", "--config", output / "config.toml"]
        result = subprocess.run(command, capture_output=True, text=True)
        assert result.returncode in (0, 1), result.stderr
        return result.stdout

    output.mkdir()
    (output / "config.toml").write_text(CONFIG, encoding="utf-8")
    for name, recipe in SONGS.items():
        synthesise(music / name, *recipe)
    end_in_a_false_trailer(music / "stage.m4a")
    shutil.copytree(music, output / "before")
    dancetag("scan", music, "--exclude", "*.wav")
    (playlist := music / "Waltz.m3u").write_text("waltz.opus\n")
    dancetag("import", playlist)
    playlist.unlink()
    dancetag("set", music / "tango.mp3", "--style", "tango", "--start", "1.5", "--end", "10")
    dancetag("set", music / "jive.mp3", "--style", "jive", "--style", "polka", "--bpm", "170")
    dancetag("set", music / "stage.m4a", "--style", "bolero", "--bpm", "99")
    dancetag("write-tags", "--overwrite", "--genre", "--beatgrid")
    shutil.copytree(music, output / "after")
    dancetag("playlist", "tango", "waltz", "jive", "--gap", "3", "--save", "Friday")
    open_and_play(load_config(output / "config.toml", output / "library.db"))
    dancetag("backup", output / "dances.dancetag-backup")
    answers = {
        "library": json.loads(dancetag("query", "--format", "json")),
        "csv header": dancetag("query", "--format", "csv").splitlines()[0],
        "Friday": dancetag("sets", "Friday"),
    }
    (output / "answers.json").write_text(json.dumps(answers, indent=1))

    sys.executable, linux._ICON = "/python", Path("/icon.svg")
    linux.write(output / linux.NAME, ["-P", "-m", "tagger.cli.windowless"])
    with closing(sqlite3.connect(output / "library.db")) as connection:
        connection.executescript("PRAGMA journal_mode = DELETE; PRAGMA page_size = 1024; VACUUM")
    (output / "library.db.lock").unlink(missing_ok=True)
    shutil.rmtree(output / "library.db.backups")
    shutil.rmtree(music)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
