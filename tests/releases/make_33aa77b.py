"""Make the second release's fixtures: `python make_33aa77b.py /music OUTPUT`, with it importable.

The library stores absolute paths, so the files are made in a folder with a neutral name.
"""

import json
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

from tagger.audio.encode import encode
from tagger.synthesis.grooves import play

RATE = 8000
CONFIG = """min_confidence = 0.5
tempi = "international"

[styles.cortina]
name = "Cortina"
"""
SONGS = {
    "tango.mp3": ("tango", "mp3", "libmp3lame", {"TBPM": "33"}),
    "waltz.opus": ("waltz", "ogg", "libopus", {"GROUPING": "Slow Waltz"}),
    "samba.m4a": ("samba", "ipod", "aac", {}),
    "jive.mp3": ("jive", "mp3", "libmp3lame", {}),
    "rumba.mp3": ("rumba", "mp3", "libmp3lame", {"title": "Rumba"}),
    "foxtrot.mp3": ("foxtrot", "mp3", "libmp3lame", {}),
}
# A beat network of the usual size would make the model ten times as large.
PROGRAM = """from tagger.methods.joint import beat
beat._UNITS, beat._NETWORKS = 4, 1
from tagger.cli import main
main()"""


def synthesise(path, style, container, codec, tags, seed=70):
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        options = {"container": container, "codec": codec, "bit_rate": 8000, "metadata": tags}
        encode(file, [play(style, seconds=12, rate=RATE, seed=seed)], rate=RATE, **options)


def main(music, output):
    def dancetag(*arguments, db=output / "library.db"):
        command = [sys.executable, "-c", PROGRAM, *arguments]
        command += ["--db", db, "--config", output / "config.toml"]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout

    output.mkdir()
    (output / "config.toml").write_text(CONFIG, encoding="utf-8")
    for name, recipe in SONGS.items():
        synthesise(music / name, *recipe)
    shutil.copytree(music, output / "before")
    dancetag("scan", music)
    dancetag("set", music / "rumba.mp3", "--style", "rumba", "--style", "bolero", "--bpm", "99")
    dancetag("set", music / "jive.mp3", "--style", "cortina")
    dancetag("set", music / "samba.m4a", "--style", "none")
    dancetag("set", music / "foxtrot.mp3", "--style", "jive")
    dancetag("write-tags", "--overwrite", "--genre", "--beatgrid")
    shutil.copytree(music, output / "after")
    dancetag("playlist", "tango", "--export", output / "export", "--seconds", "2")
    answers = {"library": json.loads(dancetag("query", "--format", "json"))}

    for style in ("waltz", "tango"):
        for seed in range(3):
            synthesise(music / "set" / style / f"{seed}.wav", style, "wav", "pcm_s16le", {}, seed)
    dancetag("train", music / "set", "--use")
    scratch = music / "scratch.db"
    model = output / "library.db.model"
    dancetag("scan", output / "before", "--no-hints", "--model", model, db=scratch)
    found = json.loads(dancetag("query", "--format", "json", db=scratch))
    answers["own model"] = {Path(track["path"]).name: track["candidates"] for track in found}
    with closing(sqlite3.connect(output / "library.db")) as connection:
        connection.executescript("PRAGMA journal_mode = DELETE; PRAGMA page_size = 1024; VACUUM")
    (output / "answers.json").write_text(json.dumps(answers, indent=1))
    (output / "library.db.lock").unlink(missing_ok=True)
    shutil.rmtree(music)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
