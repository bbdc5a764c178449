"""Write rounds into a folder as numbered MP3 files, with a playlist."""

import os
import re
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path

from tagger.config import Config
from tagger.containers.layout import read_layout
from tagger.containers.source import open_source
from tagger.errors import DancetagError, cause_of
from tagger.library.beats.cache import store_beats
from tagger.library.rounds.fitting import Fitting, Song
from tagger.library.rounds.rendering import cook_to_file, recipe_for
from tagger.library.storage.database import Database
from tagger.results import whole
from tagger.tags.marker import EXPORTED, read_marker
from tagger.tags.read import read_tags
from tagger.tags.replace import temporary_name
from tagger.text.files import write_whole
from tagger.text.numbers import counted
from tagger.workers.pool import Lost, run_tasks
from tagger.workers.progress import Progress

PLAYLIST = "rounds.m3u"
_PLAYLIST_OPENING = "#EXTM3U\n#Exported by dancetag\n"
# What FAT drives and Windows refuse, and what is not text.
_UNFIT_FOR_NAMES = re.compile('[<>:"/\\\\|?*\0-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]+')
_LONGEST_TITLE = 60


@dataclass
class Exported:
    notes: list[str] = field(default_factory=list)
    # Each a song's path and the cause.
    failures: list[tuple[str, str]] = field(default_factory=list)


def export_rounds(
    database: Database,
    config: Config,
    songs: Sequence[Song],
    fitting: Fitting,
    folder: Path,
    progress: Progress,
) -> Exported:
    """It takes the place of an earlier export to that folder, and touches no other file."""
    width = max(2, len(str(len(songs))))
    recipes = [
        recipe_for(database, config, song, fitting, f"{number}/{len(songs)}")
        for number, song in enumerate(songs, 1)
    ]
    names = [_file_name(f"{n:0{width}}", each.tags["title"]) for n, each in enumerate(recipes, 1)]
    sources = {os.path.realpath(each.pulse.path) for each in recipes}
    earlier = _earlier_export(folder, names, sources)
    # Drafts get their names only once whole, so that a stop leaves no half of a song.
    drafts = {temporary_name(str(folder)): index for index in range(len(songs))}
    results = run_tasks(
        cook_to_file,
        zip(recipes, drafts, strict=True),
        jobs=config.jobs,
        patience=lambda task: task[0].pulse.patience(config) + fitting.gap,
    )
    exported, lengths = Exported(), {}
    try:
        with closing(results):
            for (recipe, draft), result in progress(results, len(songs)):
                if isinstance(result, Lost):
                    exported.failures.append((recipe.pulse.path, result.cause))
                    continue
                _check_ours(folder / names[drafts[draft]], sources)
                os.replace(draft, folder / names[drafts[draft]])
                lengths[drafts[draft]] = result.seconds
                if result.new_beats:
                    store_beats(database, recipe.pulse, result.new_beats)
    finally:
        for draft in drafts:
            with suppress(OSError):
                os.unlink(draft)
    if lengths:
        entries = (
            f"#EXTINF:{round(seconds)},{Path(names[index]).stem[width + 1 :]}\n{names[index]}\n"
            for index, seconds in sorted(lengths.items())
        )
        write_whole(folder / PLAYLIST, (piece.encode() for piece in (_PLAYLIST_OPENING, *entries)))
        exported.notes += _remove(earlier, kept=[folder / names[index] for index in lengths])
    exported.notes += _still_out_of_range([songs[index] for index in sorted(lengths)], fitting)
    minutes = sum(lengths.values()) / 60
    exported.notes.append(
        f"Exported {counted(len(lengths), 'song')}, {minutes:.1f} minutes, to {folder}."
    )
    return exported


def _file_name(number: str, title: str) -> str:
    fit = _UNFIT_FOR_NAMES.sub(" ", title.replace(": ", " - ", 1))
    return f"{number} {' '.join(fit.split())[:_LONGEST_TITLE].rstrip('. ')}.mp3"


def _earlier_export(folder: Path, names: list[str], sources: set[str]) -> list[Path]:
    """Refuses, before any work, a folder where someone else's file is in the way."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        playlist = folder / PLAYLIST
        text = playlist.read_bytes().decode(errors="replace") if playlist.is_file() else ""
    except OSError as error:
        raise DancetagError(f"{folder}: {cause_of(error)}") from error
    if os.path.lexists(playlist) and not text.startswith(_PLAYLIST_OPENING):
        raise _in_the_way(playlist)
    for name in names:
        _check_ours(folder / name, sources)
    listed = (folder / line for line in text.splitlines() if line == os.path.basename(line))
    return [path for path in listed if path.suffix == ".mp3" and _is_ours(path, sources)]


def _check_ours(path: Path, sources: set[str]) -> None:
    if os.path.lexists(path) and not _is_ours(path, sources):
        raise _in_the_way(path)


def _in_the_way(path: Path) -> DancetagError:
    return DancetagError(
        f"{path}: not from an earlier export, so it is left alone; choose another folder"
    )


def _is_ours(path: Path, sources: set[str]) -> bool:
    if not os.path.islink(path) and os.path.realpath(path) not in sources:
        with suppress(OSError, ValueError, DancetagError), open_source(str(path)) as source:
            return EXPORTED in read_marker(read_tags(source, read_layout(source))[0])
    return False


def _remove(earlier: list[Path], *, kept: list[Path]) -> list[str]:
    """A car would play the earlier export's songs in among the new ones."""
    stale = [old for old in earlier if old.exists() and not any(map(old.samefile, kept))]
    for path in stale:
        path.unlink(missing_ok=True)
    return [f"Removed {counted(len(stale), 'song')} of the earlier export."] if stale else []


def _still_out_of_range(songs: Sequence[Song], fitting: Fitting) -> list[str]:
    notes = {}
    for song in songs:
        bpm = song.played_bpm(Fitting())
        low, high = song.dance.competition or (0, float("inf"))
        if bpm and not fitting.keep_tempo and not low <= whole(bpm) <= high:
            notes[song.row["id"]] = (
                f"{os.fsdecode(song.row['path'])}: the most that it can be stretched gives "
                f"{bpm:.0f} BPM, short of {low:g}-{high:g}."
            )
    return list(notes.values())
