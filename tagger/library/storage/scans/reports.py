"""Remember answers and notes from earlier runs, to tell what has changed since."""

import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from tagger.library.storage.file.database import Database, stored_path
from tagger.library.storage.tracks.away import folder_around, is_gone_folder
from tagger.library.storage.tracks.paths import PathResolver
from tagger.results import is_same_tempo
from tagger.text.numbers import counted


class Answer(NamedTuple):
    style: str | None
    bpm: float | None

    def __str__(self) -> str:
        tempo = f"at {self.bpm:.0f} BPM" if self.bpm else "with no pulse"
        return f"{self.style or 'no dance'} {tempo}"


class ChangedAnswer(NamedTuple):
    path: str
    before: Answer
    now: Answer

    @property
    def note(self) -> str:
        return f"{self.before} -> {self.now}"


def remember_answers(database: Database, profile: int) -> None:
    """Keep those of the found files that this profile gave. They outlive a stopped scan."""
    database.execute(
        """INSERT OR IGNORE INTO former_answers SELECT path, style, bpm
           FROM found JOIN files USING (path) WHERE profile = ? AND present AND error IS NULL""",
        [profile],
    )


def take_changed_answers(database: Database) -> list[ChangedAnswer]:
    """The found files whose dance or tempo is no longer the remembered one. Each is told once."""
    if not database.value("SELECT 1 FROM former_answers"):
        return []
    with database.transaction():
        rows = database.execute(
            """SELECT path, former.style, former.bpm, files.style, files.bpm
               FROM former_answers AS former JOIN found USING (path) JOIN files USING (path)
               WHERE present AND error IS NULL ORDER BY path"""
        ).fetchall()
        database.execute("DELETE FROM former_answers WHERE path IN (SELECT path FROM found)")
    answers = (ChangedAnswer(os.fsdecode(r[0]), Answer(*r[1:3]), Answer(*r[3:])) for r in rows)
    return [each for each in answers if differ(each.before, each.now)]


def differ(before: Answer, now: Answer) -> bool:
    if before.style == now.style and before.bpm and now.bpm:
        return not is_same_tempo(before.bpm, now.bpm)
    return before != now


# More than an album's worth is a folder or a drive, and gets one line.
_MOST_LISTED = 25


def remember_tracks(database: Database) -> None:
    database.execute(
        """CREATE TEMP TABLE before_scan
           (path PRIMARY KEY, audio_hash, present, style, bpm) WITHOUT ROWID"""
    )
    database.execute(
        """INSERT INTO before_scan SELECT path, audio_hash, present, style, bpm FROM files
           WHERE present NOT NULL AND error IS NULL"""
    )


def news(database: Database) -> Iterator[tuple[str, str]]:
    """A path and a note for each track that is not as `remember_tracks` found it."""
    query = """SELECT audio_hash, style, bpm FROM before_scan
               WHERE path NOT IN (SELECT path FROM files)"""
    vanished = {audio_hash: Answer(*answer) for audio_hash, *answer in database.execute(query)}
    rows = database.execute(
        """SELECT path, now.present, old.present, now.audio_hash = old.audio_hash,
                   now.audio_hash, now.style, now.bpm, old.style, old.bpm
            FROM files AS now LEFT JOIN before_scan AS old USING (path)
            WHERE now.present NOT NULL AND error IS NULL
              AND (now.audio_hash, now.present, now.style, now.bpm)
                  IS NOT (old.audio_hash, old.present, old.style, old.bpm)
            ORDER BY path"""
    )
    came_or_went: dict[str, list[str]] = defaultdict(list)
    for stored, is_present, was_present, is_same_audio, audio_hash, *answers in rows.fetchall():
        path, now, before = os.fsdecode(stored), Answer(*answers[:2]), Answer(*answers[2:])
        if not is_present:
            came_or_went["missing"] += [path] if was_present else []
        elif not is_same_audio and audio_hash in vanished:
            came_or_went["moved here"].append(path)
            # Its new neighbours or folder name may have turned its answer.
            if differ(vanished[audio_hash], now):
                yield path, f"{vanished[audio_hash]} -> {now}"
        elif not is_same_audio:
            yield path, f"{'new' if was_present is None else 'new audio'}, {now}"
        elif not was_present:
            came_or_went["back"].append(path)
        elif differ(before, now):
            yield path, f"{before} -> {now}"
    for note, paths in came_or_went.items():
        if len(paths) > _MOST_LISTED:
            folder = os.path.dirname(os.path.commonprefix(paths))
            yield folder, f"{counted(len(paths), 'track')} {note}"
        else:
            yield from ((path, note) for path in paths)


class Reported:
    """The notes of one run of a job, beside those of its earlier runs."""

    def __init__(self, database: Database, job: str) -> None:
        self._database, self._job = database, job
        rows = database.execute("SELECT path, note FROM reported WHERE job = ?", [job])
        self._earlier = {(os.fsdecode(path), note) for path, note in rows}
        self._now: set[tuple[str, str]] = set()

    def is_new(self, path: str, note: str) -> bool:
        """Count the note as told, and say whether it has not been before."""
        self._now.add(told := (path, note.encode(errors="replace").decode()))
        return told not in self._earlier

    def is_new_failure(self, path: str, cause: str) -> bool:
        """Another file under the same name is a new failure, whatever its cause."""
        with suppress(OSError):
            if os.path.isfile(path):
                cause += f" ({os.path.getsize(path)} bytes)"
        return self.is_new(path, cause)

    def store(self, paths: Sequence[str]) -> None:
        """Call this once a run has been through the paths, or with none through everything.

        What it had no cause to tell again is forgotten, unless its drive is only away.
        """
        database, resolver = self._database, PathResolver()
        places = [resolver.in_library(database, path) for path in paths]
        settled = [
            (path, note)
            for path, note in self._earlier - self._now
            if (not places or folder_around(path + os.sep, places))
            and not (path and is_gone_folder(os.path.dirname(path)))
        ]
        changes = {
            "DELETE FROM reported WHERE (job, path, note) = (?, ?, ?)": settled,
            "INSERT OR IGNORE INTO reported VALUES (?, ?, ?)": list(self._now - self._earlier),
        }
        if any(changes.values()):
            with database.transaction():
                for statement, notes in changes.items():
                    rows = ((self._job, stored_path(path), note) for path, note in notes)
                    database.connection.executemany(statement, rows)
