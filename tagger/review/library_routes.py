"""The routes for scanning, writing tags and teaching."""

import os
from dataclasses import replace
from typing import Any

from flask import Blueprint, request

from tagger.config import Config
from tagger.errors import DancetagError
from tagger.library.correcting.history import last_change
from tagger.library.finding.reviewing import scanned_folders
from tagger.library.finding.statistics import totals
from tagger.library.storage.opening import opened
from tagger.library.storage.profiles import library_model, model_name, own_model_path
from tagger.library.tagging.writing import UNWRITTEN
from tagger.review import chores
from tagger.review.folders import listing
from tagger.review.jobs import Jobs
from tagger.review.requests import list_of, posted

_FOLDERS_SHOWN = 100
_WRITE_FLAGS = ("dry_run", "overwrite", "genre", "beatgrid", "everything")


def library_routes(config: Config, jobs: Jobs) -> Blueprint:
    pages = Blueprint("library", __name__, url_prefix="/api")

    def folders_to_rescan() -> list[str]:
        with opened(config) as database:
            return scanned_folders(database, _FOLDERS_SHOWN)

    @pages.get("/status")
    def status() -> dict[str, Any]:
        with opened(config) as database:
            return {
                "unwritten": database.value(f"SELECT count(*) FROM files WHERE {UNWRITTEN}"),
                "last_change": last_change(database),
            }

    @pages.get("/library")
    def library() -> dict[str, Any]:
        with opened(config) as database:
            counts = totals(database)
        return {
            "totals": counts,
            "folders": folders_to_rescan(),
            "model": model_name(library_model(config), config),
            "has_own_model": own_model_path(config).exists(),
            "has_draft": own_model_path(config, draft=True).exists(),
            "genre": config.genre,
        }

    @pages.get("/folders")
    def folders() -> dict[str, Any]:
        return listing(request.args.get("path", ""))

    @pages.get("/job")
    def latest_job() -> dict[str, Any]:
        return jobs.latest.snapshot() if jobs.latest else {}

    @pages.post("/job/cancel")
    def cancel() -> dict[str, Any]:
        posted({})
        jobs.cancel()
        return latest_job()

    @pages.post("/jobs/scan")
    def scan() -> dict[str, Any]:
        """With no folders, those that were scanned before."""
        chosen = list_of(str, posted({"folders": (list,)}).get("folders", []))
        if missing := [each for each in chosen if not os.path.isdir(each)]:
            raise DancetagError(f"{missing[0]}: no such folder")
        if not (chosen := chosen or folders_to_rescan()):
            raise DancetagError("choose a folder to scan")
        return jobs.start("scan", lambda job: chores.scan(job, config, chosen))

    @pages.post("/jobs/write")
    def write() -> dict[str, Any]:
        flags = dict.fromkeys(_WRITE_FLAGS, False) | {"genre": config.genre}
        flags |= posted(dict.fromkeys(_WRITE_FLAGS, (bool,)))
        settings = replace(config, genre=flags.pop("genre"))
        # Files that need nothing otherwise may need something under these.
        flags["everything"] |= flags["overwrite"] or flags["beatgrid"] or settings.genre
        kind = "preview" if flags["dry_run"] else "write"
        return jobs.start(kind, lambda job: chores.write_tags(job, settings, **flags))

    @pages.post("/jobs/undo")
    def undo() -> dict[str, Any]:
        posted({})
        return jobs.start("undo", lambda job: chores.undo(job, config))

    @pages.post("/jobs/train")
    def train() -> dict[str, Any]:
        posted({})
        return jobs.start("train", lambda job: chores.train(job, config))

    @pages.post("/model")
    def choose() -> dict[str, Any]:
        """Take the draft as the library's own model, or drop the own one. A scan then shows it."""
        if posted({"own": (bool,)}).get("own"):
            chores.use_draft(config)
        else:
            own_model_path(config).unlink(missing_ok=True)
        return library()

    return pages
