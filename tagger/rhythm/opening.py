"""Tell a song's intro from its steady beat."""

import numpy as np

from tagger.rhythm.spectra import Array

# These two were picked on half of the dance excerpts; see docs/reference/accuracy.md.
# A beat is weak under this part of the song's usual strength.
_WEAK = 0.7
# What the weak beats' shortfall, times their seconds, must come to: 3 s of no beat, or 10 s of one
# at half strength.
_WORTH_SKIPPING = 2
_LONGEST_INTRO_SECONDS = 60


def steady_downbeat(times: Array, positions: Array, strengths: Array) -> float | None:
    """The downbeat at or just before the end of a weak intro. None if there is no such intro.

    The intro ends where the beats so far have fallen shortest in sum. So one loud chord does not
    end it, and a break after a strong opening is not taken for one.
    """
    if len(times) < 2 or not (usual := float(np.median(strengths))):
        return None
    shortfalls = (_WEAK - np.minimum(1, strengths[:-1] / usual)) * np.diff(times)
    longest = min(_LONGEST_INTRO_SECONDS, (times[-1] - times[0]) / 2)
    so_far = np.cumsum([0, *shortfalls])[times <= times[0] + longest]
    first_steady = int(so_far.argmax())
    downbeats = np.flatnonzero(positions[: first_steady + 1] == 1)
    if so_far[first_steady] < _WORTH_SKIPPING or not len(downbeats):
        return None
    return float(times[downbeats[-1]])
