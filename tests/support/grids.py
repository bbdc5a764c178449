"""Serato grids as mutagen finds them, and grids that someone else made."""

import base64
import struct

import mutagen
import numpy as np
from music import groove, silence
from mutagen.id3 import GEOB
from mutagen.mp4 import MP4FreeForm

# A quickstep at 202 BPM, whose first downbeat is at half a second.
SONG = np.concatenate([silence(0.5), groove("quickstep", 14)])
OPENING = b"application/octet-stream\0\0Serato BeatGrid\0"
_FRAME, _ATOM, _COMMENT = "GEOB:Serato BeatGrid", "----:com.serato.dj:beatgrid", "SERATO_BEATGRID"


def grid_bytes(path):
    tags = mutagen.File(path).tags
    if path.suffix in (".mp3", ".aiff"):
        return tags[_FRAME].data if _FRAME in tags else None
    if not (texts := tags.get(_ATOM) or tags.get(_COMMENT)):
        return None
    (text,) = texts
    data = base64.b64decode((text.encode() if isinstance(text, str) else text)[:-1] + b"==")
    assert data.startswith(OPENING)
    return data.removeprefix(OPENING)


def grid_in(path):
    """Of a grid with two markers: version, count, start, beats, end and BPM."""
    return struct.unpack(">2sIfIffx", grid_bytes(path))


def grid_bpm(path):
    data = grid_bytes(path)
    return data and round(struct.unpack(">f", data[-5:-1])[0])


def put_grid(path, data):
    file = mutagen.File(path)
    if file.tags is None:
        file.add_tags()
    text = base64.b64encode(OPENING + data).rstrip(b"=") + b"A"
    if path.suffix in (".mp3", ".aiff"):
        file.tags.add(GEOB(0, "application/octet-stream", "", "Serato BeatGrid", data))
    elif path.suffix == ".m4a":
        file[_ATOM] = [MP4FreeForm(text)]
    else:
        file[_COMMENT] = text.decode()
    file.save()
