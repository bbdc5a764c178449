"""Whether there is a beat at all, and whether it keeps its tempo."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from tagger.rhythm.onsets import Character
from tagger.rhythm.periodicity import BPM_GRID, FRAMES_PER_MINUTE, salience
from tagger.rhythm.spectra import Array, sample_at

# These thresholds are set by judgement and held by tests on synthetic noise, speech and medleys.
# What salience times the root of the seconds heard must exceed, at two levels of sustain plus
# abruptness. Chance reaches 0.35, and 1 in gusts of noise.
_ABOVE_CHANCE, _AT_LIVELINESS = (1.1, 0.35), (0.11, 0.18)
_MUSICAL_SUSTAIN = 0.14
_DRONE, _AS_ABRUPT_AS_SPEECH = 0.01, 0.22
_TYPICAL_BEAT, _LEAST_SYNCHRONY = 0.33, 0.33
_CLEAR_EXCERPT, _HOLDING_EXCERPT = 0.15, 0.12
_RELATED = np.array([1, 2, 1 / 2, 3, 1 / 3, 3 / 2, 2 / 3, 4, 1 / 4, 4 / 3, 3 / 4])
_STEADY_WITHIN = 0.03
# An excerpt has left the track's tempo once that falls to this part of its own best salience.
_LOST_TO_RELATED, _LOST_TO_OTHER = 0.35, 0.6
_MEDLEY_PART = 0.2
_SLOWEST_SWUNG_BPM = 100
_PARTS_OF_BEATS = np.array([[2, 4, 8, 10], [3, 3, 9, 9]]) / 6


def has_pulse(correlations: Sequence[Array], character: Character, *, seconds: float) -> bool:
    """Whether the sound has a tempo at all, unlike noise, a drone or speech.

    Music that holds notes has one, however faint. Other sound must show a clear beat.
    """
    sustain, abruptness, synchrony = character
    if abruptness < _DRONE:
        return False
    if abruptness < _AS_ABRUPT_AS_SPEECH + max(0, sustain - _MUSICAL_SUSTAIN):
        if sustain > _MUSICAL_SUSTAIN:
            return True
        strength = salience(np.mean(correlations, axis=0)).max() * np.sqrt(min(seconds, 40))
        needed = np.interp(sustain + abruptness, _AT_LIVELINESS, _ABOVE_CHANCE)
        return bool(strength > needed)
    # A repeated phrase correlates too, but not beat after beat as drums and rap do.
    lags = FRAMES_PER_MINUTE / BPM_GRID[:, None] * np.arange(1, 9)
    typical = [np.sort(sample_at(each, lags))[:, 3].max() for each in correlations]
    return bool(np.median(typical) > _TYPICAL_BEAT * max(_LEAST_SYNCHRONY, synchrony))


def beat_clarity(correlations: Sequence[Array], bpm: float) -> float:
    """How alike the onsets are from beat to beat and bar to bar, from 0 to 1."""
    strength = salience(np.mean(correlations, axis=0), np.array([bpm]))[0]
    return round(float(np.clip(strength, 0, 1)), 3)


def swing(correlations: Sequence[Array], bpm: float) -> float:
    """How much more alike the onsets are a third of a beat apart than half a beat, from -1 to 1."""
    # A slow pulse may be two of the beats that swing.
    lags = FRAMES_PER_MINUTE / (2 * bpm if bpm < _SLOWEST_SWUNG_BPM else bpm) * _PARTS_OF_BEATS
    thirds, halves = sample_at(np.mean(correlations, axis=0), lags).mean(axis=1)
    return round(float(thirds - halves), 3)


def steadiness(correlations: Sequence[Array], bpm: float) -> Literal["steady", "medley", "rubato"]:
    """Whether a track keeps this tempo throughout, given each excerpt's pulse correlation.

    It is a medley if a fifth of the excerpts keep another tempo, and rubato if half keep none.
    """
    near = (bpm * _RELATED[:3, None] * (1 + _STEADY_WITHIN * np.linspace(-1, 1, 25))).ravel()
    near = near[(near >= BPM_GRID[0]) & (near <= BPM_GRID[-1])]
    if not len(near):
        return "steady"
    elsewhere = holding = 0
    for correlation in correlations:
        overall, here = salience(correlation), salience(correlation, near).max()
        own = BPM_GRID[overall.argmax()]
        related = np.abs(own / bpm / _RELATED - 1).min() <= _STEADY_WITHIN
        clear = overall.max() > _CLEAR_EXCERPT
        elsewhere += (
            clear and here < (_LOST_TO_RELATED if related else _LOST_TO_OTHER) * overall.max()
        )
        holding += here > _HOLDING_EXCERPT
    if elsewhere >= _MEDLEY_PART * len(correlations):
        return "medley"
    return "steady" if holding >= len(correlations) / 2 else "rubato"
