"""Time the dealing of three hours from a large library. See docs/reference/performance.md."""

import json
import os
import random
import sys
from pathlib import Path
from statistics import median

import click
from processes import dancetag, timed

from tagger.config import load_config
from tagger.library.storage.opening import opened
from tagger.library.storage.tracks.folders import fingerprint

_TARGET_SECONDS = 2
_RUNS = 5
_FORMS = ("{0} {1}", "{1}, {0}", "{0} {1} y su Orquesta Típica", "{0} {1} (Singer {2})")
# Every track is of a dance that is dealt, which is the worst case.
_CASES = {
    "mix": (["waltz", "rumba", "jive", "quickstep"], "--mix waltz=2 rumba=2 jive quickstep"),
    "tandas": (4 * ["argentine-tango"] + ["tango-vals", "milonga"], "tandas --cortinas {}"),
}
_CORTINAS = 50


@click.command(help=__doc__)
@click.argument("work", type=click.Path(file_okay=False, path_type=Path, resolve_path=True))
@click.option("--tracks", default=100_000, show_default=True)
def main(work: Path, tracks: int) -> None:
    work.mkdir(parents=True, exist_ok=True)
    (work / "config.toml").write_text("")
    os.environ["DANCETAG_CONFIG"] = str(work / "config.toml")
    slowest = 0.0
    for name, (styles, order) in _CASES.items():
        library = _library(work, name, styles, tracks)
        arguments = [each.format(work / "music" / "0") for each in order.split()]
        command = ["playlist", *arguments, "--minutes", 180, "--db", library]
        costs = [timed(dancetag(*command, "--seed", seed)) for seed in range(_RUNS)]
        wall, cpu = median(cost.wall for cost in costs), median(cost.cpu for cost in costs)
        print(f"{name}: {wall:.2f} s, of which {cpu:.2f} s of CPU, from {tracks} tracks")
        slowest = max(slowest, cpu)
    sys.exit(slowest >= _TARGET_SECONDS)


def _library(work: Path, name: str, styles: list[str], count: int) -> Path:
    """Empty files with made-up tags and answers. The first folder serves as cortinas."""
    config, rng = load_config(database=work / f"{name}.db"), random.Random(0)
    config.database.unlink(missing_ok=True)
    with opened(config, create=True) as database, database.transaction():
        for number in range(count):
            path = work / "music" / str(number // _CORTINAS) / f"{number} A song of some kind.mp3"
            if not path.exists():
                path.parent.mkdir(parents=True, exist_ok=True)
                path.touch()
            style, leader = rng.choice(styles), rng.randrange(1 + count // 100)
            row = {
                "path": bytes(path),
                "present": 1,
                "size": 0,
                "mtime_ns": path.stat().st_mtime_ns,
                "audio_hash": rng.randbytes(16).hex(),
                "title": f"Song {rng.randrange(count // 2)}",
                "artist": rng.choice(_FORMS).format("Leader", f"Name{leader}", rng.randrange(9)),
                "year": rng.choice([None, *range(1927, 1960)]),
                "duration": rng.uniform(130, 240),
                "style": style,
                "bpm": rng.uniform(*config.rules.catalogue[style].tempo[0]),
                "steady": rng.random() < 0.9,
                "words": str(path).lower(),
                "candidates": json.dumps([[each, 120.0, 0.333] for each in styles[:3]]),
                "rules": fingerprint(config.rules),
            }
            marks = ", ".join("?" for _ in row)
            database.execute(
                f"INSERT INTO files ({','.join(row)}) VALUES ({marks})", [*row.values()]
            )
    return config.database


if __name__ == "__main__":
    main()
