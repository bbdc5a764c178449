"""All of a sync, for the command and the page alike."""

import os
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from tagger.config import Config
from tagger.errors import DancetagError, cause_of, is_full
from tagger.library.destinations import STAGING, lack_of_room, new_draft, staging_in
from tagger.library.storage.file.database import Database
from tagger.library.storage.tracks.away import folder_around, gone_paths
from tagger.library.storage.tracks.filters import Filter
from tagger.library.storage.tracks.queries import DetailedTrack, named_by_song
from tagger.library.syncing.copying import Copied, CopySettings, CopyTask, copy_song
from tagger.library.syncing.folder import (
    ListedSong,
    SyncFolder,
    folder_name,
    is_someone_elses,
    keep_playlist,
    our_playlists,
    playlist_bytes,
)
from tagger.library.syncing.planning import AS_GENRE, Plan, Step, artist_and_title, plan_sync
from tagger.tags.wanted import Wanted, WriteOptions
from tagger.text.numbers import counted
from tagger.workers.pool import TaskFailure, all_cores, run_tasks
from tagger.workers.progress import Progress, unwatched

_DONE = {
    "copy": "copied",
    "update": "updated",
    "move": "moved",
    "remove": "removed",
    "write": "written",
}
_SLOWEST_BYTES_PER_SECOND = 100_000
_NOT_OUR_LIST = "not from a sync, so it is left as it was"


@dataclass
class Sync:
    """Brings one folder in line with the library. It touches only files that a sync has made."""

    database: Database
    config: Config
    place: Path
    # Each is told a file's path and a note on it.
    on_change: Callable[[str, str], None]
    on_failure: Callable[[str, str], None]
    # Where these two are None, they are as in the folder's last sync.
    as_mp3: bool | None = None
    genre: bool | None = None
    lists_only: bool = False
    dry_run: bool = False
    progress: Progress = unwatched
    # Asked with the number of songs that would be removed.
    may_remove: Callable[[int], bool] = lambda _: True
    counts: Counter[str] = field(default_factory=Counter, init=False)

    def run(self, wanted: Filter) -> list[str]:
        """Returns the closing notes."""
        if not self.place.parent.is_dir():
            raise DancetagError(f"{self.place.parent}: no such folder. Is its drive plugged in?")
        if self.as_mp3 and self.lists_only:
            raise DancetagError("playlists alone need no MP3s; choose one or the other")
        # A copy that is away may be the one that the folder holds.
        among = Filter(**{name: v for name, v in wanted.arguments().items() if name != "unique"})
        songs = named_by_song(self.database, self.config.rules.catalogue, among)
        if not songs and (among.arguments() or not self.place.is_dir()):
            raise DancetagError("no song that has a dance was found, so nothing was changed")
        with self._staging() as staging:
            if self.lists_only:
                return self._write_lists(songs)
            folder = SyncFolder(self.place)
            notes = self._take_over_options(folder)
            plan = plan_sync(self.database, self.config, folder, songs, as_mp3=bool(self.as_mp3))
            self._check_room(plan)
            if self.dry_run:
                self._preview(plan)
            elif not self.may_remove(len(plan.removals)):
                return ["Nothing was changed."]
            else:
                self._carry_out(plan, folder, staging)
        return notes + self._closing_notes(plan)

    def _take_over_options(self, folder: SyncFolder) -> list[str]:
        songs, notes = [each.song for each in folder.held.values()], []
        if self.as_mp3 is None and any(song.wants_mp3 for song in songs):
            self.as_mp3 = True
            notes.append("As in this folder's last sync, songs are converted to MP3.")
        if self.genre is None:
            self.genre = self.config.genre or any(song.answer.endswith(AS_GENRE) for song in songs)
        self.config = replace(self.config, genre=self.genre)
        return notes

    @contextmanager
    def _staging(self) -> Iterator[Path]:
        try:
            if self.dry_run:
                yield self.place
                return
            self.place.mkdir(exist_ok=True)
            with staging_in(self.place) as staging:
                yield staging
        except OSError as error:
            is_named = error.filename and STAGING not in str(error.filename)
            if is_full(error):
                cause = "this drive or the temporary folder's is full"
            elif isinstance(error, PermissionError | FileExistsError) or os.path.exists(self.place):
                cause = cause_of(error)
            else:
                is_named, cause = False, "it is gone, so its drive may be unplugged"
            raise DancetagError(
                f"{error.filename if is_named else self.place}: {cause}. "
                "Finished songs are kept, and the next sync goes on from there"
            ) from error

    def _check_room(self, plan: Plan) -> None:
        """A file that is replaced stays until its successor is whole."""
        growth = [step.size - (step.former.song.size if step.former else 0) for step in plan.steps]
        replaced = sorted(step.size for step in plan.steps if step.former)
        sizes = [*growth, *replaced[-2 * self._jobs(plan) :]]
        drive = self.place if self.place.exists() else self.place.parent
        freed = sum(each.song.size for each, _ in plan.removals)
        if plan.steps and (lack := lack_of_room(drive, sizes, freed)):
            smaller = "" if self.as_mp3 else ", convert to MP3"
            raise DancetagError(
                f"{self.place}: no room for the sync: {lack}. "
                f"Free some space{smaller} or choose fewer songs"
            )

    def _jobs(self, plan: Plan) -> int:
        """Only converting gains by more. A stick is slower when several write to it."""
        return self.config.jobs or all_cores() if any(s.is_converted for s in plan.steps) else 1

    def _preview(self, plan: Plan) -> None:
        for held, reason in plan.removals:
            self._tell("remove", held.path, f", as {reason}")
        for step in plan.steps:
            self._tell_step(step)

    def _carry_out(self, plan: Plan, folder: SyncFolder, staging: Path) -> None:
        try:
            for held, reason in plan.removals:
                try:
                    folder.remove(held)
                    self._tell("remove", held.path, f", as {reason}")
                except PermissionError as error:
                    self._fail(str(held.path), cause_of(error))
            self._make_files(plan, folder, staging)
        except BaseException:
            # What has arrived so far can be played.
            with suppress(OSError, DancetagError):
                folder.finish()
            raise
        for playlist in folder.finish():
            self.on_change(str(playlist), _NOT_OUR_LIST)

    def _make_files(self, plan: Plan, folder: SyncFolder, staging: Path) -> None:
        config, steps = self.config, {new_draft(staging): step for step in plan.steps}
        options = WriteOptions(True, config.genre, config.bpm_unit, names=config.names)
        results = run_tasks(
            partial(
                copy_song, settings=CopySettings(options, config.rules.catalogue, config.decoder)
            ),
            (_task(step, draft) for draft, step in steps.items()),
            jobs=self._jobs(plan),
            patience=lambda task: config.timeout + task.size / _SLOWEST_BYTES_PER_SECOND,
        )
        with closing(results):
            for task, result in self.progress(results, len(steps)):
                if isinstance(result, TaskFailure):
                    self._fail(task.origin, result.cause)
                else:
                    self._place(folder, steps[task.draft], task.draft, result)
                with suppress(OSError):
                    os.unlink(task.draft)

    def _place(self, folder: SyncFolder, step: Step, draft: str, copied: Copied) -> None:
        song = step.new.song._replace(size=copied.size, audio_hash=copied.audio_hash)
        try:
            folder.place(draft, step.new._replace(song=song), step.former)
        except (PermissionError, FileExistsError) as error:
            return self._fail(str(error.filename), cause_of(error))
        return self._tell_step(step, copied.tag_error)

    def _write_lists(self, songs: Sequence[Sequence[DetailedTrack]]) -> list[str]:
        """One playlist per dance, of the songs where they are."""
        lists, gone = defaultdict(list), gone_paths(self.database)
        for copies in songs:
            track = next((each for each in copies if not folder_around(each.path, gone)), copies[0])
            is_one_line = track.path.splitlines() == [track.path]
            place = track.path if is_one_line else Path(track.path).as_uri()
            for style in filter(None, (copies[0].style, *copies[0].other_styles)):
                playlist = self.place / f"{folder_name(style, self.config)}.m3u8"
                lists[playlist].append(
                    ListedSong(artist_and_title(track), track.duration or 0, place)
                )
        for playlist in sorted(set(our_playlists(self.place)) - lists.keys()):
            if not self.dry_run:
                playlist.unlink()
            self._tell("remove", playlist)
        for playlist, listed in sorted(lists.items()):
            if is_someone_elses(playlist):
                self._fail(str(playlist), _NOT_OUR_LIST)
            elif playlist.exists() and playlist.read_bytes() == playlist_bytes(listed):
                self.counts["unchanged"] += 1
            else:
                if not self.dry_run:
                    keep_playlist(playlist, listed)
                self._tell("write", playlist, f", with {counted(len(listed), 'song')}")
        return [self._summary("Playlists")]

    def _tell_step(self, step: Step, tag_error: str | None = None) -> None:
        moved = f" from {step.former.folder.name}" if step.former and step.kind == "move" else ""
        tags = f"its tags cannot be changed: {tag_error}" if tag_error else step.new.song.answer
        self._tell(step.kind, step.new.path, f"{moved} ({tags})")

    def _tell(self, kind: str, path: Path, detail: str = "") -> None:
        self.counts[words := f"to {kind}" if self.dry_run else _DONE[kind]] += 1
        self.on_change(str(path), words + detail)

    def _fail(self, path: str, cause: str) -> None:
        self.counts["failed"] += 1
        self.on_failure(path, cause)

    def _summary(self, things: str) -> str:
        counts = ", ".join(f"{count} {name}" for name, count in (+self.counts).items()) or "none"
        return f"{things} in {self.place}: {counts}." + " Nothing was changed yet." * self.dry_run

    def _closing_notes(self, plan: Plan) -> list[str]:
        self.counts["unchanged"] = len(plan.unchanged)
        for track in plan.away:
            self._fail(track.path, "it is away or only in the cloud; is its drive plugged in?")
        notes = [self._summary("Songs")]
        if self.dry_run and plan.steps:
            notes.append(f"It would write about {sum(s.size for s in plan.steps) / 1e6:,.0f} MB.")
        if plan.kept:
            notes.append(
                f"Kept {counted(len(plan.kept), 'song')} whose source is away, damaged or not "
                "in this library. You can delete those by hand."
            )
        return notes


def _task(step: Step, draft: str) -> CopyTask:
    answer, source, former = step.answer, step.source, step.former
    wanted = Wanted(
        answer.bpm,
        answer.beats_per_bar,
        answer.style,
        answer.other_styles,
        # The copy records no choice, which could outlast the one in the library.
        overruled=frozenset({"bpm", "dance"}),
        audio_hash=source.audio_hash if source else step.new.song.audio_hash,
    )
    if not source:
        return CopyTask(str(former and former.path), step.new.song.size, wanted, draft, None)
    texts = {name: getattr(source, name) for name in ("title", "artist", "album", "genre", "year")}
    size = round(max(source.size or 0, step.size))
    return CopyTask(source.path, size, wanted, draft, texts if step.is_converted else None)
