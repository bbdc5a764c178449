"""Rhythm measured in beats of a candidate tempo, so that the tempo itself divides out."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tagger.rhythm.onsets import ACCENT, BASS_NOTE, HARMONY
from tagger.rhythm.periodicity import (
    FFT_SIZE,
    FRAMES_PER_MINUTE,
    Spectra,
    autocorrelations,
    cross_correlations,
)
from tagger.rhythm.spectra import Array, moving_average, sample_at, softmax

TICKS = 12  # per beat: holds both quarter beats and triplets
_SUBDIVISIONS = np.array([3, 4, 6, 8, 9, 12]) / TICKS
_LAG_BEATS = np.concatenate(
    [(np.arange(4)[:, None] + _SUBDIVISIONS).ravel(), np.arange(4.5, 8.5, 0.5), [9, 10, 12]]
)
_OFFSET_BEATS = (np.arange(-2, 2)[:, None] + _SUBDIVISIONS).ravel()
_RATIOS = np.array(
    [3, 4, 6, 8, 9, 12, 16, 18, 24, 30, 32, 36, 40, 42, 48, 54, 60, 66, 72, 84, 96, 120, 144, 192]
) / (2 * TICKS)
# How much each curve says about where the beat falls.
_BEAT_CUE = np.array([1, 1, 1, 1, 0.5, 2, 1, 0.5, 1, 0, 0, 0, 0, 0], np.float32)
_DRIFTS = np.linspace(0.988, 1.012, 9)
_PHASES = 24
# Where a beat's four notes fall, and how much of each tick they take. Straight notes are on ticks
# 0, 3, 6 and 9. Triplets, on 4 and 8, count toward the nearest one, and so does loose timing.
_NOTE_TICKS = ({0: 1, 1: 0.5}, {2: 0.5, 3: 1, 4: 0.5}, {6: 1, 7: 0.5}, {8: 1, 9: 1})
_NOTES = np.array([[note.get(tick, 0) for note in _NOTE_TICKS] for tick in range(TICKS)], "f4")
# What marks a downbeat besides a new chord, and how firmly the best beat wins. Set by judgement.
_BASS_NOTE_CUE, _BASS_ACCENT_CUE, _DOWNBEAT_SHARPNESS = 0.5, 0.25, 5
# Added before the logarithm, in units of the mean amplitude, so that empty bins do not dominate.
_SPECTRAL_FLOOR = 0.3


@dataclass(frozen=True)
class Folded:
    """Mean curves over one beat and over bars of three and four: (candidates, curves, ticks)."""

    beat: Array
    triple: Array
    duple: Array


def lag_pattern(spectra: Spectra, bpm: Array) -> Array:
    """(candidates, curves, lags): each curve's autocorrelation at fractions of the beat."""
    lags = FRAMES_PER_MINUTE / bpm[:, None] * _LAG_BEATS
    return sample_at(autocorrelations(spectra.power, spectra.overlap), lags).swapaxes(0, 1)


def spectral_pattern(spectra: Spectra, bpm: Array) -> Array:
    """(candidates, curves, ratios): Peeters' spectral rhythm pattern, per curve."""
    relative = spectra.power / (spectra.power.mean(axis=1, keepdims=True) + 1e-12)
    amplitude = np.sqrt(moving_average(relative, 3).clip(0))
    bins = bpm[:, None] / FRAMES_PER_MINUTE * FFT_SIZE * _RATIOS
    return np.log(_SPECTRAL_FLOOR + sample_at(amplitude, bins)).swapaxes(0, 1)


def interplay_pattern(spectra: Spectra, bpm: Array) -> Array:
    """(candidates, pairs, offsets): what follows what, as bass then chord in a waltz."""
    lags = FFT_SIZE // 2 + FRAMES_PER_MINUTE / bpm[:, None] * _OFFSET_BEATS
    return sample_at(cross_correlations(spectra), lags).swapaxes(0, 1)


def fold(excerpts: Sequence[Array], bpm: Array) -> Folded:
    """Lay all beats, and all bars, of the excerpts' curves on top of each other."""
    beats, triples, duples = [], [], []
    for curves in excerpts:
        ticks, present = _on_beat_grid(curves, FRAMES_PER_MINUTE / bpm)
        beats.append(_mean_bar(ticks, present, 1))
        triples.append(_mean_bar(ticks, present, 3))
        duples.append(_mean_bar(ticks, present, 4))
    return Folded(np.mean(beats, axis=0), _aligned_mean(triples), _aligned_mean(duples))


def from_downbeat(bars: Array, *, keep_beat: bool = False) -> Array:
    """Turn each bar to start where harmony and bass change; doubt blends the turns."""
    count, curves, _ = bars.shape
    beats = bars.reshape(count, curves, -1, TICKS)
    on_beat = beats[..., :2].mean(axis=-1)
    cue = (
        on_beat[:, HARMONY]
        + _BASS_NOTE_CUE * on_beat[:, BASS_NOTE]
        + _BASS_ACCENT_CUE * on_beat[:, ACCENT.start]
    )
    if not keep_beat:
        beats = beats - beats.mean(axis=2, keepdims=True)
    weights = softmax(_DOWNBEAT_SHARPNESS * cue).T[:, :, None, None, None]
    turned = [weight * np.roll(beats, -turn, axis=2) for turn, weight in enumerate(weights)]
    return np.sum(turned, axis=0).reshape(bars.shape)


def bar_pattern(bars: Array) -> Array:
    """(candidates, curves, notes): how each beat of the bar departs from the mean beat."""
    count, curves, _ = bars.shape
    return (from_downbeat(bars).reshape(-1, TICKS) @ _NOTES).reshape(count, curves, -1)


def shape_only(pattern: Array, *, floor: float) -> Array:
    """Scale each curve's pattern alike, so that a soft band counts as much as a drum kit."""
    return pattern / np.sqrt((pattern * pattern).mean(axis=-1, keepdims=True) + floor)


def _on_beat_grid(curves: Array, periods: Array) -> tuple[Array, Array]:
    """Curves as (beats, TICKS, curves) for all periods in a row, and each period's beat count."""
    cue = moving_average(_BEAT_CUE @ curves, 3)
    counts = np.maximum(1, (len(cue) / periods / _DRIFTS[-1]).astype(int) - 1)
    owner = np.repeat(np.arange(len(periods)), counts)
    firsts = np.cumsum(counts) - counts
    beat = (np.arange(len(owner)) - firsts[owner]).astype(np.float32)

    # Players drift, so each excerpt gets the period and phase at which its beats pile up best.
    trials = (periods[:, None] * _DRIFTS).astype(np.float32)
    phases = beat[:, None, None] + np.arange(_PHASES, dtype=np.float32) / _PHASES
    times = (phases * trials[owner][:, :, None] + 0.5).astype(np.intp)
    piles = np.add.reduceat(cue.take(times, mode="clip"), firsts)
    rows = np.arange(len(periods))
    drift = (piles * piles).sum(axis=2).argmax(axis=1)
    period, phase = trials[rows, drift], piles[rows, drift].argmax(axis=1) / _PHASES

    edges = (beat + phase[owner])[:, None] + (np.arange(TICKS + 1) - 0.5) / TICKS
    frames = np.clip(edges * period[owner, None] - 0.5, 0, len(cue) - 1.001)
    index = frames.astype(np.intp)
    by_time = np.ascontiguousarray(curves.T)
    sums = np.cumsum(by_time, axis=0).take(index, axis=0)
    sums += by_time.take(index + 1, axis=0) * (frames - index).astype(np.float32)[..., None]
    return np.diff(sums, axis=1) * (TICKS / period[owner])[:, None, None], counts


def _mean_bar(ticks: Array, counts: Array, beats: int) -> Array:
    owner = np.repeat(np.arange(len(counts)), counts)
    place = owner * beats + (np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]) % beats
    members = (place == np.arange(len(counts) * beats)[:, None]).astype(np.float32)
    members /= np.maximum(1, members.sum(axis=1, keepdims=True))
    means = members @ ticks.reshape(len(ticks), -1)
    return means.reshape(len(counts), beats * TICKS, -1).swapaxes(1, 2)


def _aligned_mean(excerpts: list[Array]) -> Array:
    """Excerpts begin anywhere in the bar: turn each by half beats to match those before it."""
    total = excerpts[0]
    size = total.shape[-1]
    turns = (np.arange(size) - np.arange(0, size, TICKS // 2)[:, None]) % size
    for bars in excerpts[1:]:
        turned = bars[:, :, turns]
        best = np.einsum("kcrt,kct->kr", turned, total).argmax(axis=1)
        total = total + turned[np.arange(len(best)), :, best]
    return total / len(excerpts)
