"""The routes for downloading and restoring backups, and for rescuing a damaged library."""

import shutil
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile
from typing import Any

from flask import Blueprint, Response, abort, request, send_file

from tagger.errors import DancetagError
from tagger.library.backups.rescuing import NothingToRescue, mend
from tagger.library.backups.restoring import restore
from tagger.library.backups.saving import save_backup
from tagger.library.storage.archives.automatic_backups import automatic_backups
from tagger.library.storage.archives.backup_files import ENDING, MAX_BYTES
from tagger.library.storage.file.places import BACKUPS, beside
from tagger.review.routes.context import current_config, current_jobs, posted

_CONFLICTS_SHOWN = 300
_OUTDATED = "The library has changed since the preview, so nothing was restored yet."

routes = Blueprint("backups", __name__, url_prefix="/api/backups")


@routes.get("")
def automatic() -> dict[str, Any]:
    library = current_config().database
    return {
        "folder": str(beside(library, BACKUPS)),
        "backups": [
            {"name": each.file.name, "text": str(each)} for each in automatic_backups(library)
        ],
    }


@routes.get("/download")
def download() -> Response:
    # This one goes when the response closes it, however the download ends.
    sent = TemporaryFile()  # noqa: SIM115
    with TemporaryDirectory(prefix="dancetag-") as folder:
        save_backup(current_config(), file := Path(folder, "backup"))
        with file.open("rb") as content:
            shutil.copyfileobj(content, sent)
    sent.seek(0)
    name = f"library-{date.today()}{ENDING}"
    return send_file(sent, "application/octet-stream", as_attachment=True, download_name=name)


@routes.post("/upload")
def restore_upload() -> dict[str, Any]:
    """Restore the backup that is the request's body, or preview that."""
    request.max_content_length = MAX_BYTES
    if request.mimetype != "application/octet-stream":
        abort(415, "expected a backup file")
    with TemporaryDirectory(prefix="dancetag-") as folder:
        with (file := Path(folder, "upload")).open("wb") as output:
            shutil.copyfileobj(request.stream, output)
        name = request.args.get("name") or "that file"
        return _restore(
            file, name, dry_run="dry_run" in request.args, preview=request.args.get("preview")
        )


@routes.post("/restore")
def restore_automatic() -> dict[str, Any]:
    """Restore an automatic backup, or preview that. With `replace`, go back to it."""
    fields = posted({"name": (str,), "dry_run": (bool,), "replace": (bool,), "preview": (str,)})
    name = fields.pop("name", None)
    for each in automatic_backups(current_config().database):
        if each.file.name == name:
            return _restore(each.file, each.file.name, **fields)
    return abort(404, "that backup is no longer there")


@routes.post("/rescue")
def rescue_library() -> dict[str, Any]:
    posted({})
    _refuse_while_busy()
    try:
        notes = mend(current_config().database)
    except NothingToRescue as error:
        return {"notes": [f"There is nothing to rescue. {error.lost} Add it from the list below."]}
    return {"notes": notes or ["The library is sound."], "has_changes": bool(notes)}


def _restore(
    file: Path,
    name: str,
    *,
    dry_run: bool = False,
    replace: bool = False,
    preview: str | None = None,
) -> dict[str, Any]:
    """Given a preview's key, do what that showed, or else preview again."""
    _refuse_while_busy()
    restored = restore(
        current_config(), file, name=name, replace=replace, dry_run=dry_run, previewed=preview
    )
    is_preview = dry_run or restored.is_outdated
    return {
        "notes": ([_OUTDATED] if restored.is_outdated else []) + restored.notes(dry_run=is_preview),
        "preview": restored.key if is_preview else None,
        "conflicts": [
            {"path": path, "note": note} for path, note in restored.conflicts[:_CONFLICTS_SHOWN]
        ],
        "has_changes": restored.has_changes,
        "way_back": restored.way_back and restored.way_back.name,
    }


def _refuse_while_busy() -> None:
    job = current_jobs().latest
    if job and job.snapshot()["state"] == "running":
        raise DancetagError("a job is still running; wait for it, or cancel it")
