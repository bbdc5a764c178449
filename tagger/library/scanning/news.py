"""Compare the library before a scan and after it, for a run that tells only what has changed."""

import os
from collections import defaultdict
from collections.abc import Iterator

from tagger.library.scanning.changed_answers import Answer, differ
from tagger.library.storage.database import Database
from tagger.text.numbers import counted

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
