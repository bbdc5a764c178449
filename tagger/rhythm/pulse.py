"""Whether there is a beat at all, and whether it keeps its tempo."""

from collections.abc import Sequence

import numpy as np

from tagger.rhythm.periodicity import BPM_GRID, salience
from tagger.rhythm.spectra import Array

# Salience is in units of what chance reaches in so many seconds: about 1 / sqrt(seconds).
_CLEAR_PULSE, _FAINT_PULSE = 0.62, 0.1
_MUSICAL_SUSTAIN = 0.14
_LEAST_FLUX = 0.01
_CLEAR_EXCERPT = 0.15
_RELATED = np.array([1, 2, 1 / 2, 3, 1 / 3, 3 / 2, 2 / 3, 4, 1 / 4, 4 / 3, 3 / 4])
_STEADY_WITHIN = 0.03


def has_pulse(correlation: Array, *, seconds: float, sustain: float, flux: float) -> bool:
    """Noise and speech repeat by chance alone and hold no notes; a drone has no attacks."""
    strength = salience(correlation).max() * np.sqrt(min(seconds, 40))
    needed = _FAINT_PULSE if sustain > _MUSICAL_SUSTAIN else _CLEAR_PULSE
    return bool(flux > _LEAST_FLUX and strength > needed)


def is_steady(correlations: Sequence[Array], bpm: float) -> bool:
    """False if a fifth of the excerpts keep another tempo, or if none keeps this one."""
    near = (bpm * _RELATED[:3, None] * (1 + _STEADY_WITHIN * np.linspace(-1, 1, 25))).ravel()
    near = near[(near >= BPM_GRID[0]) & (near <= BPM_GRID[-1])]
    if not len(near):
        return True
    elsewhere = holding = 0
    for correlation in correlations:
        overall, here = salience(correlation), salience(correlation, near).max()
        own = BPM_GRID[overall.argmax()]
        related = np.abs(own / bpm / _RELATED - 1).min() <= _STEADY_WITHIN
        clear = overall.max() > _CLEAR_EXCERPT
        elsewhere += clear and here < (0.35 if related else 0.6) * overall.max()
        holding += here > _CLEAR_EXCERPT / 2
    return bool(holding and elsewhere < 0.2 * len(correlations))
