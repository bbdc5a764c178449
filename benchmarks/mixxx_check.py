"""Load tagged files into a fresh Mixxx, and compare its tempo and beats with the tags.

Needs Debian's mixxx, xvfb and xdotool. See docs/other-programs.md.
"""

import os
import sqlite3
import subprocess
import tempfile
import time
from contextlib import closing
from pathlib import Path

import click
import taglib

# Mixxx 2.3 takes the settings folder for the first of its four decks' files.
_DECKS, _DISPLAY, _SECONDS = 3, ":77", 16
_SETTINGS = """[Config]
Version 2.3.3
[Playlist]
Directory {folder}
[Master]
num_decks 4
[Skin]
show_4decks 1
"""


def through_mixxx(files, folder):
    """Mixxx's own library, after it has loaded and analysed the files."""
    (folder / "mixxx.cfg").write_text(_SETTINGS.format(folder=folder))
    (folder / "Music").mkdir()
    environment = os.environ | {"DISPLAY": _DISPLAY, "HOME": str(folder)}
    command = ["mixxx", "--settingsPath", f"{folder}/", *files]
    mixxx = subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL)

    def press(*keys):
        subprocess.run(["xdotool", "mousemove", "640", "400", "key", *keys], env=environment)

    for _ in range(_SECONDS):
        time.sleep(1)
        press("Return")  # Go on without a sound card, and accept the music folder.
    # File, Exit. With no window manager, Ctrl-Q does not arrive.
    subprocess.run(
        ["xdotool", "mousemove", "20", "10", "click", "1", "sleep", "1", "key", "Up", "Return"],
        env=environment,
    )
    try:
        mixxx.wait(20)
    finally:
        mixxx.kill()
    with closing(sqlite3.connect(folder / "mixxxdb.sqlite")) as library:
        return library.execute(
            """SELECT track_locations.location, bpm, samplerate, beats,
                      (SELECT position FROM cues WHERE track_id = library.id AND type = 8)
               FROM library JOIN track_locations ON track_locations.id = library.location"""
        ).fetchall()


def first_beat(beat_map):
    """In frames: the first varint of Mixxx's protobuf list of beats."""
    frames = 0
    for place, byte in enumerate(beat_map[3:]):
        frames |= (byte & 127) << 7 * place
        if byte < 128:
            break
    return frames


@click.command(help=__doc__)
@click.argument("files", nargs=-1, type=click.Path(exists=True, resolve_path=True))
def main(files):
    screen = subprocess.Popen(["Xvfb", _DISPLAY, "-screen", "0", "1280x800x24"])
    try:
        for start in range(0, len(files), _DECKS):
            with tempfile.TemporaryDirectory() as folder:
                rows = through_mixxx(files[start : start + _DECKS], Path(folder))
            for path, bpm, rate, beats, first_sound in rows:
                with taglib.File(path) as file:
                    tagged = file.tags.get("BPM", ["none"])[0]
                print(
                    f"{Path(path).name}: tag {tagged}, Mixxx {bpm:.1f} BPM;",
                    f"first beat at {first_beat(beats or b'') / rate:.3f} s,",
                    f"first sound at {(first_sound or 0) / 2 / rate:.3f} s",
                )
    finally:
        screen.terminate()


if __name__ == "__main__":
    main()
