"""Every format, every combination of flags, and values of every length from 1 to 200."""

import random
from dataclasses import replace
from itertools import product

import pytest
import taglib
from music import every_format, ffmpeg_view, groove, taglib_view

from tagger.cli import options

FLAGS = (
    "--overwrite",
    "--genre",
    "--beatgrid",
    "--bpm-unit=bars",
    "--preserve-mtime",
    "--in-place",
)
COMBINATIONS = [list(filter(None, each)) for each in product(*(("", flag) for flag in FLAGS))]
LENGTHS = range(1, 201)
# What trailers are known by is likely to turn up in the values.
WORDS = ["TAG", "TAG+", "APETAGEX", "LYRICSEND", "ID3", "x", "é", "Ж", "-", "."]


def text(length, rng):
    return ("D" + "".join(rng.choices(WORDS, k=length)))[:length]


@pytest.mark.usefixtures("unguarded")
@pytest.mark.parametrize("part", range(2))
def test_it_is_written_read_by_taglib_rescanned_and_undone(quick, monkeypatch, part):
    rng = random.Random(part)
    paths = every_format(quick.music, groove(seconds=10), {"genre": "Pop", "title": "Stage"})
    for path in paths[part::2]:
        with taglib.File(path, save_on_exit=True) as file:
            file.tags["BPM"] = ["32"]
    quick.scan()
    quick("set", quick.music, "--style", "tango", "--bpm", "128", "--yes")
    originals = {path: path.read_bytes() for path in paths}
    had_bpm = {path: "BPM" in taglib_view(path) for path in paths}
    answers, load_config = quick.tracks(), options.load_config
    for length, flags in zip(LENGTHS[part::2], rng.sample(COMBINATIONS, 64) * 2, strict=False):
        # The config itself allows names of 100 characters only.
        names = {"tango": (name := text(length, rng))}
        monkeypatch.setattr(
            options, "load_config", lambda *given, n=names: replace(load_config(*given), names=n)
        )
        assert f"Wrote {len(paths)} files" in quick("write-tags", *flags).stderr
        for path in paths:
            seen, case = taglib_view(path), (path.name, length, flags)
            is_in_bars = "--bpm-unit=bars" in flags or (
                had_bpm[path] and "--overwrite" not in flags
            )
            assert seen["BPM"] == ["32" if is_in_bars else "128"], case
            # TagLib lists no field of that name in these two formats.
            is_unlisted = path.suffix in (".m4a", ".wma")
            assert (ffmpeg_view(path)[0]["DANCE"] if is_unlisted else seen["DANCE"][0]) == name, (
                case
            )
            assert (name in "".join(seen.get("GENRE", []))) == ("--genre" in flags), case
        quick.change("UPDATE files SET ctime_ns = NULL")
        assert f"0 new, {len(paths)} cached" in quick.scan()
        assert quick.tracks() == answers
        quick("undo")
        for path, original in originals.items():
            assert path.read_bytes() == original, (path.name, length, flags)
