"""Load tagged files into a fresh Mixxx, and compare its tempo and beats with the tags.

Needs Debian's mixxx, xvfb and xdotool. See docs/reference/other-programs.md.
"""

import os
import shutil
import sqlite3
import subprocess
import tempfile
import time
from contextlib import closing, contextmanager
from pathlib import Path

import click
import mutagen
import taglib

# Mixxx 2.3 takes the settings folder for the first of its four decks' files.
_DECKS, _DISPLAY, _SECONDS = 3, ":77", 16
_ANALYSED_AT_ONCE = 4
_SETTINGS = """[Config]
Version 2.3.3
[Playlist]
Directory {folder}
"""
_FOUR_DECKS = """[Master]
num_decks 4
[Skin]
show_4decks 1
"""
# Clicks in the default skin: the sidebar's Analyze, then Select All and Analyze.
_ANALYSE = f"""mousemove 76 597 click 1 sleep 1 mousemove 366 442 click 1 sleep 1
    mousemove 453 442 click 1 sleep {_SECONDS}"""
# The sidebar's Tracks, all of them, and in their menu Metadata, Import From File Tags.
_IMPORT = f"""mousemove 66 473 click 1 sleep 1 mousemove 760 460 click 1 sleep 1 key ctrl+a sleep 1
    click 3 sleep 2 key {"Down " * 9} sleep 1 key Right sleep 1 key Return sleep 4"""


def xdotool(script):
    subprocess.run(["xdotool", *script.split()], env=os.environ | {"DISPLAY": _DISPLAY})


@contextmanager
def running_mixxx(folder, files=()):
    """Run Mixxx, which scans the folder's Music and loads the files into its decks."""
    decks = _FOUR_DECKS if files else ""
    (folder / "mixxx.cfg").write_text(_SETTINGS.format(folder=folder) + decks)
    (folder / "Music").mkdir(exist_ok=True)
    environment = os.environ | {"DISPLAY": _DISPLAY, "HOME": str(folder)}
    command = ["mixxx", "--settingsPath", f"{folder}/", *files]
    mixxx = subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL)
    try:
        for _ in range(_SECONDS):
            time.sleep(1)
            # Go on without a sound card, and accept the music folder.
            xdotool("mousemove 640 400 key Return")
        yield
        # File, Exit. With no window manager, Ctrl-Q does not arrive.
        xdotool("mousemove 20 10 click 1 sleep 1 key Up Return")
        mixxx.wait(20)
    finally:
        mixxx.kill()


def loaded_fresh(files, folder):
    with running_mixxx(folder, files):
        pass


def imported_later(files, folder, *, analysed):
    """Mixxx knows the files without tags. Then they get theirs, and the user imports them."""
    (folder / "Music").mkdir()
    for file in files:
        mutagen.File(shutil.copy(file, folder / "Music")).delete()
    with running_mixxx(folder):
        # A busy machine may still be starting Mixxx.
        for _ in range(_SECONDS):
            if len(mixxx_library(folder)) < len(files):
                xdotool("key Return sleep 2")
        xdotool("sleep 4 key Return sleep 4")
        if analysed:
            xdotool(_ANALYSE)
        for file in files:
            shutil.copy(file, folder / "Music")
        for path, bpm, *_ in mixxx_library(folder):
            print(f"{Path(path).name}: before the import, Mixxx {bpm:.1f} BPM")
        xdotool(_IMPORT)
        xdotool(_ANALYSE)


def mixxx_library(folder):
    with closing(sqlite3.connect(folder / "mixxxdb.sqlite")) as library:
        return library.execute(
            """SELECT track_locations.location, bpm, samplerate, beats,
                      (SELECT position FROM cues WHERE track_id = library.id AND type = 8)
               FROM library JOIN track_locations ON track_locations.id = library.location"""
        ).fetchall()


def first_beat(beat_map):
    """The first beat's place in frames: the first varint of Mixxx's protobuf list of beats."""
    frames = 0
    for place, byte in enumerate(beat_map[3:]):
        frames |= (byte & 127) << 7 * place
        if byte < 128:
            break
    return frames


def report(folder):
    for path, bpm, rate, beats, first_sound in mixxx_library(folder):
        with taglib.File(path) as file:
            tagged = file.tags.get("BPM", ["none"])[0]
        print(
            f"{Path(path).name}: tag {tagged}, Mixxx {bpm:.1f} BPM;",
            f"first beat at {first_beat(beats or b'') / rate:.3f} s,",
            f"first sound at {(first_sound or 0) / 2 / rate:.3f} s",
        )


@click.command(help=__doc__)
@click.argument("files", nargs=-1, type=click.Path(exists=True, resolve_path=True))
@click.option(
    "--known",
    type=click.Choice(["scanned", "analysed"]),
    help="Let Mixxx meet the files without tags first, and then import their tags.",
)
def main(files, known):
    screen = subprocess.Popen(["Xvfb", _DISPLAY, "-screen", "0", "1280x800x24"])
    try:
        size = _ANALYSED_AT_ONCE if known else _DECKS
        for start in range(0, len(files), size):
            batch = files[start : start + size]
            with tempfile.TemporaryDirectory() as folder:
                if known:
                    imported_later(batch, Path(folder), analysed=known == "analysed")
                else:
                    loaded_fresh(batch, Path(folder))
                report(Path(folder))
    finally:
        screen.terminate()


if __name__ == "__main__":
    main()
