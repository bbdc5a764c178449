"""Small sets for the player. Each song is a tone of its own, by which it is known when heard."""

import numpy as np
from browsing import client_for
from music import RATE, silence, write

from tagger.library.sets.dance_set import DanceSet, Slot
from tagger.library.sets.play_settings import PlaySettings
from tagger.library.sets.stored_sets import add_open_set
from tagger.library.storage.opening import opened


def tone(hertz, seconds, level=0.2, before=0, after=0):
    """With so many seconds of silence before and after it."""
    samples = level * np.sin(2 * np.pi * hertz * np.arange(round(seconds * RATE)) / RATE)
    return np.concatenate([silence(before), samples.astype(np.float32), silence(after)])


def add_songs(library, songs):
    """Scan songs, given by title as a dance and samples, and give them those dances."""
    for title, (dance, samples) in songs.items():
        write(library.music / f"{title}.flac", samples, tags={"title": title, "artist": dance})
    library.scan("--jobs", 1)
    ask = client_for(library)
    for track in ask("/api/tracks").json["tracks"]:
        edit = {"style": songs[track["title"]][0]}
        assert ask(f"/api/tracks/{track['id']}", json=edit).status_code == 200


def open_set(library, titles, *, tandas=None, **play):
    """Put a set of these songs in the player, keyed from 1. In `tandas`, None is a cortina."""
    with opened(library.settings) as database:
        rows = {row["title"]: row for row in database.execute("SELECT * FROM files")}
        slots = [
            Slot(key, rows[title]["audio_hash"], rows[title]["style"], title, title)
            for key, title in enumerate(titles, 1)
        ]
        for slot, tanda in zip(slots, tandas or [], strict=False):
            slot.tanda, slot.is_cortina = tanda, tanda is None
        kind = "tandas" if tandas else "mix"
        set_id = add_open_set(database, DanceSet(kind, PlaySettings(**play), slots))
    place = {"set_id": set_id, "key": 1, "speed": play.get("speed", 100)}
    assert client_for(library)("/api/player/place", json=place).json["set_id"] == set_id
    return set_id
