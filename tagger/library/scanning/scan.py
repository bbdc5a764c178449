"""Bring the library up to date with some folders, under one set of settings."""

import os
import time
from collections import Counter
from collections.abc import Callable, Collection, Generator, Iterator, Sequence
from contextlib import closing
from functools import partial

from tagger.analysis import ANALYSIS_NEWS
from tagger.config import Config
from tagger.files.crawl import Crawl
from tagger.files.entries import is_top_of_drive
from tagger.files.placeholders import is_in_cloud
from tagger.library.scanning.listing import join_listed, join_read, list_files, store_targets
from tagger.library.scanning.store import is_gone, store
from tagger.library.scanning.summary import EXPORTS, Summary
from tagger.library.scanning.worker import Findings, Queued, ScanSettings, examine
from tagger.library.storage.file.database import Database, stored_path
from tagger.library.storage.file.places import ROLLBACKS, beside
from tagger.library.storage.scans.analyses import (
    earlier_model,
    is_outdated_profile,
    model_name,
    profile_id,
    uncompared_among_found,
)
from tagger.library.storage.scans.reports import remember_answers, take_changed_answers
from tagger.library.storage.tracks.paths import PathResolver, mark_stale, under, with_ids
from tagger.library.storage.tracks.verdicts import refresh
from tagger.methods.model_files import Model
from tagger.tags.in_place import Rollbacks
from tagger.tags.interrupted import interrupted_paths
from tagger.text.numbers import counted
from tagger.workers.launcher import worker_context
from tagger.workers.pool import TaskFailure, run_tasks
from tagger.workers.progress import Progress, unwatched

_COMMIT_SECONDS = 0.5


class Scan:
    """One scan. Call `survey`, exhaust `work`, and then call `join_copies` and `sum_up`."""

    def __init__(
        self,
        database: Database,
        config: Config,
        model: Model,
        *,
        force: bool,
        on_failure: Callable[[str, str], None],
        download: bool = False,
        deciding: Progress = unwatched,
        summary: Summary | None = None,
    ) -> None:
        self.summary = summary or Summary()
        self._database, self._config, self._on_failure = database, config, on_failure
        self._download, self._deciding = download, deciding
        self._resolver = PathResolver()
        self._roots: set[bytes] = set()
        self._other_roots: set[bytes] = set()
        profile = profile_id(database, config, model)
        self._settings = ScanSettings(
            database.path, profile, model, config.decoder, config.full, force
        )
        # By name, the models that the files were last scanned with, where that was another one.
        self._other_models: Counter[str] = Counter()
        self._has_outdated = False
        self._unsaved: list[Findings] = []
        self._saved_at = time.monotonic()

    def survey(
        self,
        paths: Sequence[str],
        on_file: Callable[[], None] = lambda: None,
        others: Collection[str] = (),
    ) -> int:
        """Compare the folders with the library, and return how many files need opening.

        The folders in `others` are scanned apart, so they are left alone where they lie in these.
        """
        database, resolver = self._database, self._resolver
        roots = [resolver.as_root(database, path) for path in paths]
        self._roots = set(map(stored_path, roots))
        self._other_roots = set(map(stored_path, others)) - self._roots
        self._list(roots, on_file)
        join_listed(database, resolver.real)
        self._queue_changed()
        self._pass_over_interrupted()
        self._note_other_models()
        self._pass_over_exports(roots)
        if queued := database.value("SELECT count(*) FROM queued"):
            worker_context()  # Loads in the background from here on.
        self._count_unchanged()
        self._keep_those_in_cloud()
        self._mark_missing(roots)
        self._note_roots()
        refresh(database, self._config.rules, self._deciding)
        return queued

    def opening_notes(self) -> list[str]:
        model = model_name(self._settings.model, self._config)
        return [
            f"This scan uses {model}; {counted(count, 'track')} had results from {earlier}."
            for earlier, count in self._other_models.items()
        ] + [ANALYSIS_NEWS] * self._has_outdated

    def work(self) -> Generator[None, None, None]:
        """Yield once per file. Whatever is finished is stored, even on Ctrl-C."""
        results = run_tasks(
            partial(examine, settings=self._settings),
            self._queued(),
            jobs=self._config.jobs,
            patience=lambda task: self._config.timeout + task.size / 1e6,
            on_idle=self._save,
        )
        try:
            with closing(results):
                for task, found in results:
                    if isinstance(found, TaskFailure):
                        # Not cached: a sleeping drive or a lack of memory looks the same.
                        found = Findings(task.path, error=found.cause)
                    self._unsaved.append(found)
                    if time.monotonic() - self._saved_at > _COMMIT_SECONDS:
                        self._save()
                    yield
        finally:
            self._save()
        join_read(self._database, self._resolver.real)
        refresh(self._database, self._config.rules, self._deciding)

    def join_copies(self, listening: Progress) -> None:
        """Find out which of the new recordings are songs that the library has already."""
        if new := uncompared_among_found(self._database):
            from tagger.library.scanning.copies import join_copies

            join_copies(self._database, self._config, new, listening)

    def sum_up(self) -> None:
        """Add the found tracks' dances to the summary, and the answers that have changed."""
        rows = self._database.execute(
            """SELECT coalesce(style, kind), count(*)
                FROM found JOIN files USING (path)
                WHERE error IS NULL AND NOT is_export GROUP BY 1"""
        )
        self.summary.styles.update(dict(map(tuple, rows)))
        self.summary.changed_answers += take_changed_answers(self._database)
        self.summary.has_looked = True

    def _list(self, roots: list[str], on_file: Callable[[], None]) -> None:
        crawl = Crawl(
            self._config.exclude,
            self._fail,
            self.summary.passed_over,
            left_out=set(map(os.fsdecode, self._other_roots)),
            enters_cloud_folders=self._download,
            resolve=self._resolver.real,
        )
        existing = [root for root in roots if os.path.lexists(root)]
        list_files(self._database, crawl, existing, on_file)
        self._resolver.respell(self._database, existing)
        stubs = [root for root in set(roots).difference(existing) if is_in_cloud(root)]
        self.summary.in_cloud.update(file=len(stubs), folder=len(crawl.cloud_folders))

    def _queue_changed(self) -> None:
        if self._download:
            # A change time that no file has, so that each is read, and thereby fetched.
            self._database.execute(
                """UPDATE found SET is_in_cloud = 0, ctime_ns = -1
                   WHERE is_in_cloud AND size NOT NULL"""
            )
        self._database.execute(
            """INSERT INTO queued SELECT found.* FROM found LEFT JOIN files USING (path)
               WHERE NOT is_in_cloud AND (
                  ? OR files.size IS NOT found.size OR files.mtime_ns IS NOT found.mtime_ns
                  OR files.ctime_ns IS NOT found.ctime_ns
                  OR NOT (profile = ?2 OR EXISTS (SELECT 1 FROM analyses AS a
                          WHERE a.audio_hash = files.audio_hash AND a.profile = ?2)))
               ORDER BY path""",
            (self._settings.force, self._settings.profile),
        )

    def _pass_over_interrupted(self) -> None:
        """A half-written tag could give the file another hash. Only a write may mend it."""
        for path in interrupted_paths(Rollbacks(beside(self._database.path, ROLLBACKS))):
            query = "DELETE FROM queued WHERE coalesce(target, path) = ?"
            if self._database.execute(query, [stored_path(path)]).rowcount:
                self.summary.interrupted.append(path)

    def _pass_over_exports(self, roots: list[str]) -> None:
        """Leave out exported songs, which have rows only so that they need not be opened again."""
        database, (where, parameters) = self._database, under(roots)
        exports = f"FROM files INDEXED BY exports WHERE is_export AND {where}"
        if database.value(f"SELECT 1 {exports}", parameters):
            unseen = f"SELECT id, path {exports} AND path NOT IN (SELECT path FROM found)"
            rows = database.execute(unseen, parameters).fetchall()
            among, ids = with_ids([row["id"] for row in rows if self._is_ours(row["path"])])
            database.execute(f"DELETE FROM files WHERE {among}", ids)
            self.summary.passed_over[EXPORTS] += database.execute(
                f"""DELETE FROM found
                    WHERE path IN (SELECT path {exports})
                      AND path NOT IN (SELECT path FROM queued)""",
                parameters,
            ).rowcount

    def _count_unchanged(self) -> None:
        database, profile, hints = self._database, self._settings.profile, self._config.hints
        unchanged = """FROM found JOIN files USING (path)
                       WHERE NOT is_in_cloud AND path NOT IN (SELECT path FROM queued)"""
        # Back from an unplugged drive, or last scanned with other settings.
        outdated = (
            f"SELECT id, path {unchanged} AND (present IS NOT 1 OR profile != ? OR hints != ?)"
        )
        while rows := database.execute(f"{outdated} LIMIT 20000", (profile, hints)).fetchall():
            among, ids = with_ids([row["id"] for row in rows])
            with database.transaction():
                database.execute(
                    f"""UPDATE files SET present = 1, error = iif(profile = ?, error, NULL),
                               profile = ?, hints = ? WHERE {among}""",
                    (profile, profile, hints, *ids),
                )
                mark_stale(database, (row["path"] for row in rows))
        self.summary.files["cached"] += database.value(
            f"SELECT count(*) {unchanged} AND error IS NULL"
        )
        for path, error in database.execute(f"SELECT path, error {unchanged} AND error NOT NULL"):
            self._fail(os.fsdecode(path), error)

    def _keep_those_in_cloud(self) -> None:
        """Tracks that were scanned before they left the disk keep their answers."""
        database, hints = self._database, self._config.hints
        if not (count := database.value("SELECT count(*) FROM found WHERE is_in_cloud")):
            return
        self.summary.in_cloud["file"] += count
        outdated = """path IN (SELECT path FROM found WHERE is_in_cloud)
                      AND (present IS NOT 1 OR hints != ?1)"""
        with database.transaction():
            rows = database.execute(f"SELECT path FROM files WHERE {outdated}", [hints]).fetchall()
            database.execute(f"UPDATE files SET present = 1, hints = ?1 WHERE {outdated}", [hints])
            mark_stale(database, (path for (path,) in rows))

    def _mark_missing(self, roots: list[str]) -> None:
        if not (roots := [root for root in roots if not self._is_drive_without_music(root)]):
            return
        where, parameters = under(roots)
        unseen = self._database.execute(
            f"""SELECT id, path FROM files
                WHERE present AND {where} AND path NOT IN (SELECT path FROM found)""",
            parameters,
        )
        # An excluded file, or one in an unreadable folder, is unseen but not gone.
        gone = {number: path for number, path in unseen if self._is_ours(path) and is_gone(path)}
        if gone:
            with self._database.transaction():
                self._database.connection.executemany(
                    "UPDATE files SET present = 0 WHERE id = ?", ((each,) for each in gone)
                )
                mark_stale(self._database, gone.values())
        self.summary.missing.update(gone)

    def _is_drive_without_music(self, root: str) -> bool:
        """It may be another stick under the same letter, so it proves no track deleted."""
        where, parameters = under([root])
        query = f"SELECT 1 FROM found WHERE {where}"
        return is_top_of_drive(root) and not self._database.value(query, parameters)

    def _note_roots(self) -> None:
        """Store the scanned folder of each file, where the patterns of `exclude` start."""
        where, parameters = under([os.fsdecode(root) for root in self._roots])
        # With one root, nothing need be read unless it is new.
        known = len(next(iter(self._roots))) if len(self._roots | self._other_roots) == 1 else -1
        rows = self._database.execute(
            f"SELECT id, path, root FROM files WHERE {where} AND root IS NOT ?",
            [*parameters, known],
        )
        if changed := [row for row in rows if row["root"] != self._root_of(row["path"])]:
            with self._database.transaction():
                self._database.connection.executemany(
                    "UPDATE files SET root = ? WHERE id = ?",
                    ((self._root_of(row["path"]), row["id"]) for row in changed),
                )
                mark_stale(self._database, (row["path"] for row in changed))

    def _root_of(self, path: bytes) -> int | None:
        """The length of the nearest scanned folder around a file, if there is one."""
        while path not in self._roots and path not in self._other_roots:
            if path == (path := os.path.dirname(path)):
                return None
        return len(path)

    def _is_ours(self, path: bytes) -> bool:
        return path[: self._root_of(path)] in self._roots

    def _note_other_models(self) -> None:
        rows = self._database.execute(
            """SELECT profile, count(*) FROM found JOIN files USING (path)
               WHERE profile != ? AND NOT is_in_cloud GROUP BY 1""",
            [self._settings.profile],
        )
        for profile, count in rows.fetchall():
            if name := earlier_model(self._database, profile, self._settings.model, self._config):
                self._other_models[name] += count
                self._has_outdated |= is_outdated_profile(self._database, profile)
                self.summary.has_new_model = True
                remember_answers(self._database, profile)

    def _queued(self) -> Iterator[Queued]:
        query, last = (
            "SELECT rowid, path, size FROM queued WHERE rowid > ? ORDER BY rowid LIMIT 256",
            0,
        )
        while rows := self._database.execute(query, [last]).fetchall():
            last = rows[-1][0]
            yield from (Queued(os.fsdecode(path), size) for _, path, size in rows)

    def _save(self) -> None:
        if self._unsaved:
            with self._database.transaction():
                outcomes = store(
                    self._database,
                    self._unsaved,
                    self._settings.profile,
                    self._config,
                    self._root_of,
                )
                store_targets(self._database, (found.path for found in self._unsaved))
            saved, self._unsaved = self._unsaved, []
            for found, (outcome, former) in zip(saved, outcomes, strict=True):
                if found.error:
                    self._fail(found.path, found.error)
                elif outcome == EXPORTS:
                    self.summary.passed_over[EXPORTS] += 1
                else:
                    self.summary.count(outcome, found.path)
                if former:
                    self.summary.missing.discard(former["id"])
        self._saved_at = time.monotonic()

    def _fail(self, path: str, cause: str) -> None:
        self.summary.files["failed"] += 1
        self._on_failure(path, cause)
