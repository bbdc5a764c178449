"""The routes for dealing, editing, saving and exporting sets."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any, get_args

from flask import Blueprint, abort
from flask.typing import ResponseReturnValue

from tagger.config import Config
from tagger.dances.catalogue import AMERICAN_ROUNDS, ROUNDS, Catalogue
from tagger.dances.evenings import BALLROOM_TANGO, tanda_cycle, usual_size
from tagger.library.finding.queries import Filter, known_dances
from tagger.library.finding.statistics import tempo_counts
from tagger.library.rounds.building import out_of_reach_note
from tagger.library.rounds.exporting import Exported
from tagger.library.rounds.play_settings import PlaySettings, Song
from tagger.library.sets import editing, stored_sets
from tagger.library.sets.broken_rules import notes_on
from tagger.library.sets.cortinas import scan_cortinas, unscanned_cortinas
from tagger.library.sets.dance_set import Kind, Slot, songs_by_key
from tagger.library.sets.dealing import SetOrder, deal, usual_play
from tagger.library.sets.exporting import export_set
from tagger.library.sets.mixes import named_mixes
from tagger.library.storage.database import Database, open_database
from tagger.library.storage.opening import opened
from tagger.results import Track, track_fields
from tagger.review.jobs import Job
from tagger.review.requests import NUMBER, described, list_of, posted, requested_path
from tagger.review.round_routes import check_limits, start_export
from tagger.review.state import current_catalogue, current_config, open_library, start_job
from tagger.workers.progress import Progress

_NONE = type(None)
_PLAY_TYPES = {"seconds": (*NUMBER, _NONE), "gap": NUMBER, "speed": NUMBER, "keep_tempo": (bool,)}
_ORDER_TYPES = {
    **dict.fromkeys(("kind", "text", "cortinas"), (str,)),
    **dict.fromkeys(("dances", "sizes"), (list,)),
    "rounds": (int,),
    "minutes": NUMBER,
}

routes = Blueprint("sets", __name__, url_prefix="/api")


def songs_and_play(database: Database, set_id: int) -> tuple[dict[int, Song], PlaySettings]:
    """An open set's songs by key, in playing order and without those that are away."""
    dance_set = stored_sets.open_set(database, set_id)
    return songs_by_key(database, current_catalogue(), dance_set), dance_set.play


@routes.app_errorhandler(stored_sets.NoSuchSetError)
def _explain_unknown_set(error: stored_sets.NoSuchSetError) -> ResponseReturnValue:
    return {"error": str(error)}, 404


@routes.get("/sets")
def overview() -> dict[str, Any]:
    """The saved sets, and the one that was dealt or opened last."""
    with open_library() as database:
        saved = [
            {"name": each.name, "songs": len(each.slots)}
            for each in stored_sets.saved_sets(database)
        ]
        return {"saved": saved, "latest": stored_sets.latest_open_set(database)}


@routes.get("/sets/menu")
def menu() -> dict[str, Any]:
    """What can be dealt: the dances, the named rounds and mixes, and the config's tandas."""
    config = current_config()
    with open_library() as database:
        counts, known = tempo_counts(database), known_dances(database, current_catalogue())
    return {
        "dances": [
            {"id": dance.id, "name": dance.name, "tracks": sum(counts[dance.id].values())}
            for dance in known
        ],
        "presets": {
            kind: [{"name": name, "turns": turns} for name, turns in named.items()]
            for kind, named in _presets(config, known).items()
        },
        "tanda_sizes": {d.id: usual_size(d) for d in known if d.id != BALLROOM_TANGO},
        "cortinas": str(config.tandas.cortinas or ""),
    }


def _presets(config: Config, known: Catalogue) -> dict[Kind, dict[str, list[tuple[str, float]]]]:
    """By name, each choice of styles with their weights or their tandas' sizes."""
    american = {name: styles for name, styles in AMERICAN_ROUNDS.items() if not known.find(name)}
    cycle = tanda_cycle(config.tandas.cycle, config.tandas.sizes, known)
    return {
        "rounds": {name: [(s, 1) for s in styles] for name, styles in (ROUNDS | american).items()},
        "mix": {name: list(mix.items()) for name, mix in named_mixes(config, known).items()},
        "tandas": {"usual cycle": [(dance.id, size) for dance, size in cycle]},
    }


@routes.post("/sets")
def deal_set() -> dict[str, Any]:
    fields = posted(_ORDER_TYPES | _PLAY_TYPES)
    check_limits(fields)
    if (kind := fields.get("kind", "rounds")) not in get_args(Kind):
        abort(400, f"kind must be one of {', '.join(get_args(Kind))}")
    order = SetOrder(
        list_of(str, fields.get("dances", [])),
        fields.get("rounds", 1),
        fields.get("minutes"),
        among=Filter(text=fields.get("text", "")),
        kind=kind,
        sizes=list_of(int, fields.get("sizes", [])),
        cortinas=fields.get("cortinas"),
    )
    with open_library() as database:
        play = _changed(usual_play(kind), fields)
        dance_set, notes = deal(database, current_config(), order, play)
        if not dance_set.slots:
            abort(400, " ".join(notes) or "Choose a dance first.")
        return _described_set(database, stored_sets.add_open_set(database, dance_set), notes)


@routes.get("/sets/<int:set_id>")
def show(set_id: int) -> dict[str, Any]:
    # The player keeps asking, and `open_library` would hold up a running scan each time.
    with open_database(current_config().database) as database:
        return _described_set(database, set_id)


@routes.post("/sets/<int:set_id>/play")
def change_play(set_id: int) -> dict[str, Any]:
    """Change how the songs are cut, spaced and stretched."""
    check_limits(fields := posted(_PLAY_TYPES))
    with open_library() as database:
        with stored_sets.editing(database, set_id) as dance_set:
            dance_set.play = _changed(dance_set.play, fields)
        return _described_set(database, set_id)


@routes.post("/sets/<int:set_id>/move")
def move(set_id: int) -> dict[str, Any]:
    fields = posted({"keys": (list,), "before": (int, _NONE)})
    with open_library() as database:
        with stored_sets.editing(database, set_id) as dance_set:
            editing.move(dance_set, list_of(int, fields.get("keys", [])), fields.get("before"))
        return _described_set(database, set_id)


@routes.post("/sets/<int:set_id>/remove")
def remove(set_id: int) -> dict[str, Any]:
    keys = list_of(int, posted({"keys": (list,)}).get("keys", []))
    with open_library() as database:
        with stored_sets.editing(database, set_id) as dance_set:
            editing.remove(dance_set, keys)
        return _described_set(database, set_id)


@routes.post("/sets/<int:set_id>/swap")
def swap(set_id: int) -> dict[str, Any]:
    key = posted({"key": (int,)}).get("key", 0)
    with open_library() as database:
        with stored_sets.editing(database, set_id) as dance_set:
            editing.swap(database, current_config(), dance_set, key)
        return _described_set(database, set_id)


@routes.post("/sets/<int:set_id>/undo")
def undo(set_id: int) -> dict[str, Any]:
    posted({})
    with open_library() as database:
        with stored_sets.editing(database, set_id) as dance_set:
            editing.undo(dance_set)
        return _described_set(database, set_id)


@routes.post("/sets/<int:set_id>/save")
def save(set_id: int) -> dict[str, Any]:
    fields = posted({"name": (str,), "overwrite": (bool,)})
    name, overwrite = fields.get("name", ""), fields.get("overwrite", False)
    with open_library() as database:
        dance_set = stored_sets.open_set(database, set_id)
        try:
            saved = stored_sets.save_set(database, dance_set, name, overwrite=overwrite)
        except stored_sets.NameTakenError:
            # No error: the page asks the user, and then posts again.
            return {"is_name_taken": True}
        with stored_sets.editing(database, set_id) as dance_set:
            dance_set.name = saved.name
        return _described_set(database, set_id)


@routes.post("/sets/open")
def open_saved() -> dict[str, Any]:
    name = posted({"name": (str,)}).get("name", "")
    with open_library() as database:
        set_id = stored_sets.add_open_set(database, stored_sets.saved_set(database, name))
        return _described_set(database, set_id)


@routes.post("/sets/delete")
def delete_saved() -> dict[str, Any]:
    name = posted({"name": (str,)}).get("name", "")
    with open_library() as database:
        stored_sets.delete_set(database, name)
    return overview()


@routes.get("/cortinas")
def cortinas() -> dict[str, Any]:
    with open_library() as database:
        count = unscanned_cortinas(database, current_config(), requested_path("folder"))
    return {"unscanned": count}


@routes.post("/jobs/cortinas")
def add_cortinas() -> dict[str, Any]:
    if not os.path.isdir(folder := posted({"folder": (str,)}).get("folder", "")):
        abort(400, f"{folder}: no such folder")
    return start_job("cortinas", _scan_cortinas, folder)


@routes.post("/jobs/export-set")
def export() -> dict[str, Any]:
    fields = posted({"set": (int,), "folder": (str,)})
    with open_library() as database:
        dance_set = stored_sets.open_set(database, fields.get("set", 0))

    def write(database: Database, config: Config, folder: Path, progress: Progress) -> Exported:
        exported = export_set(database, config, dance_set, folder, progress)
        exported.notes[:0] = map(out_of_reach_note, dance_set.out_of_reach)
        return exported

    return start_export(fields.get("folder", ""), write)


def _scan_cortinas(job: Job, config: Config, folder: str) -> None:
    with opened(config, create=True) as database:
        scan_cortinas(database, config, folder, job.progress, job.say, partial(job.add, "failures"))
    job.say(
        "The cortinas are now in the library. To keep them out of mixes and rounds, mark them "
        "Not a dance under Tracks."
    )


def _changed(play: PlaySettings, fields: Mapping[str, Any]) -> PlaySettings:
    return replace(play, **{name: fields[name] for name in _PLAY_TYPES if name in fields})


def _described_set(
    database: Database, set_id: int, notes: Sequence[str] | None = None
) -> dict[str, Any]:
    """Without the `notes` of a deal, it has those on the rules that the set now breaks."""
    dance_set = stored_sets.open_set(database, set_id)
    songs, play = songs_by_key(database, current_catalogue(), dance_set), dance_set.play
    if notes is None:
        notes = notes_on(database, current_catalogue(), dance_set, songs)
    earlier, later = stored_sets.open_sets_beside(database, set_id)
    return {
        "id": set_id,
        "earlier": earlier,
        "later": later,
        "can_undo": bool(dance_set.earlier_slots),
        "name": dance_set.name,
        "kind": dance_set.kind,
        "is_saved": stored_sets.is_saved(database, dance_set),
        "notes": notes,
        "play": asdict(play),
        "songs": [_described_slot(slot, songs.get(slot.key), play) for slot in dance_set.slots],
    }


def _described_slot(slot: Slot, song: Song | None, play: PlaySettings) -> dict[str, Any]:
    dance = song.dance if song else slot.dance_in(current_catalogue())
    place = {
        "key": slot.key,
        "dance": dance.id,
        "dance_name": dance.name,
        "is_cortina": slot.is_cortina,
        "tanda": slot.tanda,
    }
    if song is None:
        track = track_fields(Track(path=slot.path, title=slot.title, artist=slot.artist, away=True))
        away = {"id": None, "tempo_note": None, "played_bpm": None, "seconds": 0}
        return track | away | place | {"file": os.path.basename(slot.path)}
    played = {
        "bpm": song.bpm,
        "played_bpm": song.played_bpm(play),
        "seconds": round(song.seconds(play) - play.gap, 1),
    }
    return described(song.row) | played | place
