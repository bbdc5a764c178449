"""The backups that dancetag makes unasked, in a folder beside the library."""

import re
import time
from contextlib import suppress
from datetime import UTC, datetime
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple

from tagger.errors import DancetagError, cause_of
from tagger.library.storage.archives.backup_files import (
    ENDING,
    BadBackup,
    Header,
    read_header,
    write_backup,
)
from tagger.library.storage.archives.loading import compare_with_backup
from tagger.library.storage.archives.snapshots import personal_counts
from tagger.library.storage.file.database import Database, raise_if_full
from tagger.library.storage.file.migrations import table_names
from tagger.library.storage.file.places import BACKUPS, MODEL, beside
from tagger.library.storage.personal.kinds import amount_of_work, contents

_KEEP = ".keep"
_LATEST_KEPT, _DAYS_KEPT = 10, 5
# These hold the whole library, and so are large.
_LATEST_UPGRADES_KEPT = 3
# The page backs a small library up after every change, and a large one less often.
_LARGE_ROWS, _ROWS_PER_SECOND_OF_WAIT, _LONGEST_WAIT_SECONDS = 5000, 100, 1800
_DATE = "%Y-%m-%d-%H%M%S-%f"


class Occasion(StrEnum):
    """Why a backup was made."""

    CHANGE = "after-change"
    MODEL = "before-model-change"
    RESTORE = "before-restore"
    SET = "before-set-change"
    UPGRADE = "before-upgrade"


_OCCASIONS = {
    Occasion.CHANGE: "after a change",
    Occasion.MODEL: "before a change of model",
    Occasion.RESTORE: "before a restore",
    Occasion.SET: "before a saved set was replaced or deleted",
    Occasion.UPGRADE: "before an upgrade",
}
_NAME = re.compile(rf"([-\d]+)-({'|'.join(Occasion)}){re.escape(ENDING)}")


class AutomaticBackup(NamedTuple):
    made: datetime
    occasion: Occasion
    file: Path

    def __str__(self) -> str:
        header, why = self.header(), _OCCASIONS[self.occasion]
        holds = contents(header.counts, has_model=header.has_model) if header else "cannot be read"
        why = "the last before much was dropped" if self.is_kept_for_good else why
        return f"{self.made:%Y-%m-%d %H:%M:%S}, {why}: {holds}"

    def header(self) -> Header | None:
        """None if it cannot be read."""
        with suppress(BadBackup):
            return read_header(self.file)
        return None

    @property
    def is_kept_for_good(self) -> bool:
        return beside(self.file, _KEEP).exists()

    def keep_for_good(self) -> None:
        """A file beside it says so, since its name may have been given to the user."""
        with suppress(OSError):
            beside(self.file, _KEEP).touch()


def automatic_backups(library: Path) -> list[AutomaticBackup]:
    """A library's automatic backups, newest first. Other files in their folder are not ours."""
    found = []
    for file in beside(library, BACKUPS).glob(f"*{ENDING}"):
        if name := _NAME.fullmatch(file.name):
            with suppress(ValueError):
                made = datetime.strptime(name[1], _DATE).replace(tzinfo=UTC).astimezone()
                found.append(AutomaticBackup(made, Occasion(name[2]), file))
    return sorted(found, reverse=True)


def back_up(database: Database, occasion: Occasion) -> Path:
    """Make an automatic backup, and delete those that it makes needless."""
    folder = beside(library := database.path, BACKUPS)
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise_if_full(error, library.parent)
        raise DancetagError(f"{folder}: cannot keep a backup there: {cause_of(error)}") from error
    file = folder / f"{datetime.now(UTC):{_DATE}}-{occasion}{ENDING}"
    if occasion is Occasion.UPGRADE:
        # A migration may change any table, and the user may want to go back to the older release.
        write_backup(database, file, table_names(database.connection))
    else:
        _keep_last_before_a_drop(database)
        write_backup(database, file)
    alike = [each for each in automatic_backups(library) if each.occasion is occasion]
    latest = _LATEST_UPGRADES_KEPT if occasion is Occasion.UPGRADE else _LATEST_KEPT
    for needless in _needless(alike, latest):
        # After the clock was put back, the new one does not look new.
        if needless.file != file:
            with suppress(OSError):
                needless.file.unlink()
    return file


def seconds_until_due(database: Database) -> float | None:
    """How long the page may put off backing up a change. None if there is nothing to back up."""
    rows = sum(personal_counts(database.connection).values())
    if not rows and not beside(database.path, MODEL).exists():
        return None
    last = next(iter(automatic_backups(database.path)), None)
    # One that was made before something is out of date at once.
    if rows <= _LARGE_ROWS or not last or last.occasion is not Occasion.CHANGE:
        return 0
    wait = min(rows // _ROWS_PER_SECOND_OF_WAIT, _LONGEST_WAIT_SECONDS)
    age = time.time() - last.made.timestamp()
    return wait - age if 0 <= age < wait else 0


def _keep_last_before_a_drop(database: Database) -> None:
    for last in automatic_backups(database.path):
        with suppress(BadBackup):
            if compare_with_backup(database, last.file).is_large:
                last.keep_for_good()
            return


def _needless(newest_first: list[AutomaticBackup], latest: int) -> set[AutomaticBackup]:
    rotating = [each for each in newest_first if not each.is_kept_for_good]
    last_of_day = {each.made.date(): each for each in reversed(newest_first)}
    kept = {*newest_first[:latest], *sorted(last_of_day.values())[-_DAYS_KEPT:]}
    headers = {each: header for each in rotating if (header := each.header())}
    # Work can also go bit by bit. The newest wins a tie.
    kept.update(sorted(headers, key=lambda e: (amount_of_work(headers[e].counts), e.made))[-1:])
    # A model that is damaged or deleted is in none of the later backups.
    kept.update([each for each, header in headers.items() if header.has_model][:1])
    return set(rotating) - kept
