"""What a worker does with one song of an export."""

from pathlib import Path
from typing import BinaryIO, NamedTuple

from tagger.analysis.beats import Beats, find_beats
from tagger.audio.render import Treatment, render
from tagger.config import Config
from tagger.library.beats.cache import Pulse, cached_beats
from tagger.library.rounds.building import EXPORT_ALBUM
from tagger.library.rounds.fitting import Fitting, Song, phrase_end
from tagger.library.storage.database import Database
from tagger.results import whole
from tagger.tags.marker import EXPORTED, SAID, marker_values
from tagger.workers.pool import Lost


class Recipe(NamedTuple):
    pulse: Pulse
    beats: Beats | None
    # Its `end` is the time to cut near.
    treatment: Treatment
    tags: dict[str, str]


class Rendered(NamedTuple):
    seconds: float
    # If they had to be tracked, for the cache.
    new_beats: Beats | None


def recipe_for(
    database: Database, config: Config, song: Song, fitting: Fitting, number: str = ""
) -> Recipe:
    pulse = Pulse.of(song.row, config)._replace(
        bpm=song.bpm or 0, beats_per_bar=song.dance.beats_per_bar
    )
    dance = config.names.get(song.dance.id, song.dance.name)
    per_unit = song.dance.beats_per_bar if config.bpm_unit == "bars" else 1
    bpm = str(whole(played / per_unit)) if (played := song.played_bpm(fitting)) else ""
    marker = {"bpm": bpm, "dance": dance, "genre": dance, EXPORTED: "1"}
    if song.row["source"] in ("user", "tag"):
        marker[SAID + "dance"] = song.dance.id
    title = song.row["title"] or Path(pulse.path).stem.encode(errors="replace").decode()
    tags = {
        "title": f"{dance}: {title}",
        "artist": song.row["artist"],
        "album": EXPORT_ALBUM,
        "album_artist": "dancetag",
        "track": number,
        "genre": dance,
        "TBPM": bpm,
        "DANCE": dance,
        "DANCETAG": marker_values({key: value for key, value in marker.items() if value})[0],
    }
    treatment = Treatment(song.speed(fitting), song.cut_near(fitting), fitting.gap)
    return Recipe(
        pulse, cached_beats(database, pulse), treatment, {k: v for k, v in tags.items() if v}
    )


def cook(recipe: Recipe, target: BinaryIO) -> Rendered:
    pulse, beats, treatment, tags = recipe
    with pulse.opened() as recording:
        if treatment.end and pulse.bpm:
            beats = beats or find_beats(recording, bpm=pulse.bpm, beats_per_bar=pulse.beats_per_bar)
            downbeats = beats.times[beats.positions == 1].tolist()
            treatment = treatment._replace(end=phrase_end(downbeats, treatment.end))
        return Rendered(render(recording, treatment, target, tags), None if recipe.beats else beats)


def cook_to_file(task: tuple[Recipe, str]) -> Rendered | Lost:
    recipe, path = task
    try:
        with open(path, "xb") as file:
            return cook(recipe, file)
    except Exception as error:
        return Lost.to(error)
