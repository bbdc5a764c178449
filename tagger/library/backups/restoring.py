"""Restore a backup into a library, which may be empty or in use."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from hashlib import sha256
from pathlib import Path

from tagger.config import Config
from tagger.dances.catalogue import NO_DANCE
from tagger.errors import DancetagError
from tagger.library.backups.loading import Loaded, loaded
from tagger.library.backups.merging import Merged, merge_heard, merge_personal, replace_personal
from tagger.library.storage.automatic_backups import Occasion, back_up
from tagger.library.storage.database import Database
from tagger.library.storage.entered_work import amount_of_work, contents
from tagger.library.storage.lost_library import forget_loss
from tagger.library.storage.model_file import is_damaged_model, set_aside
from tagger.library.storage.opening import opened
from tagger.library.storage.places import file_state
from tagger.library.storage.profiles import own_model_path
from tagger.library.storage.updates import rename_audio_in
from tagger.library.storage.verdicts import rejudge
from tagger.library.tagging.journal import Journal
from tagger.methods.model_files import choose_model
from tagger.text.files import write_whole
from tagger.text.numbers import counted
from tagger.workers.progress import Progress, unwatched


@dataclass
class Restored:
    """What a restore did, or would do."""

    merged: Merged
    analyses: int
    brings_model: bool = False
    # Whether the library's own model gives way, to the backup's or to none.
    drops_model: bool = False
    # For each choice that the backup's replaced: a file of its recording, and how it changed.
    conflicts: list[tuple[str, str]] = field(default_factory=list)
    # The names of the saved sets that the backup's replaced, or that were dropped.
    lost_sets: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # The automatic backup of how things were before.
    way_back: Path | None = None
    # Stands for all that would change, to tell whether a preview still holds.
    key: str = ""
    # Whether nothing was done, because the library is no longer as it was previewed.
    is_outdated: bool = False
    has_tracks: bool = False

    @property
    def changes_personal(self) -> bool:
        return self.merged.has_changes or self.brings_model or self.drops_model

    @property
    def has_changes(self) -> bool:
        return self.changes_personal or bool(self.analyses)

    def notes(self, *, dry_run: bool) -> list[str]:
        """The report, in sentences."""
        if not self.has_changes:
            return ["The library already has all that this backup holds.", *self.warnings]
        notes = [*self._work_notes(dry_run), *self._model_notes(dry_run)]
        if self.analyses:
            notes.append(
                "The backup also holds the results of earlier scans, which can make scanning "
                "the same music quick."
            )
        if not dry_run and not self.has_tracks:
            notes.append("Scan your music next, to see its tracks.")
        elif not dry_run and (self.brings_model or self.drops_model):
            notes.append("The change of model shows after your next scan.")
        if self.conflicts:
            verb = "would change" if dry_run else "changed"
            notes.append(f"This {verb} {counted(len(self.conflicts), 'choice')} that you had made.")
        return notes + self.warnings

    def _work_notes(self, dry_run: bool) -> list[str]:
        restore, drop = ("Would restore", "Would drop") if dry_run else ("Restored", "Dropped")
        notes = []
        if any(amount_of_work(self.merged.added)):
            notes.append(f"{restore} {contents(self.merged.added)}.")
        if any(amount_of_work(self.merged.dropped)):
            notes.append(f"{drop} from this library: {contents(self.merged.dropped)}.")
        if self.lost_sets:
            names = ", ".join(map(repr, self.lost_sets))
            notes.append(
                f"Saved sets that {'would be' if dry_run else 'were'} replaced or dropped: {names}."
            )
        if self.merged.has_changes and not notes and not self.conflicts:
            notes.append(f"{restore} the backup's list of changes that can be undone.")
        return notes

    def _model_notes(self, dry_run: bool) -> list[str]:
        if self.brings_model and self.drops_model:
            verb = "Would replace" if dry_run else "Replaced"
            return [f"{verb} the library's own model with the backup's."]
        if self.brings_model:
            return [f"{'Would restore' if dry_run else 'Restored'} the library's own model."]
        if self.drops_model:
            verb = "Would drop" if dry_run else "Dropped"
            return [f"{verb} the library's own model, as the backup has none."]
        return []


def restore(
    config: Config,
    file: Path,
    *,
    name: str | None = None,
    replace: bool = False,
    dry_run: bool = False,
    previewed: str | None = None,
    progress: Progress = unwatched,
) -> Restored:
    """Merge a backup, or a plain copy of a library, into the library. Errors call it `name`.

    With `replace`, what people entered becomes just what the backup holds. Given the key of a
    preview, it does what that showed, or else only previews again.
    """
    if file.exists() and config.database.exists() and file.samefile(config.database):
        raise DancetagError(f"{file}: that is the library itself; name a backup of it")
    with (
        loaded(file, name or str(file)) as backup,
        opened(config, create=not dry_run, progress=progress, is_restoring=True) as database,
    ):
        # A read-only library is rehearsed on its copy.
        with database.updating(), _attached(database, backup):
            restored = _rehearse(database, config, backup, replace)
        restored.is_outdated = previewed not in (None, restored.key)
        if restored.has_changes and not dry_run and not restored.is_outdated:
            with Journal(database).locked(), _attached(database, backup):
                _apply(database, config, backup, replace, restored)
        if not dry_run and not restored.is_outdated:
            forget_loss(database.path)
        return restored


@contextmanager
def _attached(database: Database, backup: Loaded) -> Iterator[None]:
    database.execute("ATTACH ? AS backup", [os.fsencode(backup.library)])
    rename_audio_in(database, "backup")
    yield
    database.execute("DETACH backup")


def _rehearse(database: Database, config: Config, backup: Loaded, replace: bool) -> Restored:
    database.check_sound()
    database.execute("BEGIN IMMEDIATE")
    try:
        sets = _saved_sets(database)
        restored = Restored(_merge(database, backup, replace), merge_heard(database))
        restored.lost_sets = sorted(name for name, _ in sets - _saved_sets(database))
    finally:
        database.connection.rollback()
    restored.conflicts = [
        (_a_file_of(database, each.audio_hash), f"{each.before} -> {each.now}")
        for each in restored.merged.conflicts
    ]
    _weigh_model(config, backup, replace, restored)
    restored.has_tracks = bool(database.value("SELECT 1 FROM main.files LIMIT 1"))
    grounds = _outline(restored.merged), file_state(own_model_path(config))
    restored.key = sha256(ascii(grounds).encode()).hexdigest()
    if backup.bad_rows:
        restored.warnings.append(f"Left out {counted(backup.bad_rows, 'damaged row')}.")
    if unknown := _unknown_dances(database, config):
        restored.warnings.append(
            f"Your config does not define these dances of the backup: {', '.join(unknown)}. "
            "A backup holds no settings, so copy the config file too."
        )
    return restored


def _saved_sets(database: Database) -> set[tuple[str, str]]:
    """Each one's name as it was typed, if that can be read, and its contents."""
    name = "CASE WHEN json_valid(contents) THEN json_extract(contents, '$.name') END"
    query = f"SELECT coalesce({name}, name_key), contents FROM main.saved_sets"
    return set(map(tuple, database.execute(query)))


def _apply(
    database: Database, config: Config, backup: Loaded, replace: bool, restored: Restored
) -> None:
    with database.transaction():
        if restored.changes_personal:
            restored.way_back = back_up(database.connection, database.path, Occasion.RESTORE)
        if _outline(_merge(database, backup, replace)) != _outline(restored.merged):
            raise DancetagError("the library changed just now, so nothing was restored; try again")
        restored.analyses = merge_heard(database)
        recordings = json.dumps(list(restored.merged.recordings))
        among = "audio_hash IN (SELECT value FROM json_each(?))"
        rejudge(database, config.rules, among, [recordings])
    own = own_model_path(config)
    if restored.drops_model and is_damaged_model(own):
        set_aside(own)
    if backup.model and restored.brings_model:
        write_whole(own, [backup.model.read_bytes()])
    elif restored.drops_model:
        own.unlink(missing_ok=True)


def _outline(merged: Merged) -> tuple[object, ...]:
    counts = (sorted((+each).items()) for each in (merged.added, merged.dropped))
    return *counts, sorted(merged.conflicts), sorted(merged.recordings)


def _merge(database: Database, backup: Loaded, replace: bool) -> Merged:
    if replace:
        return replace_personal(database)
    source = f"the backup of {backup.made:%Y-%m-%d %H:%M}" if backup.made else "a library's copy"
    return merge_personal(database, f"the restore of {source}")


def _weigh_model(config: Config, backup: Loaded, replace: bool, restored: Restored) -> None:
    own = own_model_path(config)
    if backup.model is None:
        restored.drops_model = replace and own.exists()
        return
    if not _is_usable(backup.model):
        restored.warnings.append(
            "The backup's model is damaged or needs a newer dancetag, and is left out."
        )
        return
    restored.brings_model = not own.exists() or own.read_bytes() != backup.model.read_bytes()
    restored.drops_model = restored.brings_model and own.exists()


def _is_usable(model: Path) -> bool:
    with suppress(DancetagError):
        choose_model(None, model)
        return not is_damaged_model(model)
    return False


def _a_file_of(database: Database, audio_hash: str) -> str:
    query = "SELECT path FROM main.files WHERE audio_hash = ? ORDER BY present DESC LIMIT 1"
    return os.fsdecode(database.value(query, [audio_hash]) or "a track that is not scanned")


def _unknown_dances(database: Database, config: Config) -> list[str]:
    query = "SELECT style FROM backup.corrections UNION SELECT style FROM backup.imported"
    known = {None, NO_DANCE, *(dance.id for dance in config.rules.catalogue)}
    return sorted({style for (style,) in database.execute(query)} - known)
