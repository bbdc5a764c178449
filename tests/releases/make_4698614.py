"""Make the first release's fixtures: `python make_4698614.py /music OUTPUT`, with it importable.

The library stores absolute paths, so the files are made in a folder with a neutral name.
"""

import json
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

from tagger.demo.grooves import play

from tagger.audio.encode import encode

RATE = 8000
CONFIG = """min_confidence = 0.5
exclude = ["podcasts"]

[names]
waltz = "Langsamer Walzer"

[styles.forro]
name = "Forró"
beats_per_bar = 2
"""
SONGS = {
    "tango.mp3": ("tango", "mp3", "libmp3lame", {"TBPM": "33"}),
    "waltz.opus": ("waltz", "ogg", "libopus", {"GENRE": "Pop"}),
    "samba.m4a": ("samba", "ipod", "aac", {}),
    "jive.wav": ("jive", "wav", "pcm_u8", {"title": "Only in INFO"}),
    "rumba.oga": ("rumba", "ogg", "flac", {}),
}
# A beat network of the usual size would make the model ten times as large.
PROGRAM = """from tagger.methods.joint import beat
beat._UNITS, beat._NETWORKS = 4, 1
from tagger.cli import main
main()"""


def synthesise(path, style, container, codec, tags, seed=70):
    samples = play(style, seconds=6, rate=RATE, seed=seed)
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        blocks = [samples / 64 if codec == "flac" else samples]
        options = {"container": container, "codec": codec, "bit_rate": 12000, "metadata": tags}
        encode(file, blocks, rate=RATE, **options)


def main(music, output):
    def dancetag(*arguments):
        places = ["--db", output / "library.db", "--config", output / "config.toml"]
        command = [sys.executable, "-c", PROGRAM, *arguments, *places]
        return subprocess.run(command, capture_output=True, text=True, check=False).stdout

    output.mkdir()
    (output / "config.toml").write_text(CONFIG, encoding="utf-8")
    for name, recipe in SONGS.items():
        synthesise(music / name, *recipe)
    shutil.copytree(music, output / "before")
    dancetag("scan", music, "--no-hints")
    dancetag("set", music / "rumba.oga", "--style", "forro", "--bpm", "99")
    dancetag("write-tags", "--overwrite", "--genre")
    dancetag("set", music / "samba.m4a", "--style", "polka")
    dancetag("write-tags")
    shutil.copytree(music, output / "after")
    answers = {"library": json.loads(dancetag("query", "--format", "json"))}

    for style in ("waltz", "tango"):
        for seed in range(3):
            synthesise(music / "set" / style / f"{seed}.wav", style, "wav", "pcm_s16le", {}, seed)
    with closing(sqlite3.connect(output / "library.db")) as connection:
        connection.executescript("PRAGMA journal_mode = DELETE; VACUUM")
    for method in ("joint", "peeters", "schuller", "jensen"):
        model = output / f"{method}.model"
        dancetag("train", music / "set", "--method", method, "--output", model)
        command = [sys.executable, "-m", "tagger"]
        places = ["--db", music / "scratch.db"]
        subprocess.run(
            [*command, "scan", output / "before", "--no-hints", "--model", model, *places]
        )
        found = subprocess.check_output([*command, "query", "--format", "json", *places])
        answers[method] = {Path(t["path"]).name: t["candidates"] for t in json.loads(found)}
    (output / "answers.json").write_text(json.dumps(answers, indent=1))
    (output / "library.db.lock").unlink(missing_ok=True)
    shutil.rmtree(music)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
