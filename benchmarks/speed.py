"""Time dancetag beside other BPM tools, and on large libraries.

See docs/reference/performance.md.
"""

import json
import os
import re
import shutil
import sys
import timeit
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from statistics import median

import click
import libraries
import stages
from processes import Cost, dancetag, peak_megabytes, timed
from threadpoolctl import threadpool_limits

from tagger.config import load_config
from tagger.learning.labels import read_labels
from tagger.review.server import create_app

_BPM_TOOLS = 'for f; do ffmpeg -nostdin -v error -i "$f" -f f32le -ac 1 -ar 44100 - | bpm; done'
_LIBROSA = """
import sys, librosa
for path in sys.argv[1:]:
    samples, rate = librosa.load(path)
    librosa.beat.beat_track(y=samples, sr=rate)
"""
_PARTS = ("rivals", "stages", "workers", "memory", "export", "scale")
_ROUNDS = 4


@click.command(help=__doc__)
@click.argument("work", type=click.Path(file_okay=False, path_type=Path, resolve_path=True))
@click.option("--music", type=click.Path(exists=True, path_type=Path), help="Recordings to use.")
@click.option(
    "--labels",
    type=click.Path(exists=True, path_type=Path),
    multiple=True,
    help="Scan with a model trained on these, less the songs taken from --music.",
)
@click.option(
    "--songs", default=80, show_default=True, help="MP3s; a quarter as many FLAC and M4A."
)
@click.option("--only", type=click.Choice(_PARTS), multiple=True)
def main(
    work: Path, music: Path | None, labels: tuple[Path, ...], songs: int, only: tuple[str, ...]
) -> None:
    if labels and not music:
        raise click.UsageError("--labels needs --music")
    work.mkdir(parents=True, exist_ok=True)
    (work / "config.toml").write_text("")
    os.environ["DANCETAG_CONFIG"] = str(work / "config.toml")
    counts = {"mp3": songs, "flac": max(1, songs // 4), "m4a": max(1, songs // 4)}
    files = {kind: libraries.whole_songs(work / kind, kind, n, music) for kind, n in counts.items()}
    if music and labels:
        model = _held_out_model(work, labels, music, songs)
        (work / "config.toml").write_text(f"model = {json.dumps(str(model))}")
    parts = (_rivals, _stages, _workers, _memory, _export, _scale)
    for name, part in zip(_PARTS, parts, strict=True):
        if not only or name in only:
            print(f"\n== {name}", flush=True)
            part(work, files)


def _held_out_model(work: Path, places: tuple[Path, ...], music: Path, songs: int) -> Path:
    """Train a model without the timed songs.

    A model is sure of its training songs at once, which would flatter the time of a scan.
    """
    if not (model := work / "unprepared.model").exists():
        labels = read_labels(places, load_config().rules.catalogue)
        kept = libraries.labels_without(work / "labels.csv", labels, music, songs)
        options = ["--dances", "built-in", "--cache", work / "features", "--output", model]
        timed(dancetag("train", kept, *options))
    return model


def _cold_scan(work: Path, *arguments: object) -> list[str]:
    for leftover in work.glob("cold.db*"):
        leftover.unlink()
    return dancetag("scan", *arguments, "--db", work / "cold.db")


def _rivals(work: Path, files: dict[str, list[Path]]) -> None:
    """Time a scan beside other tools. They take turns, so that a busy spell falls on all alike."""
    for kind, songs in files.items():
        ours = bpm_tools = 0.0
        for turn in range(_ROUNDS):
            ours += timed(_cold_scan(work, *songs)).cpu / _ROUNDS
            if shutil.which("bpm") and shutil.which("ffmpeg"):
                bpm_tools += timed(
                    ["sh", "-c", _BPM_TOOLS, "sh", *map(str, songs[turn::_ROUNDS])]
                ).cpu
        print(f"{len(songs)} {kind}: dancetag {1000 * ours / len(songs):.0f} ms of CPU per song")
        rivals = {"bpm-tools": bpm_tools}
        if find_spec("librosa") and kind != "m4a":
            timed([sys.executable, "-c", _LIBROSA, str(songs[0])])  # Lets numba fill its cache.
            rivals["librosa"] = timed([sys.executable, "-c", _LIBROSA, *map(str, songs)]).cpu
        for name, cpu in rivals.items():
            ratio = (
                f"{1000 * cpu / len(songs):.0f} ms; dancetag takes {ours / (cpu or 1):.3f} of that"
            )
            print(f"  {name}: {ratio if cpu else 'not installed'}")


def _stages(work: Path, files: dict[str, list[Path]]) -> None:
    with threadpool_limits(1):
        print(f"{stages.seconds_heard(files['mp3']):.0f} s of each MP3 are decoded")
        for kind, songs in files.items():
            shares = stages.stage_shares(songs[:20])
            print(
                f"{kind}: " + ", ".join(f"{stage} {share:.0%}" for stage, share in shares.items())
            )
        for method, seconds in stages.method_seconds(files["mp3"][0]).items():
            print(f"{method}: {seconds:.3f} s for 30 s of audio")


def _workers(work: Path, files: dict[str, list[Path]]) -> None:
    for folder in (work / "mp3", libraries.multiplied(work / "many", files["mp3"], 4)):
        pairs = [
            [timed(_cold_scan(work, folder, "--jobs", n)).wall for n in (1, 2)] for _ in range(5)
        ]
        speedup = median(one / two for one, two in pairs)
        print(f"{len(list(folder.iterdir()))} songs: two workers are {speedup:.2f} times one")


def _memory(work: Path, files: dict[str, list[Path]]) -> None:
    mix = libraries.joined(work / "mix.mp3", (files["mp3"] * 60)[:60])
    many = libraries.multiplied(work / "many", files["mp3"], 4)
    for name, arguments in {
        f"{len(files['flac'])} songs": [work / "flac"],
        f"{4 * len(files['mp3'])} songs": [many],
        "a three-hour mix": [mix],
        "a three-hour mix, --full": [mix, "--full"],
    }.items():
        parent, worker = peak_megabytes(_cold_scan(work, *arguments))
        print(f"{name}: parent {parent:.0f} MB, worker {worker:.0f} MB")


def _export(work: Path, files: dict[str, list[Path]]) -> None:
    """Time an export of rounds. No beats are cached, so each whole song is tracked first."""
    timed(_cold_scan(work, *files["mp3"]))
    order = ["playlist", "ten-dance", "--seed", 0, "--speed", 95, "--db", work / "cold.db"]
    cpu = timed(dancetag(*order, "--export", work / "rounds")).cpu
    lengths = re.findall(r"#EXTINF:(\d+)", (work / "rounds" / "rounds.m3u").read_text())
    print(f"{len(lengths)} songs: {sum(map(int, lengths)) / cpu:.0f} times real time per core")
    mix = libraries.joined(work / "half-hour.mp3", files["mp3"][:10])
    timed(_cold_scan(work, mix))
    timed(dancetag("set", mix, "--style", "waltz", "--db", work / "cold.db"))
    _, worker = peak_megabytes(dancetag(*order, "--seconds", 1700, "--export", work / "rounds"))
    print(f"half an hour in one song: worker {worker:.0f} MB")


def _scale(work: Path, files: dict[str, list[Path]]) -> None:
    timed(_cold_scan(work, work / "mp3"))
    small, large = (_large_library_seconds(work, n, files["mp3"][0]) for n in (10_000, 100_000))
    for name, seconds in large.items():
        print(
            f"{name}: {seconds:.2f} s at 100,000; {seconds / small[name]:.1f} times that at 10,000"
        )


def _large_library_seconds(work: Path, count: int, song: Path) -> dict[str, float]:
    folder = work / f"library-{count}"
    database = libraries.large_library(folder, count, work / "cold.db")
    first = timed(dancetag("status", "--db", database)).wall
    commands = {
        "unchanged rescan": ["scan", folder / "music"],
        "query by style and tempo": ["query", "--style", "tango", "--bpm", "124-132"],
        "query by text": ["query", "--text", "song 123-4"],
        "similar, for a new file": ["similar", song],
    }
    seconds = {"deciding every track anew": first}
    for name, command in commands.items():
        costs: list[Cost] = [timed(dancetag(*command, "--db", database)) for _ in range(5)]
        seconds[name] = median(cost.wall for cost in costs)
    client = create_app(load_config(database=database), port=80, token="t").test_client()
    assert client.get("/api/tracks?token=t").json["total"] == count
    requests = {
        "a page of review": ("/api/tracks?", None),
        "its last page by title": (f"/api/tracks?sort=title&offset={count - 50}&", None),
        "a correction there": ("/api/corrections?", {"ids": [1], "style": "polka"}),
        "its count of unwritten tracks": ("/api/status?", None),
    }
    for name, (route, body) in requests.items():
        ask = partial(client.open, f"{route}token=t", method="POST" if body else "GET", json=body)
        seconds[name] = median(timeit.repeat(ask, number=1, repeat=5))
        assert ask().status_code == 200
    return seconds


if __name__ == "__main__":
    main()
