"""Write a set into a folder as numbered MP3 files, with a playlist."""

import errno
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

from tagger.audio.render import BYTES_PER_SECOND
from tagger.config import Config
from tagger.library.beats.cache import store_beats
from tagger.library.sets.dance_set import DanceSet, away_paths, songs_by_key
from tagger.library.sets.export.folder import (
    PLAYLIST,
    PLAYLIST_OPENING,
    UNICODE_PLAYLIST,
    ExportFolder,
    earlier_songs,
    export_folder,
    song_name,
)
from tagger.library.sets.export.rendering import RenderTask, render_task_for, render_to_file
from tagger.library.sets.play_settings import PlaySettings, Song
from tagger.library.storage.file.database import Database
from tagger.results import whole
from tagger.text.numbers import counted
from tagger.workers.pool import TaskFailure, run_tasks
from tagger.workers.progress import Progress


@dataclass
class Exported:
    notes: list[str] = field(default_factory=list)
    # Each a song's path and the cause.
    failures: list[tuple[str, str]] = field(default_factory=list)
    # Nothing was exported.
    is_refused: bool = False


@dataclass
class _PlannedSong:
    song: Song
    task: RenderTask
    name: str
    path: str
    # None until it is rendered.
    seconds: float | None = None


def export_set(
    database: Database, config: Config, dance_set: DanceSet, place: Path, progress: Progress
) -> Exported:
    """Write a set into a folder in place of an earlier export, and touch no other file.

    Whatever stops it, the folder holds the earlier export or the new one, whole. A set with songs
    away does not replace an earlier export.
    """
    songs = songs_by_key(database, config.rules.catalogue, dance_set)
    away = away_paths(dance_set, songs)
    exported = _export_songs(
        database,
        config,
        list(songs.values()),
        dance_set.play,
        place,
        progress,
        is_incomplete=bool(away or dance_set.out_of_reach),
    )
    exported.failures += [(path, "it is away; is its drive plugged in?") for path in away]
    return exported


def _export_songs(
    database: Database,
    config: Config,
    songs: Sequence[Song],
    play: PlaySettings,
    place: Path,
    progress: Progress,
    *,
    is_incomplete: bool,
) -> Exported:
    if not songs or (is_incomplete and earlier_songs(place)):
        return _refusal(earlier_songs(place), [])
    with export_folder(place) as folder:
        folder.check_room([song.seconds(play) * BYTES_PER_SECOND for song in songs])
        drafts = _drafts(database, config, songs, play, folder)
        folder.check_free([PLAYLIST, *(draft.name for draft in drafts)])
        try:
            failures = _render(database, config, drafts, progress)
            done = [draft for draft in drafts if draft.seconds]
            if not done or (failures and folder.earlier_songs):
                return _refusal(folder.earlier_songs, failures)
            playlists = _playlists(folder, done)
            folder.replace_with([*((draft.path, draft.name) for draft in done), *playlists])
        except OSError as error:
            if error.errno in (errno.ENOSPC, errno.EDQUOT):
                raise folder.no_room("this drive or the temporary folder's is full") from error
            raise
    notes = _still_out_of_range([draft.song for draft in done], play)
    if UNICODE_PLAYLIST not in dict(playlists).values():
        notes.append(f"{place / UNICODE_PLAYLIST}: not from an export, so it is left as it was.")
    if folder.earlier_songs:
        notes.append(f"Removed {counted(len(folder.earlier_songs), 'song')} of the earlier export.")
    minutes = sum(draft.seconds or 0 for draft in done) / 60
    notes.append(f"Exported {counted(len(done), 'song')}, {minutes:.1f} minutes, to {place}.")
    return Exported(notes, failures)


def _refusal(earlier: list[str], failures: list[tuple[str, str]]) -> Exported:
    kept = " The earlier export stays as it was." if earlier else ""
    return Exported([f"Nothing was exported.{kept}"], failures, is_refused=True)


def _drafts(
    database: Database,
    config: Config,
    songs: Sequence[Song],
    play: PlaySettings,
    folder: ExportFolder,
) -> list[_PlannedSong]:
    drafts, width = [], max(2, len(str(len(songs))))
    for number, song in enumerate(songs, 1):
        task = render_task_for(database, config, song, play, f"{number}/{len(songs)}")
        name = song_name(f"{number:0{width}}", task.tags["title"])
        drafts.append(_PlannedSong(song, task, name, folder.new_draft()))
    return drafts


def _render(
    database: Database, config: Config, drafts: list[_PlannedSong], progress: Progress
) -> list[tuple[str, str]]:
    """Returns the songs that could not be read. A draft that cannot be written raises OSError."""
    by_path, failures = {draft.path: draft for draft in drafts}, []
    results = run_tasks(
        render_to_file,
        [(draft.task, draft.path) for draft in drafts],
        jobs=config.jobs,
        patience=lambda task: task[0].request.patience(config) + task[0].treatment.gap,
    )
    with closing(results):
        for (task, path), result in progress(results, len(drafts)):
            if isinstance(result, TaskFailure):
                failures.append((task.request.path, result.cause))
                continue
            by_path[path].seconds = result.seconds
            if result.new_beats:
                store_beats(database, task.request, result.new_beats)
    return failures


def _playlists(folder: ExportFolder, drafts: list[_PlannedSong]) -> list[tuple[str, str]]:
    """Their drafts and names. Someone's own list under the second name is no reason to refuse."""
    entries = "".join(
        f"#EXTINF:{round(d.seconds or 0)},{Path(d.name).stem.partition(' ')[2]}\n{d.name}\n"
        for d in drafts
    )
    names = [PLAYLIST, *filter(folder.is_free, [UNICODE_PLAYLIST])]
    playlists = [(folder.new_draft(), name) for name in names]
    for path, _ in playlists:
        Path(path).write_bytes((PLAYLIST_OPENING + entries).encode())
    return playlists


def _still_out_of_range(songs: Sequence[Song], play: PlaySettings) -> list[str]:
    notes = {}
    for song in songs:
        bpm = song.played_bpm(PlaySettings())
        low, high = song.dance.competition_limits
        if bpm and not play.keep_tempo and not low <= whole(bpm) <= high:
            notes[song.track.id] = (
                f"{song.track.path}: the most that it can be stretched gives "
                f"{bpm:.0f} BPM, short of {low:g}-{high:g}."
            )
    return list(notes.values())
