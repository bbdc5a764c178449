"""A recording's levels: where its sound starts and ends, and the outline of its waveform."""

import math
from collections.abc import Iterable

import numpy as np

from tagger.audio.recording import Recording, Samples

# Silence is 40 dB under a recording's loudest part, which is over the hiss of a tape or a record.
# Excerpts and beats depend on it too: a change needs a new ANALYSIS_VERSION and BEATS_VERSION.
RELATIVE_SILENCE = 0.01
_WINDOW_SECONDS = 0.05
_PROBES, _PROBE_SECONDS = 5, 1.0
# A shorter silence is part of how the song was mastered.
_WORTH_TRIMMING_SECONDS = 0.5
# Kept for a soft attack before the sound, and for its decay after.
_LEAD_SECONDS, _DECAY_SECONDS = 0.1, 0.3
_RATE = 44100


def silence_level(recording: Recording) -> float:
    """The root mean square under which this recording is silent."""
    starts = ((index + 0.5) * recording.duration / _PROBES for index in range(_PROBES))
    probes = (recording.read(start, _PROBE_SECONDS) for start in starts)
    return RELATIVE_SILENCE * max(float(each.std()) if len(each) else 0 for each in probes)


def sound_start(recording: Recording, level: float) -> float:
    """The second at which to start playing, so as to skip an opening silence.

    It reads in order, since a seek may land a little off.
    """
    position = 0
    for block in recording.stereo(_RATE):
        if loud := _loud_offsets(block, _RATE, level):
            start = (position + loud[0]) / _RATE
            return start - _LEAD_SECONDS if start >= _WORTH_TRIMMING_SECONDS else 0
        position += block.shape[1]
    return 0


def sound_end(recording: Recording, level: float, *, before: float | None = None) -> float:
    """The second at which the final silence begins, or `before` if that is earlier."""
    if before and len(after := recording.read(before, _PROBE_SECONDS)) and after.std() > level:
        return before
    end = sounding_length(recording.stereo(_RATE), _RATE, level) / _RATE
    return min(end, before or end)


def sounding_length(blocks: Iterable[Samples], rate: int, level: float) -> int:
    """How many samples of these stereo blocks come before the final silence."""
    position = end = 0
    for block in blocks:
        if loud := _loud_offsets(block, rate, level):
            end = position + loud[-1] + round((_WINDOW_SECONDS + _DECAY_SECONDS) * rate)
        position += block.shape[1]
    return end if end and position - end >= _WORTH_TRIMMING_SECONDS * rate else position


def _loud_offsets(block: Samples, rate: int, level: float) -> list[int]:
    starts = np.arange(0, block.shape[1], round(_WINDOW_SECONDS * rate))
    if not len(starts):
        return []
    sizes = np.diff(starts, append=block.shape[1])
    means, squares = (np.add.reduceat(each, starts, axis=1) / sizes for each in (block, block**2))
    # The variance, since a transfer's silence may lie off zero.
    return starts[(squares - means**2).max(axis=0) > level**2].tolist()


_OUTLINE_RATE = 8000
_PEAKS_PER_SECOND = 50
# Twenty minutes' worth. A longer recording gets fewer for each second.
_MOST_PEAKS = 60_000


def outline(recording: Recording) -> tuple[Samples, float]:
    """Levels at even steps, of which the highest is 1, and the seconds that they span.

    They are root mean squares, since the true peaks of a loud master are all alike.
    """
    step = max(
        _OUTLINE_RATE // _PEAKS_PER_SECOND,
        math.ceil(recording.duration * _OUTLINE_RATE / _MOST_PEAKS),
    )
    parts, pending = [np.zeros(0, np.float32)], np.zeros(0, np.float32)
    for block in recording.stereo(_OUTLINE_RATE):
        # A damaged float file may hold anything.
        power = (np.nan_to_num(block).clip(-4, 4) ** 2).mean(axis=0)
        pending = np.concatenate([pending, power])
        whole = len(pending) - len(pending) % step
        parts.append(np.sqrt(pending[:whole].reshape(-1, step).mean(axis=1)))
        pending = pending[whole:]
    levels = np.concatenate(parts)
    return levels / (levels.max(initial=0) or 1), len(levels) * step / _OUTLINE_RATE
