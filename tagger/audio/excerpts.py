"""Choose the stretches of a recording that are worth hearing."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tagger.audio.levels import RELATIVE_SILENCE
from tagger.audio.recording import Recording, Samples

MIN_SECONDS = 5.0
FULL_LIMIT_SECONDS = 30 * 60
_GLANCE_SECONDS = 0.12
# A survey probes the whole recording for sound. Each probe outlasts the gap between the slowest
# beats, and a gap of up to _LONGEST_PAUSE seconds counts as part of the music.
_SURVEY_SECONDS, _SURVEY_PROBES, _LONGEST_PAUSE = 1.25, 100, 15
# Silent however quiet the rest is: about the smallest step of a 24-bit sample.
_ABSOLUTE_SILENCE = 1e-7


class Stretch(NamedTuple):
    """Decoded samples, and the second in the recording at which they were sought."""

    start: float
    samples: Samples


def excerpt_rounds(
    recording: Recording, *, seconds: float, rounds: Sequence[int], full: bool = False
) -> Iterator[Iterator[Stretch]]:
    """Yield rounds of excerpts, each spread over the music. Nothing is decoded until asked for.

    `rounds` says how many excerpts each round adds. With `full` there is one round of everything.
    """
    spans = _sounding_spans(recording)
    total = sum(end - start for start, end in spans)
    available = round(total / seconds)
    wanted = int(FULL_LIMIT_SECONDS / seconds) if full else sum(rounds)
    count = max(1, min(available, wanted))
    step = total / count
    if step < MIN_SECONDS:
        return
    length = step if count == 1 and available < 2 else min(step, seconds)
    starts = [_file_time(spans, step * (slot + 0.5) - length / 2) for slot in range(count)]
    for size in [count] if full else rounds:
        size = min(size, len(starts))
        chosen = [starts[int((slot + 0.5) * len(starts) / size)] for slot in range(size)]
        starts = [time for time in starts if time not in chosen]
        if chosen:
            yield _read(recording, chosen, length)


def _read(recording: Recording, starts: list[float], seconds: float) -> Iterator[Stretch]:
    for start in starts:
        samples = _trimmed(recording.read(start, seconds), recording.rate)
        if len(samples) >= 0.9 * MIN_SECONDS * recording.rate:
            yield Stretch(start, samples)


def _trimmed(samples: Samples, rate: int) -> Samples:
    """The samples without any silence at their ends."""
    block = max(1, rate // 4)
    blocks = samples[: len(samples) // block * block].reshape(-1, block)
    loud = np.flatnonzero(_sounding(blocks[:, :: max(1, rate // 2000)].std(axis=1)))
    if not len(loud):
        return samples[:0]
    end = None if loud[-1] == len(blocks) - 1 else (loud[-1] + 1) * block
    return samples[loud[0] * block : end]


def _sounding(levels: Samples) -> NDArray[np.bool]:
    return levels > max(_ABSOLUTE_SILENCE, RELATIVE_SILENCE * levels.max(initial=0))


def _sounding_spans(recording: Recording) -> list[tuple[float, float]]:
    """Where the music is, as starts and ends in seconds. Three glances settle most files."""
    duration = recording.duration
    if duration < MIN_SECONDS:
        return []
    margin = min(duration / 4, 8.0)
    glances = _levels(recording, [margin / 2, duration / 2, duration - margin], _GLANCE_SECONDS)
    if _sounding(glances).all():
        return [(0.0, duration)]
    if duration > _SURVEY_PROBES * _SURVEY_SECONDS:
        # A fade or a break is far likelier than a long silence, and a survey is slow.
        inward = [_LONGEST_PAUSE, duration / 2, duration - _LONGEST_PAUSE]
        if _sounding(_levels(recording, inward, _SURVEY_SECONDS)).all():
            return [(0.0, duration)]
    step = max(_SURVEY_SECONDS, duration / _SURVEY_PROBES)
    times = np.arange(0, duration, step)
    loud = times[_sounding(_levels(recording, times.tolist(), _SURVEY_SECONDS))]
    runs = np.split(loud, np.flatnonzero(np.diff(loud) > step + _LONGEST_PAUSE) + 1)
    return [(float(run[0]), min(duration, float(run[-1]) + step)) for run in runs if len(run)]


def _file_time(spans: list[tuple[float, float]], music_time: float) -> float:
    """The place in the file that has this many seconds of music before it."""
    for start, end in spans[:-1]:
        if music_time < end - start:
            return start + music_time
        music_time -= end - start
    return spans[-1][0] + music_time


def _levels(recording: Recording, times: list[float], seconds: float) -> Samples:
    probes = (recording.read(time, seconds) for time in times)
    return np.array([probe.std() if len(probe) else 0 for probe in probes], np.float32)
