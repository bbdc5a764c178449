"""Tell which answers another model has changed, so that none changes unseen."""

import os
from typing import NamedTuple

from tagger.library.storage.database import Database
from tagger.results import is_same_tempo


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
