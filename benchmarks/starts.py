"""Measure how long a cut song takes to reach a full beat. See docs/reference/accuracy.md.

The yardstick shares nothing with the rule that picks the start: no network, no tracked beats and no
tempo. The songs are split in two by their number; the rule was set on the even ones.
"""

import csv
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np
import soxr
from scipy.ndimage import uniform_filter1d
from scipy.signal import stft

import tagger
from tagger.analysis.analyser import recording_at
from tagger.audio.recording import ArrayRecording
from tagger.library.beats.cache import BeatRequest
from tagger.library.sets.export.rendering import WantedStretch, find_stretch

RATE, FPS = 8000, 100
WINDOW_SECONDS, STEPS_PER_SECOND = 4, 4
LONG_WAIT, GOOD_OPENING, NEEDLESS_SKIP = 10, 2, 4
INTRO_SECONDS = (11, 25)


class Outcome(NamedTuple):
    """When the full beat comes, and where the song starts without and with the rule."""

    full_at: np.ndarray
    before: float
    after: float

    def wait(self, start):
        later = self.full_at[self.full_at >= start - 1 / STEPS_PER_SECOND]
        return later[0] - start if len(later) else np.inf


def samples_of(path):
    with recording_at(str(path)) as recording:
        return soxr.resample(recording.read(0, recording.duration), recording.rate, RATE)


def full_beat_times(samples):
    """The starts of the windows whose spectral flux repeats half as strongly as is usual here."""
    levels = np.sqrt(np.abs(stft(samples, nperseg=256, noverlap=256 - RATE // FPS)[2]))
    flux = np.maximum(0, np.diff(levels)).sum(axis=0)
    flux = uniform_filter1d(flux, 3) - uniform_filter1d(flux, FPS // 2)
    size = WINDOW_SECONDS * FPS
    windows = np.lib.stride_tricks.sliding_window_view(flux, size)[:: FPS // STEPS_PER_SECOND]
    covariances = np.fft.irfft(np.abs(np.fft.rfft(windows, 2 * size)) ** 2)
    repeats = covariances[:, FPS // 4 : 2 * FPS].max(axis=1)
    return np.flatnonzero(repeats >= np.median(repeats) / 2) / STEPS_PER_SECOND


def starts_of(samples, track):
    """Where the sound starts, and where a cut song does."""
    recording = ArrayRecording(samples, RATE)
    request = BeatRequest("", "", track.bpm, track.beats_per_bar or 4, recording.duration, "")
    wanted = WantedStretch(), WantedStretch(cut_after=20)
    return [find_stretch(recording, request, each, None).start for each in wanted]


def with_intro(samples, intro, rng):
    """The song after some seconds of other music, 0 to 12 dB softer; and how many seconds."""
    intro = intro[: int(rng.uniform(*INTRO_SECONDS) * RATE)]
    gain = samples.std() / intro.std() * 10 ** (-rng.uniform(0, 12) / 20)
    return np.concatenate([gain * intro, samples], dtype=np.float32), len(intro) / RATE


def rows_of(path):
    with path.open(encoding="utf-8") as file:
        return [row | {"path": path.parent / row["path"]} for row in csv.DictReader(file)]


def report(name, outcomes):
    slow = [sum(o.wait(o[index]) > LONG_WAIT for o in outcomes) for index in (1, 2)]
    good = [o for o in outcomes if o.wait(o.before) <= GOOD_OPENING]
    skipped = sum(o.after - o.before > NEEDLESS_SKIP for o in good)
    late = sum(o.after > o.before + o.wait(o.before) + NEEDLESS_SKIP for o in outcomes)
    print(
        f"{name}: {len(outcomes)} songs; over {LONG_WAIT} s to a full beat: {slow[0]} before, "
        f"{slow[1]} after; start over {NEEDLESS_SKIP} s into the full beat: {late}; "
        f"good openings skipped: {skipped} of {len(good)}"
    )


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, path_type=Path))
@click.option("--half", type=click.Choice(["odd", "even"]), default="odd")
def main(data: Path, half: str) -> None:
    parity, rng, outcomes = int(half == "odd"), np.random.default_rng(0), defaultdict(list)
    intros = sorted((data / "more/classical").glob("*.opus"))[parity::2]
    for row in rows_of(data / "dance/labels.csv"):
        if int(row["song"]) % 2 != parity or row["style"] == "paso-doble":
            continue
        if not (track := tagger.analyse(row["path"], hints=False)).bpm:
            continue
        samples = samples_of(row["path"])
        outcome = Outcome(full_beat_times(samples), *starts_of(samples, track))
        outcomes["excerpts as they are"].append(outcome)
        if samples[: RATE // 10].std() < samples.std() / 30:
            outcomes["those that open from silence"].append(outcome)
        if outcome.wait(0) <= GOOD_OPENING:
            joined, seconds = with_intro(samples, samples_of(rng.choice(intros)), rng)
            built = Outcome(outcome.full_at + seconds, *starts_of(joined, track))
            outcomes["after an intro of classical music"].append(built)
    for name, each in outcomes.items():
        report(name, each)


if __name__ == "__main__":
    main()
