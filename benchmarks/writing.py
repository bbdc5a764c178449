"""Compare write-tags, by copy and in place, with mutagen: bytes read and written, and CPU time.

With --kills, kill writes and undos in place at random moments instead, and check what they leave.
Linux only.
"""

import argparse
import json
import os
import random
import shutil
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path

import av
import mutagen
import taglib
import xxhash
from libraries import whole_songs
from mutagen.flac import Picture
from mutagen.id3 import APIC
from mutagen.mp4 import MP4Cover
from processes import dancetag, timed

_COUNTS = {"mp3": 60, "flac": 10, "m4a": 20}
_COVER_BYTES = 100_000
_WITH_MUTAGEN = """
import pathlib, sys, mutagen
from mutagen.id3 import TBPM, TXXX
for path in pathlib.Path(sys.argv[1]).iterdir():
    file, marker = mutagen.File(path), "bpm=124&dance=Cha+Cha"
    if path.suffix == ".mp3":
        for frame in TBPM(text="124"), TXXX(desc="DANCE", text="Cha Cha"):
            file.tags.add(frame)
        file.tags.add(TXXX(desc="DANCETAG", text=marker))
    elif path.suffix == ".flac":
        file.update(BPM="124", DANCE="Cha Cha", DANCETAG=marker)
    else:
        file["tmpo"], file["----:BDJ4:DANCE"] = [124], b"Cha Cha"
        file["----:dancetag:DANCETAG"] = marker.encode()
    file.save()
"""


def padded_library(work: Path, music: Path | None) -> Path:
    """Songs with a cover, and with the padding that mutagen leaves."""
    if (folder := work / "padded").exists():
        return folder
    (draft := work / "padding").mkdir(parents=True, exist_ok=True)
    cover = random.Random(0).randbytes(_COVER_BYTES)
    for kind, count in _COUNTS.items():
        for song in whole_songs(work / kind, kind, count, music):
            file = mutagen.File(shutil.copy(song, draft))
            if kind == "mp3":
                file.tags.add(APIC(mime="image/jpeg", type=3, data=cover))
            elif kind == "flac":
                (picture := Picture()).data = cover
                file.add_picture(picture)
            else:
                file["covr"] = [MP4Cover(cover)]
            file.save()
    return draft.rename(folder)


def scanned_copy(original: Path, work: Path) -> tuple[Path, list[object]]:
    """A fresh copy of the songs, and the options that name its library."""
    shutil.rmtree(trial := work / "trial", ignore_errors=True)
    folder = shutil.copytree(original, trial / "music")
    (trial / "config.toml").touch()
    options = ["--db", trial / "library.db", "--config", trial / "config.toml"]
    timed(dancetag("scan", folder, *options))
    return folder, options


def megabytes_and_cpu(command: list[str]) -> tuple[float, float, float]:
    """Read and written, by all system calls: so with Python's own files, and the library."""

    def so_far() -> list[int]:
        # A process's counts go to its parent once that has waited for it.
        return [int(line.split()[1]) for line in Path("/proc/self/io").read_text().splitlines()[:2]]

    before, cpu = so_far(), timed(command).cpu
    read, written = ((now - then) / 1e6 for now, then in zip(so_far(), before, strict=True))
    return read, written, cpu


def compare(original: Path, work: Path) -> None:
    folder, options = scanned_copy(original, work)
    size = sum(path.stat().st_size for path in folder.iterdir()) / 1e6
    print(f"{sum(_COUNTS.values())} songs, {size:.0f} MB")
    commands = {
        "preview": dancetag("write-tags", "--dry-run", *options),
        "copy": dancetag("write-tags", *options),
        "its undo": dancetag("undo", *options),
        "in place": dancetag("write-tags", "--in-place", *options),
        "its undo, in place": dancetag("undo", *options),
        "mutagen": [sys.executable, "-c", _WITH_MUTAGEN, str(folder)],
    }
    costs = {name: megabytes_and_cpu(command) for name, command in commands.items()}
    for name, (read, written, cpu) in costs.items():
        print(
            f"{name:20} read {read:7.1f} MB ({read / size:6.1%})  wrote {written:6.1f} MB "
            f"({written / size:6.1%})  CPU {cpu:.2f} s ({cpu / costs['mutagen'][2]:.1f} x mutagen)"
        )


def packets_of(path: Path) -> str:
    """A digest of the audio as FFmpeg finds it."""
    digest = xxhash.xxh3_128()
    with av.open(path) as container:
        for packet in container.demux(audio=0):
            digest.update(bytes(packet))
    return digest.hexdigest()


def kill_midway(command: list[str], rng: random.Random) -> bool:
    """Kill it at a random moment after its first file. False if it had finished."""
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        process.stdout.readline()
        time.sleep(rng.uniform(0, 0.04))
        process.kill()
    return process.returncode < 0


def kill_often(original: Path, work: Path, kills: int) -> None:
    some = work / "some"
    shutil.rmtree(some, ignore_errors=True)
    shutil.copytree(original, some, ignore=lambda _, names: [n for n in names if n >= "003"])
    folder, options = scanned_copy(some, work)
    timed(dancetag("set", folder, "--style", "viennese-waltz", "--bpm", 177, "--yes", *options))
    originals = {path: path.read_bytes() for path in folder.iterdir()}
    audio = {path: packets_of(path) for path in originals}
    write, undo = (
        dancetag(*each, "--in-place", *options) for each in (["write-tags", "--genre"], ["undo"])
    )
    rng, seen = random.Random(0), Counter()
    while seen["kills"] < kills:
        for command in write, undo:
            seen["kills"] += kill_midway(command, rng)
            seen["left a rollback"] += any((work / "trial").glob("*.rollbacks/*"))
            seen["damaged audio"] += sum(packets_of(path) != audio[path] for path in audio)
            timed(command)
            for path in originals if command is write else ():
                with taglib.File(path) as file:
                    seen["not finished"] += file.tags.get("BPM") != ["177"]
        seen["not restored"] += sum(path.read_bytes() != old for path, old in originals.items())
    print(json.dumps(seen))
    if seen["damaged audio"] or seen["not finished"] or seen["not restored"]:
        raise SystemExit(1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path, help="a folder for the songs, which are reused")
    parser.add_argument("--music", type=Path, help="recordings to loop into whole songs")
    parser.add_argument("--kills", type=int, default=0)
    arguments = parser.parse_args()
    work = Path(os.path.abspath(arguments.work))
    original = padded_library(work, arguments.music)
    if arguments.kills:
        kill_often(original, work, arguments.kills)
    else:
        compare(original, work)


if __name__ == "__main__":
    main()
